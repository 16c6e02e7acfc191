"""Find the plugins, and what each of them registers."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pluggy

from windframe.contract.errors import UsageError, unknown_name
from windframe.contract.notes import notify
from windframe.plugin import hookspecs, own
from windframe.plugin.checks import (
    bytecode_of,
    check_config_folder,
    check_entry,
    check_hooks,
    code_of,
)
from windframe.plugin.declarations import Kind
from windframe.plugin.entries import Entry, OptionFile, Plugin

CORE = "windframe"
STAGES = ("features", "representation", "regressor", "ensembler", "optimizer")
Name = tuple[str, str]
"""A kind or a group, and a name within it."""


class Registry:
    """Every name that the core and the plugins register."""

    def __init__(self) -> None:
        self.plugins: list[Plugin] = []
        self.kinds: dict[str, Kind] = {}
        self.entries: dict[Name, Entry] = {}
        self.option_files: dict[Name, OptionFile] = {}
        self.built_ins: dict[Name, Entry] = {}
        """Saved models find theirs here, even where a third party has taken the name."""
        self.replaced: dict[Name, Plugin] = {}
        """The built-in names that third parties have taken."""
        self.add_plugin(own, CORE, metadata.version(CORE), built_in=True)

    @property
    def component_groups(self) -> tuple[str, ...]:
        """The config groups whose options are components."""
        return tuple(name for name, kind in self.kinds.items() if kind.group)

    @property
    def groups(self) -> tuple[str, ...]:
        """All config groups."""
        return "method", "farm", "task", *self.component_groups, "budget"

    def add_plugin(
        self,
        hooks: Any,
        name: str,
        version: str,
        built_in: bool = False,
        coming: Mapping[str, Kind] | None = None,
    ) -> None:
        """Take in all that an object's hooks register, or none. Others declare `coming` kinds."""
        needed = getattr(hooks, "WINDFRAME_API", 1)
        if needed > hookspecs.API_VERSION:
            raise ImportError(
                f"it needs plugin API {needed}, and this windframe has API "
                f"{hookspecs.API_VERSION}. Upgrade windframe"
            )
        kinds = {**(coming or {}), **self.kinds, **_kinds_of(hooks)}
        calls = _hook_calls(hooks, kinds)
        depends = tuple(getattr(hooks, "WINDFRAME_DEPENDS", ()))
        folders = tuple(Path(path_name).resolve() for path_name in calls.windframe_config_folder())
        plugin = Plugin(name, version, built_in, code_of(hooks), depends, folders)
        entries = {}
        for kind in kinds:
            for references in getattr(calls, kinds[kind].hook)():
                for key, reference in references.items():
                    bytecode = "" if plugin.code else bytecode_of(reference)
                    entries[kind, key] = Entry(kind, key, reference, plugin, bytecode)
        files = {}
        for folder in folders:
            check_config_folder(folder, [*self.groups, *kinds])
            for path in folder.rglob("*.yaml"):
                relative = path.relative_to(folder).as_posix()
                group, _, option = relative.removesuffix(".yaml").rpartition("/")
                # Whoever came first keeps a file that is no option, such as the primary config.
                if group or (group, option) not in self.option_files:
                    files[group, option] = OptionFile(path, plugin)
        if hooks is not own:
            for entry in entries.values():
                check_entry(entry.kind, entry.name, entry.reference, own.windframe_kinds())
        self._add(plugin, entries, files)
        self.plugins.append(plugin)

    def add_entry(self, entry: Entry) -> None:
        """Take in one name. Its own plugin may replace it, as when a notebook's cell runs again."""
        check_entry(entry.kind, entry.name, entry.reference, own.windframe_kinds())
        self._add(entry.plugin, {(entry.kind, entry.name): entry}, {})

    def find(self, kind: str, name: str) -> Entry:
        """Look a name up."""
        if (kind, name) not in self.entries:
            raise unknown_name(kind, name, self.names(kind))
        return self.entries[kind, name]

    def entry_of(self, cls: type) -> Entry | None:
        """Find the name that a class is registered under, without importing any other."""
        for entry in (*self.entries.values(), *self.built_ins.values()):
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
        options = files.union(self.names(group))
        if group in self.component_groups and group != "forecaster":
            options.add("none")
        return sorted(options)

    def note_if_replaced(self, kind: str, name: str) -> Plugin | None:
        """Say so where a third party has taken a built-in's name, and give that plugin."""
        if plugin := self.replaced.get((kind, name)):
            notify(f"The {kind} '{name}' is that of the plugin '{plugin.name}', not windframe's.")
        return plugin

    def _add(
        self, plugin: Plugin, entries: Mapping[Name, Entry], files: Mapping[Name, OptionFile]
    ) -> None:
        replaced = []
        for name in sorted({*entries, *files}):
            held = self.entries.get(name) or self.option_files.get(name)
            if held is None:
                continue
            owner = self.replaced.get(name, held.plugin)
            if owner == plugin:
                continue
            fixed = name[0] == "part" or name[1] == "none"
            if plugin.built_in or not owner.built_in or fixed:
                raise UsageError(
                    f"The plugins '{owner.name}' and '{plugin.name}' both claim the "
                    f"{name[0]} '{name[1]}'. Uninstall one of them, or rename its {name[0]}."
                )
            replaced.append(name)
        for name in replaced:
            self.replaced[name] = plugin
            self.option_files.pop(name, None)  # its keys are the built-in's
        self.entries |= entries
        self.option_files |= files
        if plugin.built_in:
            self.built_ins |= entries
        for entry in entries.values():
            if entry.kind == "kind":
                self.kinds[entry.name] = entry.reference


@cache
def registry() -> Registry:
    """Load the installed plugins, once in each process. A broken one is named and skipped.

    `WINDFRAME_PLUGINS`, a list of names with commas between them, loads only those.
    """
    installed = Registry()
    loaded = []
    kinds: dict[str, Kind] = {}
    points = sorted(metadata.entry_points(group=CORE), key=lambda p: (not _is_ours(p), p.name))
    if only := os.environ.get("WINDFRAME_PLUGINS"):
        points = [point for point in points if point.name in only.split(",")]
    for point in points:
        with _skip_if_broken(point):
            hooks = point.load()
            kinds |= _kinds_of(hooks)
            loaded.append((point, hooks))
    for point, hooks in loaded:
        with _skip_if_broken(point):
            _, version = _release(point.dist)
            installed.add_plugin(hooks, point.name, version, _is_ours(point), kinds)
    return installed


def register(kind: str, name: str, component: object) -> None:
    """Add a component from a script or a notebook, so that settings can pick it by name.

    It lasts as long as this process. A sweep's workers do not see it.

    Args:
        kind: Such as `"regressor"`, `"features"` or `"forecaster"`.
        name: The option's name. Registering it again replaces the earlier one.
        component: The class, and not an instance. A function that builds one will do too.

    Examples:
        ```python
        from sklearn.linear_model import BayesianRidge

        windframe.register("regressor", "bayes", BayesianRidge)
        run = windframe.backtest(method="ridge", regressor="bayes")
        ```
    """
    if kind not in registry().kinds:
        raise unknown_name("kind", kind, registry().kinds)
    if registry().kinds[kind].base and not (callable(component) or isinstance(component, str)):
        raise UsageError(f"Register the class {type(component).__name__}, and not an instance.")
    entry = Entry(kind, name, component, Plugin("unpackaged", ""), bytecode_of(component))
    try:
        registry().add_entry(entry)
    except ImportError as error:
        raise UsageError(f"Cannot register '{name}': {error}.") from error


def register_plugin(hooks: object, name: str) -> None:
    """Register a module or an object with `@hookimpl` functions, without packaging it."""
    try:
        registry().add_plugin(hooks, name, "")
    except (ImportError, pluggy.PluginValidationError) as error:
        raise UsageError(f"Cannot register the plugin '{name}': {error}.") from error


def list_options(group: str) -> list[str]:
    """List the names that a setting can pick, those of installed plugins included.

    Args:
        group: A config group, such as `"method"`, `"farm"`, `"task"` or `"regressor"`. Any other
            kind of registered thing works too, such as `"command"`.

    Returns:
        The names, in alphabetical order.
    """
    if group not in (*registry().groups, *registry().kinds):
        raise unknown_name("group", group, registry().groups)
    return registry().options(group)


def config_groups(components: bool = False) -> tuple[str, ...]:
    """List the config groups, or only those whose options are components."""
    return registry().component_groups if components else registry().groups


def third_party_of(group: str, name: str) -> str | None:
    """Name the plugin that holds an option, unless that is built in or there is no such option."""
    held = registry().entries.get((group, name)) or registry().option_files.get((group, name))
    return held.plugin.name if held and not held.plugin.built_in else None


def registered(kind: str, name: str) -> Any:
    """Give what a plugin has registered under a name. Plugins reach each other this way."""
    return registry().find(kind, name).load()


def _kinds_of(hooks: Any) -> dict[str, Kind]:
    kinds = dict(hooks.windframe_kinds()) if hasattr(hooks, "windframe_kinds") else {}
    for name, kind in kinds.items():
        check_entry("kind", name, kind, () if hooks is own else own.windframe_kinds())
    return kinds


def _hook_calls(hooks: object, kinds: Mapping[str, Kind]) -> Any:
    manager = pluggy.PluginManager(CORE)
    manager.add_hookspecs(hookspecs)
    if added := {kind.hook for kind in kinds.values()} - set(vars(hookspecs)):
        manager.add_hookspecs(
            type("Hooks", (), {h: hookspecs.hookspec(lambda: None) for h in added})
        )
    check_hooks(hooks, list(vars(manager.hook)))
    manager.register(hooks)
    manager.check_pending()
    return manager.hook


def _is_ours(point: metadata.EntryPoint) -> bool:
    return _release(point.dist)[0] == CORE


@cache
def _release(distribution: metadata.Distribution | None) -> tuple[str, str]:
    """Give its name and version. Each asking would parse its whole README."""
    return (distribution.name, distribution.version) if distribution else ("", "")


@contextmanager
def _skip_if_broken(point: metadata.EntryPoint) -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except Exception as error:
        notify(f"Skipped the plugin '{point.name}' ({point.value}): {error}.")
