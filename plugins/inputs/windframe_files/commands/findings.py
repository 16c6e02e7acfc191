"""What reading a file found, as JSON values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet, UsageError, notify
from windframe.sources import SCALED, Flag, complete_wind, flag_readings, settle_capacity
from windframe_files.inputs import ReadFleet, read_inputs
from windframe_files.power.detection import NoPower
from windframe_files.tables import vocabulary as says
from windframe_files.tables.description import table_facts
from windframe_files.tables.dialect import as_list
from windframe_files.tables.table import Table
from windframe_files.times.zones import check_zone
from windframe_files.weather.formats.recognition import special_files
from windframe_files.weather.providers import read_alone
from windframe_files.weather.runs import WeatherFile
from windframe_files.weather.variables import speed_unit


def describe(settings: dict[str, Any]) -> dict[str, Any]:
    """Describe a file of power. One that has wind but no power is described as weather."""
    if settings["power"] is None:
        return _weather_alone(settings, settings["weather"])
    if settings["weather"] is None and special_files(settings["power"], "farm.power")[0]:
        return _weather_alone(settings, settings["power"])
    try:
        return _power_facts(read_inputs(settings))
    except NoPower as error:
        if settings["weather"] is not None or not error.has_wind:
            raise
        notify(f"{error.table.name} has no column of power, so it is read as weather.")
        return _weather_alone(settings, settings["power"], error.table)


def _weather_alone(
    settings: Mapping[str, Any], source: Any, table: Table | None = None
) -> dict[str, Any]:
    zone = check_zone(settings["timezone"], "farm.timezone")
    return _weather_facts(read_alone(settings, source, table), zone or "UTC")


def _power_facts(inputs: ReadFleet) -> dict[str, Any]:
    fleet = inputs.fleet
    file = inputs.power
    if file is None:
        raise UsageError("The file of power has a header, but no rows.")
    written = fleet.power * (fleet.step / pd.Timedelta(hours=1) if file.unit.endswith("h") else 1)
    known = ~np.isnan(written)
    if not known.any():
        raise UsageError(f"{file.table.name} has no interval in which every turbine has a value.")
    first, last = np.flatnonzero(known.any(axis=0))[[0, -1]]
    stamps = fleet.ends[[first, last]]
    if fleet.stamp == "start":
        stamps -= fleet.step
    stamps = stamps.tz_convert(fleet.zone)
    besides = [
        *as_list(fleet.reading.get("known_ahead")),
        *as_list(fleet.reading.get("availability")),
    ]
    return {
        "kind": "power",
        "power_column": file.dialect.columns["power"],
        "unit": file.unit or fleet.unit,
        "power_unit": fleet.unit,
        "step_minutes": plain_number(fleet.step / pd.Timedelta(minutes=1)),
        "values": int(known.sum()),
        "missing": int((~known[:, first : last + 1]).sum()),
        "duplicates": file.grid.slots.repeats,
        "mean": float(written[known].mean()),
        "first": stamps[0].isoformat(),
        "last": stamps[1].isoformat(),
        "stamp": fleet.stamp,
        "farms": list(fleet.farms),
        "simulated": fleet.simulated,
        **_quality(fleet),
        **table_facts(file.table, file.dialect, besides),
        "weather": inputs.weather and _weather_facts(inputs.weather, fleet.zone),
    }


def _quality(fleet: Fleet) -> dict[str, Any]:
    if np.isnan(fleet.capacity).any() and not (fleet.power > 0).any():
        return {"capacity": {}, "flagged": {}}
    capacity = settle_capacity(fleet)
    counts = np.bincount(
        flag_readings(replace(fleet, capacity=capacity)).ravel(), minlength=len(Flag)
    )
    flagged = {flag.name.lower(): int(counts[flag]) for flag in Flag if 0 < flag < Flag.SCALED}
    if SCALED in fleet.measured:
        flagged["scaled"] = int((fleet.measured[SCALED] > 0).sum())
    return {"capacity": dict(zip(fleet.farms, capacity.tolist(), strict=True)), "flagged": flagged}


def _weather_facts(weather: WeatherFile, zone: str) -> dict[str, Any]:
    table = weather.table
    dialect = weather.dialect
    role = "speed" if "speed" in dialect.columns else "u"
    unit = speed_unit(table, role, dialect.columns[role], dialect)
    speed = complete_wind(weather.values)["speed"].astype(float) / says.SPEED_M_S[unit]
    known = speed[~np.isnan(speed)]
    steps = np.diff(weather.times.asi8 if weather.leads is None else weather.leads.asi8)
    return {
        "kind": "weather",
        "power_column": None,
        "speed_column": dialect.columns.get("speed"),
        "unit": unit,
        "step_minutes": plain_number(np.median(steps) / 60e9) if len(steps) else None,
        "values": len(known),
        "missing": speed.size - len(known),
        "mean": float(f"{known.mean():.7g}") if len(known) else 0.0,
        "first": weather.times[0].tz_convert(zone).isoformat(),
        "last": weather.times[-1].tz_convert(zone).isoformat(),
        "runs": 0 if weather.leads is None else len(weather.times),
        "longest_lead_hours": None
        if weather.leads is None
        else weather.leads[-1].total_seconds() / 3600,
        "farms": weather.farms,
        **table_facts(table, dialect, []),
    }


def plain_number(number: float) -> float:
    """Give 60 for 60.0."""
    return int(number) if number == int(number) else float(number)
