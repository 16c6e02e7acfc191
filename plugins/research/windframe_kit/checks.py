"""The conformance checks. `assert_conforms` runs them from pytest, and `windframe check` too."""

import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import joblib
from sklearn.base import clone

from windframe import UsageError, build
from windframe.commands import key_of
from windframe.configs import config_groups
from windframe.testing import build_option, saved_and_loaded
from windframe_kit.drivers import DRIVERS, Fault
from windframe_kit.kinds import component_kinds
from windframe_kit.rules import RULES, Trial


@dataclass(frozen=True)
class Finding:
    """The result of one check. A failure's `detail` says what was seen, and what to change."""

    check: str
    status: Literal["passed", "failed", "skipped"]
    detail: str = ""


def run_checks(option: str, *overrides: str) -> Iterator[Finding]:
    """Check an option such as `regressor=ridge`, at `budget=quick` unless the overrides differ."""
    if (built := _build(option, overrides)) is None:
        raise UsageError(f"{option} is no component, so there is nothing to check.")
    if (driver := DRIVERS.get(key_of(option))) is None:
        yield from _check_any_kind(built)
        return
    variants = built.values() if isinstance(built, Mapping) else [built]
    trials = [Trial(component, driver) for component in variants]
    failed: set[str] = set()
    for name, (check, prerequisites, mend) in RULES.items():
        if name in ("future", "batch") and not driver.forecasts:
            continue
        if name == "batch" and getattr(built, "adapts", False):
            continue  # it is given one origin at a time, and is meant to learn from those before
        if blocking := failed.intersection(prerequisites):
            yield Finding(name, "skipped", f"Mend '{min(blocking)}' first.")
            continue
        try:
            for trial in trials:
                check(trial)
        except Exception as error:
            failed.add(name)
            mended = isinstance(error, UsageError) and name == "output"  # it has its own advice
            yield Finding(name, "failed", str(error) if mended else f"{_describe(error)} {mend}")
        else:
            yield Finding(name, "passed")


def assert_conforms(option: str, *overrides: str) -> None:
    """Fail a test unless an option, such as `regressor=mine`, passes every check."""
    __tracebackhide__ = True
    failures = [each for each in run_checks(option, *overrides) if each.status == "failed"]
    if failures:
        lines = [f"{failure.check}: {failure.detail}" for failure in failures]
        raise AssertionError("\n".join([f"{option} does not conform.", *lines]))


def _build(option: str, overrides: tuple[str, ...]) -> Any:
    kind = key_of(option)
    name = option.partition("=")[2]
    if kind in component_kinds() and kind not in config_groups():
        if overrides:
            raise UsageError(f"A {kind} has no keys, so {overrides[0]} would be ignored.")
        return build(kind, name)
    budget = () if "budget" in map(key_of, overrides) else ("budget=quick",)
    return build_option(option, *overrides, *budget)


def _check_any_kind(component: Any) -> Iterator[Finding]:
    """Only the plugin that declares a kind knows how it is used, but every component is saved."""

    def comes_back() -> None:
        arguments = (each.get_params() for each in (component, saved_and_loaded(component)))
        if len({joblib.hash(each) for each in arguments}) > 1:
            raise Fault("Saving and loading changed its arguments.")

    for name, check in {"arguments": lambda: clone(component), "save and load": comes_back}.items():
        try:
            check()
        except Exception as error:
            yield Finding(name, "failed", f"{_describe(error)} {RULES[name].mend}")
        else:
            yield Finding(name, "passed")


def _describe(error: Exception) -> str:
    if isinstance(error, Fault | UsageError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((f for f in reversed(frames) if "site-packages" not in f.filename), frames[-1])
    cause = str(error).partition("\n")[0].rstrip(".")
    return f"{type(error).__name__}: {cause} ({frame.filename}:{frame.lineno})."
