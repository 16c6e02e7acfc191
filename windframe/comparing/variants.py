"""Name runs by the settings in which they differ."""

from collections.abc import Mapping, Sequence
from typing import Any

from windframe.registry import STAGES
from windframe.run import Run

_STAGES = "forecaster", *STAGES


def variant_settings(runs: Sequence[Run]) -> list[str]:
    """Give what sets each run apart from the others of its method, the seed aside."""

    def options(run: Run) -> dict[str, Any]:
        return {group: run.config[group]["name"] for group in (*_STAGES, "budget")}

    def stages(run: Run) -> dict[str, Any]:
        return flatten({group: run.config[group] for group in _STAGES})

    budgets = {run.config["budget"]["name"] for run in runs if not run.info.get("external")}
    labels = []
    for run in runs:
        peers = [other for other in runs if other.info["method"] == run.info["method"]]
        # Another option or budget brings its own keys, which need not be listed as well.
        twins = [other for other in peers if options(other) == options(run)]
        apart = differing(options(run), [options(other) for other in peers])
        if len(budgets) > 1 and not run.info.get("external"):
            apart["budget"] = run.config["budget"]["name"]
        labels.append(spell(apart | differing(stages(run), [stages(other) for other in twins])))
    return labels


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


def differing(own: Mapping[str, Any], others: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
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
