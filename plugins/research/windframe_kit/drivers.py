"""How each kind of component is fitted and asked, so that one set of checks serves them all."""

import copy
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import get_tags

from windframe import Array, Needs, Range, Rows, Windows
from windframe.testing import as_member, fit_postprocessor, postprocess
from windframe_baselines.ridge import Ridge
from windframe_kit.inputs import LAG_STEPS, Specimen, fresh_inputs
from windframe_kit.samples import TASK, Variant

_LEVELS = (0.1, 0.5, 0.9)


class Fault(Exception):
    """What a check found wrong."""


class Driver(ABC):
    """Its answers are [farm, origin, lead, value]."""

    reads_windows = False
    forecasts = True
    gives_power = False

    def needs(self, component: Any) -> Needs:
        """Give what the component declares, or what the table's features do."""
        return component.needs(TASK.interval) if self.reads_windows else Needs(history=LAG_STEPS)

    def inputs(self, component: Any, variant: Variant) -> Specimen:
        """Make inputs of the form that the component takes."""
        filled = not self.takes_missing(component)
        history = self.needs(component).history
        return fresh_inputs(variant, history, not self.reads_windows, filled)

    def takes_missing(self, component: Any) -> bool:
        """Tell whether a pipeline would leave the table's gaps in."""
        return True

    def fit(self, component: Any, inputs: Specimen) -> Any:
        """Fit the component, and give what its `fit` returns."""
        if self.reads_windows:
            return component.fit(inputs.training.windows)
        return component.fit(inputs.training.table, inputs.target)

    @abstractmethod
    def answer(self, component: Any, test: Rows) -> Array:
        """Ask a fitted component, checking the shape of what it gives."""

    def must_be_finite(self, component: Any, test: Rows) -> Array:
        """Mark the [farm, origin, lead] at which NaN is a fault."""
        return np.ones(test.windows.shape, bool)


class _Forecaster(Driver):
    reads_windows = gives_power = True

    def answer(self, component: Any, test: Rows) -> Array:
        return _forecasts(component, test.windows, test.windows.shape)

    def must_be_finite(self, component: Any, test: Rows) -> Array:
        # Where an input is wholly absent, the fallback answers instead.
        windows = test.windows
        needs = self.needs(component)
        known = np.ones(windows.shape, bool)
        if needs.power != "unused" and needs.history:
            known &= ~np.isnan(windows.latest()[0])[..., None]
        if needs.weather != "unused" and "speed" in windows.weather_variables:
            known &= ~np.isnan(windows.weather("speed"))
        return known


class _Features(Driver):
    reads_windows = True

    def answer(self, component: Any, test: Rows) -> Array:
        table = component.transform(test.windows)
        if not (isinstance(table, pd.DataFrame) and table.index.equals(test.table.index)):
            raise Fault(
                "transform did not return windows.table(columns), in the order of its rows."
            )
        return _as_columns(table, test)

    def must_be_finite(self, component: Any, test: Rows) -> Array:
        return np.zeros(test.windows.shape, bool)


class _Representation(Driver):
    def takes_missing(self, component: Any) -> bool:
        return False

    def answer(self, component: Any, test: Rows) -> Array:
        return _as_columns(_in_order(component.transform(test.table), test.table), test)


class _Regressor(Driver):
    gives_power = True

    def takes_missing(self, component: Any) -> bool:
        return bool(getattr(component, "takes_missing", get_tags(component).input_tags.allow_nan))

    def answer(self, component: Any, test: Rows) -> Array:
        return test.spread(_forecasts(component, test.table, (len(test),)))


class _Ensembler(Driver):
    gives_power = True

    def fit(self, component: Any, inputs: Specimen) -> Any:
        ridges = {f"ridge_{alpha}": Ridge(alpha=alpha) for alpha in (1, 300)}
        members = {name: as_member(ridge) for name, ridge in ridges.items()}
        return component.fit(members, inputs.training)

    def answer(self, component: Any, test: Rows) -> Array:
        return test.spread(_forecasts(component, test, (len(test),)))


class _Optimizer(Driver):
    """It fits nothing. Its task is a bowl, placed by the table, with NaN where that has gaps."""

    forecasts = False

    def fit(self, component: Any, inputs: Specimen) -> Any:
        self.answer(component, inputs.training)
        return component

    def answer(self, component: Any, test: Rows) -> Array:
        lowest = float(np.nanmean(test.table.to_numpy())) % 1
        has_gaps = test.table.isna().to_numpy().any()
        tried = []

        def bowl(arguments: dict[str, Any]) -> float:
            point = np.array(arguments["point"])
            tried.append(point)
            if has_gaps and len(tried) % 3 == 2:  # a search must survive a trial that fails
                return np.nan
            return float(np.sum((point - lowest) ** 2))

        space = {"point": Range(0, 1, size=3, start=[0.5] * 3)}
        search = copy.deepcopy(component).minimize(bowl, space)
        if len(np.unique(tried, axis=0)) < min(2, component.evaluations):
            raise Fault("search tried no point but the start.")
        values = np.append(tried, search.cost)
        return np.broadcast_to(values, (*test.windows.shape, len(values)))


class _Postprocessor(Driver):
    """It follows the fallback's forecast. Its own columns are compared along with the forecast."""

    def fit(self, component: Any, inputs: Specimen) -> Any:
        return fit_postprocessor(component, inputs.training.windows)

    def answer(self, component: Any, test: Rows) -> Array:
        table = postprocess(component, test.windows)[: len(test)]
        return test.spread(table.select_dtypes("number").to_numpy(np.float32))

    def must_be_finite(self, component: Any, test: Rows) -> Array:
        return np.zeros(test.windows.shape, bool)


DRIVERS: dict[str, Driver] = {
    "method": _Forecaster(),
    "forecaster": _Forecaster(),
    "features": _Features(),
    "representation": _Representation(),
    "regressor": _Regressor(),
    "ensembler": _Ensembler(),
    "optimizer": _Optimizer(),
    "postprocessor": _Postprocessor(),
}


def _forecasts(component: Any, asked: Windows | Rows | pd.DataFrame, shape: Any) -> Array:
    parts = [_shaped(_in_order(component.predict(asked), asked), shape, "predict")[..., None]]
    if getattr(component, "gives_quantiles", hasattr(component, "predict_quantiles")):
        quantiles = component.predict_quantiles(asked, _LEVELS)
        parts.append(_shaped(quantiles, (*shape, len(_LEVELS)), "predict_quantiles"))
    return np.concatenate(parts, axis=-1)


def _in_order(answer: Any, asked: Any) -> Any:
    """A pipeline puts labelled rows back in order, but whatever else uses the component may not."""
    labels = getattr(answer, "index", None)
    labelled = isinstance(asked, pd.DataFrame) and isinstance(labels, pd.MultiIndex)
    if labelled and not answer.index.equals(asked.index):
        raise Fault("The rows came back in another order than they were given in.")
    return answer


def _shaped(values: Any, shape: tuple[int, ...], method: str) -> Array:
    array = np.asarray(values, np.float32)
    if array.shape not in (shape, (*shape, 1)):
        raise Fault(f"{method} gave the shape {array.shape}, where {shape} was due.")
    return array.reshape(shape)


def _as_columns(table: Any, test: Rows) -> Array:
    values = np.asarray(table, np.float32)
    if values.ndim != 2 or len(values) != len(test) or not values.size:
        raise Fault(f"transform gave the shape {values.shape}, where ({len(test)}, …) was due.")
    return test.spread(values)
