"""Tell settings apart, and spell what differs."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from windframe.errors import UsageError
from windframe.registry import COMPONENT_KINDS, Registry, registry
from windframe.settings.config import compose_config


def changes_from_method(config: Mapping[str, Any]) -> dict[str, Any]:
    """Give the stages and keys in which a config departs from its method as that comes."""
    try:
        usual = _usual(config["method"], config["budget"]["name"], registry())
    except UsageError:  # it is a bare forecaster, or its file cannot stand alone
        return {}
    changes: dict[str, Any] = {}
    for kind in COMPONENT_KINDS:
        if config[kind]["name"] != usual[kind]["name"]:
            changes[kind] = config[kind]["name"]  # its keys are its own, and no further change
        else:
            changes |= differing(*(flatten({kind: each[kind]}) for each in (config, usual)))
    return changes


@cache
def _usual(method: str, budget: str, _plugins: Registry) -> dict[str, Any]:
    return compose_config([f"method={method}", f"budget={budget}"])


def flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Give nested settings under dotted keys.

    >>> flatten({"regressor": {"name": "ridge", "alpha": 10}})
    {'regressor.name': 'ridge', 'regressor.alpha': 10}
    """
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        nested = isinstance(value, Mapping)
        flat |= flatten(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def differing(own: Mapping[str, Any], *others: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the settings that some other has not, or has otherwise."""
    return {k: v for k, v in own.items() if any(other.get(k) != v for other in others)}


def spell(settings: Mapping[str, Any]) -> str:
    """Write settings as on the command line.

    >>> spell({"regressor.layers": [8, 4], "task.refit": None})
    'regressor.layers=[8,4] task.refit=null'
    """

    def text(value: Any) -> str:
        if isinstance(value, list | tuple):
            return f"[{','.join(map(text, value))}]"
        if isinstance(value, bool):
            return str(value).lower()
        return "null" if value is None else str(value)

    return " ".join(f"{key}={text(value)}" for key, value in settings.items())
