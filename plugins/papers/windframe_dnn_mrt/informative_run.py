"""The inputs of eq. 1, from the weather run whose age tells most about power (section 2.1)."""

from typing import Self

import numpy as np
import pandas as pd
from sklearn.metrics import mutual_info_score

from windframe import Array, Diagnostic, FeatureExtractor, Needs, Windows, build

_AGES = 4
_AGE_HOURS = 12
_MOST_RUNS = 16
_MOST_ORIGINS = 6000
_BINS = 16


class InformativeRun(FeatureExtractor):
    """The `lags` features, with the weather taken from runs of one age.

    Mutual information with power picks leads of 1–12, 13–24, 25–36 or 37–48 h. Where that run is
    blank or not yet published, the newest known one stands in.
    """

    def __init__(self, steps: int = 24) -> None:
        self.steps = steps

    def needs(self, step: pd.Timedelta) -> Needs:
        return build("features", {"name": "lags", "steps": self.steps}).needs(step)

    def fit(self, windows: Windows) -> Self:
        self.lags_ = build("features", {"name": "lags", "steps": self.steps}).fit(windows)
        # An odd stride meets every time of day.
        stride = (1 + len(windows.origins) // _MOST_ORIGINS) | 1
        sample = windows.take(slice(None, None, stride))
        self.information_ = []
        for age in range(_AGES):
            nats = 0.0
            for variable in self.lags_.forecast_:
                forecast = run_of_age(sample, variable, sample.leads, age)
                nats += mutual_information(forecast, sample.targets)
            self.information_.append(nats)
        self.age_ = int(np.argmax(self.information_))
        return self

    def transform(self, windows: Windows) -> pd.DataFrame:
        return self.lags_.transform(
            windows, lambda variable, offsets: run_of_age(windows, variable, offsets, self.age_)
        )

    def diagnostics(self) -> list[Diagnostic]:
        if not any(self.information_):
            return []
        starts = range(0, _AGES * _AGE_HOURS, _AGE_HOURS)
        leads = [f"{start + 1}–{start + _AGE_HOURS} h" for start in starts]
        table = pd.DataFrame({"run's lead": leads, "mutual information (nats)": self.information_})
        return [Diagnostic("Choice of the weather run", table, "bar", "The highest is used.")]


def run_of_age(windows: Windows, variable: str, offsets: Array, age: int) -> Array:
    """Give a forecast as [farm, origin, offset], from the newest run of an age from 0 to 3."""
    for count in (_AGES, _MOST_RUNS):  # the second is for runs that come more than twice a day
        values, hours = windows.runs(variable, offsets, count)
        if not (hours[..., -1] <= age * _AGE_HOURS).any():
            break
    ages = np.maximum(np.ceil(hours / _AGE_HOURS) - 1, 0)
    fits = (ages == age) & ~np.isnan(values)
    newest_that_fits = fits.argmax(axis=-1, keepdims=True)
    chosen = np.take_along_axis(values, newest_that_fits, axis=-1).squeeze(axis=-1)
    return np.where(fits.any(axis=-1), chosen, windows.weather(variable, offsets))


def mutual_information(first: Array, second: Array) -> float:
    """Estimate mutual information in nats, from bins that hold equal shares of each variable."""
    known = ~np.isnan(first + second)
    if not known.any():
        return 0.0
    return float(mutual_info_score(_binned(first[known]), _binned(second[known])))


def _binned(values: Array) -> Array:
    edges = np.quantile(values, np.arange(1, _BINS) / _BINS)
    return np.searchsorted(edges, values)
