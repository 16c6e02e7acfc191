"""Read one source of weather, whatever its format, into a file for each provider that it holds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from windframe import UsageError, notify, unknown_name
from windframe_files.tables.dialect import Dialect, as_list
from windframe_files.tables.formats import read_table
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import VARIABLE_NAME
from windframe_files.weather.formats import open_meteo
from windframe_files.weather.formats.grids import read_grids
from windframe_files.weather.formats.recognition import Converted, special_files
from windframe_files.weather.members import split_providers
from windframe_files.weather.runs import WeatherFile, read_weather

_KEY = "farm.weather"


def read_weather_files(
    source: Any,
    dialect: Dialect,
    zone: str | None,
    locations: Mapping[str, tuple[float, float]],
    models: Any = None,
) -> dict[str, WeatherFile]:
    """Give each provider's weather. Where the source holds only one, it may have no name."""
    form, paths = ("", []) if isinstance(source, Table) else special_files(source, _KEY)
    wanted = as_list(models)
    if form == "grid":
        converted = read_grids(paths, locations)
    elif form == "Open-Meteo":
        converted = open_meteo.from_json(paths, wanted)
    else:
        table = source if isinstance(source, Table) else read_table(source, dialect, _KEY)
        if not open_meteo.needs_sorting(table, dialect):
            return _read_each(_chosen(split_providers(table, dialect), wanted), dialect, zone)
        converted = open_meteo.from_table(table, dialect, wanted)
    return _read_converted(_chosen(converted, wanted), dialect)


def _chosen(found: dict[str, Any], wanted: list[str]) -> dict[str, Any]:
    if not wanted or "" in found:
        return found
    if unknown := set(wanted).difference(found):
        raise unknown_name("farm.weather_model", min(unknown, key=str), found)
    return {name: found[name] for name in wanted}


def _read_each(
    tables: dict[str, Table], dialect: Dialect, zone: str | None
) -> dict[str, WeatherFile]:
    """Providers that share a file may differ in their variables, so only one settles `dialect`."""
    if len(tables) == 1:
        return {name: read_weather(table, dialect, zone) for name, table in tables.items()}
    files = {}
    failure = None
    for name, table in tables.items():
        try:
            files[name] = read_weather(table, replace(dialect, columns=dict(dialect.columns)), zone)
        except UsageError as error:
            if "no wind speed" not in str(failure := error):
                raise
            notify(f"{table.name} has no wind, and is left out.")
    if failure and not files:
        raise failure
    return files


def _read_converted(converted: dict[str, Converted], dialect: Dialect) -> dict[str, WeatherFile]:
    """Of the user's settings, only the choice of variables applies to tables that we have made."""
    own = Dialect(dialect.prefix, speed_unit=dialect.speed_unit, duplicates=dialect.duplicates)
    own.columns = _variables(dialect) | {"provider": "none"}
    tables = {}
    for name, each in converted.items():
        table = read_table(each.rows, Dialect(dialect.prefix), _KEY)
        label = f"{each.file} ({name})" if len(converted) > 1 else each.file
        tables[name] = Table(table.columns, [replace(table.parts[0], file=label, form=each.form)])
    files = _read_each(tables, own, None)
    dialect.columns |= _variables(own)
    return {
        name: replace(file, delay=converted[name].delay, coordinates=converted[name].coordinates)
        for name, file in files.items()
    }


def _variables(dialect: Dialect) -> dict[str, Any]:
    return {role: name for role, name in dialect.columns.items() if VARIABLE_NAME.fullmatch(role)}
