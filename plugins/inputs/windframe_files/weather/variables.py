"""Choose the columns of wind, temperature and pressure, and read them in standard units."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.numbers import is_numeric, read_numbers, unit_in_cells
from windframe_files.tables.table import Table

_HUB_M = 100
_LOWEST_HUB_M = 50
_LOW_LEVEL_HPA = 850
_PRESSURE_LEVEL = re.compile(r"(?i)(?<![\d.])(\d{2,4})[ _]?(?:hpa|mb(?:ar)?)(?![a-z])")
_STORMY_M_S = 17
_WIND = "speed", "direction", "u", "v"
_POSSIBLE = {
    "speed": (0, 75),
    "u": (-75, 75),
    "v": (-75, 75),
    "direction": (-180, 360),
    "temperature": (-70, 60),
    "pressure": (500, 1100),
}
_BEARING = says.any_of("direction|dir|ndir|wdir|yaw|azimuth|heading|bearing", "richtung")
_CIRCLE = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_COMPASS = {point: 22.5 * place for place, point in enumerate(_CIRCLE.split())}
_Found = dict[tuple[str, int | None], list[str]]
"""Columns by variable and height."""


def find_variables(table: Table, columns: Iterable[str], key: str) -> dict[str, str]:
    """Give each variable's column. The wind nearest 100 m gets the bare names, such as `speed`."""
    by_meaning: _Found = {}
    names = _without_extremes([name for name in columns if says.variable(name)])
    for name in _near_the_ground(_truly_north(names)):
        meaning = says.variable(_PRESSURE_LEVEL.sub("", name))
        if meaning and (is_numeric(table, name) or _is_compass(table, name)):
            by_meaning.setdefault(meaning, []).append(name)
    if not by_meaning.keys() & {("u", height) for kind, height in by_meaning if kind == "v"}:
        by_meaning = {
            meaning: names for meaning, names in by_meaning.items() if meaning[0] not in "uv"
        }
    if _is_surface_wind(table, by_meaning):
        with_heights: _Found = {}
        for (kind, height), names in by_meaning.items():
            with_heights[kind, 10 if kind in _WIND and height is None else height] = names
        by_meaning = with_heights
    heights = {height for kind, height in by_meaning if kind in ("speed", "u")}
    hub = min(heights, key=_from_hub, default=None)
    chosen = {}
    for (kind, height), names in sorted(by_meaning.items(), key=lambda item: _from_hub(item[0][1])):
        plain = [name for name in names if "forecast" not in says.words(name)] or names
        if len(plain) > 1 and kind in ("speed", "u", "v"):
            raise UsageError(
                f"{table.name}: {kind} may be {listing(plain)}. Set {key}.{kind} to one."
            )
        # One vane may serve an anemometer at another height.
        bare = (
            height == hub
            or kind not in _WIND
            or (kind == "direction" and ("u", hub) not in by_meaning)
        )
        if len(plain) > 1:
            notify(
                f"{table.name}: {kind} is not read. It may be {listing(plain)}: set {key}.{kind}."
            )
        elif bare and kind not in chosen:
            chosen[kind] = plain[0]
        elif kind in _WIND and height:
            chosen[f"{kind}_{height}m"] = plain[0]
    if len(heights) > 1:
        hub_wind = listing([chosen[kind] for kind in ("speed", "u", "v") if kind in chosen])
        notify(f"{table.name}: {hub_wind} is taken as the wind at the hub. {key}.speed sets it.")
    return dict(sorted(chosen.items()))


def _without_extremes(names: list[str]) -> list[str]:
    """Pass over a variable's highest and lowest values, where its plain one is given."""
    kinds = {name: (says.variable(name) or ("",))[0] for name in names}
    plain = [name for name in names if not says.EXTREME.search(says.words(name))]
    return [name for name in names if name in plain or kinds[name] not in map(kinds.get, plain)]


def _truly_north(names: list[str]) -> list[str]:
    """Pass over the wind along a grid's axes, where a speed and a direction are given as well."""
    others = [name for name in names if not says.GRID_WIND.search(says.words(name))]
    kinds = {meaning[0] for meaning in map(says.variable, others) if meaning}
    return others if {"speed", "direction"} <= kinds else names


def _near_the_ground(names: list[str]) -> list[str]:
    """Pass over pressure levels. Only a file with no other wind is read at its lowest one."""
    levels = {name: int(level[1]) for name in names if (level := _PRESSURE_LEVEL.search(name))}
    plain = [name for name in names if name not in levels]
    lowest = max(levels.values(), default=0)
    kinds = {meaning[0] for meaning in map(says.variable, plain) if meaning}
    if lowest < _LOW_LEVEL_HPA or kinds & {"speed", "u"}:
        return plain
    notify(f"There is no wind at a height, so that at {lowest} hPa stands for the hub's.")
    return [name for name in names if levels.get(name, lowest) == lowest]


def _is_surface_wind(table: Table, found: _Found) -> bool:
    """A wind with no height, beside a faster one at a hub's height, is at the standard 10 m."""
    heights = {height for kind, height in found if kind == "speed"}
    high = min(filter(None, heights), key=_from_hub, default=0)
    if None not in heights or 10 in heights or high < _LOWEST_HUB_M:
        return False
    bare = found["speed", None][0]
    aloft = found["speed", high][0]
    if re.search(r"hub|nacelle|nabe|turbine|轮毂", says.words(bare)):
        return False
    return not _typical_m_s(table, bare) > _typical_m_s(table, aloft)


def choose_variables(table: Table, dialect: Dialect, free: list[str]) -> dict[str, str]:
    """Give the columns that are set, and find those of the other variables among `free`."""
    key = dialect.key("columns")
    named = {
        role: dialect.named_one(role) or "none"
        for role in dialect.columns
        if says.VARIABLE_NAME.fullmatch(role) and dialect.named(role)
    }
    chosen = {}
    for role, name in named.items():
        if name != "none":
            chosen[role] = table.find(name, f"{key}.{role}")
    settled = {role.partition("_")[0] for role in named}
    if chosen.keys() & {"speed", "u"}:
        settled |= {"speed", "u", "v"}
    free = [name for name in free if (says.variable(name) or ("",))[0] not in settled]
    free = [name for name in free if name not in chosen.values()]
    return find_variables(table, free, key) | chosen


def read_variable(table: Table, variable: str, column: str, dialect: Dialect, rows: Array) -> Array:
    """Read a column in m/s, degrees, °C or hPa. Values that no weather has become NaN."""
    kind = variable.partition("_")[0]
    if _is_compass(table, column):
        cells = table.cells(column).take(rows).to_pylist()
        return np.array([_COMPASS.get(str(cell).strip().lower(), np.nan) for cell in cells])
    values = read_numbers(table, column, dialect, rows)
    if kind not in _POSSIBLE or np.isnan(values).all():
        return values
    header = says.words(f"{column} {unit_in_cells(table, column)}").split()
    if kind in ("speed", "u", "v"):
        values *= says.SPEED_M_S[speed_unit(table, variable, column, dialect)]
        # Stormy days reach this too, so it is no error.
        if kind == "speed" and (median := np.nanmedian(values)) > _STORMY_M_S:
            notify(
                f"{table.name}: '{column}' is typically {median:.0f} m/s. Unless that is a storm, "
                "its unit is wrong: state it in the header, like (km/h)."
            )
    elif kind == "direction" and {"rad", "radians"}.intersection(header):
        values = np.degrees(values)
    elif kind == "temperature" and np.nanmedian(values) > 200:  # only kelvin is ever so high
        values -= 273.15
    elif kind == "temperature" and {"f", "degf", "fahrenheit"}.intersection(header):
        values = (values - 32) / 1.8
    elif kind == "pressure":  # Pa, kPa and bar each differ from hPa by a power of ten
        values *= 10 ** np.round(np.log10(950 / max(np.nanmedian(values), 1e-3)))
    low, high = _POSSIBLE[kind]
    if (odd := (values < low) | (values > high)).any():
        notify(f"{table.name}: {odd.sum():,} impossible values of '{column}' count as missing.")
    return np.where(odd, np.nan, values % 360 if kind == "direction" else values)


def variable_name(header: str) -> str:
    """Name a column that is no known kind of weather.

    >>> variable_name("Pitch angle (deg)")
    'other_pitch_angle_deg'
    """
    return "other_" + re.sub(r"\W+", "_", says.words(header))


def as_variables(header: str, values: Array) -> dict[str, Array]:
    """Give a column's variables. A bearing becomes its sine and cosine, which can be averaged."""
    name = variable_name(header)
    if not _BEARING.search(says.words(header)):
        return {name: values}
    radians = values if re.search(r"\brad\b", says.words(header)) else np.radians(values)
    return {f"{name}_sin": np.sin(radians), f"{name}_cos": np.cos(radians)}


def speed_unit(table: Table, variable: str, column: str, dialect: Dialect) -> str:
    """Give the unit that the file states, else the one that is set, else m/s."""
    stated = [unit_in_cells(table, column), column, *table.remarks(column, "(?:wind|speed) units?")]
    if unit := next(filter(None, map(says.speed_unit, stated)), None):
        if dialect.speed_unit not in (None, unit):
            notify(f"{table.name} gives '{column}' in {unit}, and it is read so.")
        return unit
    asked = [says.speed_unit(name) for name in dialect.named(variable)]
    if not (unit := next(filter(None, asked), dialect.speed_unit)):
        notify(
            f"{table.name} gives wind no unit: m/s is taken. {dialect.key('speed_unit')} sets it."
        )
    return unit or "m/s"


def mean_over_farms(variables: Mapping[str, Array]) -> dict[str, Array]:
    """Average turbines into one farm, with directions as vectors."""

    def mean(values: Array) -> Array:
        count = np.sum(~np.isnan(values), axis=0, keepdims=True)
        return np.nansum(values, axis=0, keepdims=True) / np.where(count, count, np.nan)

    def bearing(degrees: Array) -> Array:
        angle = np.radians(degrees)
        mean_angle = np.arctan2(mean(np.sin(angle)), mean(np.cos(angle)))
        return np.degrees(mean_angle) % 360

    return {
        name: bearing(values) if name.startswith("direction") else mean(values)
        for name, values in variables.items()
    }


def _from_hub(height: int | None) -> float:
    return -1 if height is None else abs(height - _HUB_M - 0.1)


def _is_compass(table: Table, column: str) -> bool:
    return table.share(column, re.compile("(?i)" + "|".join(_COMPASS))) > 0.5


def _typical_m_s(table: Table, column: str) -> float:
    """Give the mean of a sample of a column's speeds, or NaN if none is a number."""
    texts = pd.Series(table.sample(column)).str.replace(",", ".")
    mean = pd.to_numeric(texts, errors="coerce").mean()
    return float(mean * says.SPEED_M_S[says.speed_unit(column) or "m/s"])
