"""When a refit is due, and until when a forecast may be revised. live.json sets both."""

import datetime
import difflib
import re

import pandas as pd

from windframe import UsageError, parse_duration
from windframe.jobs import Task
from windframe_live.folder import SETTINGS, SETTINGS_KEYS
from windframe_live.station import Station
from windframe_live.store.blocks import DAY

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?")


def refit_every(value: object) -> pd.Timedelta | None:
    """Read `refit=`."""
    if value == "never":
        return None
    every = parse_duration(value, "refit")
    if every < DAY:
        raise UsageError(f"refit={value} must be 1d or longer, or never.")
    return every


def read_deadline(value: object, task: Task) -> datetime.time | None:
    """Read `deadline=`, which is a time of day in the farms' zone."""
    if value is None:
        return None
    deadline = _time_of_day(value)
    if deadline is None:
        raise UsageError(f"deadline={value} is not a time of day. Write it like 11:45.")
    gate = _time_of_day(task.gate)
    is_daily = task.every == "month" or parse_duration(task.every, "task.every") >= DAY
    if gate and is_daily and deadline <= gate:
        raise UsageError(
            f"deadline={value} must come after task.gate={task.gate}, which is when the first "
            "forecast is made. Set an earlier task.gate, or a later deadline."
        )
    return deadline


def deadline_of(station: Station, origin: pd.Timestamp) -> pd.Timestamp | None:
    """Give the market's gate for an origin, or None where live.json has no valid one."""
    try:
        deadline = read_deadline(station.settings["deadline"], station.task)
    except UsageError:  # `faults_in_settings` tells of it
        return None
    if deadline is None:
        return None
    today = pd.Timestamp.combine(station.local(origin).date(), deadline)
    gates = [
        wall.tz_localize(station.blank.zone, ambiguous=True, nonexistent="shift_forward")
        for wall in (today, today + DAY)
    ]
    return next(gate for gate in gates if gate >= origin).tz_convert("UTC").as_unit("ns")


def last_revision_time(station: Station, origin: pd.Timestamp) -> pd.Timestamp:
    """Give the last moment at which an origin's forecast may be revised."""
    if station.settings["deadline"] is None:
        start = station.delivery_start(origin)
        if station.schedule and start <= origin:  # its later hours can still be traded
            return station.following(origin) - pd.Timedelta(seconds=1)
        return max(start, origin)
    return deadline_of(station, origin) or origin  # a gate that cannot be read may have passed


def faults_in_settings(station: Station) -> str:
    """Say what is wrong in live.json, of all that a forecast can do without. Empty for nothing."""
    settings = station.settings
    faults = []
    try:
        refit_every(settings["refit"])
    except UsageError as error:
        faults.append(f"{error} Until then, the model is not renewed.")
    try:
        read_deadline(settings["deadline"], station.task)
    except UsageError as error:
        faults.append(f"{error} Until then, no forecast is revised.")
    for key in sorted(settings.keys() - SETTINGS_KEYS):
        if meant := difflib.get_close_matches(key.lower(), SETTINGS_KEYS, n=1):
            faults.append(f"'{key}' is not read. Did you mean {meant[0]}?")
    return f"Mend {station.folder / SETTINGS}: {' '.join(faults)}" if faults else ""


def _time_of_day(value: object) -> datetime.time | None:
    match = _TIME_OF_DAY.fullmatch(str(value).strip())
    return match and datetime.time(int(match[1]), int(match[2]))
