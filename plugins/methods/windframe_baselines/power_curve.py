"""Forecast wind through a learned power curve."""

from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, Forecaster, Needs, Range, UsageError, Windows, binned_means

_LEAST_BIN_ROWS = 20


class PowerCurve(Forecaster):
    """Each farm's mean power at each forecast wind speed, by the method of bins.

    The curve is learned from forecast wind, so it absorbs the forecast's bias and spread.
    """

    def __init__(self, bins: int = 30) -> None:
        self.bins = bins

    def needs(self, step: pd.Timedelta) -> Needs:
        if self.bins < 1:
            raise UsageError("forecaster.bins must be 1 or more.")
        return Needs(history=0, power="unused", weather="required")

    def search_space(self) -> dict[str, Range]:
        """Give the range of the number of bins."""
        return {"bins": Range(3, 200, log=True, integer=True, start=self.bins)}

    def fit(self, windows: Windows) -> Self:
        self.curves_: dict[str, Array] = {}
        pairs = zip(windows.farms, windows.weather("speed"), windows.targets, strict=True)
        for farm, speed_m_s, power in pairs:
            if rows := np.count_nonzero(~np.isnan(speed_m_s + power)):
                bins = int(np.clip(rows // _LEAST_BIN_ROWS, 1, self.bins))
                self.curves_[farm] = binned_means(speed_m_s, power, bins)
        return self

    def predict(self, windows: Windows) -> Array:
        forecast = np.full(windows.shape, np.nan)
        for row, speed_m_s in enumerate(windows.weather("speed")):
            if (curve := self.curves_.get(windows.farms[row])) is not None:
                forecast[row] = np.interp(speed_m_s, curve[0], curve[1])
        return forecast
