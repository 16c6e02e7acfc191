"""Read the inputs. One that cannot be read must not keep the others from the forecast."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from windframe import Doubt, Fleet, Model, UsageError, format_duration
from windframe.sources import conform
from windframe_live.station import Station
from windframe_live.store.blocks import DAY

_INPUTS = "weather", "availability", "forecasts", "export_limit", "power"
# The keys of `farm=file` that describe the power's table.
_OF_POWER = (
    "query rows sheet encoding decimal date_order year year_shift first_day known_ahead combine"
)


def read_source(
    station: Station, model: Model, now: pd.Timestamp
) -> tuple[Fleet | None, list[Doubt]]:
    """Give as much of the source as can be read, and what is wrong with the rest."""
    trouble: list[Doubt] = []
    for settings, left_out in _attempts(station, station.settings["farm"], now):
        try:
            reader = replace(model, config=model.config | {"farm": settings})
            fleet = _conformed(reader.read_farm(), station.blank)
        except Exception as error:  # a half-written file can break a reader in any way
            cause = error if isinstance(error, UsageError) else repr(error)
            text = f"An input cannot be read, so its last good data are used. {cause}"
            trouble = trouble or [Doubt("unreadable input", text, left_out=True)]
            continue
        if "power" in left_out:
            fleet = replace(fleet, power=np.nan * fleet.power, curtailed=None)
        elif "availability" not in left_out:
            fleet = station.archive.with_empty_lists(fleet)
        return fleet, trouble
    return None, trouble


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
    """The store holds one set of farms, in one unit, on one grid of times."""
    if fleet.step != blank.step or (fleet.start - blank.start) % blank.step:
        step = format_duration(blank.step)
        raise UsageError(f"Its times have left the {step} grid that they were on. Check its clock.")
    mend = "A new farm, or a new unit, needs a live folder of its own."
    return conform(fleet, blank.farms, blank.context, blank.unit, mend)
