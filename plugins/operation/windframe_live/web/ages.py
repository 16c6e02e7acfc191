"""How new one farm's inputs are. A sum of farms is as old as its oldest."""

from typing import Any

import numpy as np
import pandas as pd

from windframe_live.store.archive import FORECASTS, READINGS, WEATHER
from windframe_live.web.farms import Farm


def used_inputs(farm: Farm, cycle: Any) -> list[tuple[str, pd.Timestamp | None]]:
    """Name each input, with the time of the farm's newest data that a forecast used."""
    members = farm.station.members(farm.key)
    readings = [cycle.record["newest_reading"][name] for name in members]
    for doubt in cycle.record["doubts"]:
        if doubt["kind"] == "power unit" and set(doubt["farms"]).intersection(members):
            readings.append(doubt["start"])  # the later readings were of no use
    times = {"Power readings": _oldest([time and pd.Timestamp(time) for time in readings])}
    for stored_name in farm.station.store.fact("inputs"):
        kind, _, provider = stored_name.partition(":")
        if f"{kind}:" not in (WEATHER, FORECASTS):
            continue
        label = provider or "Weather forecast"
        # The record names the newest run of any farm. This farm's own may be older.
        if of_fleet := cycle.record["newest_run"].get(provider or "weather"):
            times[label] = _newest_run(farm, stored_name, cycle.made, pd.Timestamp(of_fleet))
        else:
            times[label] = None
    return [(label, time and farm.station.local(time)) for label, time in times.items()]


def newest_weather(farm: Farm, now: pd.Timestamp) -> pd.Timestamp | None:
    """Give when the farm's newest weather run, of any provider, was issued."""
    names = [name for name in farm.station.store.fact("inputs") if name.startswith(WEATHER)]
    times = [_newest_run(farm, name, now, now) for name in names]
    return max(filter(None, times), default=None)


def newest_reading(farm: Farm, now: pd.Timestamp) -> pd.Timestamp | None:
    """Give when the farm's newest reading ends."""
    archive = farm.station.archive
    ends = []
    for place in farm.members:
        if not (day := archive.newest_with_values(READINGS, [place], now, now)):
            return None
        fleet = archive.fleet(now, day, day, with_runs=False)
        ends.append(max(fleet.ends[~np.isnan(fleet.power[place])], default=None))
    return _oldest(ends)


def _newest_run(
    farm: Farm, name: str, arrived_by: pd.Timestamp, last: pd.Timestamp
) -> pd.Timestamp | None:
    return farm.station.archive.newest_with_values(name, farm.members, arrived_by, last)


def _oldest(times: list[pd.Timestamp | None]) -> pd.Timestamp | None:
    return None if None in times else min(filter(None, times))
