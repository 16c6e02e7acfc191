"""The rules of the plugin contract, each as a function that raises where it is broken."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import joblib
import numpy as np
from sklearn.base import clone

from windframe import Array, UsageError
from windframe.testing import saved_and_loaded
from windframe_kit.drivers import Driver, Fault
from windframe_kit.inputs import Specimen
from windframe_kit.samples import ALTERED_FROM, Variant


@dataclass
class Trial:
    """Each check works on copies, so that one fault fails one check."""

    component: Any
    driver: Driver

    def inputs(self, variant: Variant = "plain") -> Specimen:
        return self.driver.inputs(self.component, variant)

    def fit(self, *variants: Variant) -> Any:
        component = copy.deepcopy(self.component)
        for variant in variants:
            if self.driver.fit(component, self.inputs(variant)) is not component:
                raise Fault("fit did not return self.")
        return component

    def ask(self, fitted: Any, variant: Variant = "plain") -> Array:
        return self.driver.answer(fitted, self.inputs(variant).test)

    @cached_property
    def fitted(self) -> Any:
        return self.fit("plain")

    @cached_property
    def _answers(self) -> tuple[Array, Array]:
        """The first origin is asked for before any batch, which a class could keep for itself."""
        alone = self.driver.answer(self.unasked(), self.inputs().one_origin(0).test)
        return alone, self.ask(self.unasked())

    @property
    def first_origin_alone(self) -> Array:
        return self._answers[0]

    @cached_property
    def last_origin_alone(self) -> Array:
        return self.driver.answer(self.unasked(), self.inputs().one_origin(-1).test)

    @property
    def answer(self) -> Array:
        return self._answers[1]

    def unasked(self) -> Any:
        """Give a fitted copy that has never been asked, and so has kept nothing of a batch."""
        try:
            return copy.deepcopy(self.fitted)
        except TypeError:  # it holds a lock or a handle
            return self.fit("plain")


def _output(trial: Trial) -> None:
    _require_finite(trial, trial.answer, "plain")
    if trial.driver.gives_power and not -1 < (mean := np.nanmean(trial.answer)) < 2:
        raise UsageError(f"The forecasts average {mean:.3g}. Give shares of capacity, from 0 to 1.")


def _arguments(trial: Trial) -> None:
    clone(trial.component)
    before, after = (each.get_params(deep=False) for each in (trial.component, trial.fitted))
    for name, value in before.items():
        if joblib.hash(clone(value, safe=False)) != joblib.hash(clone(after[name], safe=False)):
            raise Fault(f"fit changed the argument {name}.")


def _seed(trial: Trial) -> None:
    asked = trial.unasked()
    _require_same(trial.ask(asked), trial.ask(asked), "Asking twice")
    _require_same(trial.ask(trial.fit("plain")), trial.answer, "A second fit with the same seed")


def _refit(trial: Trial) -> None:
    refitted = trial.fit("other", "plain")
    _require_same(trial.ask(refitted), trial.answer, "An earlier fit on other data")


def _inputs_unchanged(trial: Trial) -> None:
    inputs = trial.inputs()
    component = copy.deepcopy(trial.component)
    before = inputs.contents()
    trial.driver.fit(component, inputs)
    if inputs.contents() != before:
        raise Fault("fit altered what it was given.")
    trial.driver.answer(component, inputs.test)
    if inputs.contents() != before:
        raise Fault("predict or transform altered what it was given.")


def _future(trial: Trial) -> None:
    earlier = trial.inputs().test.windows.origins <= ALTERED_FROM
    altered = trial.ask(trial.unasked(), "altered")
    _require_same(altered[:, earlier], trial.answer[:, earlier], "Altering data after the origin")
    # One that minds the size of its batch changes here too, and is left to the check of that.
    if _is_same(trial.last_origin_alone, trial.answer[:, -1:]):
        _require_same(trial.first_origin_alone, trial.answer[:, :1], "Leaving out later origins")


def _batch(trial: Trial) -> None:
    _require_same(trial.last_origin_alone, trial.answer[:, -1:], "Asking for one origin alone")


def _missing_values(trial: Trial) -> None:
    _require_finite(trial, trial.ask(trial.unasked(), "gaps"), "gaps")
    _require_finite(trial, trial.ask(trial.fit("gaps"), "gaps"), "gaps")
    if trial.driver.reads_windows and trial.driver.needs(trial.component).weather != "required":
        _require_finite(trial, trial.ask(trial.fit("no weather"), "no weather"), "no weather")


def _save_and_load(trial: Trial) -> None:
    _require_same(trial.ask(saved_and_loaded(trial.fitted)), trial.answer, "Saving and loading")


class Rule(NamedTuple):
    """A check, those that it cannot do without, and what to change when it fails."""

    check: Callable[[Trial], None]
    prerequisites: tuple[str, ...]
    mend: str


RULES = {
    "output": Rule(
        _output,
        (),
        "Return self from fit, and finite values for each row or [farm, origin, lead] that is "
        "asked for. There may be more leads than in training.",
    ),
    "arguments": Rule(
        _arguments,
        ("output",),
        "Store each argument of __init__ unchanged under its own name, and keep what is learned "
        "in attributes that end in _.",
    ),
    "seed": Rule(
        _seed,
        ("output",),
        "Take a `seed` argument, and draw all random numbers in fit, from "
        "np.random.default_rng(self.seed). An optimizer draws from the rng that it is given.",
    ),
    "refit": Rule(
        _refit, ("output", "seed"), "Set every learned attribute anew at the start of fit."
    ),
    "inputs": Rule(
        _inputs_unchanged, ("output",), "Copy a table or an array before writing to it."
    ),
    "future": Rule(
        _future,
        ("output", "seed"),
        "Later origins' rows hold this origin's future. Do not shift, fill or average across "
        "origins: learn such figures in fit.",
    ),
    "batch": Rule(
        _batch,
        ("output", "seed"),
        "Use only an origin's own row or window, and what fit learned.",
    ),
    "missing values": Rule(
        _missing_values,
        ("output",),
        "Expect NaN in measurements, weather and targets: see windframe.fill_gaps and "
        "windows.latest. Check windows.weather_variables, or declare Needs(weather='required').",
    ),
    "save and load": Rule(
        _save_and_load,
        ("output", "seed", "arguments"),
        "Keep all that is learned in attributes that end in _, as JSON values, numeric arrays or "
        "registered components. Else write get_state and set_state.",
    ),
}


def _require_finite(trial: Trial, answer: Array, variant: Variant) -> None:
    due = trial.driver.must_be_finite(trial.component, trial.inputs(variant).test)
    is_lacking = np.isnan(answer) & due[..., None]
    if count := (np.isinf(answer) | is_lacking).sum():
        where = {"gaps": " on data with gaps", "no weather": " without weather"}.get(variant, "")
        raise Fault(f"{count:,} of {answer.size:,} values are NaN or infinite{where}.")


def _require_same(answer: Array, expected: Array, change: str) -> None:
    if answer.shape != expected.shape:
        raise Fault(f"{change} changed the shape from {expected.shape} to {answer.shape}.")
    if count := np.count_nonzero(_differing(answer, expected)):
        raise Fault(f"{change} changed {count:,} of {answer.size:,} values.")


def _is_same(answer: Array, expected: Array) -> bool:
    return answer.shape == expected.shape and not _differing(answer, expected).any()


def _differing(answer: Array, expected: Array) -> Array:
    # float32 sums differ in their last digits with the size of the batch.
    return ~np.isclose(answer, expected, rtol=1e-3, atol=1e-4, equal_nan=True)
