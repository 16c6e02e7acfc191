"""The guarantees that hold for every forecast, whatever made it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from windframe.contract.arrays import Array
from windframe.contract.component import Component, Diagnostic, Needs, has_quantiles, with_shape
from windframe.contract.errors import UsageError
from windframe.contract.notes import notify
from windframe.data.clock import DAY
from windframe.data.windows import Windows
from windframe.forecast.fallback import Fallback
from windframe.forecast.provider_worth import provider_worth
from windframe.forecast.table import REASONS, Shares
from windframe.pipeline.members import ForecasterMember
from windframe.pipeline.rows import Rows
from windframe.pipeline.stages import Forecaster, for_training

# Weather that covers less of training than both of these would mislead a model more than guide it.
_LEAST_WEATHER_SHARE = 0.25
_LEAST_WEATHER_ROWS = 1000
_LEAST_RECENT_STEPS = 7


class Guarantees(Component):
    """Makes a forecaster's output finite, bounded and ordered."""

    def __init__(self, forecaster: Forecaster) -> None:
        self.forecaster = forecaster

    def history(self, step: pd.Timedelta) -> int:
        """Give the past steps that its windows must hold."""
        return (self.forecaster.needs(step) | Fallback().needs(step)).history

    def fit(self, windows: Windows) -> Self:
        """Fit the forecaster and the fallback."""
        self.fallback_ = Fallback().fit(windows)
        windows = self._settle_weather(windows, self.forecaster.needs(windows.step))
        self.untrained_ = [
            farm
            for farm, targets in zip(windows.farms, windows.targets, strict=True)
            if np.isnan(targets).all()
        ]
        self._plain = self._as_declared(windows)
        self._training = for_training(self.forecaster, self._plain)
        self.forecaster_ = clone(self.forecaster)
        self.forecaster_.fit(self._training)
        return self

    def held_out(self, levels: Sequence[float]) -> tuple[Windows, Shares]:
        """Give out-of-sample forecasts of the windows just fitted. NaN is none."""
        windows = self._training
        shape = (*windows.shape, len(levels))
        quantiles = np.broadcast_to(np.float32(np.nan), shape)
        point = self.forecaster_.held_out()
        if point is None:
            training, rest = Rows.of(windows, windows.table({}), training=True).hold_out(0.25)
            member = ForecasterMember(self.forecaster).fitted(training)
            point = rest.spread(member.predict(rest))
            if levels and member.gives_quantiles:
                native = np.clip(member.predict_quantiles(rest, levels), 0, 1)
                quantiles = rest.spread(np.sort(native))
        return windows, Shares(np.clip(point, 0, 1), quantiles, np.zeros(windows.shape, int))

    def own_forecast(self, windows: Windows) -> Array:
        """Give the forecaster's points, before any guarantee."""
        point = self.forecaster_.predict(self._as_declared(windows))
        return with_shape(point, windows.shape, self.forecaster_)

    def forecast(self, windows: Windows, levels: Sequence[float]) -> Shares:
        """Forecast every wanted cell, with the fallback where the forecaster cannot.

        Quantiles that the forecaster does not give are left NaN, for a postprocessor.
        """
        forecaster = self.forecaster_
        declared = self._as_declared(windows)
        point = self.own_forecast(windows)
        is_far_outside = np.abs(point[:, windows.wanted] - 0.5) > 1.5
        if np.mean(is_far_outside) > 0.1:
            notify(
                "Many of the method's forecasts lie far outside 0–1, and are clipped. "
                "It must give shares of capacity."
            )
        quantiles = np.full((*windows.shape, len(levels)), np.nan, np.float32)
        broken = ~np.isfinite(point)
        if levels and has_quantiles(forecaster):
            native = forecaster.predict_quantiles(declared, levels)
            quantiles = with_shape(native, quantiles.shape, forecaster)
            broken |= ~np.isfinite(quantiles).all(axis=-1)
        reason = np.where(windows.wanted, self._reasons(declared, broken), 0)
        replaced = broken | (reason > 0)
        point = np.where(replaced, self.fallback_.predict(windows), point)
        if levels and reason.any():
            spare = self.fallback_.predict_quantiles(windows, levels)
            quantiles = np.where(replaced[..., None], spare, quantiles)
        ordered = np.sort(np.clip(quantiles, 0, 1), axis=-1)
        return Shares(np.clip(point, 0, 1), ordered, reason)

    def review(self, windows: Windows, forecast: Shares, actual: Array) -> list[Diagnostic]:
        """Let the forecaster describe the errors of those forecasts that it gave itself."""
        by_method = np.where(forecast.reason > 0, np.nan, forecast.point)
        diagnostics = self.forecaster_.review(self._as_declared(windows), by_method, actual)
        return [*diagnostics, *provider_worth(self.own_forecast, windows, by_method, actual)]

    def _settle_weather(self, windows: Windows, needs: Needs) -> Windows:
        """Find the farms that will depend on weather, and give the windows that they train on."""
        trains = ~np.isnan(windows.targets)
        if not trains.any():  # it starts cold, from the weather alone
            if "speed" not in windows.weather_variables:
                raise UsageError("Without readings, a forecast needs farm.weather. Give it.")
            self.hides_weather_ = False
            self.weather_farms_ = list(windows.farms)
            return windows
        covered = trains & ~_lacks_weather(windows)
        has_weather = covered.any(axis=(1, 2), keepdims=True) & (needs.weather != "unused")
        share = covered.sum() / max(1, (trains & has_weather).sum())
        if needs.weather == "required" and not has_weather.any():
            raise UsageError(
                "This method needs wind forecasts, and the training period has none. "
                "Give them with farm.weather=FILE, or pick another method."
            )
        scarce = share < _LEAST_WEATHER_SHARE and covered.sum() < _LEAST_WEATHER_ROWS
        self.hides_weather_ = bool(
            needs.weather == "optional" and scarce and "speed" in windows.weather_variables
        )
        has_weather &= not self.hides_weather_
        # A farm without training rows is forecast as the others are.
        has_rows = trains.any(axis=(1, 2))
        depends = np.where(has_rows, has_weather.ravel(), has_weather.any())
        self.weather_farms_ = [
            farm for farm, does in zip(windows.farms, depends, strict=True) if does
        ]
        if self.hides_weather_:
            notify(
                f"Wind forecasts cover only {share:.0%} of the training rows, so they go unused."
            )
        elif has_weather.any() and share < 0.9:
            notify(f"Wind forecasts cover {share:.0%} of the training rows. Only those rows train.")
            return windows.keep_targets(covered | (trains & ~has_weather))
        return windows

    def _as_declared(self, windows: Windows) -> Windows:
        declared = replace(windows, history=self.forecaster.needs(windows.step).history)
        return declared.without_weather() if self.hides_weather_ else declared

    def _reasons(self, windows: Windows, broken: Array) -> Array:
        needs = self.forecaster.needs(windows.step)
        on_weather = np.isin(windows.farms, self.weather_farms_)[:, None, None]
        on_weather |= needs.weather == "required"
        on_power = (needs.power == "required") | ((needs.power == "optional") & ~on_weather)
        last = windows.latest(within=max(DAY // windows.step, _LEAST_RECENT_STEPS))[0]
        faults = [
            on_power & np.isnan(last)[..., None],
            on_weather & _lacks_weather(windows),
            broken & np.isin(windows.farms, self.untrained_)[:, None, None],
            broken,
        ]
        return np.select(
            [np.broadcast_to(f, windows.shape) for f in faults], range(1, len(REASONS))
        )


def _lacks_weather(windows: Windows) -> Array:
    if "speed" not in windows.weather_variables:
        return np.ones(windows.shape, bool)
    return np.isnan(windows.weather("speed"))
