"""Make a fleet of the power, its capacity and its availability."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet, UsageError, format_duration, notify, parse_duration, unknown_name
from windframe.sources import POSSIBLE, complete_wind
from windframe_files.availability.column import as_measured, with_column
from windframe_files.availability.file import with_file
from windframe_files.dialects import dialect_of, settled_keys
from windframe_files.power.capacity import doubt_capacity, with_capacity, with_export_positive
from windframe_files.power.covariates import note_unread_columns, read_covariates, reserved_columns
from windframe_files.power.dated_capacity import (
    largest_capacities,
    read_dated_capacities,
    refuse_outgrown_capacities,
    with_dated_capacities,
)
from windframe_files.power.farms import as_one_farm, with_context, with_expected_farms
from windframe_files.power.new_farm import new_farm
from windframe_files.power.readings import PowerFile
from windframe_files.power.silent_turbines import with_silent_turbines
from windframe_files.power.wind_alone import with_stand_in_for_power
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import as_list, listing
from windframe_files.tables.finding import stem
from windframe_files.tables.formats import OnlyHeader, is_url, read_table
from windframe_files.tables.statuses import without_forecast_rows
from windframe_files.tables.table import Table
from windframe_files.times.day_rows import one_row_for_each_time
from windframe_files.times.zones import check_zone
from windframe_files.weather.series import note_hindsight, stated_lead
from windframe_files.weather.site import read_site_weather


def read_farms(
    settings: Mapping[str, Any], everyone: Sequence[str] = ()
) -> tuple[Fleet, PowerFile | None, dict[str, Any]]:
    """Give all but the weather file, with the keys that reading has settled.

    Where the files are those of one pool, `everyone` names the farms of all the pools.
    """
    fleet, power, settled = _read_power_if_any(settings)
    label = settings["label"]
    is_the_sum = settings["combine"] == "sum" and len(fleet.farms) == 1
    if is_the_sum and label and as_list(settings["farms"]) in ([], [label]):
        fleet = replace(fleet, farms=(label,))
    expected = as_list(settings["farms"])
    if settings["in_operation"] and settings["pool"] is not None:
        expected = list(dict.fromkeys([*expected, *fleet.farms]))  # a new farm is in another pool
    fleet = with_expected_farms(fleet, expected)
    summed = len(fleet.farms) > 1 and settings["combine"] == "sum"
    everyone = everyone or fleet.farms
    dated = read_dated_capacities(settings, everyone, fleet.zone)
    capacity = settings["capacity"] if dated is None else largest_capacities(dated)
    fleet = with_capacity(fleet, capacity, summed, power, everyone)
    settled.setdefault("farms", fleet.farms)
    if power:
        fleet, sign = with_export_positive(fleet, settings["sign"], settings["in_operation"])
        settled |= {"sign": sign, "unit": power.unit or fleet.unit}
        fleet = _in_unit(fleet, settings["result_unit"])
    if dated is not None and not summed:
        fleet = with_dated_capacities(fleet, dated)
    dialect = dialect_of(settings, "availability_")
    dialect.usual_order = power.dialect.date_order if power else None
    column = settled["availability"]
    if column and power:
        fleet = with_column(fleet, power, column, dialect, summed and len(power.turbines) > 1)
    _check_notice(settings, column)
    turbines = fleet
    if summed:
        fleet = as_one_farm(fleet, dated)
    elif len(fleet.farms) > 1 and not (settings["combine"] or settings["pool"]):
        notify(f"{listing(fleet.farms)} are separate farms. farm.combine=sum adds them up.")
    if settings["availability"] is not None and not column:
        fleet = with_file(fleet, turbines, dialect, settings)
        settled |= settled_keys(dialect, settings)
    elif not column and (settings["availability_columns"] or settings["availability_units"]):
        notify("farm.availability is not given, so the full capacity is taken as available.")
    if summed:
        fleet, settled["turbine_ratios"] = with_silent_turbines(
            fleet, turbines, settings["turbine_ratios"], settings["in_operation"]
        )
    if fleet.availability is not None and not _is_planned(settings, column):
        fleet = as_measured(replace(fleet, availability_log={}))
    doubt_capacity(fleet)
    if fleet.dated_capacity and not settings["in_operation"]:
        refuse_outgrown_capacities(fleet)
    fleet = replace(
        with_context(fleet, as_list(settings["context"])),
        measured=complete_wind(fleet.measured),
        known_ahead=complete_wind(fleet.known_ahead),
    )
    return fleet, power, settled


def _read_power_if_any(
    settings: Mapping[str, Any],
) -> tuple[Fleet, PowerFile | None, dict[str, Any]]:
    """An empty export is a fault, once a model has been fitted on readings."""
    if settings["in_operation"]:
        may_be_new = settings["result_unit"] is not None
    else:  # a pool's empty files are not those of one new farm
        may_be_new = settings["power"] is None or settings["pool"] is None
    may_be_new &= settings["weather"] is not None
    try:
        if settings["power"] is not None:
            return _read_power(settings)
    except OnlyHeader:
        if not may_be_new:
            raise
    if not may_be_new:
        raise UsageError("The model reads power. Give it, like farm.power=scada.csv.")
    fleet, settled = new_farm(settings)
    return fleet, None, settled


def _in_unit(fleet: Fleet, unit: str | None) -> Fleet:
    if unit in (None, fleet.unit):
        return fleet
    if not fleet.unit:
        raise UsageError(f"Results are in {unit}, and the power states no unit. Set farm.unit.")
    factor = says.WATTS[fleet.unit] / says.WATTS[unit]
    measured = {k: v * factor if k == POSSIBLE else v for k, v in fleet.measured.items()}
    power = fleet.power * factor
    return replace(
        fleet, power=power, capacity=fleet.capacity * factor, measured=measured, unit=unit
    )


def _read_power(settings: Mapping[str, Any]) -> tuple[Fleet, PowerFile, dict[str, Any]]:
    dialect = dialect_of(settings, "")
    timezone = check_zone(settings["timezone"], "farm.timezone")
    dialect.check_roles("time", "period", "farm", "power", "possible")
    unit = settings["unit"]
    step = settings["step"]
    if unit and not (unit := says.POWER_UNITS.get(unit.lower())):
        raise unknown_name("farm.unit", settings["unit"], says.POWER_UNITS.values())
    step_s = None if step is None else round(parse_duration(step, "farm.step").total_seconds())
    if step_s == 0:
        raise UsageError("farm.step must be longer than 0.")
    table = read_table(settings["power"], dialect, "farm.power")
    if settings["target"] == "speed":
        table = with_stand_in_for_power(table, dialect, reserved_columns(table, dialect))
    table = one_row_for_each_time(without_forecast_rows(table, dialect), dialect)
    ahead = [table.find(name, "farm.known_ahead") for name in as_list(settings["known_ahead"])]
    available = _availability_column(table, settings["availability"])
    file = PowerFile(table, dialect, settings["stamp"])
    may_lack = settings["farms"] is not None and settings["combine"] != "sum"
    covariates = reserved_columns(table, dialect)
    file.choose_columns([*ahead, *as_list(available), *covariates], step_s, may_lack)
    file.read_times(timezone)
    power = file.read_power(unit, step_s)
    measured, known_ahead = read_site_weather(file, ahead)
    measured |= read_covariates(file, list(dialect.covariates))
    note_unread_columns(file)
    has_possible = all(map(file.table.lookup, dialect.named("possible")))
    if dialect.named("possible") and (has_possible or not settings["in_operation"]):
        measured[POSSIBLE] = file.read_possible()
    if known_ahead:
        note_hindsight(listing(ahead), settings, "")
    label = settings["label"] or label_of(settings["power"])
    titles = (cell for part in table.parts for row in part.title for cell in row)
    start_s = file.grid.first_s
    if file.stamp == "end":
        start_s -= file.grid.step_s
    if late := pd.Timedelta(seconds=file.grid.pieces.late_s if file.grid.pieces else 0):
        notify(
            f"Some rows reach {format_duration(late)} into the next step, so readings count as "
            "that much later. A farm.step that the rows fit into avoids it."
        )
    fleet = Fleet(
        name=label,
        farms=tuple(file.farms or [label]),
        start=pd.Timestamp(start_s, unit="s", tz="UTC").as_unit("ns"),
        step=pd.Timedelta(seconds=file.grid.step_s),
        power=power,
        capacity=np.full(len(power), np.nan),
        unit=file.unit.removesuffix("h"),
        measured=measured,
        known_ahead=known_ahead,
        known_ahead_lead=stated_lead(settings, "") if known_ahead else None,
        power_delay=parse_duration(settings["power_delay"], "farm.power_delay") + late,
        timezone=timezone,
        zone_guessed=file.zone_guessed,
        stamp="end" if file.stamp == "end" else "start",
        simulated=any(map(says.SIMULATED.search, [*file.farms, *file.columns, *titles])),
        screen=settings["screen"],
    )
    settled = {"label": label, "stamp": file.stamp, "step": format_duration(fleet.step)}
    return fleet, file, settled | {"availability": available} | settled_keys(dialect, settings)


def _availability_column(table: Table, setting: Any) -> str | None:
    """`farm.availability` names a file, or else a column of the power file."""
    if not isinstance(setting, str) or is_url(setting) or Path(setting).expanduser().exists():
        return None
    like_a_path = re.search(r"[*/\\]|\.\w+$", setting) and not table.lookup(setting)
    return None if like_a_path else table.find(setting, "farm.availability")


def _check_notice(settings: Mapping[str, Any], column: str | None) -> None:
    if settings["availability_notice"] is None or settings["in_operation"]:
        return
    if settings["availability_planned"] is not None:
        raise UsageError("Set farm.availability_notice or farm.availability_planned, not both.")
    if column or settings["availability"] is None:
        raise UsageError(
            "farm.availability_notice is for a file of outages in farm.availability. For a column "
            "of the power file that was known ahead, set farm.availability_planned=true."
        )


def _is_planned(settings: Mapping[str, Any], column: str | None) -> bool:
    """What stands beside a reading was measured with it, unless the user says otherwise."""
    if settings["availability_planned"] is not None:
        return bool(settings["availability_planned"])
    source = settings["availability"]
    in_power_file = (
        isinstance(source, str) and not is_url(source) and source in as_list(settings["power"])
    )
    if column or in_power_file:
        notify(
            "Availability beside a reading counts as measured, and is known only up to the origin. "
            "If it was planned ahead, set farm.availability_planned=true."
        )
    return not (column or in_power_file)


def label_of(source: Any) -> str:
    """Name a farm after its file, or after what the names of its files share."""
    if isinstance(source, pd.DataFrame | pd.Series) or is_url(source):
        return "farm"
    name = stem(Path(as_list(source)[0]).name)
    return re.split(r"[*?]", name)[0].strip(" _-.") or "farm"
