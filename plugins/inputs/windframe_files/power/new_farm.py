"""A farm that has weather forecasts, and no readings yet."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet, UsageError, format_duration, notify, parse_duration
from windframe_files.power.capacity import read_capacity
from windframe_files.tables.dialect import as_list
from windframe_files.tables.vocabulary import POWER_UNITS
from windframe_files.times.zones import check_zone
from windframe_files.weather.providers import is_service, read_alone

_DAY = pd.Timedelta(days=1)


def new_farm(settings: Mapping[str, Any]) -> tuple[Fleet, dict[str, Any]]:
    """Give a fleet of blanks that reaches as far as its weather, and the keys that are settled."""
    step = parse_duration(settings["step"] or "1h", "farm.step")
    if not step:
        raise UsageError("farm.step must be longer than 0.")
    first, until = (time.floor(step).as_unit("ns") for time in _reach_of_weather(settings))
    label = settings["label"] or "farm"
    by_farm = [
        settings[key] for key in ("capacity", "location") if isinstance(settings[key], Mapping)
    ]
    farms = as_list(settings["farms"]) or [str(farm) for each in by_farm[:1] for farm in each]
    # Whatever turbines or name a later file has, they are this one farm.
    as_one = {} if farms else {"farms": None, "combine": "sum"}
    farms = farms or [label]
    unit = settings["result_unit"] or _unit_of(settings)
    notify(
        f"There are no readings yet, so the forecast comes from physics, in {unit}. farm.power "
        "gives them.",
        routine=settings["in_operation"],
    )
    fleet = Fleet(
        name=label,
        farms=tuple(farms),
        start=first,
        step=step,
        power=np.full((len(farms), (until - first) // step), np.nan),
        capacity=np.full(len(farms), np.nan),
        unit=unit,
        power_delay=parse_duration(settings["power_delay"], "farm.power_delay"),
        timezone=check_zone(settings["timezone"], "farm.timezone"),
        stamp=settings["stamp"] or "start",
        screen=settings["screen"],
        new_until=until,
    )
    # Readings that come later are brought to this step and unit.
    settled = {"label": label, "step": format_duration(step), "result_unit": unit}
    return fleet, settled | as_one | {"availability": None}


def _unit_of(settings: Mapping[str, Any]) -> str:
    stated = POWER_UNITS.get(str(settings["unit"]).lower(), "").removesuffix("h")
    capacity = settings["capacity"]
    is_an_amount = isinstance(capacity, str) and capacity[:1].isdigit() and capacity[-1] in "wW"
    return stated or (read_capacity(capacity)[1] if is_an_amount else "MW")


def _reach_of_weather(settings: Mapping[str, Any]) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Give from when there is weather, and the latest time that a forecast can be made at."""
    now = pd.Timestamp.now("UTC")
    source = settings["weather"]
    first_source = next(iter(source.values()), None) if isinstance(source, Mapping) else source
    if is_service(first_source):
        return now - 2 * _DAY, now
    weather = read_alone(settings, source)
    times = weather.times.tz_convert("UTC")
    # A series must still cover the day ahead. A run is of use until the next is due.
    is_a_series = weather.leads is None
    last = times[-1]
    latest = last - _DAY if is_a_series else last + _DAY / 2
    until = min(latest, now)
    return min(times[0], until - 2 * _DAY), until
