"""Quantiles from training errors, by the forecast's level. Wind power errs most at half load."""

from collections.abc import Sequence

import numpy as np

from windframe import Array

_MOST_BANDS = 10
_LEAST_ROWS = 100
_SHARES = np.linspace(0, 1, 101)


def errors_by_level(forecast: Array, target: Array) -> tuple[Array, Array]:
    """Give the mean forecast of each band of rows, and its errors' percentiles as [band, 101]."""
    count = int(np.clip(len(forecast) // _LEAST_ROWS, 1, _MOST_BANDS))
    bands = np.array_split(np.argsort(forecast), count)
    errors = [np.quantile(target[band] - forecast[band], _SHARES) for band in bands]
    centres = [forecast[band].mean() for band in bands]
    return np.array(centres), np.array(errors)


def quantiles_around(
    forecast: Array, levels: Sequence[float], centres: Array, errors: Array
) -> Array:
    """Add to each forecast the errors of the bands around it, as [row, level]."""
    by_band = np.array([np.interp(levels, _SHARES, percentiles) for percentiles in errors])
    quantiles = [forecast + np.interp(forecast, centres, at_level) for at_level in by_band.T]
    return np.column_stack(quantiles)
