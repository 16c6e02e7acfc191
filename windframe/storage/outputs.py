"""What no command may write over, even with `overwrite=true`."""

import glob
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from windframe.contract.errors import UsageError
from windframe.plugin.registry import registry

_SQLITE = "sqlite:///"
_NEVER_READ = ".wf", ".html", ".yaml"  # of a folder of inputs, only the tables are read


def check_outputs(paths: Iterable[Path], settings: Mapping[str, Any]) -> None:
    """Refuse to replace a command's own input, or a file that a plugin guards.

    Args:
        paths: The files that are about to be written.
        settings: A config, or any other nested settings, which name inputs by absolute path.
    """
    taken = [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 (never raises)
    for path in taken:
        for name in registry().names("guard"):
            registry().find("guard", name).load()(path.resolve())
        if key := input_key_of(path, settings):
            raise UsageError(
                f"{path} is an input ({key}), and would be lost. Write to another place."
            )


def input_key_of(path: Path, settings: Mapping[str, Any]) -> str | None:
    """Name the setting that reads a file, or would read it once it exists. None if none does."""
    for key, text in _texts(settings, ""):
        if key != "out" and _reads(text, path):
            return key
    return None


def _texts(value: Any, key: str) -> Iterator[tuple[str, str]]:
    """Give each text in nested settings, with its dotted key."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _texts(inner, f"{key}.{name}" if key else str(name))
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _texts(inner, key)
    elif isinstance(value, str | Path):
        yield key, str(value)


def _reads(setting: str, path: Path) -> bool:
    """Tell whether a setting names the file: directly, through a link, its folder or a glob."""
    if setting.startswith(_SQLITE):
        database = setting.removeprefix(_SQLITE).partition("?")[0]
        setting = str(Path(database).expanduser().absolute())
    if not Path(setting).is_absolute():
        return False
    if _is_same(setting, path):
        return True
    if _is_same(setting, path.absolute().parent):
        return path.suffix not in _NEVER_READ
    if path.absolute().match(setting):
        return True
    return any(_is_same(match, path) for match in glob.glob(setting, recursive=True))  # noqa: PTH207


def _is_same(name: str, path: Path) -> bool:
    try:
        return path.samefile(name)
    except (OSError, ValueError):  # one of them does not exist, or could not
        return False
