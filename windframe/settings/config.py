"""Compose configs with Hydra, and hand them on as plain dictionaries."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from windframe.errors import UsageError
from windframe.registry import COMPONENT_KINDS, GROUPS, registry
from windframe.settings.overrides import (
    TOP_LEVEL_KEYS,
    key_of,
    overrides_to_compose,
    prepare_overrides,
)

BUDGETS = ("quick", "standard", "paper")


class PluginFolders(SearchPathPlugin):
    """Adds the plugins' config folders to windframe's search path, and to no other app's."""

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        ours = primary_folder()
        if any(element.path.removeprefix("file://") == ours for element in search_path.get_path()):
            for folder, plugin in registry().config_folders[1:]:
                search_path.append(plugin.name, f"file://{folder}")


def primary_folder() -> str:
    """Give the folder of the primary config."""
    return str(registry().config_folders[0][0])


def connect_hydra() -> None:
    """Show Hydra the plugins' folders, and an option for each component that has no file."""
    Plugins.instance().register(PluginFolders)
    for kind, name in registry().entries:
        if kind in COMPONENT_KINDS and (kind, name) not in registry().option_files:
            ConfigStore.instance().store(name, {"name": name}, group=kind)
    _register_resolver()


def compose_config(arguments: Sequence[str], saved: Path | None = None) -> dict[str, Any]:
    """Compose a config from users' arguments, on top of a run's `config.yaml` if one is given."""
    if saved is not None:
        overrides = prepare_overrides(arguments)
        return _checked(apply_overrides(_read_saved(saved), overrides), overrides)
    connect_hydra()
    with own_hydra(), explain_config_errors():
        config = compose("config", overrides_to_compose(arguments), return_hydra_config=True)
        return plain_config(config, config.hydra)


def plain_config(config: DictConfig, hydra: Any) -> dict[str, Any]:
    """Resolve a composed config. The method and the farm are named after their options."""
    _register_resolver()  # a launcher's worker has not composed anything
    choices, overrides = hydra.runtime.choices, OmegaConf.to_container(hydra.overrides.task)
    keys = [key for key in (*GROUPS, *TOP_LEVEL_KEYS) if key != "method"]
    with explain_config_errors():
        plain: Any = OmegaConf.to_container(OmegaConf.masked_copy(config, keys), resolve=True)
    plain["farm"] = {"name": choices["farm"], **plain["farm"]}
    for kind in COMPONENT_KINDS:
        if "name" not in plain[kind]:
            raise UsageError(
                f"The file of {kind}={choices[kind]} needs `name:`, for its component."
            )
    method = choices.get("method") or choices["forecaster"]  # `~method` leaves the stages free
    return _checked({"method": method, **{key: plain[key] for key in keys}}, overrides or ())


def apply_overrides(config: Mapping[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """Set single values in a plain config. None of its own text is ever read as a reference."""
    from hydra.core.override_parser.overrides_parser import OverridesParser

    changed = dict(config)
    with explain_config_errors():
        for override in OverridesParser.create().parse_overrides(list(overrides)):
            key = override.key_or_group
            if key in GROUPS or key.startswith("hydra") or override.is_sweep_override():
                raise UsageError(
                    f"{key} cannot be swapped or swept in saved settings. Only single keys can "
                    "be set, such as seed=1 or farm.power=FILE. Else give all settings anew."
                )
            *parents, last = key.split(".")
            node = changed
            for parent in parents:
                if not isinstance(node.get(parent) or {}, Mapping):
                    raise UsageError(f"{key} cannot be set, since {parent} has no keys of its own.")
                node[parent] = dict(node.get(parent) or {})
                node = node[parent]
            holder: Any = OmegaConf.to_container(OmegaConf.create([override.value()]), resolve=True)
            node[last] = holder[0]
    return changed


def config_text(config: Mapping[str, Any]) -> str:
    """Give a config as YAML that reruns it."""
    return yaml.safe_dump(
        dict(config), sort_keys=False, allow_unicode=True, default_flow_style=None
    )


@contextmanager
def explain_config_errors() -> Iterator[None]:
    """Cut Hydra's and OmegaConf's errors down to their cause."""
    try:
        yield
    except yaml.YAMLError as error:
        raise UsageError(f"An option's file is not YAML: {' '.join(str(error).split())}") from error
    except (HydraException, OmegaConfBaseException) as error:
        lines = [line for line in str(error).splitlines()[:2] if "http" not in line]
        cause = " ".join(filter(None, map(str.strip, lines))) or repr(error.__cause__)
        at = f" in '{override}'" if (override := getattr(error, "override", None)) else ""
        raise UsageError(f"The settings cannot be read{at}: {cause}") from error


@contextmanager
def own_hydra() -> Iterator[None]:
    """Compose beside a running Hydra app, be it our sweep or the user's own."""
    running = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with initialize_config_dir(primary_folder(), "windframe", version_base="1.3"):
            yield
    finally:
        GlobalHydra.instance().hydra = running


def _register_resolver() -> None:
    def by_budget(*values: Any, _root_: DictConfig) -> Any:
        if len(values) != len(BUDGETS):
            raise ValueError(f"by_budget takes a value for each of {', '.join(BUDGETS)}")
        return values[BUDGETS.index(_root_.budget.name)]

    OmegaConf.register_new_resolver("by_budget", by_budget, replace=True)


def _read_saved(path: Path) -> dict[str, Any]:
    try:
        config = yaml.safe_load(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise UsageError(f"Cannot read {path}: {str(error).splitlines()[0]}") from error
    if not isinstance(config, dict) or set(config) != {*GROUPS, *TOP_LEVEL_KEYS}:
        raise UsageError(f"{path} is not a run's config.yaml. Give the one in a run's folder.")
    return config


def _checked(config: dict[str, Any], overrides: Iterable[Any]) -> dict[str, Any]:
    given = {key_of(str(override)) for override in overrides}
    _refuse_idle_task_keys(config["task"], given)
    if type(config["seed"]) is not int or not 0 <= config["seed"] < 2**31 - 1000:
        raise UsageError(f"seed={config['seed']} must be a whole number, from 0 to two billion.")
    if not isinstance(config["overwrite"], bool):
        raise UsageError(f"overwrite={config['overwrite']} must be true or false.")
    if config["device"] not in ("auto", "cpu", "cuda", "mps"):
        raise UsageError(f"device={config['device']} must be one of auto, cpu, cuda, mps.")
    return config


def _refuse_idle_task_keys(task: Mapping[str, Any], given: Collection[str]) -> None:
    """A task's file may hold keys for another use of it, but what the user types must count."""
    validates = task.get("period") == "validation"
    if "task.validation_start" in given and task["validation_start"] and not validates:
        raise UsageError("task.validation_start would be ignored. Add task.period=validation.")
    dated = task.get("test_start") and (task.get("validation_start") or not validates)
    if "task.test_share" in given and dated:
        raise UsageError(
            f"task.test_share would be ignored, since task.test_start={task['test_start']}. "
            "Set task.test_start=null, or drop the share."
        )
