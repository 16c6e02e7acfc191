"""Columns that say what kind of row each is. None of them may go unheeded."""

import re
from collections.abc import Callable

from windframe import notify
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.numbers import is_numeric
from windframe_files.tables.selection import ask_for_rows, rows_with, texts_in
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import any_of, power_unit, words

_STATUS = any_of("status|state|type|kind|validity", "periodtype")
_FORECAST = re.compile(r"forecast(?:ed)?|predicted|prediction|pre ?dispatch|prognos\w*")
_SOUND = any_of(
    "actuals?|trade|final|intermediate|preliminary|provisional|initial|official|confirmed|valid|"
    "validated|settled|published|ok|active|firm|measured|real|ist"
)
_UNIT = re.compile(r"(?:price |measurement )?(?:units?|einheit|currency)(?: of measure\w*)?|uom")


def without_forecast_rows(table: Table, dialect: Dialect) -> Table:
    """Leave out the rows that a column calls forecasts, where the others are real."""
    for name in _status_columns(table, dialect):
        values = texts_in(table, name)
        forecasts = [value for value in values if _FORECAST.fullmatch(words(value))]
        if forecasts and len(forecasts) < len(values):
            notify(f"{table.name}: the rows with {listing(forecasts)} in '{name}' are left out.")
            table = rows_with(table, name, [value for value in values if value not in forecasts])
    return table


def refuse_unknown_statuses(
    table: Table, dialect: Dialect, is_known: Callable[[str], object]
) -> None:
    """Ask which rows count, where they differ in a status that might make some of them void."""
    for name in _status_columns(table, dialect):
        values = texts_in(table, name)
        unknown = [v for v in values if not (_SOUND.search(words(v)) or is_known(v))]
        if unknown and (len(values) > 1 or _FORECAST.fullmatch(words(values[0]))):
            raise ask_for_rows(table, name, dialect, "has rows with")


def unit_beside(table: Table, dialect: Dialect) -> str:
    """Give what the columns of units say. All rows must agree."""
    units = []
    for name in table.columns:
        if not _UNIT.fullmatch(words(name)):
            continue
        values = texts_in(table, name)
        is_a_measure = "currency" in words(name) or any(map(power_unit, values)) or "%" in values
        if is_a_measure and len({value.casefold() for value in values}) > 1:
            raise ask_for_rows(table, name, dialect, "has values in")
        if is_a_measure:
            units += values[:1]
    return " ".join(units)


def _status_columns(table: Table, dialect: Dialect) -> list[str]:
    """The user has settled those that `rows` names."""
    settled = [table.lookup(str(name)) for name in dialect.rows]
    names = [name for name in table.columns if _STATUS.search(words(name)) and name not in settled]
    return [name for name in names if not is_numeric(table, name)]
