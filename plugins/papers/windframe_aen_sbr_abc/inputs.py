"""The inputs of eq. 1: a day of wind speed, direction, temperature and power."""

from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, FeatureExtractor, Needs, UsageError, Windows, fill_gaps

_WEATHER = "speed", "direction", "temperature"
_PAPER_LEADS = 3


class WeatherHistory(FeatureExtractor):
    """`steps` values of power, and one more of each weather variable that the farm has.

    With 25 steps and all three variables, that makes 103 columns. A variable's window ends at the
    target where it is forecast, and at the origin where it is only measured. `lead` is added
    beyond the paper's three, since leads then share a regressor.

    Args:
        unwrap: Let a window of directions run on through north. A wind that backs from 10° to 350°
            otherwise leaps across the whole scale, and the autoencoder spends its code on that.
    """

    def __init__(self, steps: int = 25, unwrap: bool = True) -> None:
        self.steps = steps
        self.unwrap = unwrap

    def needs(self, step: pd.Timedelta) -> Needs:
        if self.steps < 1:
            raise UsageError("features.steps must be 1 or more.")
        return Needs(history=self.steps + 1)

    def fit(self, windows: Windows) -> Self:
        self.forecast_ = [name for name in _WEATHER if name in windows.weather_variables]
        measured = set(windows.measured_variables).difference(self.forecast_)
        self.measured_ = [name for name in _WEATHER if name in measured]
        self.last_lead_ = None
        if len(windows.leads) > _PAPER_LEADS:
            self.last_lead_ = int(windows.leads[-1])
        return self

    def transform(self, windows: Windows) -> pd.DataFrame:
        columns: dict[str, Array] = {}
        lags = np.arange(self.steps + 1)
        offsets = np.arange(windows.leads[0] - self.steps, windows.leads[-1] + 1)
        for name in self.forecast_:
            series = fill_gaps(windows.weather(name, offsets))
            offset_by_lead_and_lag = windows.leads[:, None] - lags
            lagged = series[..., offset_by_lead_and_lag - offsets[0]]
            columns |= self._columns(name, "t", lagged)
        for name in [*self.measured_, "power"]:
            steps = self.steps if name == "power" else self.steps + 1
            newest_first = fill_gaps(windows.past(name, steps))[..., ::-1]
            columns |= self._columns(name, "origin", newest_first[..., None, :])
        if self.last_lead_:
            columns["lead"] = np.minimum(windows.leads, self.last_lead_)
        return windows.table(columns)

    def _columns(self, variable: str, end: str, values: Array) -> dict[str, Array]:
        """Name the lags of [farm, origin, lead, lag], which count back from `end`."""
        if variable == "direction" and self.unwrap:
            values = np.unwrap(values, period=360)
        lags = range(values.shape[-1])
        return {f"{variable}_{end}-{lag}": values[..., lag] for lag in lags}
