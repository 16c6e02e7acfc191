"""Arithmetic along time that looks only backwards, so that one pass serves every origin."""

import numpy as np
import pandas as pd

from windframe import Array, Fleet


def last_arrived(fleet: Fleet, times: pd.DatetimeIndex) -> Array:
    """Find the last interval whose reading has arrived by each time. -1 means none."""
    last = fleet.interval_at(times - fleet.power_delay) - 1
    return np.asarray(np.clip(last, -1, fleet.power.shape[1] - 1))


def trailing_sums(values: Array, last: Array, count: int) -> Array:
    """Add up the `count` values that end at each of the places `last`, along the last axis.

    NaN counts as 0.

    >>> trailing_sums(np.array([1.0, 2.0, np.nan, 4.0]), np.array([-1, 1, 3]), 3).tolist()
    [0.0, 3.0, 6.0]
    """
    totals = np.nancumsum(values, axis=-1, dtype=float)
    totals_before = np.insert(totals, 0, 0, axis=-1)
    stop = last + 1
    first = np.maximum(stop - count, 0)
    return np.asarray(totals_before[..., stop] - totals_before[..., first])


def spells_of(marked: Array) -> list[Array]:
    """Give the places of each unbroken spell of marked values.

    >>> [spell.tolist() for spell in spells_of(np.array([True, False, True, True]))]
    [[0], [2, 3]]
    """
    places = np.flatnonzero(marked)
    if not len(places):
        return []
    return np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
