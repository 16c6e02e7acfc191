"""Public: try one component by itself, as a backtest would use it."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.errors import UsageError, unknown_name
from windframe.data.batches import Batches
from windframe.data.fleet import Fleet
from windframe.data.grid import Grid
from windframe.data.knowledge import known_at
from windframe.data.periods import backtest_origins, visible_part
from windframe.data.quality import settle_capacity
from windframe.data.task import Task
from windframe.data.windows import Windows
from windframe.forecast.postprocessing import all_levels, apply_steps, at_site
from windframe.forecast.postprocessor import Postprocessor
from windframe.forecast.site import Site
from windframe.forecast.table import Shares, forecast_table, wanted_cells
from windframe.pipeline.ensembles import Member
from windframe.pipeline.members import RegressorMember
from windframe.plugin.registry import STAGES, registry
from windframe.settings.assembly import build, build_forecaster, build_postprocessors, shared_by
from windframe.settings.config import compose_config
from windframe.settings.keys import declared_keys
from windframe.settings.overrides import key_of
from windframe.storage.state import Encoder, decode

__all__ = [
    "Task",
    "as_member",
    "build_option",
    "example_windows",
    "fit_postprocessor",
    "postprocess",
    "saved_and_loaded",
]
_LEVELS = 0.1, 0.5, 0.9


def build_option(option: str, *overrides: str) -> Any:
    """Build a component as its file sets it up, as in `build_option("regressor=svr", "seed=1")`.

    A method gives its forecaster, a regressor with variants gives them by name, and `none` None.
    """
    group = key_of(option)
    if group not in (groups := ("method", *registry().component_groups)):
        raise unknown_name("kind of component", group, groups)
    plugins = [each for each in groups[1:] if each not in (*STAGES, "forecaster")]
    used = (*(groups if group == "method" else [group]), *plugins, "budget", "seed", "device")
    for override in overrides:
        if (
            key_of(override).partition(".")[0] not in used
            and key_of(override) not in declared_keys()
        ):
            raise UsageError(f"{override} would be ignored, since it is no setting of {option}.")
    if group == "method":
        return build_forecaster(compose_config([option, *overrides]))
    config = compose_config(["~method", option, *overrides])
    if group == "postprocessor":
        return build_postprocessors(config).get(option.partition("=")[2])
    run = config["seed"], config["device"]
    return build(group, config.get(group, "none"), *run, shared=shared_by(config))


def example_windows(fleet: Fleet, task: Task, history: int) -> tuple[Windows, Windows]:
    """Cut the training windows and the test windows of a causal backtest's first fit."""
    grid = Grid(fleet, task)
    cut_off = task.test_period(grid.fleet)[0]
    visible = visible_part(fleet, task, cut_off)
    visible = replace(visible, capacity=settle_capacity(known_at(visible, cut_off)))
    return (
        grid.training_windows(known_at(visible, cut_off), cut_off, history),
        grid.windows(visible, backtest_origins(grid.fleet, task)[0], history),
    )


def as_member(regressor: Any) -> Member:
    """Wrap a regressor as the member that an ensembler would get."""
    return RegressorMember(regressor)


def fit_postprocessor(postprocessor: Postprocessor, training: Windows) -> Postprocessor:
    """Fit a postprocessor in place, on simple forecasts of some training windows."""
    postprocessor.site, table = _simple_forecasts(postprocessor, training)
    table.insert(
        5, "actual", training.targets[wanted_cells(training)] * postprocessor.site.available(table)
    )
    return postprocessor.fit(table.dropna(subset="actual").reset_index(drop=True))


def postprocess(postprocessor: Postprocessor, windows: Windows) -> pd.DataFrame:
    """Give simple forecasts of some windows, as a fitted postprocessor leaves them."""
    site, table = _simple_forecasts(postprocessor, windows)
    steps = {type(postprocessor).__name__: postprocessor}
    return apply_steps(steps, site, table, Batches.of(windows)).forecasts


def _simple_forecasts(postprocessor: Postprocessor, windows: Windows) -> tuple[Site, pd.DataFrame]:
    """Halfway between the last power and a third of capacity, with a fixed band around that."""
    record = windows._record
    levels = all_levels({"": postprocessor}, _LEVELS)
    clock = {"start": record.start, "step": record.step, "timezone": record.zone}
    no_power = np.full(record.measured["power"].shape, np.nan)
    fleet = Fleet(
        name="", farms=record.farms, power=no_power, capacity=record.capacity, unit="MW", **clock
    )
    site = replace(Site.of(fleet, levels), farms=windows.farms)
    _, site = at_site({"": postprocessor}, site)
    last, _ = windows.latest()
    halfway = (np.nan_to_num(last, nan=0.3) + 0.3) / 2
    point = np.broadcast_to(halfway[..., None], windows.shape)
    quantiles = np.clip(point[..., None] + np.array(levels) - 0.5, 0, 1)
    shares = Shares(point, quantiles, np.zeros(windows.shape, int))
    table = forecast_table(site, windows, shares, levels, wanted_cells(windows))
    return site._seeing(Batches.of(windows)), table


def saved_and_loaded(component: Any) -> Any:
    """Give a component as it would come back from a saved model."""
    encoder = Encoder()
    manifest = json.dumps(encoder.encode(component), allow_nan=False)
    return decode(json.loads(manifest), encoder.arrays)
