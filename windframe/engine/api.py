"""The command line's work, from Python."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from windframe.contract.errors import UsageError
from windframe.data.fleet import Fleet
from windframe.engine.backtest import run_backtest
from windframe.engine.fitting import fit_model
from windframe.engine.fleets import amend_fleet, load_fleet, postprocessor_keys
from windframe.engine.job import Job
from windframe.engine.model import Model
from windframe.settings.config import compose_config, is_saved_config
from windframe.settings.overrides import key_of, spell_overrides
from windframe.settings.uses import with_full_paths
from windframe.storage.files import out_path
from windframe.storage.loading import load_run
from windframe.storage.model_file import check_model_path
from windframe.storage.outputs import check_outputs
from windframe.storage.run import Run
from windframe.storage.run_folder import FolderTaken, check_folder, run_files, stored

Farm = Fleet | str | Mapping[str, Any] | None


def backtest(*overrides: str | Run, farm: Farm = None, **settings: Any) -> Run:
    """Train a method on the past, forecast a later period origin by origin, and score that.

    Args:
        *overrides: Settings as on the command line, such as `"regressor.alpha=10"`. The first may
            instead be a `Run`, or the path of its config.yaml, whose settings the rest change.
        farm: The data. Give a name such as `"wf2"`, a `Fleet`, or a mapping of the farm's keys,
            such as `{"power": frame}`. The default is the simulated farm.
        **settings: Settings as keywords, such as `method="ridge"` or `seed=1`. A mapping sets a
            group's keys, and its `name` picks the group's option. Nothing is written unless `out`
            names a folder. If that already holds this very run, the run is read from there.
            `overwrite=True` makes it again.

    Returns:
        The forecasts and their scores, in the farm's unit.

    Raises:
        UsageError: A setting or the data cannot be used. The message says what to change.

    Examples:
        ```python
        run = windframe.backtest(method="ridge", task={"horizon": "6h"})
        stronger = windframe.backtest(run, "regressor.alpha=1000")
        print(run.metrics["rmse"], stronger.metrics["rmse"])
        ```
    """
    config, fleet = configure(overrides, farm, settings)
    job = Job.prepare(config, fleet)
    if config["out"] is None:
        return run_backtest(job)
    overwrite = config["overwrite"]
    return run_or_reuse(job, out_path(config["out"]), overwrite, reuse=not overwrite)[0]


def run_or_reuse(job: Job, folder: Path, overwrite: bool, reuse: bool = True) -> tuple[Run, bool]:
    """Read the job's run from its folder, or make and save it. Also tell if it was read."""
    if reuse and stored(folder, "key") == job.key:
        try:
            fleet_from_python = job.fleet if job.config["farm"].get("source") is None else None
            return replace(load_run(folder), fleet=fleet_from_python), True
        except UsageError:
            pass  # it is damaged, and so made again
    check_outputs(run_files(folder), job.config)
    check_folder(folder, job.key, overwrite)
    run = run_backtest(job)
    try:
        run.save(folder, overwrite)
    except FolderTaken as error:
        spare = folder.with_name(f"{folder.name}-{job.key[:6]}")
        run.save(spare)
        raise UsageError(f"Another run took {folder} meanwhile. This one is in {spare}.") from error
    return run, False


def fit(*overrides: str | Run, farm: Farm = None, **settings: Any) -> Model:
    """Train a method on all the data, so that it can forecast what comes next.

    Args:
        *overrides: Settings as `key=value` text, as for `backtest`. A `Run` that comes first gives
            its settings, so `fit(run)` trains the method that you have just tested.
        farm: The data: a name, a `Fleet`, or a mapping of the farm's keys.
        **settings: Settings as keywords. `out` names a file to save the model in.

    Returns:
        The trained model.

    Examples:
        ```python
        model = windframe.fit(method="ridge", farm="demo")
        forecast = model.predict()
        ```
    """
    return fit_config(*configure(overrides, farm, settings))


def fit_config(config: Mapping[str, Any], fleet: Fleet | None = None) -> Model:
    """Train a composed config's method, and save it where the config has an `out`."""
    if config["out"] is not None:
        check_model_path(out_path(config["out"]), config["overwrite"], with_full_paths(config))
    model = fit_model(Job.prepare(config, fleet))
    if config["out"] is not None:
        model.save(out_path(config["out"]), config["overwrite"])
    return model


def load_farm(name: str, **settings: Any) -> Fleet:
    """Load a public or a simulated farm by name. A public one is downloaded on first use.

    Args:
        name: Such as `"demo"` or `"wf2"`. `list_options("farm")` gives all the names.
        **settings: The farm's keys without `farm.`, such as `end="2023-06-01"` for `demo`.

    Returns:
        The data, to pass as `farm` to `backtest` or `fit`. They bring their default task along.
    """
    config = compose_config([f"farm={name}"])
    config["farm"] |= settings
    fleet = amend_fleet(load_fleet(config), config)
    return replace(
        fleet,
        task=config["task"]["name"],
        reading={**fleet.reading, **postprocessor_keys(settings)},
    )


def configure(
    overrides: tuple[Any, ...], farm: Farm, settings: Mapping[str, Any]
) -> tuple[dict[str, Any], Fleet | None]:
    """Compose a config from Python's arguments. Also give the fleet, where Python holds it."""
    saved: Any = None
    if overrides and isinstance(overrides[0], Run):
        saved = overrides[0].config
        farm = farm or overrides[0].fleet
    elif overrides and is_saved_config(overrides[0]):
        saved = Path(overrides[0])
    if saved is not None:
        overrides = overrides[1:]
    if not all(isinstance(override, str) for override in overrides):
        raise UsageError("Give settings as key=value text or as keywords, after any run.")
    if not isinstance(farm, Fleet | str | Mapping | None):
        raise UsageError("farm takes a name, keys such as {'power': frame}, or read_farm's Fleet.")

    arguments = [*overrides, *spell_overrides(settings)]
    if isinstance(farm, Fleet):
        if not saved and "task" not in map(key_of, arguments):
            arguments.append(f"task={farm.task}")
        return compose_config(arguments, saved), farm

    frames = {}
    if isinstance(farm, Mapping):
        frames = {key: value for key, value in farm.items() if _has_frames(value)}
        farm = {**farm, **dict.fromkeys(frames)}
    if farm is not None:
        arguments += spell_overrides({"farm": farm})
    config = compose_config(arguments, saved)
    if not frames:
        return config, None
    # Keys that hold frames cannot be saved, so they are applied here, and the rest by the job.
    fleet = load_fleet(config | {"farm": config["farm"] | frames})
    return config, amend_fleet(fleet, {"farm": {"source": config["farm"]["source"], **frames}})


def _has_frames(value: Any) -> bool:
    if isinstance(value, list | tuple | Mapping):
        return any(map(_has_frames, value.values() if isinstance(value, Mapping) else value))
    return isinstance(value, pd.DataFrame | pd.Series)
