"""Find the plugins, and what each of them registers."""

import importlib
import sys
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pluggy

from windframe import hookspecs
from windframe.errors import UsageError, unknown_name
from windframe.messages import notify
from windframe.vetting import bytecode_of, check_config_folder, check_hooks, code_of

STAGES = ("features", "representation", "regressor", "ensembler", "optimizer")
COMPONENT_KINDS = (*STAGES, "forecaster")
GROUPS = ("method", "farm", "task", *COMPONENT_KINDS, "budget")
CORE = "windframe"
_HOOKS = {
    "features": "windframe_feature_extractors",
    "representation": "windframe_representation_learners",
    "regressor": "windframe_regressors",
    "ensembler": "windframe_ensemblers",
    "optimizer": "windframe_optimizers",
    "forecaster": "windframe_forecasters",
    "source": "windframe_sources",
    "command": "windframe_commands",
    "report": "windframe_reports",
    "experiment": "windframe_experiments",
}
# The core's own components, named so that saved models can refer to them.
_CORE_ENTRIES = {
    ("forecaster", "pipeline"): "windframe.forecasting.pipeline:Pipeline",
    ("part", "chain"): "windframe.forecasting.chain:Chain",
    ("part", "error_quantiles"): "windframe.forecasting.error_quantiles:ErrorQuantiles",
    ("part", "fallback"): "windframe.forecasting.fallback:Fallback",
    ("part", "forecaster_member"): "windframe.forecasting.members:ForecasterMember",
    ("part", "guard"): "windframe.forecasting.guard:Guard",
    ("part", "mean"): "windframe.forecasting.members:Mean",
    ("part", "regressor_member"): "windframe.forecasting.members:RegressorMember",
    ("part", "scaler"): "windframe.forecasting.scaler:Scaler",
}


@dataclass(frozen=True)
class Plugin:
    """Where registered things come from."""

    name: str
    version: str
    code: tuple[Path, ...] = ()
    """Its package or module, and those in its `WINDFRAME_LIBRARIES`. An edit outdates results."""


@dataclass(frozen=True)
class Entry:
    """One registered name."""

    kind: str
    name: str
    reference: Any
    plugin: Plugin
    bytecode: str = ""
    """Stands for the source of an object that has no file, as in a notebook."""

    def load(self) -> Any:
        """Import what the name stands for."""
        if not isinstance(self.reference, str):
            return self.reference
        module, _, attribute = self.reference.partition(":")
        try:
            return getattr(importlib.import_module(module), attribute)
        except (ImportError, AttributeError) as error:
            raise UsageError(
                f"The {self.kind} '{self.name}' of the plugin '{self.plugin.name}' cannot be "
                f"imported ({error}). Install what it needs, or mend the plugin."
            ) from error


class Registry:
    """Every name that the core and the plugins register."""

    def __init__(self) -> None:
        package = Path(__file__).parent
        core = Plugin(CORE, metadata.version("windframe"), (package,))
        # A wheel holds conf/ inside the package, and a checkout holds it beside.
        conf = package / "conf" if (package / "conf").is_dir() else package.parent / "conf"
        self.entries = {key: Entry(*key, target, core) for key, target in _CORE_ENTRIES.items()}
        self.config_folders: list[tuple[Path, Plugin]] = [(conf, core)]
        self.option_files = {key: (path, core) for key, path in _option_files(conf).items()}

    def add_plugin(self, hooks: object, name: str, version: str) -> None:
        """Take in all that an object's hooks register, or none of it."""
        if (needed := getattr(hooks, "WINDFRAME_API", 1)) > hookspecs.API_VERSION:
            raise ImportError(
                f"it needs plugin API {needed}, and this windframe has API "
                f"{hookspecs.API_VERSION}. Upgrade windframe"
            )
        check_hooks(hooks)
        manager = pluggy.PluginManager("windframe")
        manager.add_hookspecs(hookspecs)
        manager.register(hooks)
        manager.check_pending()
        plugin = Plugin(name, version, code_of(hooks))
        entries = {
            (kind, key): Entry(kind, key, own, plugin, "" if plugin.code else bytecode_of(own))
            for kind, hook in _HOOKS.items()
            for references in getattr(manager.hook, hook)()
            for key, own in references.items()
        }
        folders = [Path(folder).resolve() for folder in manager.hook.windframe_config_folder()]
        for folder in folders:
            check_config_folder(folder, GROUPS)
        files = {key: path for folder in folders for key, path in _option_files(folder).items()}
        for key in sorted({*entries, *files}):
            self._refuse_second_claim(key, plugin)
        self.entries |= entries
        self.option_files |= {key: (path, plugin) for key, path in files.items()}
        self.config_folders += [(folder, plugin) for folder in folders]

    def add_entry(self, entry: Entry) -> None:
        """Take in one name. Its own plugin may replace it, as when a notebook's cell runs again."""
        self._refuse_second_claim((entry.kind, entry.name), entry.plugin)
        self.entries[entry.kind, entry.name] = entry

    def find(self, kind: str, name: str) -> Entry:
        """Look a name up."""
        if (kind, name) not in self.entries:
            raise unknown_name(kind, name, self.names(kind))
        return self.entries[kind, name]

    def entry_of(self, cls: type) -> Entry | None:
        """Find the name that a class is registered under, without importing any other."""
        for entry in self.entries.values():
            if isinstance(target := entry.reference, str):
                module, _, attribute = target.partition(":")
                target = getattr(sys.modules.get(module), attribute, None)
            if target is cls:
                return entry
        return None

    def names(self, kind: str) -> list[str]:
        """List the registered names of a kind."""
        return sorted(name for entry_kind, name in self.entries if entry_kind == kind)

    def options(self, group: str) -> list[str]:
        """List a config group's options: its files, and components that have no file."""
        files = {name for file_group, name in self.option_files if file_group == group}
        return sorted(files.union(self.names(group)))

    def _refuse_second_claim(self, key: tuple[str, str], plugin: Plugin) -> None:
        owners = [self.entries[key].plugin] if key in self.entries else []
        owners += [self.option_files[key][1]] if key in self.option_files else []
        for owner in owners:
            if owner != plugin:
                raise UsageError(
                    f"The plugins '{owner.name}' and '{plugin.name}' both claim the {key[0]} "
                    f"'{key[1]}'. Uninstall one of them, or rename its {key[0]}."
                )


@cache
def registry() -> Registry:
    """Load the installed plugins, once in each process. A broken one is named and skipped."""
    found = Registry()
    for point in sorted(metadata.entry_points(group="windframe"), key=lambda point: point.name):
        try:
            found.add_plugin(point.load(), point.name, point.dist.version if point.dist else "")
        except UsageError:
            raise
        except Exception as error:
            notify(f"Skipped the plugin '{point.name}' ({point.value}): {error}.")
    return found


def register(kind: str, name: str, component: object) -> None:
    """Register a class from a script or a notebook, as in `register("regressor", "mine", Mine)`."""
    if kind not in _HOOKS:
        raise unknown_name("kind", kind, _HOOKS)
    if not (callable(component) or isinstance(component, str)):
        raise UsageError(f"Register the class {type(component).__name__}, and not an instance.")
    plugin = Plugin("unpackaged", "")
    registry().add_entry(Entry(kind, name, component, plugin, bytecode_of(component)))


def register_plugin(hooks: object, name: str) -> None:
    """Register a module or an object with `@hookimpl` functions, without packaging it."""
    try:
        registry().add_plugin(hooks, name, "")
    except (ImportError, pluggy.PluginValidationError) as error:
        raise UsageError(f"Cannot register the plugin '{name}': {error}.") from error


def list_options(group: str) -> list[str]:
    """List the options of a config group, such as `method`, as `windframe list` does."""
    if group not in GROUPS:
        raise unknown_name("group", group, GROUPS)
    return registry().options(group)


def _option_files(folder: Path) -> dict[tuple[str, str], Path]:
    return {(path.parent.name, path.stem): path for path in folder.glob("*/*.yaml")}
