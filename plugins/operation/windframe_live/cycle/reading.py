"""Read the inputs. One that cannot be read must not keep the others from the forecast."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from windframe import Doubt, Fleet, Model, UsageError, format_duration
from windframe.sources import conform
from windframe_decisions.groups.readings import mark_limited_readings
from windframe_live.cycle.last_good import standing_limits, standing_outages
from windframe_live.cycle.limits import stated_limits
from windframe_live.folder import SETTINGS
from windframe_live.monitor.alerts import NEW_CAPACITY, UNREADABLE
from windframe_live.station import Station
from windframe_live.store.blocks import DAY
from windframe_live.store.copies import LIMITS, OUTAGES, Copy, lines_of, settings_of
from windframe_live.words import cause_words, listed

_INPUTS = {
    "weather": "the weather forecasts",
    OUTAGES: "the outages",
    "forecasts": "the bought forecasts",
    "power": "the power readings",
}
# The keys of `farm=file` that describe the power's table.
_OF_POWER = (
    "query rows sheet encoding decimal date_order year year_shift first_day known_ahead combine "
    "sign"
)


@dataclass(frozen=True)
class Source:
    """As much of the source as could be read."""

    fleet: Fleet | None
    """None where nothing could."""
    limits: Copy | None
    doubts: list[Doubt]
    """What is wrong with the rest."""


def read_source(
    station: Station, model: Model, now: pd.Timestamp, given: Fleet | None, replayed: bool = False
) -> Source:
    """Read the inputs that live.json names, unless a fleet is given in their place.

    A replay takes its outages and limits as they are.
    """
    farm = station.settings["farm"]
    if not (farm or given):
        raise UsageError(
            f"`farm` in {station.folder / SETTINGS} names no inputs. Undo its last edit."
        )
    limits, doubts = standing_limits(station, now, replayed)
    if given and not replayed:
        given, of_outages = standing_outages(station, given, [], now)
        doubts += of_outages
    if given:
        return Source(given, limits, doubts)

    first_cause = ""
    for settings, left_out in _attempts(station, farm, now):
        try:
            outage_lines = lines_of(settings.get(OUTAGES))
            reader = replace(model, config=model.config | {"farm": settings})
            fleet = _conformed(reader.read_farm(), station.blank)
            if outage_lines != lines_of(settings.get(OUTAGES)):
                raise UsageError("The file of outages changed while it was read.")
            if stated := stated_limits(limits):
                fleet = mark_limited_readings(fleet, stated, farm.get("groups"))
        except Exception as error:  # a half-written file can break a reader in any way
            first_cause = first_cause or cause_words(error)
            continue

        if left_out:
            doubts.append(_unreadable(left_out, first_cause))
        doubts += _new_capacities(fleet, station.blank)
        if "power" in left_out:
            fleet = replace(fleet, power=np.nan * fleet.power, curtailed=None)
        if replayed and OUTAGES not in left_out:
            fleet = station.archive.with_empty_lists(fleet)
        elif OUTAGES not in left_out:
            fleet, of_outages = standing_outages(station, fleet, outage_lines, now)
            doubts += of_outages
        return Source(fleet, limits, doubts)
    return Source(None, limits, [*doubts, _unreadable((), first_cause)])


def _new_capacities(fleet: Fleet, blank: Fleet) -> list[Doubt]:
    """Doubt the farms whose stated capacity is no longer that of the model."""
    farms = fleet.farms_where(np.abs(fleet.capacity - blank.capacity) > 1e-6 * blank.capacity)
    if not farms:
        return []
    text = (
        f"The capacity of {listed(list(farms))} is now stated otherwise, and the forecast still "
        "goes by the old one. `windframe live change DIR` takes it in."
    )
    return [Doubt(NEW_CAPACITY, text, farms=farms)]


def _unreadable(left_out: tuple[str, ...], cause: str) -> Doubt:
    """`left_out` is empty where no input can be read."""
    what = listed([_INPUTS[name] for name in left_out] or ["the inputs"])
    text = f"The cycle cannot read {what}, so it uses their last good data. {cause}"
    if "power" in left_out or not left_out:
        text += " If the farm has changed, as by a new turbine, run `windframe live change DIR`."
    return Doubt(UNREADABLE, text, input=left_out[0] if len(left_out) == 1 else "", left_out=True)


def _attempts(
    station: Station, farm: Mapping[str, Any], now: pd.Timestamp
) -> Iterator[tuple[dict[str, Any], tuple[str, ...]]]:
    """Give the settings to try in turn, each with the inputs that it leaves out."""
    given = [name for name in _INPUTS if farm.get(name) and farm.get("source") == "file"]
    for count in range(max(len(given), 1)):
        for left_out in combinations(given, count):
            dropped = {key for name in (LIMITS, *left_out) for key in settings_of(farm, name)}
            if "power" in left_out:
                dropped.update(_OF_POWER.split())
            settings = {key: value for key, value in farm.items() if key not in dropped}
            if "power" in left_out:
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
    """The store holds one set of farms, in one unit, on one grid of times."""
    if fleet.step != blank.step or (fleet.start - blank.start) % blank.step:
        step = format_duration(blank.step)
        raise UsageError(f"Its times have left the {step} grid that they were on. Check its clock.")
    mend = "`windframe live change DIR` takes in a new farm. For a new unit, set farm.result_unit."
    return conform(fleet, blank.farms, blank.context, blank.unit, mend)
