"""Read a file of export limits in time."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, UsageError
from windframe_files.availability.spans import Clock, published_at, read_clock_of, starts_by_day
from windframe_files.availability.time_columns import (
    TimeColumns,
    choose_times,
    split_ranges,
    time_role,
)
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.formats import OnlyHeader, read_table
from windframe_files.tables.numbers import is_numeric, read_numbers, unit_in_cells
from windframe_files.tables.table import Table
from windframe_files.times.records import read_farms

LIMIT_COLUMNS = ["farm", "start", "end", "published", "by_day", "limit", "unit"]
_LIMIT = re.compile(r"\b(cap|max|maximum|set ?point|export)\b|limit|grenz|sollwert")
_NAMES = re.compile(rf"group|name|{says.FARM.pattern}")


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
    table = split_ranges(table)
    times = choose_times(table, dialect)
    clock = read_clock_of(table, times, dialect, usual_zone, daily=False)
    stamps = clock.stamps
    table = stamps.table
    free = [
        name for name in table.columns if name not in (*times.used, dialect.named_one("period"))
    ]

    dialect.settle("farm", [name for name in free if _NAMES.fullmatch(says.words(name))][:1])
    untimed = replace(stamps, columns=[name for name in table.columns if name not in free])
    farms, series = read_farms(untimed, dialect, stamps.wall)
    column = _limit_column(table, [name for name in free if name not in dialect.named("farm")])
    label = f"{column} {unit_in_cells(table, column)}"

    ends = clock.ends(times)
    starts = clock.starts(series if ends is None else np.arange(len(table)))
    if ends is not None and (wrong := ends <= starts).any():
        raise UsageError(f"{stamps.cite(np.argmax(wrong))} is not before its end. Mend the row.")
    return pd.DataFrame(
        {
            "farm": np.array(farms or [""])[series],
            "start": starts,
            "end": np.nan if ends is None else ends,
            "published": _published(clock, times),
            "by_day": starts_by_day(stamps),
            "limit": read_numbers(table, column, dialect, stamps.rows),
            "unit": says.power_unit(label) or "%" * bool(says.PERCENT.search(says.words(label))),
        }
    )


def _published(clock: Clock, times: TimeColumns) -> Array:
    """Give when each row became known. Of several times, such as an update's, the last counts."""
    table = clock.stamps.table
    others = [name for name in times.used if name not in (*times.start, *times.published)]
    choices = [times.published, *([name] for name in others if time_role(name) == "published")]
    latest_s = np.full(len(table), -np.inf)
    for columns in filter(None, choices):
        latest_s = np.maximum(latest_s, published_at(table, columns, clock.dialect, clock.zone))
    return np.where(np.isfinite(latest_s), latest_s, np.nan)


def _limit_column(table: Table, free: list[str]) -> str:
    found = [name for name in free if is_numeric(table, name)]
    found = [name for name in found if _LIMIT.search(says.words(name))] or found
    if len(found) != 1:
        raise UsageError(
            f"{table.name}: which of {listing(found or free)} is the limit? Name it 'limit (MW)'."
        )
    return found[0]
