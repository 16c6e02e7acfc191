"""Put the files of power, availability and weather together as a fleet."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windframe import Fleet, UsageError, notify
from windframe.sources import in_pool
from windframe_files.pools import with_the_pools_power, with_the_pools_weather
from windframe_files.power.fleet import read_farms
from windframe_files.power.readings import PowerFile
from windframe_files.weather.clocks import check_clocks
from windframe_files.weather.providers import Providers
from windframe_files.weather.runs import WeatherFile
from windframe_files.weather.series import check_lead_applies
from windframe_weather.locations import locate


@dataclass(frozen=True)
class ReadFleet:
    """A fleet, and what was found in its files."""

    fleet: Fleet
    power: PowerFile | None
    """None for a farm that has no readings yet."""
    weather: WeatherFile | None


def read_inputs(settings: Mapping[str, Any]) -> ReadFleet:
    """Read the files that the keys of `read_files` describe."""
    if settings["power"] is None and settings["weather"] is None:
        raise UsageError(
            "farm=file needs a file, like farm.power=scada.csv. `windframe sample DIR` writes one."
        )
    if settings["power"] is None and settings["target"] == "speed":
        notify("farm.weather is the only file, so its wind is taken as measured.")
        settings = {**settings, "power": settings["weather"], "weather": None}
    settings, everyone = with_the_pools_power(settings)
    fleet, power, settled = read_farms(settings, everyone)
    summed = len(settled["farms"] or ()) > len(fleet.farms)
    if everyone:
        settled["farms"] = everyone
        others = tuple(farm for farm in everyone if farm not in fleet.farms)
        fleet = replace(fleet, other_farms=others)
    elif settings["pool"] is not None:
        fleet = in_pool(fleet, settings["pool"])
    if settings["pool"] is not None:
        settled["pool"] = fleet.scored  # so that a model finds the same farms, whatever is new
        settings = with_the_pools_weather(settings, fleet)
    if settings["location"] is not None:
        locations = locate(settings["location"], fleet.farms)
        fleet = replace(fleet, locations=locations)
    weather = None
    if settings["weather"] is not None:
        providers = Providers(fleet, settings, summed, settled["farms"] or ())
        fleet = providers.added()
        weather = providers.first_file
        settled |= providers.settled()
        if not settings["in_operation"]:  # a model's zones were checked when it was fitted
            check_clocks(fleet, providers.guessed_zones)
    elif settings["weather_model"] and not settings["in_operation"]:
        raise UsageError("farm.weather_model needs a service. Add farm.weather=open-meteo.")
    elif settings["weather_columns"] or (
        settings["weather_covariates"] and not settings["in_operation"]
    ):
        raise UsageError("The settings describe a file of weather. Give it as farm.weather.")
    check_lead_applies(fleet, settings)
    plain = {k: v for k, v in settings.items() if k not in ("power", "weather", "availability")}
    reading = {"source": "file"} | plain | {k: v for k, v in settled.items() if v}
    reading["in_operation"] = True  # these keys are for a model's later reading
    return ReadFleet(replace(fleet, reading=_as_json(reading)), power, weather)


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _as_json(each) for key, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    return value.item() if isinstance(value, np.generic) else value
