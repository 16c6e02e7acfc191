"""Add a schedule to a live folder: a further task and model, on the same store and inputs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from windframe import UsageError, list_options, notify, parse_duration
from windframe.commands import key_of
from windframe.configs import apply_overrides, compose_config, config_groups, with_full_paths
from windframe.jobs import Task
from windframe_checks.reference_curve import ReferenceCurves
from windframe_live.cycle.refitting import adopt, fit_on, trainable
from windframe_live.cycle.trading import edited_config
from windframe_live.cycle.working_model import newest_model
from windframe_live.folder import latest_name
from windframe_live.initialising import IN_OPERATION, refuse_pool
from windframe_live.station import Station
from windframe_live.store.blocks import DAY
from windframe_live.timetable import read_deadline

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")  # it becomes part of a file's name
_LONGEST_TRADED = 3 * DAY


def add_schedule(
    station: Station,
    name: str,
    overrides: Sequence[str],
    time: pd.Timestamp | None = None,
    deadline: str | None = None,
    closure: str = "0",
) -> Station:
    """Fit its model, and keep it. `time` stands for the clock."""
    closes_before = parse_duration(closure, "closure")
    with station.locked():
        station = station.as_it_is_now()
        _check_name(station, name)
        now = time or station.time(None)
        number = newest_model(station)
        first_config = edited_config(station, station.model(number))
        config = _config(name, first_config | {"farm": station.settings["farm"]}, overrides)
        schedule = {"created": now.isoformat(), "deadline": deadline, "closure": closure}

        reference = ReferenceCurves(**station.model_row(number).usual)
        sound = trainable(station, station.archive.fleet(now), reference, now)
        schedule["trades"] = _trades(config["task"])
        if not schedule["trades"] and config.pop("market", None):
            notify(f"{name} looks further ahead than a market trades, so it makes no bids.")
        read_deadline(deadline, Task.from_config(config["task"]))
        model = fit_on(config, sound)
        schedule["task"] = asdict(model.task) | {"quantiles": list(model.task.quantiles)}

        with station.store.transaction():
            site = station.store.fact("site")
            site["schedules"] = site.get("schedules", {}) | {name: schedule}
            station.store.keep("site", site)
            added = Station(station.folder, station.store, name)
            _check_timetable(added, closes_before, now)
            since = min(now, sound.span()[1] + sound.power_delay)
            adopt(added, model, sound, since, "The first model was fitted.")
    return added


def _check_timetable(added: Station, closes_before: pd.Timedelta, now: pd.Timestamp) -> None:
    origin = added.following(now)
    reach = added.reach(origin) - added.task.interval
    if origin + closes_before >= reach:
        raise UsageError("closure is as long as the horizon, so no trade could count. Shorten it.")
    first = added.schedules[0]
    sells_first = (
        added.delivery_start(origin) >= first.reach(first.due(origin)) - first.task.interval
    )
    if added.trades and sells_first:
        notify(
            f"{added.schedule} bids before the folder's first schedule does, whose bids know "
            "nothing of that. To sell no hour twice, start a folder with the earliest market."
        )


def _check_name(station: Station, name: str) -> None:
    if not _NAME.fullmatch(name):
        raise UsageError(
            f"'{name}' cannot name a schedule. Use up to 40 letters, digits, - and _, as in "
            "`windframe live add DIR intraday task=intraday`."
        )
    if name.lower() in (each.schedule.lower() for each in station.added):
        raise UsageError(f"{station.folder} has a schedule {name} already. Pick another name.")
    if (path := station.folder / latest_name(name)).exists():
        raise UsageError(f"Its forecasts would replace {path}. Move that, or pick another name.")


def _config(name: str, first: Mapping[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """Give the first schedule's settings, with this one's task and whatever else was typed."""
    typed = {key_of(each): each for each in overrides}
    if "farm.step" in typed:  # the readings keep theirs, so it can only be meant for the task
        typed.setdefault("task.step", typed.pop("farm.step").replace("farm.", "task.", 1))
    if key := next((key for key in ("refit", "store", "webhook") if key in typed), None):
        raise UsageError(f"{key} is the same for all schedules of a folder. live.json sets it.")
    keys_of_folder = [key for key in typed if key.split(".")[0] in ("farm", "market")]
    of_folder = [typed.pop(key) for key in keys_of_folder]
    _refuse_other_settings(first, of_folder)
    of_task = {key: typed.pop(key) for key in list(typed) if key.split(".")[0] == "task"}
    if "task" not in of_task and name in list_options("task"):
        of_task["task"] = f"task={name}"
    if not of_task:
        raise UsageError(f"Say what {name} is to forecast, like task=intraday or task=week_ahead.")

    task = compose_config(list(({"task": "task=day_ahead"} | of_task).values()))["task"]
    if "task.step" not in of_task and task.get("step") == "1h":
        task["step"] = first["task"]["step"]
    if task.get("causal") is False:
        raise UsageError(f"task={task['name']} trains on the future. Pick another for live use.")
    task |= IN_OPERATION | {"total": first["task"]["total"]}

    if not set(typed) & set(config_groups()):
        compose_config([each for key, each in typed.items() if "." not in key])  # refuses a typo
        return with_full_paths(apply_overrides({**first, "task": task}, list(typed.values())))
    # Options cannot be swapped in a saved config, so its method is composed anew.
    if not {"method", "forecaster"} & set(typed) and first["method"] in list_options("method"):
        typed["method"] = f"method={first['method']}"
    typed.setdefault("budget", f"budget={first['budget']['name']}")
    config = compose_config(list(typed.values())) | {"task": task}
    return config | {key: first[key] for key in ("farm", "market") if key in first}


def _refuse_other_settings(first: Mapping[str, Any], overrides: Sequence[str]) -> None:
    """All schedules share the farm and the market. Repeating their settings does no harm."""
    for each in overrides:
        if key_of(each) == "market":
            is_same = each.partition("=")[2] == first.get("market", {}).get("name")
        else:
            changed = apply_overrides(first, [each])
            refuse_pool(changed)
            is_same = with_full_paths(changed) == with_full_paths(first)
        if not is_same:
            raise UsageError(
                f"{key_of(each)} is the same for all schedules of a folder. `windframe live "
                "change DIR` changes it."
            )


def _trades(task: Mapping[str, Any]) -> bool:
    plain = Task.from_config(task)
    if plain.horizon in ("day", "month"):
        return plain.horizon == "day"
    if isinstance(plain.horizon, int):
        return bool(plain.horizon * plain.interval <= _LONGEST_TRADED)
    return bool(parse_duration(plain.horizon, "task.horizon") <= _LONGEST_TRADED)
