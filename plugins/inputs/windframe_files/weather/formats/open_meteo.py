"""Open-Meteo's JSON, and those of its tables that hold several models, places or previous runs."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe import UsageError, notify
from windframe_files.tables.archives import contents
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.numbers import read_numbers
from windframe_files.tables.table import Part, Table, first_and_more
from windframe_files.times import zones
from windframe_files.times.records import read_farms
from windframe_files.times.stamps import read_stamps
from windframe_files.times.time_columns import choose_time
from windframe_files.weather.formats.points import Location
from windframe_files.weather.formats.recognition import Converted
from windframe_weather.open_meteo.previous_runs import table_of_runs

_CENTRES = (
    "ecmwf|icon|dwd|gfs|ncep|meteofrance|arpege|arome|ukmo|metno|jma|gem|cmc|knmi|dmi|bom|cma|kma|"
    "italia|meteoswiss|geosphere|era5|cerra|best_match"
)
_HEADER = re.compile(
    r"(?P<variable>wind_?(?:speed|direction)_\d+m(?:_(?:max|mean|dominant))?|temperature_2m|"
    r"surface_pressure)(?:_previous_day(?P<day>\d))?(?P<member>_member\d+)?"
    rf"(?:_(?P<model>(?:{_CENTRES})\w*))?(?P<unit> ?\(.*\))?"
)
_SECTIONS = "hourly", "minutely_15", "daily"


def needs_sorting(table: Table, dialect: Dialect) -> bool:
    """Tell whether the reader of plain tables would mix its models, places or runs."""
    headers = list(filter(None, map(_HEADER.fullmatch, table.columns)))
    chosen = [_HEADER.fullmatch(name) for name in dialect.named("speed")]
    if "location_id" in table.columns and _places(table.parts[0]):
        return True
    if any(each and (each["day"] or each["model"]) for each in chosen):
        return False  # the user has picked one column
    return (
        any(each["day"] for each in headers)
        or len({each["model"] for each in headers} - {None}) > 1
    )


def from_table(table: Table, dialect: Dialect, models: list[str]) -> dict[str, Converted]:
    """Sort a CSV's columns. Each place has its own offset from UTC, above the table."""
    stamps = read_stamps(table, choose_time(table, dialect, []), dialect)
    if "location_id" in table.columns and not dialect.named("farm"):
        dialect.settle("farm", ["location_id"])
    farms, farm = read_farms(stamps, dialect, stamps.wall)
    names = np.array(farms or [""], object)[farm]
    places = [_places(part) for part in table.parts]
    if all(places):
        lengths = [table_part.rows for table_part in table.parts]
        part = np.repeat(np.arange(len(places)), lengths)[stamps.rows]
        seconds = stamps.wall.copy()
        for number, own in enumerate(places):
            for name, (_, offset_s) in own.items():
                seconds[(part == number) & ((names == name) | (len(own) == 1))] -= offset_s
    else:
        zone = zones.zone_in(" ".join(stamps.columns)) or stamps.zone or dialect.timezone
        if not zone and stamps.offset_s is None:
            notify(f"{table.name} states no zone: UTC is taken. farm.weather_timezone sets it.")
        seconds = stamps.instants(farm, zone or "UTC")
    read = {
        name: read_numbers(table, name, dialect, stamps.rows)
        for name in table.columns
        if _HEADER.fullmatch(name)
    }
    rows = pd.DataFrame({"time": pd.to_datetime(seconds, unit="s", utc=True), "farm": names} | read)
    coordinates = {name: place for name, (place, _) in places[0].items()}
    return _by_model(rows, table.name, table.parts[0].form, coordinates, models)


def _places(part: Part) -> dict[str, tuple[Location, int]]:
    """Read the table of places: each one's coordinates, and its offset in seconds."""
    if not part.title or "utc_offset_seconds" not in part.title[0]:
        return {}
    rows = [dict(zip(part.title[0], row, strict=False)) for row in part.title[1:]]
    try:
        return {
            row.get("location_id", ""): (
                (
                    float(row["latitude"].replace(",", ".")),
                    float(row["longitude"].replace(",", ".")),
                ),
                int(row["utc_offset_seconds"]),
            )
            for row in rows
        }
    except (KeyError, ValueError):
        raise UsageError(
            f"{part.label}: its table of places is damaged. Download it again."
        ) from None


def from_json(paths: list[Path], models: list[str]) -> dict[str, Converted]:
    """Read replies that were saved as they came."""
    tables = []
    coordinates = {}
    for name, data in contents(paths):
        try:
            content = json.loads(data)
            if isinstance(content, dict) and content.get("error"):
                raise UsageError(f"{name} holds Open-Meteo's refusal: {content.get('reason')}")
            replies = content if isinstance(content, list) else [content]
            for number, reply in enumerate(replies):
                place = str(number) if len(replies) > 1 else ""
                coordinates[place] = float(reply["latitude"]), float(reply["longitude"])
                tables.append(_section(reply, name).assign(farm=place))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise UsageError(
                f"{name} is not a whole reply of Open-Meteo. Download it again."
            ) from error
    name = first_and_more([path.name for path in paths])
    return _by_model(
        pd.concat(tables, ignore_index=True), name, "Open-Meteo JSON", coordinates, models
    )


def _section(reply: dict[str, Any], name: str) -> pd.DataFrame:
    """Give the first of the hourly, 15-minute and daily sections that has wind."""
    windy = [
        key for key in _SECTIONS if any(re.match("wind_?speed", k) for k in reply.get(key, ()))
    ]
    if not windy:
        raise UsageError(f"{name} has no wind speed. Ask Open-Meteo for hourly=wind_speed_100m.")
    section = dict(reply[windy[0]])
    units = reply[f"{windy[0]}_units"]
    if units["time"] == "unixtime":
        time = pd.to_datetime(section.pop("time"), unit="s", utc=True)
    else:
        time = pd.to_datetime(section.pop("time"), format="ISO8601", utc=True)
        time -= pd.Timedelta(seconds=reply["utc_offset_seconds"])
    read = {}
    for variable, values in section.items():
        if _HEADER.fullmatch(variable):
            read[f"{variable} ({units[variable]})"] = values
    return pd.DataFrame(read, dtype=float).assign(time=time)


def _by_model(
    rows: pd.DataFrame, name: str, form: str, coordinates: dict[str, Location], models: list[str]
) -> dict[str, Converted]:
    """Give each model's columns under their plain names. Previous runs replace the bare series."""
    groups: dict[str, dict[int, dict[str, str]]] = {}
    for header in filter(None, map(_HEADER.fullmatch, rows.dropna(axis=1, how="all"))):
        variable = re.sub("^wind_?", "wind_", header["variable"])
        by_day = groups.setdefault(header["model"] or "", {})
        plain_names = by_day.setdefault(int(header["day"] or 0), {})
        plain_names[header[0]] = variable + (header["member"] or "") + (header["unit"] or "")

    converted = {}
    for model, by_day in groups.items():
        windy = {}
        for day, plain_names in by_day.items():
            if any("speed" in plain for plain in plain_names.values()):
                windy[day] = plain_names
        previous = {day: plain_names for day, plain_names in windy.items() if day > 0}
        if previous:
            table, delay = _as_runs(rows, previous, model or "".join(models[:1]), name)
        elif windy:
            table = rows[["time", "farm", *windy[0]]].rename(columns=windy[0])
            delay = None
            notify(f"{name}: Open-Meteo's past hours are nearly an analysis, and no forecast.")
        else:
            notify(f"{name} has no wind speed of {model or 'its model'}.")
            continue
        if not table["farm"].any():
            table = table.drop(columns="farm")
        placed = coordinates if set(rows["farm"]) <= set(coordinates) else {}
        converted[model] = Converted(table, name, form, delay, placed)
    if not converted:
        raise UsageError(
            f"{name} has no values of wind speed. Ask for other days, or another model."
        )
    return converted if len(groups) > 1 else {"": next(iter(converted.values()))}


def _as_runs(
    rows: pd.DataFrame, by_day: dict[int, dict[str, str]], model: str, name: str
) -> tuple[pd.DataFrame, pd.Timedelta]:
    columns = list(dict.fromkeys(plain for own in by_day.values() for plain in own.values()))
    tables = []
    for farm, own in rows.groupby("farm"):
        # Where downloads overlap, any of them holds a run that is at least N days old.
        series = own.groupby("time").first()
        days = {
            n: series[list(k)].rename(columns=k).reindex(columns=columns) for n, k in by_day.items()
        }
        table, delay = table_of_runs(days, model)
        tables.append(table.assign(farm=farm))
    notify(
        f"{name}: each time is read from a previous day that was published by the origin. They "
        f"reach {24 * max(by_day)} h, which must cover the horizon and the delay."
    )
    return pd.concat(tables, ignore_index=True), delay
