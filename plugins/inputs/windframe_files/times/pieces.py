"""Average rows into longer steps, each weighted by the time that it spends in a step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windframe import Array


@dataclass(frozen=True)
class Pieces:
    """The parts into which the steps' edges cut the rows."""

    rows: Array
    steps: Array
    """The step that each piece lies in."""
    shares: Array
    """How much of its step each piece fills."""
    needed: float
    """How much of a step must have values."""
    late_s: int = 0
    """How long after a step's end the last row in it ends."""

    def average(self, values: Array, size: int) -> Array:
        """Give the mean of the rows' values in each of `size` steps."""
        values = values[self.rows]
        shares = np.where(np.isnan(values), 0, self.shares)
        filled = np.bincount(self.steps, shares, size)
        total = np.bincount(self.steps, shares * np.nan_to_num(values), size)
        return total / np.where(filled > self.needed, filled, np.nan)


def row_lengths_s(farms: Array, times_s: Array, step_s: int, at_end: bool) -> Array:
    """Give how long each row lasts: until its neighbour, unless rows are missing in between.

    The rows are sorted by farm, and then by time.
    """
    gaps = pd.Series(np.where(np.diff(farms) == 0, np.diff(times_s), np.nan))
    gaps = gaps.reindex(np.arange(len(times_s)) - at_end)
    usual = gaps.rolling(7, center=True, min_periods=1).quantile(0.5, interpolation="lower")
    is_usual = (gaps / usual - 1).abs() < 0.05
    regular = is_usual.rolling(15, center=True, min_periods=1).mean() > 0.5
    missing = gaps.isna() | (gaps > usual * np.where(regular, 1.5, 6))
    return gaps.mask(missing, usual).fillna(step_s).clip(upper=step_s).to_numpy(np.int64)


def cut(starts_s: Array, lengths_s: Array, step_s: int) -> Pieces:
    """Cut rows, none of which is longer than a step."""
    steps = starts_s // step_s
    beyond_s = np.maximum(starts_s + lengths_s - (steps + 1) * step_s, 0)
    within_s = lengths_s - beyond_s
    straddling = np.flatnonzero(beyond_s)
    late_s = int(beyond_s.max())
    if len(straddling) < 0.01 * len(steps):  # too few to delay every step for
        within_s[straddling] = 0
        late_s = 0
    return Pieces(
        np.append(np.arange(len(steps)), straddling),
        np.append(steps, steps[straddling] + 1),
        np.append(within_s, beyond_s[straddling]) / step_s,
        0.5 - 1e-9,
        late_s,
    )
