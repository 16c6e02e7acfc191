"""Turn one provider's table of forecasts into runs, in a fleet's terms."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windframe import Array, Fleet, UsageError, known_mean, notify, unknown_name
from windframe.sources import WeatherRuns

_PER_MW = {"W": 1e6, "kW": 1e3, "MW": 1.0, "GW": 1e-3}
_PER_CAPACITY = {"share": 1.0, "%": 100.0}
_MOST_VALUES = 300_000_000
_UNIT_MEND = "Set their unit, as in forecasts.unit=kW (or MW, share, %)."


def as_runs(
    name: str, table: pd.DataFrame, fleet: Fleet, delay: pd.Timedelta, duplicates: str | None
) -> WeatherRuns:
    """Give runs of `power`. Forecasts without issue times are one run that was always known."""
    table = table.dropna(subset="forecast")
    table = table.assign(farm=_farm_numbers(name, table, fleet))
    if (table := table[table["farm"] >= 0]).empty:
        raise UsageError(f"They hold no value for {', '.join(fleet.farms)}.")
    dated = "origin" in table
    rows = pd.DataFrame(
        {
            "farm": table["farm"].to_numpy(),
            "issued": _since(table["origin"], fleet) if dated else 0,
            "start": _since(table["time"], fleet),
            "power": table["forecast"].to_numpy(float),
        }
    )
    rows = _once_each(rows, fleet, duplicates).copy()
    step_ns = _step_ns(rows, fleet)
    unit = table["unit"].iloc[0] if "unit" in table else ""
    rows["power"] = _plausible(
        name, _in_fleet_unit(rows, unit, step_ns, fleet), rows["farm"], fleet
    )
    if (table["stamp"].iloc[0] if "stamp" in table else fleet.stamp) == "end":
        rows["start"] -= step_ns
    if not dated:
        rows["issued"] = min(0, rows["start"].min())
    # What a provider says of hours that are over is no forecast, and would earn it false trust.
    if (rows := rows[rows["start"] + step_ns > rows["issued"]]).empty:
        raise UsageError("Every time lies before its issue time. Check forecasts.columns.origin.")
    runs = _laid_out(rows, step_ns, fleet, delay if dated else pd.Timedelta(0))
    return replace(runs, is_series=not dated)


def _laid_out(rows: pd.DataFrame, step_ns: int, fleet: Fleet, delay: pd.Timedelta) -> WeatherRuns:
    """Cut the intervals into pieces that fit the fleet's, so that averaging them is exact."""
    phases_ns = np.unique(rows["start"] % step_ns)
    piece_ns = int(np.gcd.reduce([step_ns, fleet.step.value, *phases_ns]))
    pieces = step_ns // piece_ns
    # Issue times are often a few minutes out. Runs that are counted from the grid share leads.
    rows = rows.assign(run=-(-rows["issued"] // piece_ns)).sort_values("issued", kind="stable")
    rows = rows.drop_duplicates(["farm", "run", "start"], keep="last")
    runs, run = np.unique(rows["run"], return_inverse=True)
    lead = (rows["start"] // piece_ns - rows["run"]).to_numpy()
    shape = len(fleet.farms), len(runs), int(np.ptp(lead)) + pieces
    if np.prod(shape, dtype=float) > _MOST_VALUES:
        raise UsageError(
            f"Their {len(runs):,} runs reach {shape[2]:,} steps ahead, which is too much to hold. "
            "Check their dates, or leave out the longest leads."
        )
    power = np.full(shape, np.nan, np.float32)
    for piece in range(pieces):
        power[rows["farm"].to_numpy(), run, lead - lead.min() + piece] = rows["power"]
    start = fleet.start.tz_convert("UTC").as_unit("ns")
    leads = lead.min() + np.arange(shape[2]) + (fleet.stamp == "end")
    arrived = rows.groupby("run")["issued"].max().to_numpy() + delay.value
    return WeatherRuns(
        issued=start + pd.to_timedelta(runs * piece_ns),
        leads=pd.to_timedelta(leads * piece_ns),
        values={"power": power},
        delay=delay,
        published=start + pd.to_timedelta(arrived),
    )


def _since(times: pd.Series, fleet: Fleet) -> Array:
    """Count nanoseconds from the fleet's start."""
    return pd.DatetimeIndex(times).as_unit("ns").asi8 - fleet.start.as_unit("ns").value


def _farm_numbers(name: str, table: pd.DataFrame, fleet: Fleet) -> Array:
    """Give each row's place among the fleet's farms, or -1."""
    named = list(table["farm"].astype(str).unique()) if "farm" in table else []
    if not set(named).intersection([*fleet.farms, *fleet.other_farms]):
        if len(named) > 1:
            raise unknown_name("farm", named[0], fleet.scored)
        if (count := len(fleet.scored) + len(fleet.other_farms)) > 1:
            raise UsageError(
                f"They must say which of the {count} farms each row is for. Name that "
                "column, as in forecasts.columns.farm=site."
            )
        return np.full(len(table), fleet.farms.index(fleet.scored[0]))
    if absent := [farm for farm in fleet.scored if farm not in named]:
        notify(f"{name} has no forecasts for {', '.join(absent)}.")
    return pd.Index(fleet.farms).get_indexer(table["farm"].astype(str))


def _in_fleet_unit(rows: pd.DataFrame, unit: str, step_ns: int, fleet: Fleet) -> Array:
    values = rows["power"].to_numpy()
    if unit.endswith("Wh"):  # the energy of each interval
        values = values * pd.Timedelta(hours=1).value / step_ns
        unit = unit[:-1]
    if not unit:
        return values
    if unit in _PER_CAPACITY:
        if np.isnan(capacity := fleet.capacity[rows["farm"]]).any():
            raise UsageError(f"They are in {unit} of capacity, so set farm.capacity.")
        return values / _PER_CAPACITY[unit] * capacity
    if unit not in _PER_MW:
        raise unknown_name("forecasts.unit", unit, [*_PER_MW, *_PER_CAPACITY])
    return values / _PER_MW[unit] * _PER_MW.get(fleet.unit, _PER_MW[unit])


def _plausible(name: str, power: Array, farm: pd.Series, fleet: Fleet) -> Array:
    """Refuse another unit, and blank the odd value that no farm of this size could give."""
    capacity = fleet.capacity[farm]
    usual = float(known_mean(fleet.power.ravel()))
    wild = (power > 2 * capacity) | (power < -0.5 * capacity)
    # A few days may just be calm, or badly forecast.
    steps = min(len(power), fleet.power.shape[1])
    is_long = steps * fleet.step > pd.Timedelta(days=7)
    is_far_too_low = 0 < power.max() < usual / 4
    is_far_too_high = power.mean() > 30 * usual
    far_off = is_long and usual > 0 and (is_far_too_low or is_far_too_high)
    if wild.mean() > 0.5 or (far_off and not wild.any()):
        raise UsageError(
            f"They average {power.mean():.4g}, and the power {usual:.4g}. {_UNIT_MEND}"
        )
    if wild.any():
        notify(f"{wild.sum():,} forecasts of {name} lie far beyond the capacity, and are left out.")
    return np.where(wild, np.nan, power)


def _once_each(rows: pd.DataFrame, fleet: Fleet, duplicates: str | None) -> pd.DataFrame:
    keys = ["farm", "issued", "start"]
    rows = rows.drop_duplicates()
    if not (twice := rows.duplicated(keys, keep=False)).any():
        return rows
    if duplicates is None:
        time = fleet.start + pd.Timedelta(rows["start"][twice].iloc[0])
        raise UsageError(
            f"There are two forecasts for {time.tz_convert(fleet.zone).isoformat()}. Name their "
            "issue times with forecasts.columns.origin, give each provider a name of its own, or "
            "set farm.duplicates=first."
        )
    if duplicates == "drop":
        return rows[~twice]
    return rows.groupby(keys, as_index=False).agg(duplicates)


def _step_ns(rows: pd.DataFrame, fleet: Fleet) -> int:
    """Give the commonest gap within a run, or the fleet's step where each run has one row."""
    ordered = rows.sort_values(["farm", "issued", "start"])
    same_run = (np.diff(ordered["farm"]) == 0) & (np.diff(ordered["issued"]) == 0)
    gaps, counts = np.unique(np.diff(ordered["start"])[same_run], return_counts=True)
    return int(gaps[counts.argmax()]) if len(gaps) else int(fleet.step.value)
