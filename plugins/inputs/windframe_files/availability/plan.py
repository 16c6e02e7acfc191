"""Lay rows of availability, which are known ahead, onto a fleet's intervals."""

import numpy as np
import pandas as pd

from windframe import Array, Fleet, UsageError
from windframe.sources import Caps
from windframe_files.tables import limits


def until_the_next(rows: pd.DataFrame) -> pd.DataFrame:
    """Let each row hold until the next of its farm or unit. Of two at one time, the lower holds."""
    rows = rows.sort_values(["start", "available"], ascending=[True, False], na_position="first")
    return rows.assign(end=rows.groupby(["farm", "part"])["start"].shift(-1, fill_value=np.inf))


def on_intervals(rows: pd.DataFrame, fleet: Fleet, name: str, parts: int = 1) -> Array:
    """Give [farm, interval] availability, on a grid that reaches past the last change."""
    step_s = fleet.step.total_seconds()
    start_s = fleet.start.timestamp()
    last_s = rows[["start", "end"]].replace(np.inf, start_s).to_numpy(float).max(initial=start_s)
    count = max(int((last_s - start_s) // step_s) + 2, fleet.power.shape[1])
    what = f"{name} makes {{}} values"
    limits.check_limit(count * len(fleet.farms), limits.GRID_VALUES, what, "Check its dates.")
    edges = start_s + step_s * np.arange(count + 1)
    available = np.full((len(fleet.farms), count), np.nan)
    for farm, own in rows[rows["available"].notna()].groupby("farm"):
        capacity = fleet.capacity[farm]
        changes = own[["start", "end"]].to_numpy(float).clip(edges[0], edges[-1])
        times = np.union1d(edges, changes)
        if np.isnan(capacity) and parts > 1 and own["part"].all():
            levels = _sum_of_parts(times[:-1], own, parts, name, strict=True)
        else:
            levels = _levels(times[:-1], own, capacity, name)
        middles_s = edges[:-1] + step_s / 2
        middle = levels[np.searchsorted(times, middles_s, "right") - 1]
        if len(times) > len(edges):
            firsts = np.searchsorted(times, edges[:-1])
            shares = np.diff(times) / step_s
            mean = np.add.reduceat(np.where(np.isnan(levels), capacity, levels) * shares, firsts)
            lowest = np.fmin.reduceat(levels, firsts)
            # Without a capacity, an interval that an outage only touches has no mean.
            middle = np.where(np.isnan(mean) | np.isnan(lowest), middle, mean)
        available[farm] = middle
    return available


def _sum_of_parts(times: Array, rows: pd.DataFrame, parts: int, name: str, strict: bool) -> Array:
    """Without a capacity, a sum of turbines is known only where each of them has a value."""
    each = [_levels(times, own.assign(part=""), np.nan, name) for _, own in rows.groupby("part")]
    stated = (~np.isnan(each)).sum(axis=0)
    if strict and ((stated > 0) & (stated < parts)).any():
        raise UsageError(f"{name} gives the availability of units, so set farm.capacity.")
    return np.where(stated == parts, np.sum(each, axis=0), np.nan)


def _levels(times: Array, rows: pd.DataFrame, capacity: float, name: str) -> Array:
    """Give what is available from each time on, with NaN for the full capacity."""
    of_units = rows[rows["part"] != ""]
    if len(of_units) and (np.isnan(capacity) or of_units["size"].isna().any()):
        raise UsageError(f"{name} gives the availability of units, so set farm.capacity.")
    levels = Caps.of(rows.assign(most=rows["available"])).levels(times, capacity)
    return np.where(np.isinf(levels), np.nan, levels)


def log_of(
    rows: pd.DataFrame, fleet: Fleet, notice: pd.Timedelta | None, parts: int
) -> dict[str, Caps]:
    """Give each farm's rows, with the times at which they became known.

    Rows without a column of ends hold until the next.
    """
    # What lies after the last reading was not written afterwards, so it is a plan.
    last_reading_s = fleet.span()[1].timestamp()
    log = {}
    for farm, own in rows.groupby("farm"):
        spans = own.assign(most=own["available"])
        if np.isnan(fleet.capacity[farm]) and (own["part"] != "").any():
            # Without a capacity, only the sum of the units says what is left.
            closed = own if "end" in own else until_the_next(own)
            changes_s = Caps.of(closed.assign(most=0)).changes_s()[1:]
            stated = closed[closed["available"].notna()]
            most = _sum_of_parts(changes_s, stated, parts, "", strict=False)
            spans = pd.DataFrame({"start": changes_s, "most": most})
        log[fleet.farms[farm]] = Caps.of(spans, notice).planned_after(last_reading_s)
    return log
