"""The forecast table: the rows of `forecasts.csv`, in the source's unit and stamps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.notes import notify
from windframe.data.windows import Windows
from windframe.forecast.site import Site

REASONS = ("", "no recent power", "no weather forecast", "no training rows", "non-finite forecast")
KEYS = ["farm", "origin", "time", "lead"]
OUTCOME_COLUMNS = ["persistence", "capacity", "flag", "wind"]
"""A run's rows have these after the columns of `forecasts.csv`, and `actual` among those."""
ROUNDING = 1e-3  # of capacity: the size of a batch changes last digits, which may tip a tree


@dataclass(frozen=True)
class Shares:
    """Shares of capacity as [farm, origin, lead], with the levels of the quantiles last."""

    point: Array
    quantiles: Array
    reason: Array
    """Why the fallback answered, as a position in `REASONS`."""

    def take(self, origins: Array) -> "Shares":
        """Keep some origins, picked by position."""
        return Shares(
            point=self.point[:, origins],
            quantiles=self.quantiles[:, origins],
            reason=self.reason[:, origins],
        )


def quantile_name(level: float) -> str:
    """Name a quantile's column."""
    return f"q{level:.6f}".rstrip("0")


def quantile_columns(table: pd.DataFrame) -> dict[float, str]:
    """Find the columns such as `q0.1`, by level in rising order."""
    names = [
        name
        for name in table.columns.tolist()
        if str(name).startswith("q0.") and name[3:].isdigit()
    ]
    return dict(sorted((float(name[1:]), name) for name in names))


def wanted_cells(windows: Windows) -> Array:
    """Mark the [farm, origin, lead] that the table has a row for."""
    return np.broadcast_to(windows.wanted, windows.shape)


def forecast_table(
    site: Site, windows: Windows, shares: Shares, levels: Sequence[float], cells: Array
) -> pd.DataFrame:
    """Give one row for each of the marked [farm, origin, lead]."""
    farm, origin, lead = np.nonzero(cells)
    ends = pd.DatetimeIndex(windows.ends()[origin, lead], tz="UTC")
    keys = pd.DataFrame(
        {
            "farm": np.array(windows.farms, object)[farm],
            "origin": windows.origins[origin].tz_convert(site.zone),
            "time": (ends - site.step if site.stamp == "start" else ends).tz_convert(site.zone),
            "lead": windows.leads[lead],
        }
    )
    values = np.column_stack([shares.point[cells], shares.quantiles[cells]])
    names = ["forecast", *map(quantile_name, levels)]
    power = pd.DataFrame(values * site.available(keys)[:, None], columns=names)
    reasons = np.array(REASONS, object)[shares.reason[cells]]
    fallback = pd.DataFrame({"fallback": reasons})
    table = pd.concat([keys, power, fallback], axis="columns")
    if site.has_outages:
        table["possible"] = values[:, 0] * site.installed(keys)
    return table


def note_fallback(table: pd.DataFrame) -> None:
    """Say how many rows the fallback gave, and why."""
    counts = table["fallback"].value_counts()
    for reason in counts.index.intersection(REASONS[1:]):
        notify(f"The fallback gave {counts[reason]:,} rows: {reason}.")


def with_columns(table: pd.DataFrame, names: Sequence[str], values: Array) -> pd.DataFrame:
    """Replace many columns at once, with [row, column] values."""
    new = pd.DataFrame(values, table.index, list(names))
    others = table.drop(columns=list(names))
    return pd.concat([others, new], axis="columns")[list(table.columns)]


def add_up(rows: pd.DataFrame, farms: Sequence[str], joins: Mapping[str, str]) -> pd.DataFrame:
    """Join some farms' columns at each origin and lead that all of them have. NaN spreads."""
    slots = rows[rows["farm"].isin(farms)].groupby(KEYS[1:], sort=True)
    has_every_value = slots[list(joins)].count() == len(farms)
    joined = slots.agg(dict(joins)).where(has_every_value)
    return joined[slots.size() == len(farms)]


def with_sums(
    forecasts: pd.DataFrame, known: pd.DataFrame, site: Site, joins: Mapping[str, str]
) -> pd.DataFrame:
    """Extend columns of a table's first rows, which `known` has, to the sums that follow them.

    `joins` names the columns, each with how a sum gets it from its farms.
    """
    parts = [known[list(joins)]]
    sums = forecasts.iloc[len(known) :]
    for name in sums["farm"].unique():
        slots = pd.MultiIndex.from_frame(sums.loc[sums["farm"] == name, KEYS[1:]])
        parts.append(add_up(known, site.groups[name], joins).reindex(slots))
    return pd.concat(parts, ignore_index=True)


def with_known(
    forecasts: pd.DataFrame, known: pd.DataFrame, site: Site, joins: Mapping[str, str]
) -> pd.DataFrame:
    """Put the columns that `with_sums` gives beside a table. `actual` must be among them."""
    table = pd.concat([forecasts, with_sums(forecasts, known, site, joins)], axis="columns")
    first = [*KEYS, "forecast", "actual"]
    return table[[*first, *(name for name in table if name not in first)]]


def with_outcomes(
    rows: pd.DataFrame, outcomes: Mapping[str, Array], shown: Sequence[str]
) -> pd.DataFrame:
    """Add columns to a run's rows. Those that are `shown` join the ones of forecasts.csv."""
    rows = rows.assign(**{name: values for name, values in outcomes.items() if name not in shown})
    for name in (name for name in shown if name in outcomes):
        rows.insert(list(rows).index(OUTCOME_COLUMNS[0]), name, outcomes[name])
    return rows
