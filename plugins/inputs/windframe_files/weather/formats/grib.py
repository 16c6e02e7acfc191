"""Read GRIB one message at a time: memory holds one field at most, and no index is written."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import eccodes
import numpy as np
import pandas as pd

from windframe import Array, UsageError
from windframe_files.weather.formats import points
from windframe_files.weather.formats.points import Location
from windframe_files.weather.formats.turning import axis_turns, towards_east_and_north

ERRORS = (eccodes.CodesInternalError,)
_NAMES = {"u": "u", "v": "v", "si": "speed", "ws": "speed", "wdir": "direction", "t": "temperature"}
_COLUMNS = ["place", "issued", "time", "member", "centre", "variable", "height", "value"]


@dataclass(frozen=True)
class _Cells:
    """The points of one grid that are nearest to the farms."""

    indexes: list[int]
    turns: Array
    """From east to the grid's x axis at each, in radians anticlockwise."""


def cut(path: Path, locations: Sequence[Location]) -> Iterator[pd.DataFrame]:
    """Give the values of wind, temperature and pressure at each location."""
    rows = []
    grids = {}
    for message in _messages(path):
        if (meaning := _meaning(message)) is None:
            continue
        if (grid := _get(message, "md5GridSection")) not in grids:
            grids[grid] = _nearest(message, locations)
        cells = grids[grid]
        values = np.array(eccodes.codes_get_double_elements(message, "values", cells.indexes))
        values[values == _get(message, "missingValue")] = np.nan
        turns = cells.turns if _get(message, "uvRelativeToGrid") else np.zeros(len(values))
        shared = *_times(message), _get(message, "number") or 0, _get(message, "centre"), *meaning
        rows += [(k, *shared, value, turns[k]) for k, value in enumerate(values)]
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "turn"])
    for key in ("issued", "time"):
        table[key] = pd.to_datetime(table[key], format="%Y%m%d%H%M", utc=True)
    yield towards_east_and_north(table)


def _messages(path: Path) -> Iterator[Any]:
    eccodes.codes_grib_multi_support_on()  # NOAA packs u and v into one message
    try:
        with path.open("rb") as file:
            try:
                while (message := eccodes.codes_grib_new_from_file(file)) is not None:
                    try:
                        yield message
                    finally:
                        eccodes.codes_release(message)
            finally:
                eccodes.codes_grib_multi_support_reset_file(file)
    finally:
        eccodes.codes_grib_multi_support_off()


def _get(message: Any, key: str) -> Any:
    return eccodes.codes_get(message, key) if eccodes.codes_is_defined(message, key) else None


def _meaning(message: Any) -> tuple[str, int] | None:
    """Go by the level's type, since the same wind is `100u` at one centre and `u` at another."""
    name = _get(message, "shortName")
    level_type = _get(message, "typeOfLevel")
    # An ensemble's spread is filed under the name of the wind itself.
    is_spread = _get(message, "dataType") == "es" or _get(message, "derivedForecast") not in (
        None,
        0,
        1,
    )
    if _get(message, "stepType") != "instant" or is_spread:
        return None
    if name == "sp":
        return "pressure", 0
    if not (found := re.fullmatch(r"(\d*)([a-z]+)", name)) or found[2] not in _NAMES:
        return None
    height = int(found[1] or 0) if level_type == "surface" else 0
    height = int(_get(message, "level")) if level_type == "heightAboveGround" else height
    kind = _NAMES[found[2]]
    return (kind, height) if height and (kind != "temperature" or height == 2) else None


def _times(message: Any) -> tuple[str | None, str]:
    issued, valid = (
        f"{_get(message, f'{key}Date')}{_get(message, f'{key}Time'):04}"
        for key in ("data", "validity")
    )
    return None if _get(message, "marsClass") in ("ea", "e5", "ei") else issued, valid


def _nearest(message: Any, locations: Sequence[Location]) -> _Cells:
    kind = _get(message, "gridType")
    if kind == "unstructured_grid":
        raise UsageError("Its icosahedral grid has no coordinates. Use the regular-lat-lon files.")
    if kind == "regular_ll" and not _get(message, "jPointsAreConsecutive"):
        north, east = _axes(message)
        places = points.or_the_centre(locations, north, east)
        cells = [points.nearest_on_axes(north, east, place) for place in places]
        indexes = np.array([row * len(east) + column for row, column in cells])
        return _Cells(indexes.tolist(), np.zeros(len(cells)))
    north, east = (eccodes.codes_get_array(message, key) for key in ("latitudes", "longitudes"))
    places = points.or_the_centre(locations, north, east)
    indexes = np.array([points.nearest_point(north, east, place) for place in places])
    if kind.startswith(("regular", "reduced")):
        return _Cells(indexes.tolist(), np.zeros(len(indexes)))
    # The next point of the row shows which way the grid's x axis runs.
    is_last_in_row = (indexes + 1) % _get(message, "Ni") == 0
    start = np.where(is_last_in_row, indexes - 1, indexes)
    turns = axis_turns(north, east, start)
    if _get(message, "iScansNegatively"):
        turns = turns + np.pi
    return _Cells(indexes.tolist(), turns)


def _axes(message: Any) -> tuple[Array, Array]:
    """Work the axes out from the corners, which takes no memory for the points between."""
    (top, bottom), (first, last) = (
        [_get(message, f"{axis}Of{end}GridPointInDegrees") for end in ("First", "Last")]
        for axis in ("latitude", "longitude")
    )
    way = -1 if _get(message, "iScansNegatively") else 1
    span = way * (last - first)
    if span < 0:  # the grid crosses the meridian at which its longitudes start again
        span += 360
    east = first + way * np.linspace(0, span, _get(message, "Ni"))
    return np.linspace(top, bottom, _get(message, "Nj")), east
