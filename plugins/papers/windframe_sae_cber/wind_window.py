"""The paper's input: a window of one series."""

from typing import Literal, Self

import numpy as np
import pandas as pd

from windframe import FeatureExtractor, Needs, UsageError, Windows, fill_gaps


class WindWindow(FeatureExtractor):
    """The last `steps` values of wind speed, oldest first, with gaps filled from within.

    A measured series ends at the origin, and a forecast at the target. `auto` takes the first
    series that the training period has: measured wind, forecast wind, power.

    Args:
        ahead: Without it, forecast wind only stands in for the paper's history of wind, and ends
            at the origin too.
    """

    def __init__(
        self,
        steps: int = 30,
        series: Literal["auto", "measured_wind", "forecast_wind", "power"] = "auto",
        ahead: bool = True,
    ) -> None:
        self.steps = steps
        self.series = series
        self.ahead = ahead

    def needs(self, step: pd.Timedelta) -> Needs:
        if self.steps < 1:
            raise UsageError("features.steps must be 1 or more.")
        if self.series == "forecast_wind":
            return Needs(history=self.steps, power="unused", weather="required")
        return Needs(history=self.steps, weather="optional" if self.series == "auto" else "unused")

    def fit(self, windows: Windows) -> Self:
        present = {
            "measured_wind": "speed" in windows.measured_variables
            and not np.isnan(windows.latest("speed")[0]).all(),
            "forecast_wind": "speed" in windows.weather_variables
            and not np.isnan(windows.weather("speed")).all(),
            "power": True,
        }
        usable = [name for name in present if present[name] and self.series in ("auto", name)]
        if not usable:
            raise UsageError(
                f"features.series={self.series}, but the training period has no such speeds. "
                "Set features.series=auto."
            )
        self.series_ = usable[0]
        return self

    def transform(self, windows: Windows) -> pd.DataFrame:
        if self.series_ == "forecast_wind" and not self.ahead:
            offsets = np.arange(1 - self.steps, 1)
            name = "speed_origin"
            series = fill_gaps(windows.weather("speed", offsets))
        elif self.series_ == "forecast_wind":
            first_offset = windows.leads[0] + 1 - self.steps
            offsets = np.arange(first_offset, windows.leads[-1] + 1)
            name = "speed_t"
            series = fill_gaps(windows.weather("speed", offsets))
        else:
            variable = "power" if self.series_ == "power" else "speed"
            name = f"{variable}_origin"
            series = fill_gaps(windows.past(variable, self.steps))
        # [farm, origin, lead, step], with one window for all leads where it ends at the origin
        window = np.lib.stride_tricks.sliding_window_view(series, self.steps, axis=-1)
        columns = {}
        for lag in reversed(range(self.steps)):
            columns[f"{name}-{lag}"] = window[..., -1 - lag]
        return windows.table(columns)
