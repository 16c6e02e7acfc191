"""Array types, and arithmetic that treats NaN as missing."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
"""A NumPy array of any shape and type."""


def known_mean(values: Array, axis: int | tuple[int, ...] = -1, at_least: float = 1) -> Array:
    """Average the known values along an axis. With fewer than `at_least`, the mean is NaN.

    >>> known_mean(np.array([[1.0, np.nan, 3.0], [np.nan, np.nan, np.nan]])).tolist()
    [2.0, nan]
    """
    known = ~np.isnan(values)
    count = known.sum(axis)
    total = np.where(known, values, 0).sum(axis, dtype=np.float64)
    mean = total / np.maximum(count, 1)
    mean = np.where(count >= at_least, mean, np.nan)
    return mean.astype(np.result_type(values.dtype, np.float32))


def binned_means(x: Array, y: Array, count: int) -> Array:
    """Give mean x and mean y, as [2, bin], in bins of x that hold equally many known pairs.

    All are NaN where there are fewer pairs than bins.

    >>> binned_means(np.array([9.0, 1.0, 7.0, 3.0]), np.array([1.0, 0.0, 0.5, 0.2]), 2).tolist()
    [[2.0, 8.0], [0.1, 0.75]]
    """
    pairs = np.array([x.ravel(), y.ravel()])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    if pairs.shape[1] < count:
        return np.full((2, count), np.nan, pairs.dtype)
    by_rising_x = pairs[:, pairs[0].argsort(kind="stable")]
    bins = np.array_split(by_rising_x, count, axis=1)
    return np.transpose([in_bin.mean(axis=1) for in_bin in bins])


def last_known_position(values: Array) -> Array:
    """Along the last axis, find the latest known value up to each place. -1 means none yet."""
    positions = np.arange(values.shape[-1], dtype=np.int32)
    known_positions = np.where(np.isnan(values), -1, positions)
    return np.maximum.accumulate(known_positions, axis=-1)


def fill_gaps(values: Array) -> Array:
    """Along the last axis, carry known values forwards, then backwards into a leading gap.

    Use it within a window only: backwards filling along a whole series would read the future.

    >>> fill_gaps(np.array([np.nan, 1.0, np.nan, 3.0])).tolist()
    [1.0, 1.0, 1.0, 3.0]
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    first = (~missing).argmax(axis=-1)[..., None]
    return np.take_along_axis(values, np.maximum(last_known_position(values), first), axis=-1)
