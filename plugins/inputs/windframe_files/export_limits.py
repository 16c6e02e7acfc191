"""Read a file of export limits in time."""

import re
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, UsageError
from windframe_files.availability.spans import published_at, starts_by_day
from windframe_files.availability.time_columns import time_role
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.formats import OnlyHeader, read_table
from windframe_files.tables.numbers import is_numeric, read_numbers, unit_in_cells
from windframe_files.tables.table import Table
from windframe_files.times.records import read_farms, settle_zone, skip_absent_times
from windframe_files.times.stamps import Stamps, read_stamps
from windframe_files.times.time_columns import DAY_NUMBER, choose_time, dated_columns

LIMIT_COLUMNS = ["farm", "start", "end", "published", "by_day", "limit", "unit"]
_LIMIT = re.compile(r"\b(cap|max|maximum|set ?point|export)\b|limit|grenz|sollwert")
_NAMES = re.compile(rf"group|name|{says.FARM.pattern}")
_DURATION = re.compile(r"\b(duration|hours|minutes|days)\b|dauer")


def read_export_limits(source: Any, /, usual_zone: str = "UTC") -> pd.DataFrame:
    """Give each limit's `farm`, `start`, `end`, `published`, `by_day`, `limit` and `unit`.

    Times are in seconds since 1970. Without a column of ends, `end` is NaN, and a row holds until
    its farm's next. A blank limit is none. `farm` and `unit` are empty, and `published` is NaN,
    where the file does not state them.
    """
    dialect = Dialect("export_limit_")
    try:
        table = read_table(source, dialect, "farm.export_limit")
    except OnlyHeader:  # no limit is planned
        return pd.DataFrame(columns=LIMIT_COLUMNS)
    publications = _publication_columns(table)
    stamps = read_stamps(table, choose_time(table, dialect, publications), dialect)
    others = [n for n in _time_columns(table) if n not in (*stamps.columns, *publications)]
    dialect.settle("farm", [n for n in table.columns if _NAMES.fullmatch(says.words(n))][:1])
    farms, series = read_farms(stamps, dialect, stamps.wall)
    zone = settle_zone(stamps, dialect, usual_zone, []) or usual_zone
    column = _limit_column(table, [*stamps.columns, *others, *publications, *dialect.named("farm")])
    values = read_numbers(table, column, dialect, stamps.rows)
    starts = stamps.instants(series, zone)
    label = f"{column} {unit_in_cells(table, column)}"
    return pd.DataFrame(
        {
            "farm": np.array(farms or [""])[series],
            "start": starts.astype(float),
            "end": _ends(stamps, starts, others, dialect, zone) if others else np.nan,
            "published": _published(table.take(stamps.rows), publications, dialect, zone),
            "by_day": starts_by_day(stamps),
            "limit": values,
            "unit": says.power_unit(label) or "%" * bool(says.PERCENT.search(says.words(label))),
        }
    )[skip_absent_times(stamps, starts, ~np.isnan(values), dialect)]


def _time_columns(table: Table) -> list[str]:
    """Give the columns of dates, and of a spreadsheet's day numbers under a time's header."""
    dated = dated_columns(table)
    titled = [name for name in table.columns if time_role(name) and name not in dated]
    return dated + [name for name in titled if table.share(name, DAY_NUMBER) > 0.5]


def _publication_columns(table: Table) -> list[str]:
    """Give the columns that say when a row became known. A table's only time is its start."""
    dated = _time_columns(table)
    found = [name for name in dated if time_role(name) == "published"]
    return found if len(found) < len(dated) else []


def _published(table: Table, columns: list[str], dialect: Dialect, zone: str) -> Array:
    """Give when each row became known. Of several times, such as an update's, the last counts."""
    times = [published_at(table, [name], dialect, zone) for name in columns]
    latest = np.max([np.full(len(table), -np.inf), *times], axis=0)
    return np.where(np.isfinite(latest), latest, np.nan)


def _ends(stamps: Stamps, starts: Array, dated: list[str], dialect: Dialect, zone: str) -> Array:
    table = stamps.table
    ends = np.full(len(stamps.table), np.inf)
    closing = []
    for name in dated:
        header = says.words(name)
        if says.ENDING.search(header) or "stop" in header:
            closing.append(name)
    if len(closing) != 1:
        raise UsageError(
            f"{table.name}: is {listing(dated)} when a limit ends? Name that column 'end', and "
            "keep no other times."
        )
    until = read_stamps(table, closing, dialect)
    ends[until.rows] = until.instants(np.arange(len(until.rows)), zone)
    if (wrong := ends[stamps.rows] <= starts).any():
        raise UsageError(f"{stamps.cite(np.argmax(wrong))} is not before its end. Mend the row.")
    return ends[stamps.rows]


def _limit_column(table: Table, taken: list[str]) -> str:
    free = [name for name in table.columns if name not in taken]
    for name in filter(lambda name: _DURATION.search(says.words(name)), free):
        raise UsageError(f"{table.name}: give each limit's time in a column 'end', not '{name}'.")
    found = [name for name in free if is_numeric(table, name)]
    found = [name for name in found if _LIMIT.search(says.words(name))] or found
    if len(found) != 1:
        raise UsageError(
            f"{table.name}: which of {listing(found or free)} is the limit? Name it 'limit (MW)'."
        )
    return found[0]
