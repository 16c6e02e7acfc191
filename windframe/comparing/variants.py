"""Name runs by the settings in which they differ."""

from collections.abc import Sequence
from typing import Any

from windframe.registry import COMPONENT_KINDS
from windframe.run import Run
from windframe.settings.differences import differing, flatten, spell


def variant_settings(runs: Sequence[Run]) -> list[str]:
    """Give what sets each run apart from its method and that method's other runs, seeds aside."""

    def options(run: Run) -> dict[str, Any]:
        return {group: run.config[group]["name"] for group in (*COMPONENT_KINDS, "budget")}

    def stages(run: Run) -> dict[str, Any]:
        return flatten({group: run.config[group] for group in COMPONENT_KINDS})

    budgets = {run.config["budget"]["name"] for run in runs if not run.info.get("external")}
    labels = []
    for run in runs:
        peers = [other for other in runs if other.info["method"] == run.info["method"]]
        # Another option or budget brings its own keys, which need not be listed as well.
        twins = [other for other in peers if options(other) == options(run)]
        apart = differing(options(run), *map(options, peers))
        if len(budgets) > 1 and not run.info.get("external"):
            apart["budget"] = run.config["budget"]["name"]
        apart |= run.info["changes"] | differing(stages(run), *map(stages, twins))
        if any(other.info["code"] != run.info["code"] for other in twins):
            apart["code"] = run.info["code"][:6]
        labels.append(spell(apart | ({"leaks": True} if run.info["leaks"] else {})))
    return labels
