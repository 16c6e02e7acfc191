"""What a farm usually makes in a given wind, and the evidence that it now makes much less.

A forecast that reads recent power follows a fault within hours. So the yardstick here is the wind
alone: the measured one, or else the newest forecast for each interval.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Fleet, known_mean
from windframe.sources import WeatherRuns, forecast_wind, resample

_HOUR = pd.Timedelta(hours=1)
_KNOTS = 0, 0.15, 0.35, 0.55, 0.75, 0.9, 0.97, 1  # quantiles of the wind speed
_SWAY = 0, 0.2, 0.5, 0.8, 1, 1, 1, 0.5  # how much direction and time of day matter at each knot
_LEAST_SPELLS = 20
# The next five were chosen on GEFCom2012's farms from January to June 2010.
_SPELL = 6 * _HOUR  # evidence is weighed spell by spell
_LEFT = 0.6  # the share of the usual output under which it is weighed
_TAILS = 6  # degrees of freedom of the errors
_MOST_FOR, _MOST_AGAINST = 0.6, 4.0  # so one missed storm is no proof, but full output is
_LEAST_SPREAD = 0.08  # with a good anemometer, a turbine's service day would otherwise be proof


@dataclass(frozen=True)
class Usual:
    """`curves` has, for each farm, one curve for each kind of wind. They are JSON values."""

    capacity: list[float]
    curves: list[dict[str, Any]]

    @classmethod
    def learn(cls, fleet: Fleet, capacity: list[float]) -> "Usual":
        """Take a fleet on the task's step, with only sound readings."""
        shares, curves = cls(capacity, []).shares(fleet), []
        winds = _winds(fleet)
        for row, share in enumerate(shares):
            own = {kind: _fit(wind[:, row], share, fleet) for kind, wind in winds.items()}
            own = {kind: curve for kind, curve in own.items() if curve}
            windy = {kind: curve for kind, curve in own.items() if kind != "none"}
            curves.append(windy or own)
        return cls(capacity, curves)

    def available(self, fleet: Fleet) -> Array:
        """Give the capacity that was available in each [farm, interval]."""
        return replace(fleet, capacity=np.array(self.capacity)).available()

    def shares(self, fleet: Fleet) -> Array:
        """Give power as a share of the available capacity."""
        available = self.available(fleet)
        return np.clip(fleet.power / np.where(available > 0, available, np.nan), 0, 1)

    def expected(self, fleet: Fleet) -> dict[str, Array]:
        """Give the usual share in each [farm, interval], by each kind of wind, the best first."""
        expected = {}
        for kind, wind in _winds(fleet).items():
            expected[kind] = shares = np.full(fleet.power.shape, np.nan)
            for row, own in enumerate(self.curves):
                if curve := own.get(kind):
                    terms = _terms(wind[:, row], curve["knots"], fleet)
                    shares[row] = np.clip(terms @ curve["weights"], 0.005, 1)
        return expected

    def evidence(self, fleet: Fleet) -> tuple[pd.DatetimeIndex, Array]:
        """Give the starts of spells, and [evidence, made, expected] for each [farm, spell].

        Evidence is the log of how much likelier a spell's output is from a farm that has lost much
        of its capacity than from a sound one. It is 0 where nothing is known.
        """
        shares, size = self.shares(fleet), _size(fleet)
        # Spells keep their places from one cycle to the next.
        skip = -((fleet.start - pd.Timestamp(0, tz="UTC")) // fleet.step) % size
        made = _spells(shares[:, skip:], size)
        found = np.full((3, *made.shape), np.nan)
        for kind, expected in self.expected(fleet).items():
            usual = _spells((expected + 0 * shares)[:, skip:], size)
            for row, own in enumerate(self.curves):
                if kind in own:
                    weighed = _weigh(made[row], usual[row], own[kind], kind != "none")
                    new = np.array([weighed, made[row], usual[row]])
                    found[:, row] = np.where(np.isnan(found[0, row]), new, found[:, row])
        high = _spells(np.nan_to_num(shares[:, skip:]) > _LEFT, size) > 0
        found[0] = np.where(high, -_MOST_AGAINST, found[0])
        starts = (fleet.ends - fleet.step)[skip::size][: made.shape[1]]
        return starts, np.nan_to_num(found)


def running_free(fleet: Fleet, step: pd.Timedelta) -> Fleet:
    """Put a fleet on the task's step, without the readings that a known limit held down."""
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


def _winds(fleet: Fleet) -> dict[str, Array]:
    """Give [speed, u, v] by [farm, interval], for each kind of wind."""
    names, unknown = ("speed", "u", "v"), np.full(fleet.power.shape, np.nan)
    forecast = [
        fleet.known_ahead[name]
        if name in fleet.known_ahead
        else newest_forecast(fleet, fleet.weather_runs, name)
        for name in names
    ]
    return {
        "measured": np.array([fleet.measured.get(name, unknown) for name in names]),
        "forecast": np.array(forecast),
        "none": np.zeros((3, *fleet.power.shape)),
    }


def _terms(wind: Array, knots: Array, fleet: Fleet) -> Array:
    speed_m_s, angle = _smooth(wind[0], 2 * _HOUR // fleet.step), np.arctan2(wind[1], wind[2])
    hats = [np.interp(speed_m_s, knots, row) for row in np.eye(len(knots))]
    day = 2 * np.pi * (fleet.ends.asi8 % (24 * _HOUR).value) / (24 * _HOUR).value
    waves = [wave(x) for wave in (np.sin, np.cos) for x in (angle, 2 * angle, 3 * angle, day)]
    lull = (_smooth(wind[0], 6 * _HOUR // fleet.step) - speed_m_s) / 3
    sway = np.interp(speed_m_s, knots, _SWAY)
    return np.column_stack([*hats, *(sway * np.nan_to_num(each) for each in (*waves, lull))])


def _smooth(values: Array, reach: int) -> Array:
    window, known = np.ones(2 * reach + 1), ~np.isnan(values)
    total, count = (
        np.convolve(each, window)[reach : reach + len(values)]
        for each in (np.nan_to_num(values), known)
    )
    return np.where(known, total / np.maximum(count, 1), np.nan)


def _fit(wind: Array, share: Array, fleet: Fleet) -> dict[str, Any] | None:
    known, size = ~np.isnan(wind[0] + share), _size(fleet)
    if known.sum() < _LEAST_SPELLS * size:
        return None
    knots = np.quantile(wind[0][known], _KNOTS) + 1e-6 * np.arange(len(_KNOTS))
    terms = _terms(wind, knots, fleet)
    used = terms[known]
    weights = np.linalg.solve(used.T @ used + 0.1 * np.eye(used.shape[1]), used.T @ share[known])
    # Square roots even out the errors between calm and windy spells.
    pairs = np.sqrt(_spells(np.array([np.clip(terms @ weights, 0.005, 1), share]), size))
    usual, made = pairs[:, ~np.isnan(pairs).any(axis=0)]
    if len(made) < _LEAST_SPELLS or not np.ptp(made):
        return None
    line = np.linalg.lstsq(np.column_stack([usual, np.ones(len(usual))]), made)[0]
    errors = made - np.polyval(line, usual)
    memory = float(errors[1:] @ errors[:-1] / (errors @ errors + 1e-12))
    return {
        "knots": knots.tolist(),
        "weights": weights.tolist(),
        "line": line.tolist(),
        "spread": max(float(errors.std()), _LEAST_SPREAD),
        # Errors that last count for less, since they are not so many separate witnesses.
        "trust": min(0.5, 1.5 * (1 - memory) / (1 + memory)),
    }


def _weigh(made: Array, usual: Array, curve: Mapping[str, Any], by_wind: bool) -> Array:
    def likelihood(share: Array) -> Array:
        error = (np.sqrt(share) - np.polyval(curve["line"], np.sqrt(usual))) / curve["spread"]
        return -(_TAILS + 1) / 2 * np.log1p(error**2 / _TAILS)

    ratio = likelihood(made / _LEFT) - np.log(_LEFT) / 2 - likelihood(made)
    evidence = np.clip(curve["trust"] * ratio, -_MOST_AGAINST, _MOST_FOR)
    # Nothing is as likely from a weak farm as from a sound one, so a standstill needs its own rule.
    stands = by_wind & (usual > 0.15) & (made < 0.05 * usual)
    return np.where(stands, _MOST_FOR, evidence)


def _size(fleet: Fleet) -> int:
    return max(1, _SPELL // fleet.step)


def _spells(values: Array, size: int) -> Array:
    whole = values[:, : values.shape[1] // size * size].astype(float)
    return known_mean(whole.reshape(len(values), -1, size), at_least=size / 2)
