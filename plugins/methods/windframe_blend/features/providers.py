"""Several providers' weather as one forecast, which any one of them can carry alone."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from windframe import Array, Component, Windows, binned_means, known_mean

_WIND = "speed", "u", "v"
_KNOTS = 16
# The weights go with this inverse power of the squared error. Much of that error is common to all
# providers, so a slightly larger one means a much worse provider.
_SHARPNESS = 3


class ProviderMix(Component):
    """Brings each provider's wind to the first one's scale, and weighs it by its error in power."""

    def fit(self, windows: Windows) -> Self:
        """Learn from training windows. With fewer than two providers there is nothing to mix."""
        self.variables_ = list(windows.weather_variables)
        self.providers_ = [
            name
            for name in windows.weather_providers
            if not np.isnan(_own(windows, name, "speed") + windows.targets).all()
        ]
        if len(self.providers_) < 2:
            self.providers_ = []
            return self
        speeds = np.array([_own(windows, name, "speed") for name in self.providers_])
        self.scales_ = np.array([_ratio(speeds[0], own) for own in speeds], np.float32)
        errors = np.array([_curve_errors(own, windows.targets) ** 2 for own in speeds])
        # Each is compared with the first on the rows that both have.
        weights = np.array([_ratio(errors[0], own) for own in errors]) ** _SHARPNESS
        self.weights_ = np.clip(np.nan_to_num(weights, nan=1), 1e-3, 1e3).astype(np.float32)
        return self

    def apply(self, windows: Windows) -> Windows:
        """Give windows whose wind is the mix. A variable that has gone with its provider is NaN."""
        if not self.providers_ and set(self.variables_) <= set(windows.weather_variables):
            return windows
        return _Mixed(*(getattr(windows, field.name) for field in fields(Windows)), mix=self)

    def disagreement(self, windows: Windows, offsets: ArrayLike | None = None) -> dict[str, Array]:
        """Give each provider's speed less the mix's, and their spread, in m/s."""
        if not self.providers_:
            return {}
        speeds = np.array([_own(windows, name, "speed", offsets) for name in self.providers_])
        excess = (speeds.T * self.scales_).T - self.mean(speeds)
        spread = np.sqrt(known_mean(excess**2, axis=0, at_least=2))
        own = zip(self.providers_, np.nan_to_num(excess), strict=True)
        return {f"excess_of_{name}": values for name, values in own} | {"provider_spread": spread}

    def mean(self, winds: Sequence[Array] | Array) -> Array:
        """Average one wind of each provider's, over those that are known."""
        total = weight = np.zeros_like(winds[0])
        for wind, scale, share in zip(winds, self.scales_, self.weights_, strict=True):
            total = total + share * scale * np.nan_to_num(wind)
            weight = weight + share * ~np.isnan(wind)
        return total / np.where(weight > 0, weight, np.float32(np.nan))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Mixed(Windows):
    mix: ProviderMix

    def provider(self, name: str) -> Windows:
        return self._plain.provider(name)

    def weather(self, variable: str, offsets: ArrayLike | None = None) -> Array:
        if self.mix.providers_ and variable in _WIND:
            return self.mix.mean([_own(self, p, variable, offsets) for p in self.mix.providers_])
        if self.mix.providers_ and variable == "direction":
            u, v = (self.weather(name, offsets) for name in "uv")
            return np.asarray(np.degrees(np.arctan2(-u, -v)) % 360)
        return known_or_blank(self._plain, variable, offsets)

    def runs(self, variable: str, offsets: ArrayLike | None, count: int) -> tuple[Array, Array]:
        blank = np.repeat(_blank(self, offsets)[..., None], count, axis=-1)

        def runs_of(windows: Windows) -> tuple[Array, Array]:
            known = variable in windows.weather_variables
            return windows.runs(variable, offsets, count) if known else (blank, blank[0])

        if not (self.mix.providers_ and variable in _WIND):
            return runs_of(self._plain)
        values, hours = zip(*(runs_of(self.provider(p)) for p in self.mix.providers_), strict=True)
        return self.mix.mean(values), known_mean(np.array(hours), axis=0)

    @property
    def _plain(self) -> Windows:
        return Windows(*(getattr(self, field.name) for field in fields(Windows)))


def known_or_blank(windows: Windows, variable: str, offsets: ArrayLike | None = None) -> Array:
    """Give a forecast variable, or NaN where these data lack it."""
    if variable in windows.weather_variables:
        return windows.weather(variable, offsets)
    return _blank(windows, offsets)


def _blank(windows: Windows, offsets: ArrayLike | None) -> Array:
    return np.full((len(windows.farms), *windows.ends(offsets).shape), np.nan, np.float32)


def _own(windows: Windows, provider: str, variable: str, offsets: ArrayLike | None = None) -> Array:
    return known_or_blank(windows.provider(provider), variable, offsets)


def _ratio(first: Array, other: Array) -> float:
    """Give the ratio of two means, over the cells that both have where there are any."""
    both = ~np.isnan(first + other)
    if both.any():
        first = first[both]
        other = other[both]
    first_mean = known_mean(first.ravel())
    other_mean = known_mean(other.ravel())
    return float((first_mean + 1e-6) / (other_mean + 1e-6))


def _curve_errors(speed_m_s: Array, power: Array) -> Array:
    """Give power less each farm's mean power at that speed."""
    pairs = zip(speed_m_s, power, strict=True)
    usual = [np.interp(own, *binned_means(own, made, _KNOTS)) for own, made in pairs]
    return np.asarray(power - np.array(usual))
