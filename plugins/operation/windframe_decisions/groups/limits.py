"""Read `farm.export_limit`: an amount, a file of limits in time, or one of those for each name."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windframe import UsageError, unknown_name
from windframe.scores import TOTAL
from windframe.sources import Caps
from windframe_files.export_limits import LIMIT_COLUMNS, LimitKeys, read_export_limits

_AMOUNT = re.compile(r"(-?[\d.]+) ?([kmg]?wh?|%|)", re.IGNORECASE)
_WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e6, "gw": 1e9}


@dataclass(frozen=True, eq=False)
class StatedLimits:
    """The rows of `farm.export_limit`, as they were read. They may stand in for the setting."""

    rows: pd.DataFrame
    """As `read_export_limits` gives them, each with the name of its farm or group."""

    @classmethod
    def read(
        cls, setting: Any, names: Collection[str], farms: Sequence[str], zone: str, keys: LimitKeys
    ) -> "StatedLimits":
        """Read the setting. `names` are all the farms and groups that may have a limit."""
        if isinstance(setting, cls):
            return setting
        stated = setting.items() if isinstance(setting, Mapping) else [("", setting)]
        spans = []
        for name, value in stated:
            if value is None:
                continue
            rows = _spans(value, zone, keys)
            if name != "":  # a file may hold others' limits too
                of_others = (rows["farm"] != str(name)) & rows["farm"].isin(list(names))
                rows = _closed_by_name(rows[~of_others]).assign(farm=str(name))
            elif len(rows) and (rows["farm"] == "").all():
                rows = pd.concat([rows.assign(farm=farm) for farm in farms])
            spans.append(rows)
        table = pd.concat(spans, ignore_index=True) if spans else pd.DataFrame()
        return cls(table.reindex(columns=LIMIT_COLUMNS))

    def in_unit(
        self, capacity: Mapping[str, float], unit: str, other_farms: Collection[str] = ()
    ) -> pd.DataFrame:
        """Give the rows with `most`, the limit in the farm's unit, but none of `other_farms`."""
        kept = self.rows[~self.rows["farm"].isin(list(other_farms))]
        most = pd.Series(np.nan, kept.index)
        for (name, stated_unit), rows in kept.groupby(["farm", "unit"]):
            if name not in capacity:
                names = [*capacity, *other_farms]
                raise unknown_name("farm or group in farm.export_limit", str(name), names)
            factor = _factor(stated_unit, unit, capacity[name])
            amounts = rows["limit"].astype(float) * factor
            is_reduction = rows["is_reduction"].eq(True)
            if is_reduction.any() and np.isnan(capacity[name]):
                raise UsageError("farm.export_limit is taken off the capacity: set farm.capacity.")
            left = (capacity[name] - amounts).clip(lower=0).where(amounts > 0)
            most[rows.index] = amounts.mask(is_reduction, left)
        return kept.assign(most=most)


def read_limits(
    setting: Any,
    capacity: Mapping[str, float],
    farms: Sequence[str],
    unit: str,
    zone: str,
    keys: LimitKeys,
    notice: pd.Timedelta | None = None,
    other_farms: Collection[str] = (),
) -> dict[str, Caps]:
    """Give the limits of each farm or group that has any. `capacity` names all that may.

    `notice` is how far ahead the rows without a time of publication were known. The limits of
    `other_farms`, which are in other pools, are left out.
    """
    stated = StatedLimits.read(setting, [*capacity, *other_farms], farms, zone, keys)
    if other_farms and (stated.rows["farm"] == TOTAL).any():
        raise UsageError(
            "farm.export_limit caps the total, which no single pool knows. Give each farm its own "
            "limit, or run the fleet whole."
        )
    rows = stated.in_unit(capacity, unit, other_farms)
    return {str(name): Caps.of(own, notice) for name, own in rows.groupby("farm")}


def standing_limit(limits: Caps, since: pd.Timestamp) -> float:
    """Give the limit that stands for good, whatever lower ones come and go."""
    changes_s = limits.changes_s()
    times_s = np.append(since.timestamp(), changes_s[changes_s > since.timestamp()])
    return float(limits.levels(times_s, np.inf).max())


def _closed_by_name(rows: pd.DataFrame) -> pd.DataFrame:
    """Where several names' rows are joined, end each at the next row of its own name."""
    if rows["farm"].nunique() < 2:
        return rows
    rows = rows.sort_values(["start", "limit"], ascending=[True, False], na_position="first")
    next_start = rows.groupby("farm")["start"].shift(-1, fill_value=np.inf)
    return rows.assign(end=rows["end"].fillna(next_start))


def _spans(value: Any, zone: str, keys: LimitKeys) -> pd.DataFrame:
    if not isinstance(value, str | int | float) or isinstance(value, bool):
        raise UsageError("farm.export_limit takes an amount such as 30MW, or the name of a file.")
    if amount := _AMOUNT.fullmatch(str(value).strip()):
        limit = {"limit": pd.to_numeric(amount[1], errors="coerce"), "unit": amount[2]}
        always = {"start": -np.inf, "end": np.inf, "published": np.nan, "by_day": 0.0}
        spans = pd.DataFrame([{"farm": "", **always, **limit}])
    else:
        spans = read_export_limits(value, keys.limit_dialect(), zone)
    if (spans["limit"] < 0).any() or (amount and spans["limit"].isna().any()):
        raise UsageError(f"farm.export_limit: {value} must give power of 0 or more, like 30MW.")
    return spans


def _factor(stated: str, unit: str, capacity: float) -> float:
    if stated == "%":
        if np.isnan(capacity):
            raise UsageError("farm.export_limit is a share of capacity, so set farm.capacity.")
        return capacity / 100
    if stated and stated.lower() not in _WATTS:
        raise UsageError(f"farm.export_limit is in {stated}. Give it as a power, like 30MW.")
    if stated and not unit:
        raise UsageError(
            f"farm.export_limit is in {stated}, and the farm's power has no unit. Set farm.unit, "
            "or give a bare number, or a percentage of capacity."
        )
    return _WATTS[stated.lower()] / _WATTS[unit.lower()] if stated else 1.0
