"""Ramps: large, quick changes in power, and whether a forecast saw them coming."""

from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError
from windframe.data.clock import HOUR, format_duration, parse_duration

SIZE = 0.3
"""A ramp's least change, as a share of capacity."""
WINDOW = 3 * HOUR
OUTCOMES = "hits", "misses", "false_alarms"


def find_ramps(
    rows: pd.DataFrame, step: pd.Timedelta, size: float = SIZE, window: str | None = None
) -> pd.DataFrame:
    """Give the rows where a ramp is first complete, with the count of each outcome there.

    Each forecast is traced from the last power known at its origin. A real ramp is a hit if the
    forecast ramps the same way within a window of it, and else a miss. A forecast ramp with no
    real one that near is a false alarm. Where power is missing, neither ramps.
    """
    if not 0 < size <= 1:
        raise UsageError(f"A ramp's size is a share of capacity, like 0.3, and not {size}.")
    steps = _window_steps(rows, step, window)
    trace = rows.groupby(["farm", "origin"], sort=False).ngroup().to_numpy()
    lead = rows["lead"].to_numpy()
    capacity = rows["capacity"].to_numpy(float)
    known = rows["actual"].notna().to_numpy()

    def traced(column: str) -> Array:
        shares = np.full((trace.max() + 1, lead.max() + 1), np.nan)
        shares[trace, 0] = rows["persistence"].to_numpy(float) / capacity
        values = rows[column].to_numpy(float) / capacity
        shares[trace, lead] = np.where(known, values, np.nan)
        return shares

    actual = traced("actual")
    forecast = traced("forecast")
    counts = np.zeros((len(OUTCOMES), *actual.shape), int)
    for sign in (1, -1):
        real, foreseen = (_rises(sign * shares, size, steps) for shares in (actual, forecast))
        hit = real & _widen(foreseen, steps)
        counts += [hit, real & ~hit, foreseen & ~_widen(real, steps)]
    by_row = counts[:, trace, lead]
    table = rows[["farm", "origin", "time", "lead"]].assign(
        **dict(zip(OUTCOMES, by_row, strict=True))
    )
    return table[by_row.any(axis=0)].reset_index(drop=True)


def score_ramps(rows: pd.DataFrame, step: pd.Timedelta) -> dict[str, Any]:
    """Count the outcomes for the usual size and window: in all, by farm and by lead."""
    ramps = find_ramps(rows, step)

    def count_by(key: str, values: Any) -> dict[str, Any]:
        counts = ramps.groupby(key)[list(OUTCOMES)].sum().reindex(values, fill_value=0)
        return counts.rename(index=str).to_dict("index")

    return {
        "size": SIZE,
        "window": format_duration(_window_steps(rows, step, None) * step),
        **{outcome: int(ramps[outcome].sum()) for outcome in OUTCOMES},
        "by_farm": count_by("farm", rows["farm"].unique()),
        "by_lead": count_by("lead", np.unique(rows["lead"])),
    }


def _window_steps(rows: pd.DataFrame, step: pd.Timedelta, window: str | None) -> int:
    horizon = int(rows["lead"].max())
    if window is None:
        return int(np.clip(WINDOW // step, 1, horizon))
    steps, rest = divmod(parse_duration(window, "window"), step)
    if rest or not 1 <= steps <= horizon:
        raise UsageError(
            f"window={window} must be 1 to {horizon} whole steps of {format_duration(step)}."
        )
    return int(steps)


def _rises(shares: Array, size: float, steps: int) -> Array:
    """Mark where each trace first stands `size` above its lowest point in the window before."""
    risen = np.zeros(shares.shape, bool)
    for lag in range(1, steps + 1):
        rise = shares[:, lag:] - shares[:, :-lag]
        risen[:, lag:] |= rise >= size
    return risen & ~np.roll(risen, 1, axis=1)


def _widen(marks: Array, steps: int) -> Array:
    near = marks.copy()
    for lag in range(1, steps + 1):
        near[:, lag:] |= marks[:, :-lag]
        near[:, :-lag] |= marks[:, lag:]
    return near
