"""Lift what an older release stored to today's format: one function for each step and each kind."""

import hashlib
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from windframe.contract.errors import UsageError
from windframe.plugin.registry import registry

FORMAT = 3
"""Of configs, run folders and models alike."""
Stored = dict[str, Any]
_TOTAL = "total"  # the one group that format 1 has
_BUILT_IN_IN_FORMAT_1 = (
    *("windframe", "aen_sbr_abc", "baselines", "blend", "boosted_arma", "compare", "datasets"),
    *("dnn_mrt", "files", "kit", "optimizers", "report", "reproduce", "rivals", "sae_cber"),
    "wind_features",
)
_ARGUMENTS_GAINED: dict[tuple[str, str], Stored] = {
    ("ensembler", "weighted"): {"least_gain": 0.0},
    ("features", "wind"): {"one_run_share": 0.0, "late_share": 0.0},
    ("forecaster", "conv_net"): {"expects_gaps": False, "damps_slow_inputs": False},
}
_STATE_GAINED: dict[tuple[str, str], Stored] = {
    ("forecaster", "boosted_arma"): {"identification_": None},
    ("regressor", "gbm"): {"usual_": {"float": "nan"}},
    ("regressor", "sbr"): {"slopes_": None},
    ("representation", "aen"): {"passed_": []},
}
_KNOT_BINS = [0, 2, 5, 8, 11, 13, 14, 15]  # of the 16 that a curve of format 2 has
_FURTHER_WEIGHTS = 9  # for direction, time of day and lulls, which that curve did not know
_TWO_FORMS_IN_FORMAT_2 = "aen_sbr_abc", "boosted_arma", "dnn_mrt", "rolling_arma", "sae_cber"
_NO_ISSUE_TIMES_IN_FORMAT_2 = (
    "has no issue times, so it counts as known ahead",
    "without issue times, a backtest may be too good",
    "forecasts have no issue times. They are taken as known",
    "each day's own 00 UTC run",
)


def upgrade(kind: str, stored: Stored, version: object, place: object) -> Stored:
    """Upgrade a `config`, a `run`'s info, metrics, config and rows, or a `model`'s manifest.

    A manifest has the model's `arrays` beside its own entries.
    """
    if type(version) is not int or version < 1:
        raise ValueError(f"{version} is no format")
    if version > FORMAT:
        raise UsageError(
            f"{place} has {kind} format {version}, and this windframe reads up to {FORMAT}. "
            "Upgrade windframe."
        )
    for step in _STEPS[kind][version - 1 :]:
        stored = step(stored)
    for name in registry().names("upgrade") if version < FORMAT else ():
        lift = registry().find("upgrade", name).load()
        config = lift(stored if kind == "config" else stored["config"], kind, version)
        stored = config if kind == "config" else stored | {"config": config}
    return stored


def _config_2(config: Stored) -> Stored:
    return config | {"farm": config["farm"] | {"alignment": "stamps"}, "format": 2}


def _run_2(run: Stored) -> Stored:
    groups = {}
    if run["config"]["task"]["total"]:
        groups[_TOTAL] = list(run["metrics"]["by_farm"])
    info = run["info"] | {"groups": groups}
    return run | {"config": _config_2(run["config"]), "info": info}


def _model_2(manifest: Stored) -> Stored:
    """One part held the guarantees, the quantiles and the total. Two are now postprocessors."""
    state = _entries(_each_component(_component_2, manifest["state"]))
    whole = state.pop("guard")["component"]
    arguments = _entries(whole["arguments"])
    learned = _entries(whole["state"])
    steps = {}
    if errors := learned.pop("errors_"):
        steps["(quantiles)"] = _part("quantiles_from_errors", {}, {"errors_": errors})
    errors = learned.pop("total_errors_")
    if arguments["total_weights"] is not None:
        by_group = _dict({_TOTAL: errors} if errors else {})
        steps["(total)"] = _part("total", {}, {"errors_": by_group})
    state |= {
        "guarantees": _part("guarantees", {"forecaster": arguments["forecaster"]}, learned),
        "postprocessors": _dict(steps),
        "normals": _dict({"output": _dict({"curves": state.pop("curves")})}),
    }
    described = {key: value for key, value in manifest.items() if key != "arrays"}
    digest = hashlib.sha256(repr(described).encode()).hexdigest()
    info = manifest["info"] | {"id": digest[:12]}
    return manifest | {"config": _config_2(manifest["config"]), "info": info, "state": _dict(state)}


def _config_3(config: Stored) -> Stored:
    """Format 2 wrote an impact of 0 where none was stated, and left out a single fold."""
    market = config.get("market", {})
    if market.get("name") == "single_price" and market.get("impact") == 0:
        config = config | {"market": market | {"impact": None}}
    for (kind, name), gained in _ARGUMENTS_GAINED.items():
        if config.get(kind, {}).get("name") == name:
            config = config | {kind: gained | config[kind]}
    task = {"folds": 1} | config["task"]
    return config | {"farm": without_alignment(config["farm"]), "task": task, "format": 3}


def without_alignment(farm: Stored) -> Stored:
    """Give a farm's keys with the former `alignment: stamps` spelt as `weather_values: mean`."""
    lifted = {key: value for key, value in farm.items() if key != "alignment"}
    if farm.get("alignment") == "stamps":
        lifted["weather_values"] = "mean"
    return lifted


def _run_3(run: Stored) -> Stored:
    """Format 2 called a run causal whatever its inputs knew, and did not name its form."""
    info = run["info"]
    config = run["config"]
    hindsight = _hindsight_in_format_2(info, config["farm"])
    causal = info["causal"] and not hindsight and not info["leaks"]
    form = ""
    if info["method"] in _TWO_FORMS_IN_FORMAT_2:
        form = "published" if config.get("as_published") else "ours"
    added = {"hindsight": hindsight, "causal": causal, "form": form, "inputs_fingerprint": ""}
    metrics = run["metrics"] | {"causal": causal}
    from windframe.storage.settled_once import settled_once  # pandas, which a config does without

    lifted = {"info": info | added, "metrics": metrics, "config": _config_3(config)}
    return settled_once(run | lifted)


def _hindsight_in_format_2(info: Stored, farm: Stored) -> list[str]:
    """Its notes are the only record of what its inputs were, and their wording is now fixed."""
    notes = " ".join(info["notes"])
    found = []
    if info.get("external"):
        if "forecasts have no issue times, so they count as known" in notes:
            found.append("the forecasts")
    elif any(words in notes for words in _NO_ISSUE_TIMES_IN_FORMAT_2):
        found.append("the weather or the forecasts")
    was_dated = "each notice counts from" in notes or "counts as measured" in notes
    was_assumed = farm.get("availability") and farm.get("availability_planned") is None
    if was_assumed and not was_dated and not info.get("external"):
        found.append("the outages")
    limit = farm.get("export_limit")
    limits = limit.values() if isinstance(limit, Mapping) else [limit]
    if any(isinstance(each, str) and Path(each).is_absolute() for each in limits):
        found.append("the export limits")
    return found


def _model_3(manifest: Stored) -> Stored:
    state = _entries(_each_component(_component_3, manifest["state"]))
    state["normals"] = _normals_3(state, manifest["arrays"])
    info = {"trained_from": None} | manifest["info"]  # format 1 did not record it
    return manifest | {"config": _config_3(manifest["config"]), "info": info, "state": _dict(state)}


def _normals_3(state: Stored, arrays: Mapping[str, Any]) -> Stored:
    """The check of the output had a plainer curve of its own. The weather's check now holds it."""
    normals = _entries(state["normals"])
    capacity = arrays[state["capacity"]["array"]].tolist()
    if "readings" not in normals:  # format 1 had not learned these
        unlearned = {"stuck": 0, "tiny": 0, "highest": 1.15}
        by_farm = {name: [value] * len(capacity) for name, value in unlearned.items()}
        normals["readings"] = _dict(by_farm)
    if "output" not in normals:  # the plugin of the checks was switched off
        return _dict(normals)

    curves = []
    for speeds_m_s, shares in arrays[_entries(normals.pop("output"))["curves"]["array"]]:
        nudges = [1e-6 * number for number in range(len(_KNOT_BINS))]  # knots must rise strictly
        curve = {
            "knots": (speeds_m_s[_KNOT_BINS] + nudges).tolist(),
            "weights": shares[_KNOT_BINS].tolist() + [0.0] * _FURTHER_WEIGHTS,
            "line": [1.0, 0.0],
            "spread": 0.2,
            "trust": 0.3,
        }
        has_wind = not math.isnan(speeds_m_s[0])
        curves.append(_dict({"forecast": _dict(curve)} if has_wind else {}))
    weather = _entries(normals.get("weather", _dict({"providers": _dict({})})))
    weather["reference"] = _dict({"capacity": capacity, "curves": curves})
    return _dict(normals | {"weather": _dict(weather)})


def _component_2(component: Stored) -> Stored:
    """Format 1 tells a built-in only by its plugin's name."""
    return component | {"built_in": component["plugin"] in _BUILT_IN_IN_FORMAT_1}


def _component_3(component: Stored) -> Stored:
    """Give built-in components what they have gained since, with the values that change nothing."""
    if not component["built_in"] or "arguments" not in component:
        return component
    name = component["kind"], component["name"]
    arguments = _ARGUMENTS_GAINED.get(name, {}) | _entries(component["arguments"])
    if name == ("market", "single_price"):
        arguments["impact"] = arguments["impact"] or None
    lifted = component | {"arguments": _dict(arguments)}
    if component["state"] is None:
        return lifted

    gained = _STATE_GAINED.get(name, {})
    if name in (("features", "wind"), ("forecaster", "conv_net")):
        no_mix = _part("provider_mix", {}, {"variables_": [], "providers_": []})
        gained = {"mix_": no_mix, "others_": []}
    if gained:
        lifted["state"] = _dict(gained | _entries(component["state"]))
    return lifted


def _each_component(lift: Callable[[Stored], Stored], node: Any) -> Any:
    """Lift each component in a model's state, the inner ones first."""
    if isinstance(node, list):
        return [_each_component(lift, item) for item in node]
    if not isinstance(node, dict):
        return node
    inner = {key: _each_component(lift, value) for key, value in node.items()}
    return lift(inner) if "plugin" in node else inner


def _entries(node: Stored) -> Stored:
    return dict(node["dict"])


def _dict(entries: Mapping[str, Any]) -> Stored:
    return {"dict": [list(pair) for pair in entries.items()]}


def _part(name: str, arguments: Stored, state: Stored) -> Stored:
    identity = {"kind": "part", "name": name, "plugin": "", "version": "", "built_in": True}
    return {"component": identity | {"arguments": _dict(arguments), "state": _dict(state)}}


_STEPS: dict[str, list[Callable[[Stored], Stored]]] = {
    "config": [_config_2, _config_3],
    "run": [_run_2, _run_3],
    "model": [_model_2, _model_3],
}
