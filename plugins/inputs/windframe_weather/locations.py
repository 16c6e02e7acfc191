"""`farm.location`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from windframe import Fleet, UsageError, unknown_name
from windframe_weather.service import Location

LIKE = '"farm.location=[55.5,7.9]"'


def with_locations(fleet: Fleet, location: Any) -> Fleet:
    """Place a fleet's farms."""
    return replace(fleet, locations=locate(location, fleet.farms))


def locate(location: Any, farms: Sequence[str] = ()) -> dict[str, Location]:
    """Give each farm's location, from one for all or from a mapping by farm."""
    if not isinstance(location, Mapping):
        return dict.fromkeys(farms or [""], read_location(location))
    places = {str(k): read_location(own, f"farm.location.{k}") for k, own in location.items()}
    for farm in farms:
        if farm not in places:
            raise UsageError(f"farm.location lacks a farm. {unknown_name('farm', farm, places)}")
    return {farm: places[farm] for farm in farms or places}


def read_location(given: Any, key: str = "farm.location") -> Location:
    """Read a latitude and a longitude. Longitudes come out between -180 and 180.

    >>> read_location([55.5, "7.90"]), read_location((-45, 350))
    ((55.5, 7.9), (-45.0, -10.0))
    """
    try:
        parts = given.split(",") if isinstance(given, str) else list(given)
        north, east = (float(each) for each in parts if isinstance(each, str | Real))
    except (TypeError, ValueError):
        raise UsageError(
            f"{key}={given} is no location. Give degrees north and east, like {LIKE}."
        ) from None
    if not (-90 <= north <= 90 and -180 <= east <= 360):
        raise UsageError(
            f"{key}={given} is not on Earth. Give the latitude first, from -90 to 90, and then "
            "the longitude, from -180 to 180."
        )
    if east > 180:
        east -= 360
    return north, east
