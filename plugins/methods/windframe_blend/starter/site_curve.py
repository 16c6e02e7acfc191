"""Bend a farm's physical curve to its readings. Priors hold it where those are few."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from windframe import Array, Windows
from windframe_blend.physics.farm_curve import SPEEDS_M_S, share_at
from windframe_blend.physics.hub_wind import to_hub, to_standard_air

# The parameters, each 0 for the physical curve, with their priors' standard deviations. All but the
# last change the logarithm of the wind.
PRIOR_SPREADS = {
    "scale": 0.18,
    "steepness": 0.12,
    "east": 0.06,
    "north": 0.06,
    "east-west": 0.04,
    "diagonal": 0.04,
    "evening": 0.05,
    "midnight": 0.05,
    "top": 0.12,  # the logarithm of a factor on the power
}
_PRECISIONS = np.array(list(PRIOR_SPREADS.values())) ** -2.0
_PIVOT_M_S = 8.0
_NOISE = 0.16  # of capacity: the usual miss of a good curve
_TELLING_HOURS = 6.0  # errors last about this long, so only readings that far apart are independent
_ROUNDS = 5


@dataclass(frozen=True)
class Wind:
    """The forecast at some intervals, as [farm, origin, interval]."""

    speed_m_s: Array
    """At the hub, in standard air."""
    terms: Array
    """On a further axis: those of direction and of the time of day."""

    @classmethod
    def at(cls, windows: Windows, offsets: ArrayLike | None, hub_m: float | None) -> "Wind":
        """Read it from the newest runs."""
        factor = to_hub(windows, hub_m, offsets) * to_standard_air(windows, offsets)
        speed_m_s = windows.weather("speed", offsets) * factor
        direction = np.full_like(speed_m_s, np.nan)
        if "direction" in windows.weather_variables:
            direction = np.radians(windows.weather("direction", offsets))
        hour, _ = windows.calendar(offsets)
        time_of_day = np.broadcast_to(2 * np.pi * hour / 24, speed_m_s.shape)
        angles = direction, 2 * direction, time_of_day
        terms = [wave(angle) for angle in angles for wave in (np.sin, np.cos)]
        return cls(speed_m_s, np.nan_to_num(np.stack(terms, axis=-1)))

    def bent_m_s(self, parameters: Array) -> Array:
        """Give the wind that the physical curve is read at. Parameters are [farm, origin, …]."""
        shifts = np.einsum("foip,fop->foi", self.slopes(), parameters[..., :-1])
        return self.speed_m_s * np.exp(shifts)

    def slopes(self) -> Array:
        """Give how the logarithm of the bent wind changes with each parameter but the last."""
        from_pivot = np.log(np.maximum(np.nan_to_num(self.speed_m_s), 1) / _PIVOT_M_S)
        first = np.stack([np.ones_like(from_pivot), from_pivot], axis=-1)
        return np.concatenate([first, self.terms], axis=-1)


def expected_share(curve: Array, bent_m_s: Array, parameters: Array) -> Array:
    """Give the share of capacity at a bent wind."""
    return np.minimum(np.exp(parameters[..., -1:]) * share_at(curve, bent_m_s), 1)


def fit_parameters(curve: Array, wind: Wind, shares: Array, hours: Array, prior: Array) -> Array:
    """Give the likeliest parameters as [farm, origin, parameter], by Gauss and Newton's method.

    Args:
        shares: The readings at the wind's intervals, or NaN.
        hours: How long a stretch each of those intervals stands for.
        prior: The parameters' means.
    """
    is_known = ~np.isnan(shares + wind.speed_m_s)
    weights = np.where(is_known, np.minimum(hours / _TELLING_HOURS, 1), 0) / _NOISE**2
    shares = np.nan_to_num(shares)
    curve_slope = np.gradient(curve, SPEEDS_M_S)
    slopes = wind.slopes()
    parameters = prior.copy()
    for _ in range(_ROUNDS):
        bent_m_s = np.nan_to_num(wind.bent_m_s(parameters))
        top = np.exp(parameters[..., -1:])
        expected = top * share_at(curve, bent_m_s)
        misses = shares - expected
        # An outage is no news of the curve, so large misses count for less.
        robust = weights / (1 + (misses / (2.5 * _NOISE)) ** 2)
        by_log_wind = top * share_at(curve_slope, bent_m_s) * bent_m_s
        by_bend = by_log_wind[..., None] * slopes
        gradients = np.concatenate([by_bend, expected[..., None]], axis=-1)
        weighted = (gradients * robust[..., None]).swapaxes(-1, -2)
        curvature = weighted @ gradients + np.diag(_PRECISIONS)
        pull = weighted @ misses[..., None] - (_PRECISIONS * (parameters - prior))[..., None]
        parameters += np.clip(np.linalg.solve(curvature, pull)[..., 0], -0.4, 0.4)
    return parameters
