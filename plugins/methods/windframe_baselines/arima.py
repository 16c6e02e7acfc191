"""ARIMA on each farm's own power, forecast afresh from every origin."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from windframe import (
    Array,
    Forecaster,
    Needs,
    UsageError,
    Windows,
    fill_gaps,
    known_mean,
    progress,
    unknown_name,
)


class ARIMA(Forecaster):
    """statsmodels estimates the coefficients, and forecasts are a linear map of the recent past.

    Args:
        order: p, d and q.
        order_by_farm: Orders that replace `order` for the farms named.
        history: The steps that each forecast is conditioned on.
        max_rows: How many of the latest training steps the estimate uses.
    """

    def __init__(
        self,
        order: Sequence[int] = (2, 1, 1),
        order_by_farm: Mapping[str, Sequence[int]] | None = None,
        history: int = 168,
        max_rows: int = 8760,
    ) -> None:
        self.order = order
        self.order_by_farm = order_by_farm
        self.history = history
        self.max_rows = max_rows

    def needs(self, step: pd.Timedelta) -> Needs:
        for order in (self.order, *(self.order_by_farm or {}).values()):
            if len(order) != 3 or min(order) < 0 or sum(order) >= self.history:
                raise UsageError(
                    "An ARIMA order is [p,d,q]: not negative, and small beside history."
                )
        return Needs(history=self.history, power="required", weather="unused")

    def fit(self, windows: Windows) -> Self:
        from statsmodels.tsa.arima.model import ARIMA as Estimator

        if unknown := set(self.order_by_farm or ()).difference(windows.fleet):
            raise unknown_name("farm", min(unknown, key=str), windows.fleet)
        ends = windows.ends()
        steps = (ends - ends.min()) // windows.step.to_timedelta64()
        self.models_: dict[str, dict[str, Array]] = {}
        for row in progress(range(len(windows.farms)), "ARIMA"):
            farm = windows.farms[row]
            targets = windows.targets[row]
            known = ~np.isnan(targets)
            p, d, q = (self.order_by_farm or {}).get(farm, self.order)
            if known.sum() <= 3 * (p + d + q):
                continue
            series = np.full(steps[known].max() + 1, np.nan)
            series[steps[known]] = targets[known]
            series = series[steps[known].min() :][-self.max_rows :]
            mean = known_mean(series)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of starting values, and of flat likelihoods
                model = Estimator(
                    series - mean, order=(p, d, q), trend="n", concentrate_scale=p + q > 0
                )
                fitted = model.fit(cov_type="none")
            ar = fitted.polynomial_ar
            for _ in range(d):
                ar = np.convolve(ar, [1, -1])
            self.models_[farm] = {"ar": ar, "ma": fitted.polynomial_ma, "mean": np.array([mean])}
        return self

    def predict(self, windows: Windows) -> Array:
        from scipy.signal import lfilter

        past = fill_gaps(windows.past("power", self.history))
        forecast = np.full(windows.shape, np.nan)
        for row, farm in enumerate(windows.farms):
            if model := self.models_.get(farm):
                # Recover the shocks of a unit impulse at each past step, then run on without more.
                shocks = lfilter(model["ar"], model["ma"], np.eye(self.history))
                shocks = np.pad(shocks, ((0, 0), (0, windows.leads[-1])))
                paths = lfilter(model["ma"], model["ar"], shocks)[
                    :, self.history - 1 + windows.leads
                ]
                forecast[row] = (past[row] - model["mean"]) @ paths + model["mean"]
        return forecast
