"""A job: a config with its data loaded and its method built, ready to backtest or to fit."""

import inspect
import platform
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

from windframe.components import Forecaster
from windframe.data.clock import DAY
from windframe.data.fleet import Fleet
from windframe.data.task import Task
from windframe.errors import UsageError
from windframe.messages import notify
from windframe.registry import GROUPS, registry
from windframe.scoring.metrics import TOTAL
from windframe.settings.assembly import build_forecaster, call_checked, entries_used
from windframe.settings.differences import changes_from_method
from windframe.storage.cache import fingerprint

_LIBRARIES = "windframe", "numpy", "pandas", "scikit-learn", "lightgbm", "torch", "statsmodels"


@dataclass(frozen=True)
class Job:
    """Everything that a run is made from."""

    config: dict[str, Any]
    fleet: Fleet
    task: Task
    forecaster: Forecaster

    @classmethod
    def prepare(cls, config: Mapping[str, Any], fleet: Fleet | None = None) -> "Job":
        """Build and check all that can be before training. `fleet` replaces `config`'s farm."""
        forecaster = build_forecaster(config)
        farm = {"name": fleet.name, "source": None} if fleet else _with_full_paths(config["farm"])
        fleet = fleet or load_fleet(farm)
        task = call_checked(Task, _task_settings(config["task"], fleet), "task")
        forecaster.needs(task.interval)  # refuses stages that do not fit together
        if task.total and TOTAL in fleet.farms:
            raise UsageError(
                f"A farm is already named {TOTAL}. Rename it, or set task.total=false."
            )
        if not task.causal:
            notify(f"The task {task.name} is not causal: it trains on hours after its origins too.")
        settled = {"farm": farm, "task": asdict(task) | {"quantiles": list(task.quantiles)}}
        return cls({**config, **settled, "out": None, "overwrite": False}, fleet, task, forecaster)

    def key(self) -> str:
        """Hash the config, the data, and the code of the core and of the plugins that it uses."""
        settings = {key: self.config[key] for key in (*GROUPS, "seed")}
        return fingerprint(settings, self.fleet.fingerprint(), self.code())

    def code(self) -> str:
        """Hash the code alone."""
        entries = list(entries_used(self.config))
        paths = sorted({path for entry in entries for path in entry.plugin.code})
        return fingerprint([entry.bytecode for entry in entries if entry.bytecode], code=paths)

    def provenance(self) -> dict[str, Any]:
        """Record what made a run or a model."""
        components = {
            f"{entry.kind}={entry.name}": {
                "plugin": entry.plugin.name,
                "version": entry.plugin.version,
            }
            for entry in entries_used(self.config)
        }
        versions = {name: metadata.version(name) for name in _LIBRARIES}
        return {
            "method": self.config["method"],
            "changes": changes_from_method(self.config),
            "farm": self.fleet.name,
            "task": self.task.name,
            "seed": self.config["seed"],
            "simulated": self.fleet.simulated,
            "causal": self.task.causal,
            "unit": self.fleet.unit,
            "timezone": self.fleet.zone,
            "stamp": self.fleet.stamp,
            "data_fingerprint": self.fleet.fingerprint(),
            "code": self.code(),
            "components": components,
            "versions": {"python": platform.python_version(), **versions},
        }


def load_fleet(farm: Mapping[str, Any]) -> Fleet:
    """Call a farm's source with the farm's other keys."""
    settings = dict(farm)
    name, source = settings.pop("name"), settings.pop("source", None)
    if source is None:
        raise UsageError(f"The data of {name} were given from Python. Give them that way again.")
    read = registry().find("source", source).load()
    for key in {"start", "end"}.intersection(settings) - set(inspect.signature(read).parameters):
        raise UsageError(f"{name} has no farm.{key}. To use a part of its data, set task.{key}.")
    fleet: Fleet = call_checked(read, settings, "farm")
    return fleet if name == source else replace(fleet, name=name)


def _with_full_paths(farm: Mapping[str, Any]) -> dict[str, Any]:
    """Make the user's paths absolute, so that config.yaml and a model work from any folder."""

    def full(value: Any) -> Any:
        if isinstance(value, list):
            return [full(item) for item in value]
        is_path = isinstance(value, str) and value and ("*" in value or Path(value).exists())
        return str(Path(value).absolute()) if is_path else value

    paths = ("power", "weather", "availability", "curve")
    return {key: full(value) if key in paths else value for key, value in farm.items()}


def _task_settings(settings: Mapping[str, Any], fleet: Fleet) -> Mapping[str, Any]:
    if settings["name"] != "auto":
        return settings
    path, _ = registry().option_files["task", "next_day" if fleet.step >= DAY else "day_ahead"]
    chosen = yaml.safe_load(path.read_text(encoding="utf-8"))
    return {**chosen, **settings, "name": chosen["name"]}
