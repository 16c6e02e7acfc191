"""The forecaster for a farm with few readings, or none."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from windframe import Array, Forecaster, Needs, Windows
from windframe_blend.physics.farm_curve import (
    NORMAL_NODES,
    NORMAL_WEIGHTS,
    SPEEDS_M_S,
    farm_curve,
    share_at,
)
from windframe_blend.physics.hub_wind import check_hub_height, forecast_error_m_s, lead_hours
from windframe_blend.physics.turbines import find_turbine
from windframe_blend.starter.inputs import (
    MEMORY,
    NEWNESS,
    Knowledge,
    correction_inputs,
    first_parameters,
    past_offsets,
)
from windframe_blend.starter.site_curve import PRIOR_SPREADS, Wind, fit_parameters

LEVELS = 0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.99
CORRECTION = Path(__file__).with_name("correction.json")
"""A small net's layers. `python tests/benchmarks/starter.py train` makes them."""

_MOST_CELLS_AT_ONCE = 300_000
_CLIMATE_MEAN = 0.33
_CLIMATE = 0.0, 0.0, 0.0, 0.03, 0.12, 0.24, 0.42, 0.66, 0.84, 0.92, 0.98  # at `LEVELS`
_SKILFUL_LEAD_H = 48.0
_SKILL_FADES_OVER_H = 120.0


def starting_curve(turbine: str | None, turbines: int | None) -> Array:
    """Give a farm's mean share of capacity at each wind that is forecast."""
    curve = farm_curve(find_turbine(turbine), has_wakes=turbines != 1)
    error_m_s = forecast_error_m_s(SPEEDS_M_S, np.array(0))[:, None]
    return share_at(curve, SPEEDS_M_S[:, None] + error_m_s * NORMAL_NODES) @ NORMAL_WEIGHTS


class Starter(Forecaster):
    """At each origin it bends the physical curve to the last month's readings, if there are any.

    A net that was trained once, on other farms, then corrects it by nearby hours and the latest
    misses, and gives the quantiles.
    """

    starts_cold = True

    def __init__(
        self,
        turbine: str | None = None,
        turbines: int | None = None,
        hub_height: float | None = None,
    ) -> None:
        self.turbine = turbine
        self.turbines = turbines
        self.hub_height = hub_height

    def needs(self, step: pd.Timedelta) -> Needs:
        check_hub_height(self.hub_height)
        return Needs(history=MEMORY // step + 1, weather="required")

    def fit(self, windows: Windows) -> Self:
        self.curve_ = starting_curve(self.turbine, self.turbines)
        # A model keeps the layers, so that it forecasts the same in any later release.
        layers = json.loads(CORRECTION.read_text(encoding="utf-8"))
        self.layers_ = [[np.array(part, np.float32) for part in layer] for layer in layers]
        self.providers_ = list(windows.weather_providers)
        self.days_ = dict(zip(windows.farms, days_of_targets(windows).tolist(), strict=True))
        self.parameters_ = {
            farm: self._taught(windows.select([farm])) for farm in windows.farms if self.days_[farm]
        }
        return self

    def unseen(self, windows: Windows) -> Array:
        """Forecast each origin from its own past alone, as if nothing had been fitted."""
        return self._outputs(windows, Knowledge.none(len(windows.farms)))[..., 0]

    def predict(self, windows: Windows) -> Array:
        return self._outputs(windows, self._knowledge(windows))[..., 0]

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        """Interpolate between the net's own levels."""
        known = np.sort(self._outputs(windows, self._knowledge(windows))[..., 1:])
        scores = ndtri(np.array(levels))
        known_scores = ndtri(np.array(LEVELS))
        weights = [np.interp(scores, known_scores, unit) for unit in np.eye(len(LEVELS))]
        return known @ np.array(weights, np.float32)

    def _knowledge(self, windows: Windows) -> Knowledge:
        unknown = np.full(len(PRIOR_SPREADS), np.nan)
        parameters = [self.parameters_.get(farm, unknown) for farm in windows.farms]
        days = [self.days_.get(farm, 0.0) for farm in windows.farms]
        return Knowledge(np.array(parameters), np.array(days))

    def _taught(self, windows: Windows) -> Array:
        """Fit one farm's parameters to all its training intervals, each taken once."""
        wind = Wind.at(windows, None, self.hub_height)
        is_usable = ~np.isnan(windows.targets + wind.speed_m_s)[0]
        _, firsts = np.unique(windows.ends()[is_usable], return_index=True)

        def once_each(values: Array) -> Array:
            return values[0][is_usable][firsts][None, None]

        offsets, hours = past_offsets(windows.step)
        last = windows.take(slice(-1, None))
        prior = first_parameters(last, Wind.at(last, offsets, self.hub_height), hours)
        wind = Wind(once_each(wind.speed_m_s), once_each(wind.terms))
        step_h = np.array(windows.step / pd.Timedelta(hours=1))
        return fit_parameters(self.curve_, wind, once_each(windows.targets), step_h, prior)[0, 0]

    def _outputs(self, windows: Windows, knowledge: Knowledge) -> Array:
        """Give the mean and the quantiles at `LEVELS`, on a last axis."""
        if "speed" not in windows.weather_variables:
            return np.full((*windows.shape, 1 + len(LEVELS)), np.nan, np.float32)
        windows = windows.with_providers_first(self.providers_)  # whose wind it was taught
        farms, origins, leads = windows.shape
        count = max(_MOST_CELLS_AT_ONCE // (farms * (leads + 200)), 1)
        parts = []
        for first in range(0, origins, count):
            some = windows.take(slice(first, first + count))
            inputs = correction_inputs(some, self.curve_, self.hub_height, knowledge)
            parts.append(corrected(inputs, self.layers_))
        outputs = np.clip(np.concatenate(parts, axis=1), 0, 1)

        # The net has seen two days of lead. Beyond them, the forecast fades to a usual climate.
        beyond_h = np.maximum(lead_hours(windows) - _SKILFUL_LEAD_H, 0)
        skill = np.exp(-((beyond_h / _SKILL_FADES_OVER_H) ** 2))[:, None]
        is_series = np.isnan(windows.runs("speed", None, 1)[1])
        skill = np.where(is_series, 1, skill)
        climate = np.array([_CLIMATE_MEAN, *_CLIMATE])
        return (skill * outputs + (1 - skill) * climate).astype(np.float32)


def corrected(inputs: Array, layers: Sequence[Sequence[Array]]) -> Array:
    """Run the net. Its outputs are added to the first input."""
    hidden = inputs
    for weights, biases in layers[:-1]:
        hidden = np.maximum(hidden @ weights + biases, 0)
    weights, biases = layers[-1]
    corrections = hidden @ weights + biases
    # Without readings it draws each farm towards those that it knows, which is half right.
    overdrawn = 0.5 * inputs[..., NEWNESS, None] * corrections[..., :1]
    return inputs[..., :1] + corrections - overdrawn


def days_of_targets(windows: Windows) -> Array:
    """Give how many days of readings each farm has to train on."""
    ends = windows.ends()
    intervals = [len(np.unique(ends[~np.isnan(targets)])) for targets in windows.targets]
    return np.array(intervals) * (windows.step / pd.Timedelta(days=1))
