"""The command line's work, from Python."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from windframe.backtesting import run_backtest
from windframe.data.fleet import Fleet
from windframe.errors import UsageError
from windframe.job import Job, load_fleet
from windframe.messages import collect_notes
from windframe.model import Model, fit_model
from windframe.run import Run, check_folder, load_run, stored_key
from windframe.settings.config import compose_config
from windframe.settings.overrides import spell_overrides
from windframe.storage.model_file import check_model_path


def backtest(
    *overrides: str, farm: Fleet | str | Mapping[str, Any] | None = None, **settings: Any
) -> Run:
    """Backtest a method. Nothing is written unless `out` names a folder.

    A folder that already holds this very run is read, and the work is not done again.

    Settings are the command line's, as `key=value` strings or as keywords. A mapping sets a
    group's keys, and its `name` picks the option. `farm` may be a `Fleet`.

        backtest(method="ridge", farm="wf2", task={"horizon": "6h"})
        backtest("regressor.alpha=10", method="ridge", farm=read_farm(frame))
    """
    config, fleet = configure(overrides, farm, settings)
    with collect_notes():
        job = Job.prepare(config, fleet)
        folder = None if config["out"] is None else Path(str(config["out"])).expanduser()
        if folder and stored_key(folder) == job.key():
            return load_run(folder)
        if folder:
            check_folder(folder, job.key(), config["overwrite"])
        run = run_backtest(job)
    if folder:
        run.save(folder, config["overwrite"])
    return run


def fit(
    *overrides: str, farm: Fleet | str | Mapping[str, Any] | None = None, **settings: Any
) -> Model:
    """Train a method on all the data, with the settings of `backtest`. `out` saves the model."""
    config, fleet = configure(overrides, farm, settings)
    if config["out"] is not None:
        check_model_path(Path(str(config["out"])).expanduser(), config["overwrite"])
    with collect_notes():
        model = fit_model(Job.prepare(config, fleet))
    if config["out"] is not None:
        model.save(str(config["out"]), config["overwrite"])
    return model


def load_farm(name: str, **settings: Any) -> Fleet:
    """Load a farm by name, such as `wf2`. Settings are its `farm.*` keys."""
    config = compose_config([f"farm={name}"])
    return replace(load_fleet(config["farm"] | settings), task=config["task"]["name"])


def read_farm(power: Any, weather: Any = None, **settings: Any) -> Fleet:
    """Read a farm from files or DataFrames. Settings are the `farm.*` keys of `farm=file`."""
    return load_farm("file", power=power, weather=weather, **settings)


def configure(
    overrides: tuple[str, ...],
    farm: Fleet | str | Mapping[str, Any] | None,
    settings: dict[str, Any],
) -> tuple[dict[str, Any], Fleet | None]:
    """Compose a config from Python's arguments. Also give the fleet, where `farm` is one."""
    if not isinstance(farm, Fleet | str | Mapping | None):
        raise UsageError(
            "farm takes a name or a Fleet. windframe.read_farm makes one of your data."
        )
    if isinstance(farm, Fleet):
        named = isinstance(task := settings.get("task", {}), str) or "name" in task
        if not (named or any(override.lstrip("+").startswith("task=") for override in overrides)):
            overrides = (*overrides, f"task={farm.task}")
        return compose_config([*overrides, *spell_overrides(settings)]), farm
    chosen = {} if farm is None else {"farm": farm}
    return compose_config([*overrides, *spell_overrides(chosen | settings)]), None
