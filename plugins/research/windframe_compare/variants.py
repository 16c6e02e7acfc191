"""Name runs by the settings in which they differ, and say how they were tuned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from windframe import Run
from windframe.configs import config_groups, differing, flatten, keys_set, spell


@dataclass(frozen=True)
class _Variant:
    """A run's settings, in the parts that tell it from its method's other runs."""

    info: Mapping[str, Any]
    task: Mapping[str, Any]
    farm: dict[str, Any]
    options: dict[str, Any]
    stages: dict[str, Any]
    keys: dict[str, Any]
    """Those that plugins declare."""
    form: tuple[Any, ...]
    """Each of these brings keys of its own, which need not be listed as well."""

    @classmethod
    def of(cls, run: Run) -> "_Variant":
        config = run.config
        kinds = config_groups(components=True)
        named = [kind for kind in (*kinds, "budget") if kind != "postprocessor"]
        options = {kind: config.get(kind, {}).get("name", "none") for kind in named}
        stages = flatten({kind: config.get(kind, {}) for kind in kinds})
        keys = keys_set(config)
        at_root = {key: value for key, value in keys.items() if "." not in key}
        form = options, list(config.get("postprocessor", ())), at_root
        farm = flatten({"farm": config["farm"]})
        return cls(run.info, config["task"], farm, options, stages, keys, form)

    def apart_from(self, peers: Sequence["_Variant"], with_budget: bool) -> dict[str, Any]:
        apart = differing(self.options, *(peer.options for peer in peers))
        # Another farm's keys only name another board, on which this is still the same variant.
        neighbours = [peer for peer in peers if peer.info["farm"] == self.info["farm"]]
        apart |= differing(self.keys, *(peer.keys for peer in neighbours))
        if with_budget and not self.info.get("external"):
            apart["budget"] = self.options["budget"]
        apart |= self.info["changes"]
        twins = [peer for peer in peers if peer.form == self.form]
        # A method may set a value by the task. Between tasks, only what someone changed counts.
        changed = tuple(f"{key}." for twin in twins for key in twin.info["changes"])
        anywhere = differing(self.stages, *(twin.stages for twin in twins))
        here = differing(self.stages, *(twin.stages for twin in twins if twin.task == self.task))
        for key, value in anywhere.items():
            if key in here or f"{key}.".startswith(changed):
                apart[key] = value
        # A key may bring in a plugin's code, and then says enough by itself.
        with_same_keys = [twin for twin in twins if twin.keys == self.keys]
        if any(twin.info["code"] != self.info["code"] for twin in with_same_keys):
            apart["code"] = self.info["code"][:6]
        return apart | self._inputs_apart_from(twins)

    def _inputs_apart_from(self, twins: Sequence["_Variant"]) -> dict[str, Any]:
        """Give what differs between runs that took the same values in another way."""
        own = self.info["inputs_fingerprint"]
        others = [
            twin
            for twin in twins
            if twin.info["data_fingerprint"] == self.info["data_fingerprint"]
            and twin.info["inputs_fingerprint"] not in (own, "")
            and twin.keys == self.keys
        ]
        if not (own and others):
            return {}
        if any(other.farm == self.farm for other in others):  # as when they came from Python
            return {"inputs": own[:6]}
        return differing(self.farm, *(other.farm for other in others))


def variant_settings(runs: Sequence[Run]) -> list[str]:
    """Give what sets each run apart from its method and that method's other runs, seeds aside."""
    variants = list(map(_Variant.of, runs))
    budgets = {each.options["budget"] for each in variants if not each.info.get("external")}
    labels = []
    for own in variants:
        peers = [each for each in variants if each.info["method"] == own.info["method"]]
        labels.append(spell(own.apart_from(peers, with_budget=len(budgets) > 1)))
    return labels


def tuning_budget(run: Run) -> str:
    """Say how each fit searched for settings, as in `pso: 50 evaluations`."""
    if run.info.get("external"):
        return "unknown"
    settings = flatten(run.config)
    searches = []
    for key, name in settings.items():
        if f".{key}".endswith(".optimizer.name") and name != "none":
            evaluations = settings.get(f"{key.removesuffix('name')}evaluations")
            searches.append(f"{name}: {evaluations} evaluations" if evaluations else name)
    return ", ".join(searches) or "none"
