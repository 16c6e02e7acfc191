"""The keys that plugins declare under `farm`, under `task` and at the root."""

from collections.abc import Mapping
from typing import Any

from windframe.contract.arguments import arguments_of
from windframe.plugin.declarations import Key
from windframe.plugin.registry import registry


def declared_keys() -> dict[str, Key]:
    """Give each declared key by its full name."""
    return {name: registry().find("key", name).reference for name in registry().names("key")}


def root_keys() -> dict[str, Key]:
    """Give those at the root."""
    return {name: key for name, key in declared_keys().items() if "." not in name}


def keys_set(config: Mapping[str, Any]) -> dict[str, Any]:
    """Give the declared keys that a config sets, less those that its source keeps to itself."""
    values = {}
    for name, key in declared_keys().items():
        group, _, last = name.rpartition(".")
        value = (config.get(group, {}) if group else config).get(last, key.default)
        is_set = not isinstance(value, type(key.default)) or value != key.default
        if is_set and not (group == "farm" and _source_takes(config["farm"], name)):
            values[name] = value
    return values


def switched_on(key: Key) -> tuple[str, ...]:
    """Give the postprocessors that a key switches on."""
    return (key.postprocessor,) if isinstance(key.postprocessor, str) else key.postprocessor


def _source_takes(farm: Mapping[str, Any], key: str) -> bool:
    source = registry().entries.get(("source", farm.get("source", "")))
    if source is None or (source.plugin.built_in and not declared_keys()[key].amend):
        return False
    return key.removeprefix("farm.") in arguments_of(source.load())
