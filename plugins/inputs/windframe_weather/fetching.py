"""Ask a weather service for the runs that a fleet needs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet, UsageError, build, notify
from windframe.sources import WeatherRuns
from windframe_weather.locations import LIKE
from windframe_weather.service import Location, Order

_DAY = pd.Timedelta(days=1)
_OTHER_WAYS = (
    "For older power, give an archive of runs as farm.weather=FILE (CSV, GRIB2 or NetCDF). "
    "Without farm.weather, task=hour_ahead needs only the power."
)


def fetch_for(
    fleet: Fleet, service: str, models: Any, in_operation: bool
) -> tuple[list[str], dict[str, WeatherRuns]]:
    """Give the models that were asked for, and the runs of each for the span of the power."""
    if not fleet.locations:
        raise UsageError(f"farm.weather={service} needs to know where the farm is. Set {LIKE}.")
    start, end = fleet.span()
    # A model may be asked about an origin some days after the last reading.
    last = end + _DAY * (7 if in_operation else 1)
    names, found = fetch(service, models, fleet.locations, start - 2 * _DAY, last, in_operation)
    if in_operation:
        return names, found
    if not found:
        raise UsageError(
            f"{service} has no runs for the power, from {start:%Y-%m-%d} to {end:%Y-%m-%d}, so "
            f"none of it can train with weather. {_OTHER_WAYS}"
        )
    begins = min(runs.known[0] for runs in found.values())
    if begins > start + _DAY:
        measured = ~np.isnan(fleet.power[fleet.is_scored]).all(axis=0)
        covered = (measured & (fleet.ends > begins)).sum()
        notify(
            f"The power starts on {start:%Y-%m-%d}, and the archive of {service} on "
            f"{begins:%Y-%m-%d}. So {covered / measured.sum():.0%} of it, or "
            f"{(covered * fleet.step).days:,} days, can train and be tested with weather. "
            f"{_OTHER_WAYS}"
        )
    return names, found


def fetch(
    service: str,
    models: Any,
    locations: Mapping[str, Location],
    first: pd.Timestamp,
    last: pd.Timestamp,
    in_operation: bool = False,
) -> tuple[list[str], dict[str, WeatherRuns]]:
    """Give the models, and their runs by farm. Farms that share a location are asked for once."""
    named = models if isinstance(models, list | tuple) else str(models or "").split(",")
    names = tuple(dict.fromkeys(str(name).strip() for name in named if name))
    places = tuple(dict.fromkeys(locations.values()))
    order = Order(places, names, first.tz_convert("UTC"), last.tz_convert("UTC"), in_operation)
    rows = [places.index(place) for place in locations.values()]
    found = build("weather_service", service).runs(order)
    return list(names or found), {
        name: replace(
            runs, values={variable: values[rows] for variable, values in runs.values.items()}
        )
        for name, runs in found.items()
    }
