"""Public: compose configs, for commands that run jobs of their own."""

from windframe.cli.backtests import config_from
from windframe.plugin.registry import config_groups, third_party_of
from windframe.settings.config import apply_overrides, compose_config, is_saved_config, plain_config
from windframe.settings.differences import differing, flatten, spell
from windframe.settings.forms import form_of
from windframe.settings.hydra_source import BUDGETS, own_hydra
from windframe.settings.keys import keys_set
from windframe.settings.overrides import overrides_to_compose, quote
from windframe.settings.uses import with_full_paths, without_secrets
from windframe.storage.upgrades import without_alignment

__all__ = [
    "BUDGETS",
    "apply_overrides",
    "compose_config",
    "config_from",
    "config_groups",
    "differing",
    "flatten",
    "form_of",
    "is_saved_config",
    "keys_set",
    "overrides_to_compose",
    "own_hydra",
    "plain_config",
    "quote",
    "spell",
    "third_party_of",
    "with_full_paths",
    "without_alignment",
    "without_secrets",
]
