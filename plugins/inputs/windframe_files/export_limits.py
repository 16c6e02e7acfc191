"""Read a file of export limits in time."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_files.availability import notices
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect, Mark, Order, listing, quoted
from windframe_files.tables.formats import OnlyHeader, read_table
from windframe_files.tables.numbers import is_numeric, read_numbers, unit_in_cells
from windframe_files.tables.statuses import unit_beside
from windframe_files.tables.table import Table
from windframe_files.times.day_rows import one_row_for_each_time
from windframe_files.times.records import read_farms
from windframe_files.times.span_columns import TimeColumns, choose_times, split_ranges, time_role
from windframe_files.times.spans import Clock, published_at, read_clock_of, starts_by_day
from windframe_files.times.zones import check_zone

LIMIT_COLUMNS = [
    "farm",
    "start",
    "end",
    "published",
    "by_day",
    "limit",
    "unit",
    "is_reduction",
    "withdrawn",
]
LIMIT = re.compile(r"\b(cap|max|maximum|set ?point|export|to)\b|limit|grenz|sollwert")
_ROLES = "time period end duration published message revision farm limit reduction"
_REDUCTION = says.any_of("reduction|by|lost|loss|unavailable|reduzierung|absenkung")
_EITHER = says.any_of(
    r"curtail\w*|reduced|restrict\w*|constrain\w*|redispatch|de ?rat\w*|abregel\w*"
)
_NAMES = re.compile(rf"group|name|{says.FARM.pattern}")


@dataclass(kw_only=True, repr=False, eq=False)
class LimitKeys:
    """The keys of `farm` that say how its file of limits is written."""

    export_limit_columns: Mapping[str, Any] | None = None
    export_limit_rows: Mapping[str, Any] | None = None
    export_limit_timezone: str | None = None
    export_limit_date_order: Order = None
    export_limit_decimal: Mark = None
    export_limit_encoding: str | None = None
    export_limit_sheet: str | None = None

    @classmethod
    def among(cls, farm: Mapping[str, Any]) -> "LimitKeys":
        """Pick them out of all a farm's keys."""
        return cls(**{key.name: farm.get(key.name) for key in fields(cls)})

    def limit_dialect(self) -> Dialect:
        """Give them as the readers take them."""
        dialect = Dialect(
            "export_limit_",
            columns=dict(self.export_limit_columns or {}),
            rows=dict(self.export_limit_rows or {}),
            timezone=check_zone(self.export_limit_timezone, "farm.export_limit_timezone"),
            date_order=self.export_limit_date_order,
            decimal=self.export_limit_decimal,
            encoding=self.export_limit_encoding,
            sheet=self.export_limit_sheet,
        )
        dialect.check_roles(*_ROLES.split())
        return dialect


def read_export_limits(source: Any, dialect: Dialect, usual_zone: str = "UTC") -> pd.DataFrame:
    """Give the `LIMIT_COLUMNS` of each limit.

    Times are in seconds since 1970. Without a column of ends, `end` is NaN, and a row holds until
    its farm's next. A blank limit is none. `farm` and `unit` are empty, and `published` is NaN,
    where the file does not state them. With `is_reduction`, `limit` is taken off the capacity.
    `withdrawn` is when a later revision of a row was published, or infinity.
    """
    try:
        table = read_table(source, dialect, "farm.export_limit")
    except OnlyHeader:  # no limit is planned
        return pd.DataFrame(columns=LIMIT_COLUMNS)
    return limits_in(table, dialect, usual_zone)


def limits_in(table: Table, dialect: Dialect, usual_zone: str) -> pd.DataFrame:
    """Give the same of a table that is read already."""
    table = split_ranges(one_row_for_each_time(table, dialect))
    times = choose_times(table, dialect)
    clock = read_clock_of(table, times, dialect, usual_zone, daily=False)
    stamps = clock.stamps
    table = stamps.table
    message = notices.message_columns(table, dialect)
    taken = *times.used, *message, dialect.named_one("period")
    free = [name for name in table.columns if name not in taken]

    if not dialect.named("farm"):
        dialect.settle("farm", [name for name in free if _NAMES.fullmatch(says.words(name))][:1])
    if not dialect.named("farm") and (times.end or times.duration or times.published):
        # Such rows may start together, so that does not show a column of farms.
        dialect.columns["farm"] = "none"
    untimed = replace(stamps, columns=[name for name in table.columns if name not in free])
    farms, series = read_farms(untimed, dialect, stamps.wall + stamps.elapsed_s)
    free = [name for name in free if name not in dialect.named("farm")]
    column, is_reduction = _amount_column(table, dialect, free)
    label = f"{column} {unit_in_cells(table, column)}"
    if not (says.power_unit(label) or says.PERCENT.search(says.words(label))):
        label += f" {unit_beside(table, dialect)} {' '.join(table.remarks(column, 'units?'))}"

    ends = clock.ends(times)
    starts = clock.starts(series if ends is None else np.arange(len(table)))
    if ends is None and stamps.stamp == "end":
        ends = starts
        starts = ends - clock.row_length_s(ends)
    if ends is not None and (wrong := ends <= starts).any():
        raise UsageError(f"{stamps.cite(np.argmax(wrong))} is not before its end. Mend the row.")
    published = _published(clock, times)
    unit = says.power_unit(label) or ""
    if not unit and says.PERCENT.search(says.words(label)):
        unit = "%"
    limits = pd.DataFrame(
        {
            "farm": np.array(farms or [""])[series],
            "start": starts,
            "end": np.nan if ends is None else ends,
            "published": published,
            "by_day": starts_by_day(stamps),
            "limit": read_numbers(table, column, dialect, stamps.rows),
            "unit": unit,
            "is_reduction": is_reduction,
        }
    )
    published_s = np.nan_to_num(published, nan=-np.inf)
    is_versioned = message[1] or np.isfinite(published).any()
    versions = message if is_versioned else (None, None)
    limits["withdrawn"] = notices.replaced_at(table, *versions, published_s)
    is_dismissed = notices.is_dismissed(table, free, dialect)
    # In a list of changes, a blank that says `cancelled` lifts the limit before it.
    is_dismissed &= limits["limit"].notna().to_numpy() | (ends is not None)
    return limits[~is_dismissed & (limits["withdrawn"] > published_s)].reset_index(drop=True)


def _published(clock: Clock, times: TimeColumns) -> Array:
    """Give when each row became known. Of several times, such as an update's, the last counts."""
    table = clock.stamps.table
    others = [name for name in times.used if name not in (*times.start, *times.published)]
    choices = [times.published, *([name] for name in others if time_role(name) == "published")]
    latest_s = np.full(len(table), -np.inf)
    for columns in filter(None, choices):
        latest_s = np.maximum(latest_s, published_at(table, columns, clock.dialect, clock.zone))
    return np.where(np.isfinite(latest_s), latest_s, np.nan)


def _amount_column(table: Table, dialect: Dialect, free: list[str]) -> tuple[str, bool]:
    """Give the column, and whether it holds what is taken off, and not what is left."""
    key = dialect.key("columns")
    for role in ("limit", "reduction"):
        if name := dialect.named_one(role):
            return table.find(name, f"{key}.{role}"), role == "reduction"

    numeric = [name for name in free if is_numeric(table, name)]
    numeric = [name for name in numeric if not says.COUNTER.fullmatch(says.words(name))]
    reductions = [name for name in numeric if _REDUCTION.search(says.words(name))]
    limits = [name for name in numeric if LIMIT.search(says.words(name)) and name not in reductions]
    left = [name for name in numeric if re.search(r"\bavail", says.words(name))]
    sizes = [name for name in limits if re.search("capacity", says.words(name)) and left]
    limits = [name for name in limits if name not in sizes] or left
    blank_limits = [
        name for name in free if LIMIT.search(says.words(name)) and not table.sample(name)
    ]
    found = limits or reductions or numeric or blank_limits
    if len(found) != 1:
        options = found or free
        raise UsageError(
            f"{table.name}: which of {listing(options)} is the limit? Set {key}.limit to it."
        )
    (column,) = found
    is_plain = re.search(r"\bto\b|limit|\bmax", says.words(column)) or column in reductions
    if _EITHER.search(says.words(column)) and not is_plain:
        raise UsageError(
            f"{table.name}: '{column}' may be the limit, or what is taken off the capacity. Set "
            f'"{key}.limit={quoted(column)}" or "{key}.reduction={quoted(column)}".'
        )
    is_reduction = column in reductions
    if is_reduction:
        notify(f"{table.name}: '{column}' is taken off the capacity, which gives the limit.")
    dialect.settle("reduction" if is_reduction else "limit", [column])
    return column, is_reduction
