"""What a config uses: its components, its files and its secrets."""

import copy
import glob
import hashlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from windframe.contract.arguments import Argument, NamesCode, arguments_of
from windframe.contract.errors import UsageError
from windframe.contract.passwords import without_password
from windframe.plugin.entries import Entry
from windframe.plugin.registry import registry
from windframe.settings.keys import declared_keys, keys_set, switched_on

Chosen = tuple[str, Entry, dict[str, Any]]
"""A component's key in the config, its entry in the registry, and its settings."""


@dataclass(frozen=True)
class Setting:
    """One value in a config, with what its taker declares about it."""

    key: str
    holder: dict[str, Any]
    argument: Argument

    @property
    def value(self) -> Any:
        return self.holder[self.key.rpartition(".")[2]]

    def replace(self, value: Any) -> None:
        self.holder[self.key.rpartition(".")[2]] = value


def registered_as(kind: str, name: str) -> tuple[str, str]:
    """Give the registry's name for an option. `features=a+b` is the part that joins the two."""
    return ("part", "joined") if kind == "features" and "+" in name else (kind, name)


def member_kind(kind: str) -> str:
    """Give the kind of a component's `members`."""
    return kind if kind == "features" else "forecaster"


def postprocessors_of(config: Mapping[str, Any]) -> dict[str, Any]:
    """Give the settings of the postprocessors that are chosen, or that a key or a kind implies."""
    implied = [name for key in keys_set(config) for name in switched_on(declared_keys()[key])]
    for name, kind in registry().kinds.items():
        if kind.postprocessor and name in config:
            implied.append(kind.postprocessor)
    return {name: {"name": name} for name in implied} | config.get("postprocessor", {})


def components_of(config: Mapping[str, Any]) -> Iterator[Chosen]:
    """Find each registered component that a config names, with its key and its settings."""

    def inside(key: str, kind: str, settings: Any) -> Iterator[Chosen]:
        if isinstance(settings, str):
            settings = {"name": settings}
        if not isinstance(settings, dict):
            return
        entry = registry().entries.get(registered_as(kind, str(settings.get("name"))))
        if entry is None:
            return
        yield key, entry, settings
        for name, value in settings.items():
            if name in registry().component_groups:
                yield from inside(f"{key}.{name}", name, value)
            elif name == "members" and isinstance(value, dict):
                for label, member in value.items():
                    yield from inside(f"{key}.members.{label}", member_kind(kind), member)
            elif name == "variants" and isinstance(value, dict):
                for label, variant in value.items():
                    if isinstance(variant, dict):
                        yield f"{key}.variants.{label}", entry, variant

    for kind in registry().component_groups:
        if kind != "postprocessor":
            yield from inside(kind, kind, config.get(kind))
    for name, settings in postprocessors_of(config).items():
        yield from inside(f"postprocessor.{name}", "postprocessor", settings)


def settings_of(config: dict[str, Any]) -> Iterator[Setting]:
    """Find each value that a source, a component or a declared key's function takes."""
    takers = [(key, entry.load(), settings) for key, entry, settings in components_of(config)]
    if source := registry().entries.get(("source", config["farm"].get("source"))):
        takers.append(("farm", source.load(), config["farm"]))
    for name in keys_set(config):
        group, _, last = name.rpartition(".")
        entry = registry().find("key", name)
        holder = config[group] if group else config
        steps = switched_on(entry.reference)
        functions = [registry().find("postprocessor", step).load() for step in steps]
        if entry.reference.amend:
            functions.append(entry.load(entry.reference.amend))
        for function in functions:
            if argument := arguments_of(function).get(last):
                yield Setting(name, holder, argument)
    for key, function, holder in takers:
        for name, argument in arguments_of(function).items():
            if name in holder:
                yield Setting(f"{key}.{name}", holder, argument)


def with_full_paths(config: Mapping[str, Any]) -> dict[str, Any]:
    """Make the user's paths absolute, so that config.yaml and a model work from any folder."""

    def full(value: Any) -> Any:
        if isinstance(value, list):
            return [full(item) for item in value]
        if isinstance(value, dict):
            return {key: full(item) for key, item in value.items()}
        is_path = isinstance(value, str) and _files(value)
        return str(Path(value).absolute()) if is_path else value

    changed = copy.deepcopy(dict(config))
    for setting in list(settings_of(changed)):
        if setting.argument.is_path:
            setting.replace(full(setting.value))
    return changed


def without_secrets(config: Mapping[str, Any]) -> dict[str, Any]:
    """Give a config as it may be written: without declared secrets, and URLs without passwords."""

    def cleaned(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: cleaned(item) for key, item in value.items()}
        if isinstance(value, list):
            return [cleaned(item) for item in value]
        return without_password(value) if isinstance(value, str) else value

    for setting in settings_of(changed := cleaned(config)):
        if setting.argument.secret:
            setting.replace(None)
    return changed


def hash_files(config: dict[str, Any]) -> list[str]:
    """Hash the files that components read. The fleet's fingerprint covers the source's."""

    def paths(value: Any) -> list[Path]:
        if isinstance(value, list | dict):
            items = value.values() if isinstance(value, dict) else value
            return [path for item in items for path in paths(item)]
        files = []
        for named in _files(value) if isinstance(value, str) else []:
            files += sorted([named, *named.rglob("*")])
        return [path for path in files if path.is_file()]

    declared = keys_set(config)
    digests = []
    for setting in settings_of(config):
        of_source = setting.key.startswith("farm.") and setting.key not in declared
        if of_source or not setting.argument.is_path:
            continue
        for path in paths(setting.value):
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digests


def refuse_untrusted_code(config: dict[str, Any], typed: Collection[str], file: Path) -> None:
    """Let a config file name only code that is trusted. The command line may name any."""
    for setting in settings_of(config):
        marks = [mark for mark in setting.argument.marks if isinstance(mark, NamesCode)]
        is_trusted = all(mark.trusted(str(setting.value)) for mark in marks)
        if not is_trusted and setting.key not in typed:
            raise UsageError(
                f"{file} would import {setting.value}. If you trust that code, add "
                f"{setting.key}={setting.value} to the command."
            )


def _files(text: str) -> list[Path]:
    try:
        if text and Path(text).exists():
            return [Path(text)]
    except (OSError, ValueError):  # too long for a name
        return []
    return sorted(map(Path, glob.glob(text, recursive=True))) if "*" in text else []  # noqa: PTH207
