"""The power proxy: a farm's usual power at each forecast speed and direction."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from windframe import Array, known_mean

_SPEED_BINS = 100
_SECTORS = 36
_TOP_SPEED_M_S = 40.0
_BLUR_BINS = 1.5
_BLUR_SECTORS = 2.0
_PRIOR_ROWS = 2.0  # how firmly a sparse cell holds to the curve of all directions


def fit_proxy(speed_m_s: Array, direction: Array | None, power: Array) -> Array:
    """Give [farm, speed, sector] tables of smoothed means. A farm without rows gets the mean."""
    cells = _speed_position(np.nan_to_num(speed_m_s)).round().astype(int) * _SECTORS
    cells += _sector(direction)
    known = ~np.isnan(speed_m_s + power)

    def histogram(farm: int, weights: Array | None) -> Array:
        sums = np.bincount(cells[farm][known[farm]], weights, _SPEED_BINS * _SECTORS)
        blurred = gaussian_filter1d(sums.reshape(_SPEED_BINS, -1).astype(float), _BLUR_BINS, axis=0)
        return gaussian_filter1d(blurred, _BLUR_SECTORS, axis=1, mode="wrap")

    tables = np.full((len(power), _SPEED_BINS, _SECTORS), np.nan, np.float32)
    for farm in np.flatnonzero(known.any(axis=(1, 2))).tolist():
        counts = histogram(farm, None)
        sums = histogram(farm, power[farm][known[farm]])
        seen = np.flatnonzero(counts.sum(axis=1) > 0)
        curve = np.interp(
            range(_SPEED_BINS), seen, sums.sum(axis=1)[seen] / counts.sum(axis=1)[seen]
        )
        tables[farm] = (sums + _PRIOR_ROWS * curve[:, None]) / (counts + _PRIOR_ROWS)
    return np.where(np.isnan(tables), known_mean(tables, axis=0), tables)


def look_up(tables: Array, speed_m_s: Array, direction: Array | None) -> Array:
    """Read each farm's table at [farm, origin, offset] winds. An unknown speed gives NaN."""
    position = _speed_position(speed_m_s)
    below = np.nan_to_num(position).astype(np.int32)
    farm = np.arange(len(tables), dtype=np.int32)[:, None, None]
    cell: Array = (farm * _SPEED_BINS + below) * _SECTORS + _sector(direction)
    low = tables.take(cell)
    high = tables.take(cell + _SECTORS)
    return low + (position - below.astype(np.float32)) * (high - low)


def _speed_position(speed_m_s: Array) -> Array:
    # Bins are narrow at low speeds, which suits forecasts for 10 m as well as for the hub.
    return np.sqrt(np.clip(speed_m_s / _TOP_SPEED_M_S, 0, 1)) * (_SPEED_BINS - 2)


def _sector(direction: Array | None) -> Array | int:
    if direction is None:
        return 0
    return (np.nan_to_num(direction) * (_SECTORS / 360)).astype(np.int32) % _SECTORS
