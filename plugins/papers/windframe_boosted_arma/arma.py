"""ARMA(1,1) by maximum likelihood, for thousands of short series at once.

The model is y[t] − mean = ar (y[t−1] − mean) + e[t] + ma e[t−1]. Series have time as their last
axis, and NaN where a value is missing.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from windframe import Array, known_mean

Likelihood = Literal["exact", "restricted"]
"""The restricted one allows for the estimated mean, which on a short series biases `ar` down."""

_MOST_AR = 0.9999  # the likelihood needs a stationary model
_SERIES_PER_BATCH = 256  # so that the arrays of a step stay in the processor's cache
# The search runs on angles whose sines are the coefficients, so that it meets no edge.
_MA_ANGLES = -1.57, -0.8, -0.4, 0, 0.4, 0.8, 1.57
_AR_ANGLES = np.linspace(-1.3, 1.3, 9)
_GRID = np.array([(ar, ma) for ar in _AR_ANGLES for ma in _MA_ANGLES])
# The points around a pair of angles that give its slopes and curvatures.
_STENCIL = 1e-4 * np.array(
    [
        (0, 0),  # centre
        (1, 0),  # right
        (-1, 0),  # left
        (0, 1),  # up
        (0, -1),  # down
        (1, 1),  # corner
    ]
)
_STEP_LENGTHS = np.array([0, 0.03, 0.15, 0.5, 1, 2])
_NEWTON_STEPS = 7


@dataclass(frozen=True)
class ARMA:
    """The coefficients of many models. All three are NaN where there is no model."""

    mean: Array
    ar: Array
    ma: Array

    def __getitem__(self, index: Any) -> "ARMA":
        return ARMA(self.mean[index], self.ar[index], self.ma[index])

    def states(self, series: Array) -> Iterator[tuple[Array, Array]]:
        """Give, after each step, the best estimates of y − mean and of the shock e."""
        centred = (values - self.mean for values in np.moveaxis(series, -1, 0))
        expected = 0.0
        variance = _stationary_variance(self.ar, self.ma)
        for values in centred:
            known = ~np.isnan(values)
            level = np.where(known, values, expected)
            shock = (level - expected) / variance
            yield level, shock
            expected = self.ar * level + self.ma * shock
            variance = _next_variance(variance, known, self.ar, self.ma)

    def state(self, series: Array) -> tuple[Array, Array]:
        """Give the last of `states`."""
        return deque(self.states(series), maxlen=1)[0]

    def iterated(self, leads: Array) -> Array:
        """Give [..., lead, 3]: each forecast's constant, and its weights on the state."""
        decay = self.ar[..., None] ** (leads - 1)
        constant = self.mean[..., None]
        on_level = decay * self.ar[..., None]
        on_shock = decay * self.ma[..., None]
        return np.stack(np.broadcast_arrays(constant, on_level, on_shock), axis=-1)


def estimate(series: Array, at_least: int, likelihood: Likelihood = "exact") -> ARMA:
    """Fit each row of [series, step] that has `at_least` known values."""
    series = series.astype(np.float64)
    mean = known_mean(series, at_least=at_least)
    # A constant series keeps coefficients of 0.
    ar = np.where(np.isnan(mean), np.nan, 0.0)
    ma = ar.copy()
    mean_deviation = known_mean(np.abs(series - mean[:, None]))
    varying = np.flatnonzero(mean_deviation > 1e-9)
    # Series without gaps go together, since they can skip the masks.
    has_gaps = np.isnan(series[varying]).any(axis=1)
    varying = varying[np.argsort(has_gaps, kind="stable")]
    for first in range(0, len(varying), _SERIES_PER_BATCH):
        rows = varying[first : first + _SERIES_PER_BATCH]
        deviance = partial(_deviance, series[rows] - mean[rows, None], likelihood)
        ar[rows], ma[rows] = _search(deviance)
        mean[rows] += deviance(ar[rows], ma[rows])[1]
    return ARMA(mean, ar, ma)


def _deviance(series: Array, likelihood: Likelihood, ar: Array, ma: Array) -> tuple[Array, Array]:
    """Give −2 × the log-likelihood at the best mean and variance, less a constant, and that mean.

    The coefficients broadcast against [series]. This is the Kalman filter, whose state here is one
    number. It runs on a constant beside the series, which gives the mean by least squares.
    """
    variance = _stationary_variance(ar, ma)
    expected = expected_one = squares = cross = ones = log_variances = np.zeros(())
    for values in np.ascontiguousarray(series.T):
        known = ~np.isnan(values)
        if known.all():
            known = np.True_
            level = values
            one = np.ones(())
        else:
            level = np.where(known, values, expected)
            one = np.where(known, 1, expected_one)
        surprise = level - expected
        surprise_one = one - expected_one
        shock = surprise / variance
        shock_one = surprise_one / variance
        squares = squares + surprise * shock
        cross = cross + surprise * shock_one
        ones = ones + surprise_one * shock_one
        log_variances = log_variances + known * np.log(variance)
        expected = ar * level + ma * shock
        expected_one = ar * one + ma * shock_one
        variance = _next_variance(variance, known, ar, ma)
    count = (~np.isnan(series)).sum(axis=1)
    mean = cross / ones
    log_noise = np.log(np.maximum(squares - mean * cross, 1e-300))
    if likelihood == "restricted":
        return (count - 1) * log_noise + log_variances + np.log(ones), mean
    return count * log_noise + log_variances, mean


def _search(deviance: Callable[[Array, Array], tuple[Array, Array]]) -> tuple[Array, Array]:
    """Run Newton's method from a few points of a grid, since short series have several optima."""

    def cost(angles: Array) -> Array:
        return deviance(*_coefficients(angles))[0]

    # One start with ma = −1, one with ma = 1 and one between: optima gather at the edges.
    on_grid = cost(_GRID[:, None])
    ma_side = np.round(_GRID[:, 1] / 2)[:, None]
    starts = []
    for side in (-1, 0, 1):
        costs_on_side = np.where(ma_side == side, on_grid, np.inf)
        starts.append(_GRID[costs_on_side.argmin(axis=0)])
    angles = np.stack(starts)
    for _ in range(_NEWTON_STEPS):
        step = _newton_step(cost(angles + _STENCIL[:, None, None]))
        trials = angles + _STEP_LENGTHS[:, None, None, None] * step
        angles = _best(trials, cost(trials))
    return _coefficients(_best(angles, cost(angles)))


def _newton_step(costs: Array) -> Array:
    """Step downhill from the costs on the stencil, by at most half a radian."""
    centre, right, left, up, down, corner = costs
    width = _STENCIL.max()
    slope_x = (right - left) / (2 * width)
    slope_y = (up - down) / (2 * width)
    xx = (right - 2 * centre + left) / width**2
    yy = (up - 2 * centre + down) / width**2
    xy = (corner - right - up + centre) / width**2
    # Where the surface is not a bowl, lift its lowest curvature until it is.
    lowest = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)
    lift = 2 * np.maximum(-lowest, 0) + 1e-3
    xx = xx + lift
    yy = yy + lift
    # Minus the inverse of the curvatures' matrix, times the slopes.
    step_x = xy * slope_y - yy * slope_x
    step_y = xy * slope_x - xx * slope_y
    determinant = xx * yy - xy**2
    step = np.stack([step_x, step_y], axis=-1) / determinant[..., None]
    length = np.linalg.norm(step, axis=-1, keepdims=True)
    return step / np.maximum(2 * length, 1)


def _best(angles: Array, costs: Array) -> Array:
    """Of the trials on the first axis, keep the one with the lowest cost."""
    lowest = costs.argmin(axis=0)
    return np.take_along_axis(angles, lowest[None, ..., None], axis=0)[0]


def _coefficients(angles: Array) -> tuple[Array, Array]:
    ar = _MOST_AR * np.sin(angles[..., 0])
    ma = np.sin(angles[..., 1])
    return ar, ma


def _stationary_variance(ar: Array, ma: Array) -> Array:
    """Give the variance of y, over that of e."""
    return 1 + (ar + ma) ** 2 / (1 - ar**2)


def _next_variance(variance: Array, known: Array, ar: Array, ma: Array) -> Array:
    """Carry the variance of the next forecast's error, over that of e, one step on."""
    after_a_value = 1 + ma**2 * (1 - 1 / variance)
    if known.all():
        return after_a_value
    after_a_gap = 1 + ma**2 + ar * (ar * variance + 2 * ma)
    return np.where(known, after_a_value, after_a_gap)
