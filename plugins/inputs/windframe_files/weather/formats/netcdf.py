"""Read NetCDF lazily, so that only the farms' own cells are ever loaded."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windframe import UsageError, notify
from windframe_files.tables import vocabulary as says
from windframe_files.weather.formats import points
from windframe_files.weather.formats.points import Location
from windframe_files.weather.formats.turning import axis_turns, towards_east_and_north

ERRORS = ValueError, TypeError, IndexError
_MEMBER = "number|member|ensemble|ensemble_member|ens|realization"
_ISSUED = (
    r"ref(erence)?_?(date)?time|forecast_reference_time|init(ial)?(_?time)?|issued?(_time)?|run"
)
_LEAD = "step|lead(_?time)?|forecast_period|valid_(date)?time"
_HEIGHT = r"(?i)height.*|altitude|z|lev(el)?"
_NOT_A_HEIGHT = re.compile(r"(?i)isobaric|hybrid|general_?vertical|pressure|plev|sigma|model_level")
_SHORT_NAMES = {"si": "speed", "wdir": "direction", "sp": "pressure"}
_WGRIB2_NAMES = {
    "UGRD": "u",
    "VGRD": "v",
    "WIND": "speed",
    "WDIR": "direction",
    "TMP": "temperature",
}
_WGRIB2 = re.compile(rf"({'|'.join(_WGRIB2_NAMES)}|PRES)_(\d+[a-zM].*|[a-z]{{4,}}.*)")
_ON_ANOTHER_LEVEL = re.compile(r"(?i)\d_?(?:hpa|mb)|_(?:pl|ml)$|^[uv](?:500|700|850|925|1000)$")
_X_AXIS = "(?i)x|rlon|west_east|xc|ni"
_RELEASE = "expver"  # ERA5's final and preliminary data, each blank where the other has values
_LEAD_UNITS = {"d": "D", "h": "h", "m": "min", "s": "s"}


def cut(path: Path, locations: Sequence[Location]) -> Iterator[pd.DataFrame]:
    """Give the values of wind, temperature and pressure at each location."""
    with path.open("rb") as file:
        engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
    with xr.open_dataset(path, engine=engine, decode_timedelta=False, cache=False) as whole:
        timing = [name for name in whole.data_vars if re.fullmatch(f"{_ISSUED}|{_LEAD}", str(name))]
        data = whole.set_coords(timing)
        meanings = {name: _meaning(str(name), each) for name, each in data.data_vars.items()}
        wanted = {name: meaning for name, meaning in meanings.items() if meaning}
        for place, cell in enumerate(_cells(data, locations) if wanted else ()):
            parts = []
            for name, (kind, height) in wanted.items():
                values = data[name].isel(cell, missing_dims="ignore")
                turn = _turn(data, cell) if _follows_the_grid(str(name), data) else 0.0
                parts.append(_rows(values, kind, height).assign(variable=kind, turn=turn))
            rows = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
            if len(rows):
                rows = rows.assign(place=place, centre=_centre(data))
                yield towards_east_and_north(rows)


def _follows_the_grid(name: str, data: xr.Dataset) -> bool:
    """Tell whether a component lies along the grid's axes. On a grid of latitudes, all do."""
    attrs = data[name].attrs
    if "GRIB_uvRelativeToGrid" in attrs:
        return bool(int(attrs["GRIB_uvRelativeToGrid"]))
    standard_name = str(attrs.get("standard_name", ""))
    along_an_axis = "^[xy]_wind|^grid_(east|north)ward"
    # WRF keeps the grid's axes, and so does wgrib2 for NOAA's regional models.
    is_of_wrf = name in ("U10", "V10") and ("SINALPHA" in data or "MAP_PROJ" in data.attrs)
    is_of_wgrib2 = name.startswith(("UGRD_", "VGRD_")) and not standard_name
    return is_of_wrf or is_of_wgrib2 or bool(re.search(along_an_axis, standard_name or name))


def _turn(data: xr.Dataset, cell: dict[Any, Any]) -> float:
    """Give the angle from east to the grid's x axis at a cell, in radians anticlockwise."""
    latitude, longitude = (data[name] if name else None for name in _position_names(data))
    if latitude is None or longitude is None or latitude.dims != longitude.dims:
        return 0.0
    axes = [dim for dim in latitude.dims if re.fullmatch(_X_AXIS, str(dim))]
    x_axis = axes[0] if axes else latitude.dims[-1] if latitude.ndim == 2 else None
    if x_axis is None or latitude.sizes[x_axis] < 2:
        notify("The wind follows a grid whose axes are not known, so its direction may be off.")
        return 0.0
    first = min(cell[x_axis], latitude.sizes[x_axis] - 2)
    pair = cell | {x_axis: [first, first + 1]}
    north, east = (each.isel(pair).to_numpy().astype(float) for each in (latitude, longitude))
    runs_backwards = x_axis in data.coords and data[x_axis][0] > data[x_axis][-1]
    turn = float(axis_turns(north, east, np.array([0]))[0])
    return turn + np.pi if runs_backwards else turn


def _position_names(data: xr.Dataset) -> list[Any]:
    return [_find(data.variables, f"(?i)x?{form}") for form in ("lat(itude)?", "lon(g|gitude)?")]


def _centre(data: xr.Dataset) -> str:
    return str(data.attrs.get("GRIB_centre", ""))


def _meaning(name: str, values: xr.DataArray) -> tuple[str, int] | None:
    attrs = values.attrs
    if _NOT_A_HEIGHT.search(" ".join(map(str, [*values.dims, attrs.get("GRIB_typeOfLevel", "")]))):
        return None
    if wgrib2 := _WGRIB2.fullmatch(name):
        return _meaning_in_wgrib2(wgrib2[1], wgrib2[2])
    if _ON_ANOTHER_LEVEL.search(name):
        return None
    if (short := re.fullmatch(r"([a-z]+)(\d*)", name)) and short[1] in _SHORT_NAMES:
        return _SHORT_NAMES[short[1]], int(short[2] or 0)
    found = says.variable(name) or says.variable(str(attrs.get("standard_name", "")))
    if found is None or re.search(r"msl|sea|skin|\d+n$", name):
        return None
    kind, height = found
    if kind in ("temperature", "pressure"):
        standard_height_m = 2 if kind == "temperature" else 0
        return (kind, standard_height_m) if height in (None, 2) else None
    if attrs.get("GRIB_typeOfLevel") == "heightAboveGround":
        height = attrs.get("GRIB_level", height)
    return kind, int(height or 0)


def _meaning_in_wgrib2(variable: str, level: str) -> tuple[str, int] | None:
    """wgrib2 joins a variable and its level, as in UGRD_100maboveground."""
    if (variable, level) == ("PRES", "surface"):
        return "pressure", 0
    above_ground = re.fullmatch(r"(\d+)maboveground", level)
    if variable == "PRES" or not above_ground:
        return None
    height = int(above_ground[1])
    return None if variable == "TMP" and height != 2 else (_WGRIB2_NAMES[variable], height)


def _cells(data: xr.Dataset, locations: Sequence[Location]) -> list[dict[Any, Any]]:
    """Give the indexes of each location's cell, by dimension."""
    named = _position_names(data)
    if None in named:
        return [{}] * max(len(locations), 1)  # `_rows` refuses any dimension that is left over
    latitude, longitude = (data[name] for name in named)
    north, east = (np.atleast_1d(each.to_numpy()).astype(float) for each in (latitude, longitude))
    places = points.or_the_centre(locations, north, east)
    if latitude.dims != longitude.dims:
        cells = [points.nearest_on_axes(north, east, place) for place in places]
        pairs = (zip((latitude.dims, longitude.dims), cell, strict=True) for cell in cells)
        return [{dims[0]: index for dims, index in each if dims} for each in pairs]
    flat = [points.nearest_point(north.ravel(), east.ravel(), place) for place in places]
    return [dict(zip(latitude.dims, np.unravel_index(k, north.shape), strict=False)) for k in flat]


def _find(names: Any, pattern: str) -> Any:
    return next((name for name in names if re.fullmatch(pattern, str(name))), None)


def _rows(values: xr.DataArray, kind: str, height: int) -> pd.DataFrame:
    rows = (
        (values if values.dims else values.expand_dims("one")).to_dataframe("value").reset_index()
    )
    member = _find(rows, _MEMBER)
    releases = _find(values.dims, _RELEASE)
    level = _find(values.dims if height else rows, _HEIGHT)
    if level:
        level_unit = values[level].attrs.get("units", "m" if "height" in level else "")
        if not re.fullmatch("m|met(er|re)s?", level_unit):
            return rows[:0]
    issued, time, timing = _times(rows, values)
    used = {dim for name in (*timing, member, level, releases) if name for dim in values[name].dims}
    if unused := [dim for dim in values.dims if dim not in used and values.sizes[dim] > 1]:
        raise UsageError(
            f"'{values.name}' varies along '{unused[0]}', which is no time, height, member, "
            "latitude or longitude. Keep one of its values."
        )
    unit = str(values.attrs.get("units", ""))
    factor = says.SPEED_M_S[says.speed_unit(unit) or "m/s"] if kind in ("speed", "u", "v") else 1
    if "wind_to_direction" in str(values.attrs.get("standard_name")):
        rows["value"] = (rows["value"] + 180) % 360
    # Wind with no height beside it is at the standard 10 m, as HEFTCom's is.
    heights = height or 10
    if kind == "pressure":
        heights = 0
    elif level:
        heights = rows[level].round().astype(int)
    columns = {"issued": issued, "time": time, "member": rows[member] if member else 0}
    columns |= {
        "height": heights,
        "value": rows["value"].astype(float) * factor,
    }
    table = pd.DataFrame(columns).dropna(subset=["time", "value"])
    if releases:  # the final one comes first
        table = table.loc[rows[releases][table.index].sort_values(kind="stable").index]
        table = table.drop_duplicates(["issued", "time", "member", "height"])
    return table[table["height"] == 2] if kind == "temperature" else table


def _times(rows: pd.DataFrame, values: xr.DataArray) -> tuple[pd.Series, pd.Series, list[Any]]:
    """Give issue times, valid times and the coordinates that they come from."""
    dated = [name for name in rows if rows[name].dtype.kind == "M"]
    counted = [name for name in rows if rows[name].dtype.kind in "iufm"]
    lead = _find(counted, _LEAD)
    issue = _find(dated, _ISSUED)
    valid = _find(dated, "valid_(date)?time")
    # Beside a step or a valid time, plain `time` is the run's start.
    issue = issue or ("time" if "time" in dated and (lead or valid) else None)
    valid = valid or next((name for name in dated if name != issue), None)
    issued = rows[issue] if issue else pd.Series(pd.NaT, rows.index, "datetime64[ns]")
    if valid:
        time = rows[valid]
        issued = time - _leads(rows[lead], values[lead]) if lead and not issue else issued
    elif issue and lead:
        time = issued + _leads(rows[lead], values[lead])
    else:
        raise UsageError(f"'{values.name}' has no valid time, and no issue time with a lead.")
    utc = [each.dt.tz_localize("UTC").dt.as_unit("ns") for each in (issued, time)]
    return utc[0], utc[1], [issue, valid, lead]


def _leads(counts: pd.Series, coordinate: xr.DataArray) -> pd.Series:
    unit = str(coordinate.attrs.get("units", "hours")).lower()
    if counts.dtype.kind == "m" or unit.startswith("nano"):
        return pd.to_timedelta(counts)
    return pd.to_timedelta(counts, unit=_LEAD_UNITS.get(unit[:1], "h"))
