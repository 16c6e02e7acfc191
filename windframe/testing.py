"""Public: try one component by itself, as a backtest would use it."""

import json
from dataclasses import replace
from typing import Any

from windframe.data.cutting import (
    backtest_origins,
    cut_windows,
    known_at,
    training_windows,
    visible_part,
)
from windframe.data.fleet import Fleet
from windframe.data.quality import settle_capacity
from windframe.data.resample import resample
from windframe.data.task import Task
from windframe.data.windows import Windows
from windframe.errors import UsageError, unknown_name
from windframe.forecasting.members import Member, RegressorMember
from windframe.registry import COMPONENT_KINDS
from windframe.settings.assembly import build, build_forecaster
from windframe.settings.config import compose_config
from windframe.settings.overrides import key_of
from windframe.storage.state import Encoder, decode

__all__ = ["Task", "as_member", "build_option", "example_windows", "saved_and_loaded"]


def build_option(option: str, *overrides: str) -> Any:
    """Build a component as its file sets it up, as in `build_option("regressor=svr", "seed=1")`.

    A method gives its forecaster, a regressor with variants gives them by name, and `none` None.
    """
    group = key_of(option)
    if group not in (groups := ("method", *COMPONENT_KINDS)):
        raise unknown_name("kind of component", group, groups)
    used = (*(groups if group == "method" else [group]), "budget", "seed", "device")
    for override in overrides:
        if key_of(override).partition(".")[0] not in used:
            raise UsageError(f"{override} would be ignored, since it is no setting of {option}.")
    if group == "method":
        return build_forecaster(compose_config([option, *overrides]))
    config = compose_config(["~method", option, *overrides])
    return build(group, config[group], config["seed"], config["device"])


def example_windows(fleet: Fleet, task: Task, history: int) -> tuple[Windows, Windows]:
    """Cut the training windows and the test windows of a causal backtest's first fit."""
    grid = resample(fleet, task.interval)
    cut_off = task.test_period(grid)[0]
    visible = visible_part(fleet, task, cut_off)
    visible = replace(visible, capacity=settle_capacity(known_at(visible, cut_off)))
    return (
        training_windows(known_at(visible, cut_off), task, cut_off, history),
        cut_windows(visible, task, backtest_origins(grid, task)[0], history),
    )


def as_member(regressor: Any) -> Member:
    """Wrap a regressor as the member that an ensembler would get."""
    return RegressorMember(regressor)


def saved_and_loaded(component: Any) -> Any:
    """Give a component as it would come back from a saved model."""
    encoder = Encoder()
    manifest = json.dumps(encoder.encode(component), allow_nan=False)
    return decode(json.loads(manifest), encoder.arrays)
