"""Ansari et al., "Chronos-2: From Univariate to Universal Forecasting" (2025), zero-shot."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from scipy.special import ndtri

from windframe import (
    Array,
    FilePath,
    Forecaster,
    Needs,
    UsageError,
    Windows,
    binned_means,
    fingerprint,
    notify,
)
from windframe_deep.chronos.inference import forecast
from windframe_deep.chronos.weights import find_weights, load_pipeline, require_library

_MOST_BINS = 20
_LEAST_BIN_ROWS = 20
_MEAN_LEVELS = np.linspace(0.01, 0.99, 50)  # the middles of equally likely slices


class Chronos(Forecaster):
    """Forecasts each farm from its recent power, with the weather that its origin knew.

    All that it learns is each farm's power curve. Chronos-2 takes the curve's output and the wind
    as covariates. Chronos-Bolt takes none, so it forecasts how far power will be from the curve.

    Args:
        model: A name on the Hugging Face hub, or a folder.
        revision: A commit or a tag on the hub. A fit records the commit that it got.
        context: How many steps before the origin the model reads.
        covariates: Weather variables, of which it takes those that the farm has.
    """

    pretrained = True

    def __init__(
        self,
        model: Annotated[str, FilePath()] = "amazon/chronos-2",
        revision: str | None = None,
        context: int = 512,
        covariates: Sequence[str] = ("speed", "u", "v"),
        device: str = "auto",
    ) -> None:
        self.model = model
        self.revision = revision
        self.context = context
        self.covariates = covariates
        self.device = device

    def needs(self, step: pd.Timedelta) -> Needs:
        require_library()
        if self.context < 2:
            raise UsageError("Chronos needs a context of 2 steps or more.")
        return Needs(history=self.context)

    def fit(self, windows: Windows) -> Self:
        weights = find_weights(self.model, self.revision)
        self.revision_ = weights.revision
        self.sha256_ = weights.sha256
        which = f"{self.model}, revision {self.revision_}" if self.revision_ else weights.folder
        notify(f"The weights are {which}. Public data may have been in their pre-training.")
        self.covariates_ = [name for name in self.covariates if name in windows.weather_variables]
        if windows.weather_variables and (absent := set(self.covariates) - {*self.covariates_}):
            notify(f"The weather has no {', '.join(sorted(absent))} for Chronos's covariates.")
        self.curves_: dict[str, Array] = {}
        if "speed" in windows.weather_variables:
            pairs = zip(windows.farms, windows.weather("speed"), windows.targets, strict=True)
            for farm, speed_m_s, power in pairs:
                if bins := min(np.isfinite(speed_m_s + power).sum() // _LEAST_BIN_ROWS, _MOST_BINS):
                    self.curves_[farm] = binned_means(speed_m_s, power, bins)
        return self

    def predict(self, windows: Windows) -> Array:
        """Give the mean, where the library would give the median."""
        return self.predict_quantiles(windows, _MEAN_LEVELS.tolist()).mean(axis=-1)

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        """Interpolate between the model's levels, and go beyond them, as a normal would."""
        weights = find_weights(self.model, self.revision_, self.sha256_)
        pipeline = load_pipeline(weights, self.device)
        if self.context > pipeline.model_context_length:
            most = pipeline.model_context_length
            raise UsageError(f"{self.model} reads at most {most} steps. Give a shorter context.")
        own = ndtri(pipeline.quantiles)
        interpolate = make_interp_spline(own, np.eye(len(own)), k=1)
        shares = interpolate(ndtri(levels)).astype(np.float32)
        return np.clip(self._quantiles(pipeline, windows) @ shares.T, 0, 1)

    def _quantiles(self, pipeline: Any, windows: Windows) -> Array:
        """Give the model's own levels, as [farm, origin, lead, level]. NaN without any power."""
        power = windows.past("power", self.context)
        offsets = np.arange(1 - self.context, windows.leads[-1] + 1)
        # The model's forecast depends on how far ahead it is asked, so each origin keeps its own.
        horizons = (windows.wanted * windows.leads).max(axis=1)
        weather = np.stack([self._weather(windows.select([f]), offsets) for f in windows.farms])
        # A backtest asks for the mean, the quantiles and the members of the same windows in turn,
        # with its check for leaks between them. So the last two answers are kept.
        key = fingerprint(self.sha256_, power, weather, horizons, windows.leads)
        self._answers: dict[str, Array] = getattr(self, "_answers", {})
        if key not in self._answers:
            quantiles = forecast(pipeline, power, weather, horizons)
            newest = list(self._answers.items())[-1:]
            self._answers = dict([*newest, (key, quantiles[:, :, windows.leads - 1])])
        return self._answers[key]

    def _weather(self, windows: Windows, offsets: Array) -> Array:
        """Give one farm's [origin, covariate, offset]. The first is the curve's output."""
        series = []
        if self.curves_:  # a farm without training rows borrows the others' curves
            (farm,) = windows.farms
            speed_m_s = windows.weather("speed", offsets)[0]
            curves = [self.curves_[farm]] if farm in self.curves_ else self.curves_.values()
            series.append(np.mean([np.interp(speed_m_s, *curve) for curve in curves], axis=0))
            series += [windows.weather(name, offsets)[0] for name in self.covariates_]
        shape = len(series), len(windows.origins), len(offsets)
        return np.array(series, np.float32).reshape(shape).swapaxes(0, 1)
