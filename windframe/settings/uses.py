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
    kinds = registry().kinds.items()
    implied += [own.postprocessor for kind, own in kinds if own.postprocessor and kind in config]
    return {name: {"name": name} for name in implied} | config.get("postprocessor", {})


def components_of(config: Mapping[str, Any]) -> Iterator[tuple[str, Entry, dict[str, Any]]]:
    """Find each registered component that a config names, with its key and its settings."""

    def inside(key: str, kind: str, settings: Any) -> Iterator[tuple[str, Entry, dict[str, Any]]]:
        settings = {"name": settings} if isinstance(settings, str) else settings
        if isinstance(settings, dict) and (
            entry := registry().entries.get(registered_as(kind, str(settings.get("name"))))
        ):
            yield key, entry, settings
            for name, value in settings.items():
                if name in registry().component_groups:
                    yield from inside(f"{key}.{name}", name, value)
                for label, own in value.items() if isinstance(value, dict) else ():
                    if name == "members":
                        yield from inside(f"{key}.members.{label}", member_kind(kind), own)
                    elif name == "variants" and isinstance(own, dict):
                        yield f"{key}.variants.{label}", entry, own

    for kind in registry().component_groups:
        if kind != "postprocessor":
            yield from inside(kind, kind, config.get(kind))
    for name, settings in postprocessors_of(config).items():
        yield from inside(f"postprocessor.{name}", "postprocessor", settings)


def settings_of(config: dict[str, Any]) -> Iterator[Setting]:
    """Find each value that a source, a component or a declared key's function takes."""
    takers = [(key, entry.load(), own) for key, entry, own in components_of(config)]
    if source := registry().entries.get(("source", config["farm"].get("source"))):
        takers.append(("farm", source.load(), config["farm"]))
    for name in keys_set(config):
        group, _, own = name.rpartition(".")
        entry = registry().find("key", name)
        holder = config[group] if group else config
        functions = [
            registry().find("postprocessor", n).load() for n in switched_on(entry.reference)
        ]
        for function in functions + [entry.load(a) for a in [entry.reference.amend] if a]:
            if argument := arguments_of(function).get(own):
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
        found = _files(value) if isinstance(value, str) else []
        return [
            path for each in found for path in sorted([each, *each.rglob("*")]) if path.is_file()
        ]

    declared = keys_set(config)
    digests = []
    for setting in settings_of(config):
        of_source = setting.key.startswith("farm.") and setting.key not in declared
        for path in paths(setting.value) if setting.argument.is_path and not of_source else ():
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digests


def refuse_untrusted_code(config: dict[str, Any], typed: Collection[str], file: Path) -> None:
    """Let a config file name only code that is trusted. The command line may name any."""
    for setting in settings_of(config):
        marks = [mark for mark in setting.argument.marks if isinstance(mark, NamesCode)]
        if setting.key not in typed and not all(m.trusted(str(setting.value)) for m in marks):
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
