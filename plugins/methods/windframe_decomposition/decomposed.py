"""The forecaster that puts a decomposition before any method."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from windframe import Array, Forecaster, Needs, UsageError, Windows, progress
from windframe_decomposition.base import Decomposition

# Methods expect shares from 0 to 1, and an oscillation lies between -1 and 1.
_MIDDLE = 0.5
_INPUT_PREFIX = "other_mode_"
_ORIGINS_TO_TRY = 50


class Decomposed(Forecaster):
    """Each origin's own past is decomposed, so nothing after it shapes its inputs."""

    def __init__(self, forecaster: Forecaster, decomposition: Decomposition) -> None:
        self.forecaster = forecaster
        self.decomposition = decomposition

    def needs(self, step: pd.Timedelta) -> Needs:
        self.decomposition.check()
        own = Needs(history=self.decomposition.window, weather="unused")
        return replace(self.forecaster.needs(step) | own, future=self.decomposition.whole_series)

    def for_training(self, windows: Windows) -> Windows:
        return self.forecaster.for_training(windows)

    def fit(self, windows: Windows) -> Self:
        views = self._views(windows)
        if self.decomposition.mode == "each":
            targets = self._targets(windows)
            views = [view.with_targets(own) for view, own in zip(views, targets, strict=True)]
        self.forecasters_ = [clone(self.forecaster).fit(view) for view in progress(views, "Modes")]
        if self.decomposition.mode == "inputs":
            self._check_components_are_read(views[0])
        return self

    def held_out(self) -> Array | None:
        parts = [forecaster.held_out() for forecaster in self.forecasters_]
        return None if any(part is None for part in parts) else _added_up(parts)

    def predict(self, windows: Windows) -> Array:
        pairs = zip(self.forecasters_, self._views(windows), strict=True)
        return _added_up([forecaster.predict(view) for forecaster, view in pairs])

    @property
    def gives_quantiles(self) -> bool:
        """The components' quantiles do not add up, so those of several come from their errors."""
        (first, *others) = self.forecasters_
        has_own = getattr(first, "gives_quantiles", hasattr(first, "predict_quantiles"))
        return bool(has_own) and not others

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        """Give the one forecaster's own."""
        return self.forecasters_[0].predict_quantiles(self._views(windows)[0], levels)

    def _views(self, windows: Windows) -> list[Windows]:
        """Give the windows as each forecaster sees them."""
        offsets = np.arange(1 - self.decomposition.window, 1)
        past = windows.past("power", offsets)
        if self.decomposition.whole_series:
            components = np.where(np.isnan(past), np.nan, self._of_whole_series(windows, offsets))
        else:
            components = self.decomposition.split(past)
        if self.decomposition.mode == "inputs":
            named = {f"{_INPUT_PREFIX}{number}": each for number, each in enumerate(components)}
            return [windows.with_past(named)]
        return [windows.with_past({"power": each}) for each in _as_shares(components)]

    def _targets(self, windows: Windows) -> Iterator[Array]:
        """Give each component at the leads. In training, a window may run on through those."""
        targets = windows.targets
        if self.decomposition.whole_series:
            components = self._of_whole_series(windows, windows.leads)
        else:
            farms, origins, _ = windows.shape
            ahead = np.full((farms, origins, windows.leads[-1]), np.nan, np.float32)
            ahead[..., windows.leads - 1] = targets
            past = windows.past("power", self.decomposition.window)
            components = self.decomposition.split(np.concatenate([past, ahead], axis=-1))
            components = components[..., past.shape[-1] + windows.leads - 1]
        return _as_shares(np.where(np.isnan(targets), np.nan, components))

    def _of_whole_series(self, windows: Windows, offsets: Array) -> Array:
        series, places = windows.whole_series(offsets)
        components = self.decomposition.split(series)
        is_inside = (places >= 0) & (places < series.shape[1])
        values = components[..., np.where(is_inside, places, 0)]
        return np.where(is_inside, values, np.nan)

    def _check_components_are_read(self, view: Windows) -> None:
        """A method that reads only the power would pass its own scores off as a decomposition's."""
        step = max(len(view.origins) // _ORIGINS_TO_TRY, 1)
        some = view.take(slice(None, None, step)).without_targets()
        names = [name for name in some.measured_variables if name.startswith(_INPUT_PREFIX)]
        window = self.decomposition.window
        mirrored = some.with_past({name: -some.past(name, window) for name in names})
        (forecaster,) = self.forecasters_
        if np.array_equal(forecaster.predict(some), forecaster.predict(mirrored), equal_nan=True):
            raise UsageError(
                "This method does not read further measurements, so decomposition.mode=inputs "
                "would change nothing. Use decomposition.mode=each."
            )


def _as_shares(components: Array) -> Iterator[Array]:
    trend, *oscillations = components
    yield trend
    for oscillation in oscillations:
        yield _MIDDLE + oscillation / 2


def _added_up(forecasts: Sequence[Array | None]) -> Array:
    trend, *oscillations = (np.asarray(each) for each in forecasts)
    return trend + sum(2 * (oscillation - _MIDDLE) for oscillation in oscillations)
