"""Forecasts that take no skill."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, Forecaster, Needs, Windows

_LEVELS = np.linspace(0, 1, 201)


class Persistence(Forecaster):
    """The last known power of the past day, at every lead."""

    is_reference = True

    def needs(self, step: pd.Timedelta) -> Needs:
        return Needs(
            history=max(pd.Timedelta(days=1) // step, 2), power="required", weather="unused"
        )

    def predict(self, windows: Windows) -> Array:
        return np.broadcast_to(windows.latest()[0][..., None], windows.shape)


class Climatology(Forecaster):
    """Each farm's mean and quantiles over the training period."""

    is_reference = True

    def needs(self, step: pd.Timedelta) -> Needs:
        return Needs(history=0, power="unused", weather="unused")

    def fit(self, windows: Windows) -> Self:
        self.means_: dict[str, float] = {}
        self.quantiles_: dict[str, Array] = {}
        for farm, targets in zip(windows.farms, windows.targets, strict=True):
            if len(known := targets[~np.isnan(targets)]):
                self.means_[farm] = float(known.mean(dtype=np.float64))
                self.quantiles_[farm] = np.quantile(known, _LEVELS)
        return self

    def predict(self, windows: Windows) -> Array:
        means = np.array([self.means_.get(farm, np.nan) for farm in windows.farms])
        return np.broadcast_to(means[:, None, None], windows.shape)

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        """Give the same quantiles at every origin and lead."""
        stored = [self.quantiles_.get(farm, _LEVELS * np.nan) for farm in windows.farms]
        quantiles = np.array([np.interp(levels, _LEVELS, own) for own in stored])
        return np.broadcast_to(quantiles[:, None, None], (*windows.shape, len(levels)))
