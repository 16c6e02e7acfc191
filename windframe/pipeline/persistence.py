"""Persistence: the forecast that every other is scored beside."""

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.data.clock import DAY
from windframe.data.windows import Windows


def persistence_steps(step: pd.Timedelta) -> int:
    """Give how many steps back persistence looks for a reading: a day's, and at least two."""
    return max(DAY // step, 2)


def persistence(windows: Windows, mean_shares: Array | float) -> Array:
    """Give the last known share of capacity at every [farm, origin, lead].

    Where the last day has no reading, it is the farm's mean: one value, or [farm, 1].
    """
    last, _ = windows.latest(within=persistence_steps(windows.step))
    last_or_mean = np.where(np.isnan(last), mean_shares, last)
    return np.broadcast_to(last_or_mean[..., None], windows.shape)
