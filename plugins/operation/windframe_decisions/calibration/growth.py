"""How errors grow with the steps from the last reading to the target."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from windframe import Array, Component, ErrorQuantiles

_FARTHEST_STEPS = 64  # a reading this old says as little as none
_FEWEST_ROWS = 20
# Of capacity.
_USUAL_ERROR = 0.15
_LEAST_ERROR = 0.005


class ErrorGrowth(Component):
    """Learns the errors' size by that count of steps, and their shape by the forecast's level."""

    def fit(self, forecast: Array, actual: Array, steps: Array) -> Self:
        """Learn from out-of-sample forecasts, as shares of capacity. There may be none."""
        octaves = _octaves(steps)
        errors = actual - forecast
        band = np.round(octaves)
        inside = np.zeros(len(steps), bool)
        centres: list[float] = []
        sizes: list[float] = []
        for number in np.unique(band)[::-1]:  # late readings are rare, so a band may join the next
            if (inside := inside | (band == number)).sum() >= _FEWEST_ROWS:
                centres.insert(0, octaves[inside].mean())
                sizes.insert(0, max(np.quantile(np.abs(errors[inside]), 0.8), _LEAST_ERROR))
                inside = np.zeros_like(inside)
        self.octaves_ = np.array(centres or [0.0])
        self.sizes_ = np.maximum.accumulate(sizes or [_USUAL_ERROR])
        self.shape_ = None
        if sizes:
            alike = forecast + errors / self._growth(steps)
            self.shape_ = ErrorQuantiles().fit(forecast, alike, np.ones(len(steps)))
        return self

    def size(self, steps: Array) -> Array:
        """Give the error that four in five stay within."""
        return np.asarray(np.interp(_octaves(steps), self.octaves_, self.sizes_))

    def widen(
        self, quantiles: Array, levels: Sequence[float], forecast: Array, steps: Array
    ) -> Array:
        """Move [row, level] quantiles outwards, to where the errors after so many steps lie."""
        if self.shape_ is None:
            return quantiles
        errors = self.shape_.predict(forecast, np.ones(len(steps)), levels) - forecast[:, None]
        grown = errors * self._growth(steps)[:, None]
        usual = np.clip(forecast[:, None] + grown, 0, 1)
        outwards = np.sign(np.array(levels) - 0.5)
        return np.where((usual - quantiles) * outwards > 0, usual, quantiles)

    def _growth(self, steps: Array) -> Array:
        return np.asarray(self.size(steps) / self.sizes_[0])


def _octaves(steps: Array) -> Array:
    return np.log2(np.clip(steps, 1, _FARTHEST_STEPS))
