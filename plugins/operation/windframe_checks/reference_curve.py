"""What a farm usually makes in a given wind.

A forecast that reads recent power follows a fault within hours. So the yardstick for faults is the
wind alone: the measured one, or else the newest forecast for each interval.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Fleet, known_mean
from windframe.sources import WeatherRuns, forecast_wind, resample

MEASURED = "measured"
FORECAST = "forecast"
NO_WIND = "none"
SPELL = pd.Timedelta(hours=6)
"""Output is judged spell by spell. This was chosen on GEFCom2012 from January to June 2010."""
SMOOTHING = pd.Timedelta(hours=6)
"""A curve reads the wind of this long before and after an interval."""

_HOUR = pd.Timedelta(hours=1)
_KNOT_LEVELS = 0, 0.15, 0.35, 0.55, 0.75, 0.9, 0.97, 1  # quantiles of the wind speed
_SWAY = 0, 0.2, 0.5, 0.8, 1, 1, 1, 0.5  # how much direction and time of day matter at each knot
_RIDGE = 0.1
_LEAST_SHARE = 0.005  # of capacity, so that output can always be set against it
_LEAST_SPELLS = 20
_LEAST_SPREAD = 0.08  # with a good anemometer, a turbine's service day would otherwise be proof


@dataclass(frozen=True)
class ReferenceCurve:
    """One farm's usual share of capacity in one kind of wind, and how far real spells stray."""

    knots: list[float]
    """Wind speeds in m/s, between which the curve is straight."""
    weights: list[float]
    """The share at each knot, and then the weights of direction, time of day and lulls."""
    line: list[float]
    """Slope and intercept, from the root of a spell's usual share to that of its real one."""
    spread: float
    """The standard deviation around that line."""
    trust: float
    """What one spell's evidence counts for. Errors that last are not so many witnesses."""

    @classmethod
    def fit(cls, wind: Array, shares: Array, clock: Fleet) -> "ReferenceCurve | None":
        """Fit to [speed, u, v] in m/s by interval. None means too few readings."""
        known = ~np.isnan(wind[0] + shares)
        if known.sum() < _LEAST_SPELLS * spell_steps(clock):
            return None
        knots = np.quantile(wind[0][known], _KNOT_LEVELS)
        knots = knots + 1e-6 * np.arange(len(knots))  # they must rise strictly
        terms = _terms(wind, knots, clock)
        used = terms[known]
        gram = used.T @ used + _RIDGE * np.eye(terms.shape[1])
        weights = np.linalg.solve(gram, used.T @ shares[known])

        # Square roots even out the errors between calm and windy spells.
        fitted = np.clip(terms @ weights, _LEAST_SHARE, 1)
        roots = np.sqrt(spell_means(np.array([fitted, shares]), spell_steps(clock)))
        usual, made = roots[:, ~np.isnan(roots).any(axis=0)]
        if len(made) < _LEAST_SPELLS or not np.ptp(made):
            return None
        line = np.linalg.lstsq(np.column_stack([usual, np.ones(len(usual))]), made)[0]
        errors = made - np.polyval(line, usual)
        autocorrelation = float(errors[1:] @ errors[:-1] / (errors @ errors + 1e-12))
        return cls(
            knots=knots.tolist(),
            weights=weights.tolist(),
            line=line.tolist(),
            spread=max(float(errors.std()), _LEAST_SPREAD),
            trust=min(0.5, 1.5 * (1 - autocorrelation) / (1 + autocorrelation)),
        )

    def expected(self, wind: Array, clock: Fleet) -> Array:
        """Give the usual share in each interval, from [speed, u, v] in m/s."""
        shares = _terms(wind, np.array(self.knots), clock) @ self.weights
        return np.asarray(np.clip(shares, _LEAST_SHARE, 1))

    def at_speed(self, speed_m_s: Array) -> Array:
        """Give the usual share at some speeds, whatever the direction and the time of day."""
        at_knots = np.clip(self.weights[: len(self.knots)], 0, 1)
        return np.asarray(np.interp(speed_m_s, self.knots, at_knots))


@dataclass(frozen=True)
class ReferenceCurves:
    """The curves of a fleet's farms. Both fields are JSON values."""

    capacity: list[float]
    curves: list[dict[str, Any]]
    """For each farm, the fields of one curve for each kind of wind that it has."""

    @classmethod
    def learn(cls, fleet: Fleet, capacity: list[float]) -> "ReferenceCurves":
        """Learn from a fleet that has only sound readings."""
        winds = _winds(fleet)
        curves = []
        for farm, shares in enumerate(cls(capacity, []).shares(fleet)):
            by_kind: dict[str, Any] = {}
            for kind, wind in winds.items():
                if kind == NO_WIND and by_kind:
                    continue
                if curve := ReferenceCurve.fit(wind[:, farm], shares, fleet):
                    by_kind[kind] = asdict(curve)
            curves.append(by_kind)
        return cls(capacity, curves)

    def curve(self, farm: int, kind: str) -> ReferenceCurve | None:
        """Give a farm's curve for a kind of wind, by the farm's place in the fleet."""
        fields = self.curves[farm].get(kind)
        return ReferenceCurve(**fields) if fields else None

    def available(self, fleet: Fleet) -> Array:
        """Give the capacity that was available in each [farm, interval]."""
        return replace(fleet, capacity=np.array(self.capacity)).available()

    def shares(self, fleet: Fleet) -> Array:
        """Give power as a share of the available capacity."""
        available = self.available(fleet)
        return np.clip(fleet.power / np.where(available > 0, available, np.nan), 0, 1)

    def expected(self, fleet: Fleet) -> dict[str, Array]:
        """Give the usual share in each [farm, interval], by each kind of wind, the best first."""
        by_kind = {}
        for kind, wind in _winds(fleet).items():
            by_kind[kind] = np.full(fleet.power.shape, np.nan)
            for farm in range(len(self.curves)):
                if curve := self.curve(farm, kind):
                    by_kind[kind][farm] = curve.expected(wind[:, farm], fleet)
        return by_kind


def running_free(fleet: Fleet, step: pd.Timedelta) -> Fleet:
    """Put a fleet on a step, without the readings that a known limit held down."""
    if fleet.curtailed is not None:
        fleet = replace(fleet, power=np.where(fleet.curtailed, np.nan, fleet.power))
    return resample(fleet, step)


def newest_forecast(fleet: Fleet, providers: Mapping[str, WeatherRuns], variable: str) -> Array:
    """Give a variable from the newest run that was known by the end of each [farm, interval]."""
    as_speed = {
        name or "weather": replace(runs, values={"speed": runs.values[variable]})
        for name, runs in providers.items()
        if variable in runs.values
    }
    return forecast_wind(replace(fleet, known_ahead={}, runs=None, providers=as_speed))


def spell_steps(fleet: Fleet) -> int:
    """Count the intervals of a spell."""
    return max(1, SPELL // fleet.step)


def spell_means(values: Array, steps: int) -> Array:
    """Average [row, interval] over whole spells of `steps`. A spell needs half its values."""
    whole = values[:, : values.shape[1] // steps * steps].astype(float)
    return known_mean(whole.reshape(len(values), -1, steps), at_least=steps / 2)


def _winds(fleet: Fleet) -> dict[str, Array]:
    """Give [speed, u, v] by [farm, interval], for each kind of wind, the best first."""
    unknown = np.full(fleet.power.shape, np.nan)
    measured = []
    forecast = []
    for name in ("speed", "u", "v"):
        measured.append(fleet.measured.get(name, unknown))
        if name in fleet.known_ahead:
            forecast.append(fleet.known_ahead[name])
        else:
            forecast.append(newest_forecast(fleet, fleet.weather_runs, name))
    no_wind = np.zeros((3, *fleet.power.shape))
    return {MEASURED: np.array(measured), FORECAST: np.array(forecast), NO_WIND: no_wind}


def _terms(wind: Array, knots: Array, clock: Fleet) -> Array:
    """Give the [interval, term] that a curve's weights multiply."""
    raw_speed_m_s, eastward, northward = wind
    speed_m_s = _smooth(raw_speed_m_s, 2 * _HOUR // clock.step)
    knot_numbers = np.arange(len(knots))
    among_knots = np.interp(speed_m_s, knots, knot_numbers)
    nearness = np.maximum(1 - np.abs(among_knots - knot_numbers[:, None]), 0)

    direction = np.arctan2(eastward, northward, dtype=np.float32)
    day_ns = (24 * _HOUR).value
    ends_ns = clock.start.value + clock.step.value * np.arange(1, len(speed_m_s) + 1)
    time_of_day = (2 * np.pi * (ends_ns % day_ns) / day_ns).astype(np.float32)
    angles = np.array([direction, 2 * direction, 3 * direction, time_of_day])
    lull = (_smooth(raw_speed_m_s, SMOOTHING // clock.step) - speed_m_s) / 3

    corrections = np.vstack([np.sin(angles), np.cos(angles), lull])
    corrections[np.isnan(corrections)] = 0
    sway = np.interp(speed_m_s, knots, _SWAY)
    return np.vstack([nearness, sway * corrections]).T


def _smooth(values: Array, reach: int) -> Array:
    """Average each known value with the `reach` values on either side."""
    window = np.ones(2 * reach + 1)
    known = ~np.isnan(values)
    centred = slice(reach, reach + len(values))
    totals = np.convolve(np.nan_to_num(values), window)[centred]
    counts = np.convolve(known, window)[centred]
    return np.where(known, totals / np.maximum(counts, 1), np.nan)
