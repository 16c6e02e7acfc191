"""The forecast that answers where a method cannot, and the persistence that all are scored by."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array, known_mean
from windframe.contract.component import Needs
from windframe.data.windows import Windows
from windframe.pipeline.error_quantiles import ErrorQuantiles
from windframe.pipeline.persistence import persistence, persistence_steps
from windframe.pipeline.stages import Forecaster

_MOST_ROWS = 200_000
# Without any reading: a usual farm makes a third of its capacity, and forgets within half a day.
_USUAL_SHARES = np.linspace(0, 1, 100) ** 2
_USUAL_MEMORY = pd.Timedelta(hours=12)


class Fallback(Forecaster):
    """The last known power, fading to the farm's mean as the lead grows.

    This is the reference of Nielsen et al., "A new reference for wind power forecasting". Without
    recent power it is the mean alone, and its quantiles are then the climate's.
    """

    starts_cold = True

    def needs(self, step: pd.Timedelta) -> Needs:
        return Needs(history=persistence_steps(step), weather="unused")

    def fit(self, windows: Windows) -> Self:
        targets = windows.targets
        if np.isnan(targets).all():
            return self._start_cold(windows)
        means = known_mean(targets, axis=(1, 2))
        means = np.where(np.isnan(means), known_mean(targets.ravel()), means)
        self.means_ = dict(zip(windows.farms, means.tolist(), strict=True))

        # For each lead, regress the anomaly at the target on that at the origin.
        at_target = targets - means[:, None, None]
        at_origin = np.where(np.isnan(at_target), np.nan, self._anomaly(windows)[..., None])
        variance = np.maximum(known_mean(at_origin**2, axis=(0, 1)), 1e-9)
        covariance = known_mean(at_origin * at_target, axis=(0, 1))
        self.leads_ = windows.leads
        self.memory_ = np.clip(np.nan_to_num(covariance / variance), 0, 1)

        cells = np.flatnonzero(~np.isnan(targets))
        if len(cells) > _MOST_ROWS:
            cells = np.random.default_rng(0).choice(cells, _MOST_ROWS, replace=False)
        farm, _, lead = np.unravel_index(cells, windows.shape)
        actual = targets.ravel()[cells]
        leads = windows.leads[lead]
        forecast = self.predict(windows).ravel()[cells]
        self.errors_ = ErrorQuantiles().fit(forecast, actual, leads)
        self.climate_ = ErrorQuantiles().fit(means[farm], actual, np.ones_like(leads))
        return self

    def predict(self, windows: Windows) -> Array:
        memory = np.interp(windows.leads, self.leads_, self.memory_)
        fading = np.nan_to_num(self._anomaly(windows))[..., None] * memory
        return (self._means(windows)[..., None] + fading).astype(np.float32)

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        """Give quantiles from its training errors, which its few parameters barely flatter."""
        forecast = self.predict(windows)
        return np.where(
            np.isnan(self._anomaly(windows))[..., None, None],
            self.climate_.predict(forecast, windows.leads, levels),
            self.errors_.predict(forecast, windows.leads, levels),
        )

    def persistence(self, windows: Windows) -> Array:
        """Give the last known power at every lead, or the mean where there is none."""
        return persistence(windows, self._means(windows))

    def _start_cold(self, windows: Windows) -> Self:
        mean = float(_USUAL_SHARES.mean())
        self.means_ = dict.fromkeys(windows.farms, mean)
        self.leads_ = windows.leads
        self.memory_ = np.exp(-windows.leads * (windows.step / _USUAL_MEMORY))
        leads = np.ones(len(_USUAL_SHARES), int)
        self.climate_ = ErrorQuantiles().fit(mean * leads, _USUAL_SHARES, leads)
        self.errors_ = self.climate_
        return self

    def _means(self, windows: Windows) -> Array:
        return np.array([[self.means_[farm]] for farm in windows.farms])

    def _anomaly(self, windows: Windows) -> Array:
        last, _ = windows.latest(within=persistence_steps(windows.step))
        return last - self._means(windows)
