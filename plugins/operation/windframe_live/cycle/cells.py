"""Read a fleet's series at the rows of a forecast table."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from windframe import Array, Fleet


def starts_of(rows: pd.DataFrame, stamp: str, step: pd.Timedelta) -> pd.DatetimeIndex:
    """Give when each row's interval starts."""
    return pd.DatetimeIndex(rows["time"]) - int(stamp == "end") * step


class Cells:
    """The fleet is on the task's step. A group's row gets the sum, or the mean, of its farms."""

    def __init__(self, fleet: Fleet, rows: pd.DataFrame, groups: Mapping[str, Sequence[str]]):
        self._members = [[fleet.farms.index(farm) for farm in own] for own in groups.values()]
        self._farm = pd.Index([*fleet.farms, *groups]).get_indexer(rows["farm"])
        self._interval = fleet.interval_at(starts_of(rows, fleet.stamp, fleet.step))

    def sums(self, series: Array) -> Array:
        """Read a [farm, interval] series. Rows beyond it are NaN."""
        whole = np.vstack([series, *(series[own].sum(axis=0) for own in self._members)])
        padded = np.pad(whole.astype(float), ((0, 1), (0, 1)), constant_values=np.nan)
        inside = (self._interval >= 0) & (self._interval < series.shape[1])
        return padded[self._farm, np.where(inside, self._interval, -1)]

    def means(self, series: Array) -> Array:
        """Read a series that does not add up, such as the wind."""
        return self.sums(series) / self.sums(np.ones(series.shape))
