"""Read the inputs. One that cannot be read must not keep the others from the forecast."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet, Model, UsageError, format_duration
from windframe.sources import known_at
from windframe_live.monitor.alerts import Finding
from windframe_live.station import Station
from windframe_live.store.blocks import DAY

_INPUTS = "weather", "availability", "forecasts", "export_limit", "power"
# The keys of `farm=file` that describe the power's table.
_OF_POWER = (
    "query rows sheet encoding decimal date_order year year_shift first_day known_ahead combine"
)


def read_source(
    station: Station, model: Model, now: pd.Timestamp
) -> tuple[Fleet | None, list[Finding]]:
    """Give as much of the source as can be read, and what is wrong with the rest."""
    trouble: list[Finding] = []
    for settings, left_out in _attempts(station, station.settings["farm"], now):
        try:
            reader = replace(model, config=model.config | {"farm": settings})
            fleet = _conformed(reader.read_farm(), station.blank)
        except Exception as error:  # a half-written file can break a reader in any way
            cause = error if isinstance(error, UsageError) else repr(error)
            text = f"An input cannot be read, so its last good data are used. {cause}"
            trouble = trouble or [Finding("unreadable input", text)]
            continue
        if "power" in left_out:
            fleet = replace(fleet, power=np.nan * fleet.power, curtailed=None)
        elif "availability" not in left_out:
            fleet = station.archive.with_empty_lists(fleet)
        return fleet, trouble
    return None, trouble


def up_to(fleet: Fleet, now: pd.Timestamp) -> tuple[Fleet, list[Finding]]:
    """By the real clock, whatever is in a file has arrived, unless it is dated in the future."""
    count = int((~np.isnan(fleet.power[:, fleet.ends - fleet.step > now])).sum())
    text = f"{count:,} readings are dated after now, and are left out. Check their time zone."
    found = [Finding("future readings", text)] if count else []
    return known_at(fleet, now + fleet.power_delay), found


def _attempts(
    station: Station, farm: Mapping[str, Any], now: pd.Timestamp
) -> Iterator[tuple[dict[str, Any], tuple[str, ...]]]:
    """Give the settings to try in turn, each with the inputs that it leaves out."""
    given = [name for name in _INPUTS if farm.get(name) and farm["source"] == "file"]
    for count in range(max(len(given), 1)):
        for left_out in combinations(given, count):
            prefixes = tuple(f"{name}_" for name in left_out)
            settings = {k: v for k, v in farm.items() if not f"{k}_".startswith(prefixes)}
            if "power" in left_out:
                settings = {k: v for k, v in settings.items() if k not in _OF_POWER.split()}
                settings |= _held_power(station, now)
            yield settings, left_out


def _held_power(station: Station, now: pd.Timestamp) -> dict[str, Any]:
    """The reader hangs every other input on a table of power, so it gets the stored one."""
    held = station.archive.fleet(now, now - 7 * DAY, with_runs=False)
    times = held.ends - int(held.stamp == "start") * held.step
    table = pd.DataFrame(held.power.T, pd.Index(times, name="time"), list(held.farms))
    table = table.melt(var_name="farm", value_name="power", ignore_index=False).reset_index()
    capacities = dict(zip(held.farms, held.capacity.tolist(), strict=True))
    return {
        "power": table,
        "columns": {name: name for name in table},
        "farms": list(held.farms),
        "unit": held.unit or None,
        "capacity": None if np.isnan(held.capacity).any() else capacities,
    }


def _conformed(fleet: Fleet, blank: Fleet) -> Fleet:
    if new := [farm for farm in fleet.farms if farm not in blank.farms]:
        raise UsageError(f"{new[0]} is a new farm. It needs a live folder of its own.")
    if fleet.unit and blank.unit and fleet.unit != blank.unit:
        raise UsageError(f"Its power is in {fleet.unit}, and was in {blank.unit}. Change it back.")
    if fleet.step != blank.step or (fleet.start - blank.start) % blank.step:
        step = format_duration(blank.step)
        raise UsageError(f"Its times have left the {step} grid that they were on. Check its clock.")
    return fleet if fleet.farms == blank.farms else replace(fleet, context=()).reorder(blank.farms)
