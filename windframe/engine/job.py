"""A job: a config with its data loaded and its method built, ready to backtest or to fit."""

import hashlib
import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from importlib import metadata
from typing import Any

import yaml

from windframe.contract.arguments import arguments_of
from windframe.contract.errors import UsageError
from windframe.contract.notes import collect_notes, notify
from windframe.data.clock import DAY, format_duration, parse_duration
from windframe.data.fleet import Fleet
from windframe.data.grid import Grid
from windframe.data.hindsight import hindsight_in
from windframe.data.task import Task
from windframe.engine.fleets import amend_fleet, load_fleet, postprocessor_keys
from windframe.forecast.fallback import Fallback
from windframe.forecast.postprocessing import at_site
from windframe.forecast.postprocessor import Postprocessor
from windframe.forecast.site import Site
from windframe.forecast.sums import Total
from windframe.pipeline.stages import Forecaster
from windframe.plugin.entries import Entry
from windframe.plugin.registry import registry
from windframe.settings.assembly import (
    build_forecaster,
    build_postprocessors,
    default_postprocessors,
    plugin_kinds,
)
from windframe.settings.differences import changes_from_method
from windframe.settings.forms import form_of
from windframe.settings.keys import declared_keys, keys_set
from windframe.settings.signatures import call_checked
from windframe.settings.uses import components_of, hash_files, with_full_paths, without_secrets
from windframe.storage.cache import fingerprint


@dataclass(frozen=True)
class Job:
    """Everything that a run is made from."""

    config: dict[str, Any]
    """As it is saved: settled, and without secrets."""
    fleet: Fleet
    task: Task
    forecaster: Forecaster
    postprocessors: Mapping[str, Postprocessor]
    data_fingerprint: str
    """Runs of one task that share it are scored on the same rows."""
    notes: Sequence[str]
    _farm: Mapping[str, Any]
    """The farm's keys with their secrets."""
    _method_untouched: bool = False
    """Spares the search for the settings that depart from the method."""

    @classmethod
    def prepare(
        cls, config: Mapping[str, Any], fleet: Fleet | None = None, with_method: bool = True
    ) -> "Job":
        """Build and check all that can be before training. `fleet` replaces `config`'s source.

        Without its method, as for forecasts that were made elsewhere, the fallback stands in.
        """
        with collect_notes() as notes:
            if fleet:
                farm = {"name": fleet.name, "source": None} | postprocessor_keys(fleet.reading)
                farm |= _declared(config["farm"], "farm")
                if "farm.weather_values" not in keys_set(config):  # the source has applied it
                    farm.pop("weather_values", None)
                config = {**config, "farm": farm}
            config = with_full_paths(config)
            forecaster = build_forecaster(config) if with_method else Fallback()
            postprocessors = build_postprocessors(config)
            _check_used(config)
            fleet = fleet or load_fleet(config)
            config["task"], task = _settle_task(config["task"], fleet)
            forecaster.needs(task.interval)  # refuses stages that do not fit together
            _note_task(task, fleet)
            data = fleet.data_fingerprint()
            amended = amend_fleet(fleet, config)
            _check_target(amended, task)
            for name, step in default_postprocessors(config).items() if with_method else ():
                if step.suits(amended, forecaster):
                    postprocessors.setdefault(name, step)
        keys = keys_set(config)
        splitting = {key: keys[key] for key in keys if declared_keys()[key].splits_boards}
        if splitting:
            data = f"{amended.data_fingerprint()} {sorted(splitting.items())}"
            data = hashlib.sha256(data.encode()).hexdigest()[:16]
        saved = without_secrets(config) | {"out": None, "overwrite": False}
        return cls(saved, amended, task, forecaster, postprocessors, data, notes, config["farm"])

    @cached_property
    def grid(self) -> Grid:
        """The fleet on the task's step."""
        return Grid(self.fleet, self.task, self.sees_the_future)

    @property
    def sees_the_future(self) -> bool:
        """Whether its method has asked for the whole series, and so leaks by design."""
        return self.forecaster.needs(self.task.interval).future

    @cached_property
    def key(self) -> str:
        """A hash of the config, the data, and the code of the core and of the plugins it uses."""
        settings = {k: v for k, v in self.config.items() if k != "device"}
        return fingerprint(settings, self._inputs, hash_files(self.config), self._code)

    @property
    def steps(self) -> dict[str, Postprocessor]:
        """Its postprocessors, with the one that adds the total where the task asks for that."""
        # The brackets keep this name apart from any plugin's.
        total = {"(total)": Total()} if self.task.total else {}
        return {**total, **self.postprocessors}

    @property
    def groups(self) -> Mapping[str, tuple[str, ...]]:
        """The farms of each sum that its forecasts will have."""
        _, site = at_site(self.steps, Site.of(self.fleet, ()))
        return site.groups

    @property
    def hindsight(self) -> list[str]:
        """The inputs without issue times. Forecasts that were made elsewhere took none of them."""
        return [] if isinstance(self.forecaster, Fallback) else hindsight_in(self.fleet)

    def layout(self) -> dict[str, Any]:
        """Describe the farms and the inputs that its method trains on."""
        return {
            "farms": list(self.fleet.farms),
            "context": list(self.fleet.context),
            "unit": self.fleet.unit,
            "weather": bool(self.fleet.runs or self.fleet.known_ahead),
        }

    def provenance(self) -> dict[str, Any]:
        """Record what made a run or a model."""
        changes = {} if self._method_untouched else changes_from_method(self.config)
        names = [(entry.kind, entry.name) for entry in self._entries]
        names.append(("method", self.config["method"]))
        replaced = registry().replaced
        if takers := {replaced[name].name for name in names if name in replaced}:
            changes["plugin"] = ",".join(sorted(takers))  # so it never passes for the built-in
        versions = {"python": platform.python_version()}
        for plugin in registry().plugins:
            for name in plugin.depends:
                with suppress(metadata.PackageNotFoundError):
                    versions[name] = versions.get(name) or metadata.version(name)
        return {
            "method": self.config["method"],
            "form": form_of(self.config),
            "changes": changes,
            "farm": self.fleet.name,
            "task": _label(self.task),
            "seed": self.config["seed"],
            "simulated": self.fleet.simulated,
            "causal": self.task.causal and not self.hindsight,
            "hindsight": self.hindsight,
            "unit": self.fleet.unit,
            "timezone": self.fleet.zone,
            "stamp": self.fleet.stamp,
            "data_fingerprint": self.data_fingerprint,
            "inputs_fingerprint": self._inputs,
            "code": self._code,
            "components": {
                f"{entry.kind}={entry.name}": {
                    "plugin": entry.plugin.name,
                    "version": entry.plugin.version,
                }
                for entry in self._entries
            },
            "built_in": all(entry.plugin.built_in for entry in self._entries),
            "versions": versions,
        }

    @cached_property
    def _inputs(self) -> str:
        return self.fleet.fingerprint()

    @cached_property
    def _entries(self) -> list[Entry]:
        return [entry for _, entry, _ in components_of(self.config)]

    @cached_property
    def _code(self) -> str:
        entries = list(self._entries)
        # A third party's component may `build` any of ours by name, which no config shows.
        has_third_party = any(not entry.plugin.built_in for entry in entries)
        for entry in registry().entries.values():
            is_our_component = entry.plugin.built_in and entry.kind in registry().component_groups
            is_a_step = entry.kind == "postprocessor" and entry.name in self.postprocessors
            is_used = is_a_step or entry.kind in ("score", "input_check")
            if is_used or (has_third_party and is_our_component):
                entries.append(entry)
        paths = sorted({path for entry in entries for path in entry.plugin.code})
        return fingerprint([entry.bytecode for entry in entries if entry.bytecode], code=paths)


def _check_target(fleet: Fleet, task: Task) -> None:
    if fleet.reading.get("target") == "speed" and fleet.target == "power":
        raise UsageError("These data were read for their wind alone. Write task.target=speed.")
    if fleet.target == "speed" and task.total:
        raise UsageError("Wind speeds do not add up to a total. Drop task.total.")
    if fleet.other_farms and task.total:
        raise UsageError("A pool holds only a part of the total. Drop task.total or farm.pool.")


def _check_used(config: Mapping[str, Any]) -> None:
    """Note the names that third parties have taken, and refuse a component that nothing takes."""
    entries = [entry for _, entry, _ in components_of(config)]
    if source := registry().entries.get(("source", config["farm"].get("source"))):
        entries.append(source)
    registry().note_if_replaced("method", config["method"])
    for group in ("farm", "task"):
        registry().note_if_replaced(group, config[group]["name"])
    for entry in entries:
        registry().note_if_replaced(entry.kind, entry.name)
    for kind in plugin_kinds(config):
        is_taken = any(kind in arguments_of(entry.load()) for entry in entries)
        if not (is_taken or registry().kinds[kind].wraps_forecaster):
            raise UsageError(
                f"{kind}={config[kind]['name']} would be ignored, since no component of this "
                f"method has an argument named {kind}."
            )


def _declared(settings: Mapping[str, Any], group: str) -> dict[str, Any]:
    """Keep those of a group's settings that plugins have declared as keys."""
    return {key: value for key, value in settings.items() if f"{group}.{key}" in declared_keys()}


def _settle_task(settings: Mapping[str, Any], fleet: Fleet) -> tuple[dict[str, Any], Task]:
    if settings["name"] == "auto":
        file = registry().option_files["task", "next_day" if fleet.step >= DAY else "day_ahead"]
        chosen = yaml.safe_load(file.text())
        settings = {**chosen, **settings, "name": chosen["name"]}
    declared = _declared(settings, "task")
    arguments = {key: value for key, value in settings.items() if key not in declared}
    task = call_checked(Task, arguments, "task")
    return asdict(task) | {"quantiles": list(task.quantiles)} | declared, task


def _label(task: Task) -> str:
    """Give its name, unless a key has made that untrue."""
    if (file := registry().option_files.get(("task", task.name))) is None:
        return task.name
    stated = yaml.safe_load(file.text())
    try:
        schedule = {key: stated[key] for key in ("horizon", "every")}
        is_true = replace(task, **schedule).in_words == task.in_words
    except (KeyError, TypeError):  # its file builds on another
        is_true = True
    except UsageError:  # its own horizon does not fit this step
        is_true = False
    return task.name if is_true else task.in_words


def _note_task(task: Task, fleet: Fleet) -> None:
    if not task.causal:
        notify(f"The task {task.name} is not causal: it trains on hours after its origins too.")
    if fleet.step < task.interval:
        step = format_duration(fleet.step)
        notify(
            f"The data are averaged from {step} to {task.step}. task.step={step} keeps their step."
        )
    if fleet.step > task.interval:
        notify(
            f"The readings are {format_duration(fleet.step)} apart, so each stands for all its "
            f"steps of {task.step}. What the power does within one is neither learned nor scored."
        )
    if task.every != "month" and parse_duration(task.every, "task.every") < task.interval:
        notify(
            f"task.every={task.every} is shorter than a step, so origins are {task.step} apart. "
            "Set task.step too."
        )
