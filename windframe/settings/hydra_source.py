"""Show Hydra the registry's options, so that a name means the same to both."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import yaml
from hydra import initialize_config_dir
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.global_hydra import GlobalHydra
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigLoadError, ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from windframe.contract.errors import UsageError
from windframe.plugin.own import windframe_config_folder
from windframe.plugin.registry import CORE, registry
from windframe.settings.keys import root_keys

BUDGETS = ("quick", "standard", "paper")
"""The options of `budget`, from the shortest training to the longest."""
hydra_lock = threading.RLock()
"""Hydra keeps its state in singletons, and its parser is not safe in threads."""


class RegistrySource(ConfigSource):
    """Serves every plugin's files, and an option for each component that has none."""

    @staticmethod
    def scheme() -> str:
        return CORE

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return not config_path or config_path in self._groups()

    def is_config(self, config_path: str) -> bool:
        group, _, name = config_path.removesuffix(".yaml").rpartition("/")
        names = name.split("+") if group == "features" else [name]
        return set(names) <= set(self._options(group))

    def list(self, config_path: str, results_filter: ObjectType | None) -> Any:
        inside = (group.rpartition("/") for group in self._groups())
        groups = [name for parent, _, name in inside if parent == config_path]
        options = self._options(config_path)
        by_type = {ObjectType.GROUP: groups, ObjectType.CONFIG: options, None: [*groups, *options]}
        return sorted(by_type[results_filter])

    def load_config(self, config_path: str) -> ConfigResult:
        if not self.is_config(config_path):
            raise ConfigLoadError(f"Config not found : {config_path}")
        group, _, name = config_path.removesuffix(".yaml").rpartition("/")
        file = registry().option_files.get((group, name))
        text = file.text() if file else f"name: {json.dumps(name)}"
        if group == "features" and "+" in name:
            members = [{f"/features@members.{each}": each} for each in name.split("+")]
            text += f"\ndefaults: {json.dumps(members)}"
        config = OmegaConf.create(text)
        header = self._get_header_dict(text)
        if group == "postprocessor":  # several may be chosen, so each has a place of its own
            header["package"] = f"postprocessor.{name}"
        if (group, name) == ("", "config"):
            _add_declared(config)
        elif "defaults" in config:
            _include_postprocessors(config)
        provider = file.plugin.name if file else CORE
        return ConfigResult(provider, f"{CORE}://", config, header)

    def _options(self, group: str) -> Any:
        if group in registry().groups:
            return registry().options(group)
        return [name for folder, name in registry().option_files if folder == group]

    def _groups(self) -> set[str]:
        groups = set(registry().groups)
        for folder, _ in registry().option_files:
            while folder:  # a nested folder's parents are groups too
                groups.add(folder)
                folder = folder.rpartition("/")[0]
        return groups


class RegistryFirst(SearchPathPlugin):
    """Puts the registry at the head of windframe's search path, and of no other app's."""

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        ours = str(windframe_config_folder())
        if any(element.path.removeprefix("file://") == ours for element in search_path.get_path()):
            search_path.prepend(CORE, f"{CORE}://")
            for plugin in registry().plugins[1:]:  # so that --info shows them
                for folder in plugin.folders:
                    search_path.append(plugin.name, f"file://{folder}")


@contextmanager
def own_hydra() -> Iterator[Any]:
    """Give a Hydra that composes windframe's config, beside any that the user's app is running."""
    with hydra_lock:
        register_resolvers()
        for plugin in (RegistrySource, RegistryFirst):
            Plugins.instance().register(plugin)
        running = GlobalHydra.instance().hydra
        GlobalHydra.instance().clear()
        try:
            folder = str(windframe_config_folder())
            with initialize_config_dir(folder, CORE, version_base="1.3"), explain_config_errors():
                yield GlobalHydra.instance().hydra
        finally:
            GlobalHydra.instance().hydra = running


@contextmanager
def explain_config_errors() -> Iterator[None]:
    """Cut Hydra's and OmegaConf's errors down to their cause."""
    try:
        yield
    except yaml.YAMLError as error:
        raise UsageError(f"An option's file is not YAML: {' '.join(str(error).split())}") from error
    except (HydraException, OmegaConfBaseException) as error:
        lines = [line for line in str(error).splitlines()[:2] if "http" not in line]
        cause = " ".join(line.strip() for line in lines if line.strip())
        cause = cause or repr(error.__cause__)
        override = getattr(error, "override", None)
        at = f" in '{override}'" if override else ""
        raise UsageError(f"The settings cannot be read{at}: {cause}") from None


def register_resolvers() -> None:
    """Let option files write `${by_budget:quick,standard,paper}` and `${when:KEY,on,off}`."""

    def by_budget(*values: Any, _root_: DictConfig) -> Any:
        if len(values) != len(BUDGETS):
            raise ValueError(f"by_budget takes a value for each of {', '.join(BUDGETS)}")
        return values[BUDGETS.index(_root_.budget.name)]

    def when(key: str, on: Any, off: Any, *, _root_: DictConfig) -> Any:
        return on if OmegaConf.select(_root_, key) else off

    OmegaConf.register_new_resolver("by_budget", by_budget, replace=True)
    OmegaConf.register_new_resolver("when", when, replace=True)


def _add_declared(primary: Any) -> None:
    listed = {key for each in primary.defaults if not isinstance(each, str) for key in each}
    for group in registry().component_groups:
        if group not in listed:
            primary.defaults.insert(1, {group: "none"})
    for name, key in root_keys().items():
        primary[name] = key.default


def _include_postprocessors(config: Any) -> None:
    """Make a file's choice of postprocessors its own, so that the user's add to them."""
    included = []
    rest = []
    for default in OmegaConf.to_container(config.defaults) or ():
        if isinstance(default, dict) and str(next(iter(default))).endswith("/postprocessor"):
            (names,) = default.values()
            names = [names] if isinstance(names, str) else names
            included += [f"/postprocessor/{name}" for name in names]
        else:
            rest.append(default)
    config.defaults = [*included, *rest]
