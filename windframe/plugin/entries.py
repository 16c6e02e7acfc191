"""What the registry holds: plugins, and the names and files that they bring."""

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from windframe.contract.errors import UsageError


@dataclass(frozen=True)
class Plugin:
    """Where registered things come from."""

    name: str
    version: str
    built_in: bool = False
    code: tuple[Path, ...] = ()
    """Its package or module, and those in its `WINDFRAME_LIBRARIES`. An edit outdates results."""
    depends: tuple[str, ...] = ()
    """Its `WINDFRAME_DEPENDS`: the distributions whose versions a run records."""
    folders: tuple[Path, ...] = ()
    """Where its option files are."""


@dataclass(frozen=True)
class Entry:
    """One registered name."""

    kind: str
    name: str
    reference: Any
    plugin: Plugin
    bytecode: str = ""
    """Stands for the source of an object that has no file, as in a notebook."""

    def load(self, reference: Any = None) -> Any:
        """Import what the name stands for, or a reference that its declaration holds."""
        reference = reference or self.reference
        if not isinstance(reference, str):
            return reference
        module, _, attribute = reference.partition(":")
        try:
            return getattr(importlib.import_module(module), attribute)
        except (ImportError, AttributeError, SyntaxError) as error:
            raise UsageError(
                f"The {self.kind} '{self.name}' of the plugin '{self.plugin.name}' cannot be "
                f"imported ({error}). Install what it needs, or mend the plugin."
            ) from error


@dataclass(frozen=True)
class OptionFile:
    """A YAML file in a plugin's config folder."""

    path: Path
    plugin: Plugin

    def text(self) -> str:
        return self.path.read_text(encoding="utf-8")
