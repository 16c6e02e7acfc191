"""Hydra takes a tenth of a second to compose a config, and tests ask for the same ones often."""

import copy

import pytest
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra.core.config_store import ConfigStore

from windframe.plugin.registry import CORE, registry


@pytest.fixture(scope="session", autouse=True)
def composed_once():
    """Keep what Hydra composes from the built-in files, which no test edits."""
    load, kept = ConfigLoaderImpl.load_configuration, {}

    def load_once(loader, config_name, overrides, *arguments, **named):
        ours = loader.get_search_path().get_path()[0].provider == CORE
        if not (ours and all(file.plugin.built_in for file in registry().option_files.values())):
            return load(loader, config_name, overrides, *arguments, **named)
        known = [(name, entry.reference) for name, entry in registry().entries.items()]
        key = repr((config_name, overrides, arguments, named, known))
        if key not in kept:
            kept[key] = load(loader, config_name, overrides, *arguments, **named)
        return copy.deepcopy(kept[key])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ConfigLoaderImpl, "load_configuration", load_once)
        # Each composition would copy every launcher's schema, and then copy again what it reads.
        patch.setattr(ConfigStore, "__deepcopy__", lambda store, _: store, raising=False)
        yield
