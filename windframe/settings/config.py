"""Compose configs with Hydra, and hand them on as plain dictionaries."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra import compose
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf

from windframe.contract.errors import UsageError, unknown_name
from windframe.plugin.devices import DEVICES
from windframe.plugin.registry import STAGES, registry
from windframe.settings.hydra_source import (
    explain_config_errors,
    hydra_lock,
    own_hydra,
    register_resolvers,
)
from windframe.settings.keys import declared_keys, root_keys
from windframe.settings.overrides import (
    RUN_KEYS,
    key_of,
    overrides_to_compose,
    prepare_overrides,
)
from windframe.settings.uses import refuse_untrusted_code
from windframe.storage.upgrades import FORMAT, upgrade

_ALWAYS = "farm", "task", *STAGES, "forecaster", "budget"


def compose_config(
    arguments: Sequence[str], saved: Path | Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Compose a config from users' arguments, on top of a run's config or its file if given."""
    if saved is None:
        with own_hydra():
            config = compose("config", overrides_to_compose(arguments), return_hydra_config=True)
            return plain_config(config, config.hydra)
    overrides = prepare_overrides(arguments)
    typed_keys = set(map(key_of, overrides))
    base = _read_saved(saved) | {"overwrite": False} if isinstance(saved, Path) else saved
    plain = _settled(apply_overrides(base, overrides), overrides)
    if isinstance(saved, Path):  # it may be someone else's
        refuse_untrusted_code(plain, typed_keys, saved)
        _spare_config_file(saved, plain["out"])
        out_is_the_files = plain["out"] and not typed_keys & {"out", "overwrite"}
        if out_is_the_files and Path(str(plain["out"])).exists():
            raise UsageError(
                f"{saved} would write to {plain['out']}, which exists. "
                "Pick another out=, or set overwrite=true."
            )
    return plain


def _spare_config_file(file: Path, out: object) -> None:
    """Refuse an `out` that would replace the config's own file, unless that is a run's."""
    target = Path(str(out)).expanduser().resolve()
    is_a_runs = file.with_name("run.json").exists()
    is_in_the_way = file.resolve() == target / "config.yaml" and not is_a_runs
    if file.resolve() == target or is_in_the_way:
        raise UsageError(f"{file} is an input, and would be lost. Write to another place.")


def plain_config(config: DictConfig, hydra: Any) -> dict[str, Any]:
    """Resolve a composed config. The method and the farm are named after their options."""
    choices = hydra.runtime.choices
    overrides = OmegaConf.to_container(hydra.overrides.task)
    keys = [*registry().groups[1:], *RUN_KEYS, *root_keys()]
    with hydra_lock, explain_config_errors():
        register_resolvers()  # a launcher's worker has not composed anything
        plain: Any = OmegaConf.to_container(OmegaConf.masked_copy(config, keys), resolve=True)
    plain["farm"] = {"name": choices["farm"], **plain["farm"]}
    for kind in set(registry().component_groups) - {"postprocessor"}:
        if "name" not in plain[kind]:
            raise UsageError(
                f"The file of {kind}={choices[kind]} needs `name:`, for its component."
            )
    method = choices.get("method") or choices["forecaster"]  # `~method` leaves the stages free
    plain = {"method": method, **{key: plain[key] for key in keys}, "format": FORMAT}
    typed = [str(override) for override in overrides or ()]
    keys = list(map(key_of, typed))
    is_hourly = plain["task"].get("step", "1h") == "1h" and "task.step" not in keys
    if is_hourly and "farm.step" in keys and plain["farm"].get("step"):
        plain["task"]["step"] = plain["farm"]["step"]
    return _settled(plain, typed)


def apply_overrides(config: Mapping[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """Set single values in a plain config. None of its own text is ever read as a reference."""
    changed = dict(config)
    # An option file may have read such a key, and what it made of it is all that was saved.
    fixed = [
        name
        for name, key in root_keys().items()
        if not (key.amend or key.postprocessor or key.on_by_default)
    ]
    with hydra_lock, explain_config_errors():
        for override in OverridesParser.create().parse_overrides(list(overrides)):
            key = override.key_or_group
            swaps = key in (*registry().groups, *fixed) or key.startswith("hydra")
            if swaps or override.is_sweep_override():
                raise UsageError(
                    f"{key} cannot be swapped or swept in saved settings. Only single keys can "
                    "be set, such as seed=1. Else give all settings anew."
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


def _read_saved(path: Path) -> dict[str, Any]:
    try:
        config = yaml.safe_load(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, RecursionError, yaml.YAMLError) as error:
        cause = str(error).splitlines()[0]
        raise UsageError(f"Cannot read {path}: {cause}") from error
    needed = {"method", *_ALWAYS, *RUN_KEYS}
    if not isinstance(config, dict) or not needed <= set(config):
        raise UsageError(f"{path} is not a run's config.yaml. Give the one in a run's folder.")
    known = (*registry().groups, *RUN_KEYS, *root_keys(), "format")
    for key, value in config.items():
        if key not in known:
            raise UsageError(f"{path}: {unknown_name('key', str(key), known)} Is a plugin missing?")
        if key in registry().groups and not _names_an_option(key, value):
            raise UsageError(
                f"{path} is mistyped: its {key} lacks a name. Compare it with a run's."
            )
    has_budget = config["budget"]["name"] in registry().options("budget")
    if not has_budget or not isinstance(config["farm"].get("source") or "", str):
        raise UsageError(f"{path} is mistyped, in its budget or its farm's source.")
    try:
        return upgrade("config", config, config.get("format", 1), path)
    except ValueError as error:
        raise UsageError(f"{path} is mistyped: {error}.") from error


def _names_an_option(group: str, value: Any) -> bool:
    if group == "method":
        return isinstance(value, str)
    if not isinstance(value, dict):
        return False
    return group == "postprocessor" or isinstance(value.get("name"), str)


def _settled(config: dict[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """Check the core's own keys, and leave out whatever a plugin added that is not in use."""
    _refuse_idle_task_keys(config["task"], set(map(key_of, overrides)))
    if type(config["seed"]) is not int or not 0 <= config["seed"] < 2**31 - 1000:
        raise UsageError(f"seed={config['seed']} must be a whole number, from 0 to two billion.")
    if not isinstance(config["overwrite"], bool):
        raise UsageError(f"overwrite={config['overwrite']} must be true or false.")
    if config["device"] not in DEVICES:
        raise UsageError(f"device={config['device']} must be one of {', '.join(DEVICES)}.")
    config = config | {"postprocessor": _by_name(config.get("postprocessor", {}), overrides)}
    for name, key in declared_keys().items():
        group, _, last = name.rpartition(".")
        holder = config[group] if group else config
        if isinstance(key.default, bool) and not isinstance(holder.get(last, True), bool):
            raise UsageError(f"{name}={holder[last]} must be true or false.")
        if not group and holder.get(last) == key.default:
            holder.pop(last, None)
    for group in registry().component_groups:
        if group not in _ALWAYS and config.get(group) in ({}, {"name": "none"}):
            del config[group]
    return config


def _by_name(node: Mapping[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """Give each postprocessor's settings. With only one, its keys need not repeat its name."""
    options = registry().options("postprocessor")
    steps = {
        name: {"name": name, **(settings or {})}
        for name, settings in node.items()
        if name in options and name != "none" and isinstance(settings or {}, Mapping)
    }
    typed = []
    for override in overrides:
        if key_of(override) == "postprocessor":
            typed.append(override.partition("=")[2].strip("[]"))
    meant = [name for name in steps if name in typed] or list(steps)
    for key, value in node.items():
        if key in options and (key in (*steps, "none") or value == "none"):
            continue
        if len(meant) != 1:
            raise UsageError(
                f"postprocessor.{key} belongs to no postprocessor. Choose one with "
                "postprocessor=NAME. Among several, write postprocessor.NAME.KEY=…."
            )
        steps[meant[0]][key] = value
    return steps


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


def is_saved_config(argument: object) -> bool:
    """Tell whether a command's argument names a run's config.yaml, and is no override."""
    if not isinstance(argument, str | Path) or "=" in str(argument):
        return False
    return str(argument).endswith((".yaml", ".yml"))
