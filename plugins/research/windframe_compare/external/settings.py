"""Compose the config that forecasts are scored with, perhaps from a run's."""

from collections.abc import Mapping, Sequence
from typing import Any

from windframe import Fleet, Run, registered, unknown_name
from windframe.commands import key_of
from windframe.configs import config_groups, is_saved_config
from windframe.jobs import configure

# No method is run, so what would build one is refused.
_OF_METHODS = "method features representation regressor ensembler optimizer forecaster budget"


def configure_scoring(
    overrides: Sequence[Any], farm: Any, settings: Mapping[str, Any]
) -> tuple[dict[str, Any], Fleet | None]:
    """Take a backtest's settings, less the method's.

    A run or its config.yaml that comes first gives the farm, the task, and each kind that acts on
    a finished forecast, unless the other settings choose another option for it.
    """
    has_run = bool(overrides) and (isinstance(overrides[0], Run) or is_saved_config(overrides[0]))
    saved = overrides[:has_run]
    overrides = overrides[has_run:]
    groups = [group for group in config_groups() if group not in _OF_METHODS.split()]
    keys = [*settings, *(key_of(str(each)) for each in overrides)]
    for key in keys:
        if key.partition(".")[0] not in (*groups, "out", "overwrite", "seed"):
            raise unknown_name(
                "key of score", key, [*groups, "out", "overwrite", "name", "forecasts.unit"]
            )
    if not saved:
        return configure((*overrides, "~method"), farm, settings)
    kinds = [g for g in config_groups(components=True) if registered("kind", g).postprocessor]
    chosen = set(map(key_of, overrides))
    chosen.update(key for key, value in settings.items() if _chooses(value))
    if isinstance(farm, str):
        chosen.add("farm")
    kept = [group for group in ("farm", "task", *kinds) if group not in chosen]

    def part(of_run: bool, *first: Any) -> tuple[dict[str, Any], Fleet | None]:
        def belongs(key: str) -> bool:
            return (key.partition(".")[0] in kept) == of_run

        own = [each for each in overrides if belongs(key_of(each))]
        keywords = {key: value for key, value in settings.items() if belongs(key)}
        return configure((*first, *own), farm if belongs("farm") else None, keywords)

    (theirs, their_fleet) = part(True, *saved)
    (config, fleet) = part(False, "~method")
    config |= {group: theirs[group] for group in kept if group in theirs}
    return config, their_fleet if "farm" in kept else fleet


def _chooses(setting: Any) -> bool:
    return not isinstance(setting, Mapping) or "name" in setting
