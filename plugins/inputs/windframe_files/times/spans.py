"""Read when each row of outages or of limits starts, ends and became known."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_files.tables.cells import each_cell
from windframe_files.tables.dates import DAY_S
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.table import MISSING, Table
from windframe_files.tables.vocabulary import words
from windframe_files.times import zones
from windframe_files.times.records import settle_zone
from windframe_files.times.span_columns import TimeColumns, split_ranges, time_role
from windframe_files.times.stamps import Stamps, read_stamps
from windframe_files.times.time_columns import CLOCK, dated_columns, lacks_clock
from windframe_files.times.time_of_day import read_clock

_OPEN = re.compile(
    r"open|on ?going|tb[acd]|unknown|indefinite\w*|ufn|(?:until )?further notice|offen"
)
_UNITS_S = {
    "h|hrs?|hours?|std|stunden": 3600,
    "min|mins|minutes?|minuten": 60,
    "d|days?|tage": DAY_S,
    "s|sec|seconds?": 1,
}


@dataclass(frozen=True)
class Clock:
    """Turns the times of one table into seconds since 1970 in UTC."""

    stamps: Stamps
    """When the rows start. Every row of its table has a time."""
    dialect: Dialect
    zone: str
    daily: bool
    """Whether the power has a value a day, and so keeps standard time."""

    def starts(self, series: Array) -> Array:
        """Give when each row starts."""
        return self._instants(self.stamps, series)

    def ends(self, columns: TimeColumns) -> Array | None:
        """Give when each row ends, where the table says so. One without an end goes on."""
        table = self.stamps.table
        series = np.arange(len(self.stamps.rows))
        if not (columns.end or columns.duration):
            return None
        ends = np.full(len(table), np.inf)
        rows = series[:0]
        if columns.end:
            rows = _written(table, columns.end[0], "the time when the row ends")
        if columns.duration and len(rest := np.setdiff1d(series, rows)):
            ends[rest] = self.starts(series)[rest] + _durations_s(
                table.take(rest), columns.duration
            )
        if not len(rows):
            return ends
        first = columns.end[0]
        begun = self.stamps.wall[rows]
        if table.share(first, CLOCK) > 0.5 or table.share(first, re.compile(r"\d\d?")) == 1:
            wall = begun // DAY_S * DAY_S + read_clock(table, first, rows)[0]
            offset_s = None if self.stamps.offset_s is None else self.stamps.offset_s[rows]
            wall[wall <= begun] += DAY_S  # past midnight
            until = replace(self.stamps, rows=rows, wall=wall, offset_s=offset_s, elapsed_s=0)
        else:
            until = _read_beside(table, rows, columns.end, self.dialect)
            until.wall = until.wall + DAY_S * self._names_last_days(until, begun)
        ends[rows] = self._instants(until, rows)
        return ends

    def row_length_s(self, ends_s: Array) -> float:
        """Give the step of an even series whose times mark the ends of its rows."""
        gaps_s = np.diff(np.unique(ends_s))
        if len(gaps_s) < 3 or np.median(gaps_s) > gaps_s.min():
            name = self.stamps.table.name
            raise UsageError(f"{name} says when its rows end, but not when they start.")
        return float(gaps_s.min())

    def _instants(self, stamps: Stamps, series: Array) -> Array:
        own = _own_zone(stamps)
        zone = self.zone if stamps.columns == self.stamps.columns else own or self.zone
        instants = stamps.instants(series, zone, regular=self.daily)
        standard = stamps.wall - zones.standard_offset_s(zone, stamps.wall[0])
        return np.where(instants == zones.SKIPPED, standard, instants).astype(float)

    def _names_last_days(self, until: Stamps, begun: Array) -> bool:
        """Tell whether ends that are plain dates include their day."""
        if not _are_days(until.table, until.columns):
            return False
        titled = re.search("last|through|thru|inclusive", words(until.columns[0]))
        included = bool(titled or (until.wall <= begun).any())
        notify(
            f"'{until.columns[0]}' has no time of day, so a row ends as that day "
            f"{'ends' if included else 'begins'}. Add the time if that is wrong."
        )
        return included


def read_clock_of(
    table: Table, columns: TimeColumns, dialect: Dialect, zone: str, daily: bool
) -> Clock:
    """Read the starts, and settle the zone. Rows without a time are left out of the table."""
    stamps = read_stamps(table, columns.start, dialect)
    zone = settle_zone(stamps, dialect, zone, dialect.named("time")) or zone
    timed = replace(stamps, table=table.take(stamps.rows), rows=np.arange(len(stamps.rows)))
    return Clock(timed, dialect, zone, daily)


def published_at(table: Table, columns: list[str], dialect: Dialect, zone: str) -> Array:
    """Give when each row became known, in seconds since 1970, or -inf where it does not say."""
    published = np.full(len(table), -np.inf)
    rows = _written(table, columns[0], "the time when the row was published")
    if len(rows):
        stamps = _read_beside(table, rows, columns, dialect)
        if _are_days(table, columns):  # it may have been late in the day
            stamps.wall = stamps.wall + DAY_S
        published[rows] = Clock(stamps, dialect, _own_zone(stamps) or zone, False).starts(rows)
    return published


def _read_beside(table: Table, rows: Array, columns: list[str], dialect: Dialect) -> Stamps:
    """Read another time of some rows, with dates in the order that their starts have."""
    plain = replace(dialect, columns={}, usual_order=dialect.date_order)
    return read_stamps(table.take(rows, columns), columns, plain)


def _own_zone(stamps: Stamps) -> str | None:
    return zones.zone_in(" ".join(stamps.columns)) or stamps.zone


def starts_by_day(stamps: Stamps) -> bool:
    """Tell whether all rows start at midnight, as when only their dates were written down."""
    return not (stamps.wall % DAY_S).any()


def _are_days(table: Table, columns: list[str]) -> bool:
    timed = re.compile(r".*(?:\d[:h]\d\d|^\d{5}[.,]|\d{10}).*")
    return (
        len(columns) == 1
        and not table.share(columns[0], timed)
        and table.parts[0].form != "DataFrame"
    )


def _written(table: Table, column: str, what: str) -> Array:
    """Give the rows that have a time. Words that do not mean `open` are refused."""

    def has_time(text: str) -> bool:
        if text.lower() in MISSING or _OPEN.fullmatch(words(text)) or text.startswith("9999"):
            return False
        if not re.search(r"\d", text):
            raise ValueError(text)
        return True

    return np.flatnonzero(each_cell(table, column, np.arange(len(table)), has_time, what))


def _durations_s(table: Table, column: str) -> Array:
    header = words(column).split()
    unit_s = None
    for pattern, length_s in _UNITS_S.items():
        if any(re.fullmatch(pattern, word) for word in header):
            unit_s = length_s
            break

    def seconds(text: str) -> float:
        if text.lower() in MISSING or _OPEN.fullmatch(words(text)):
            return np.inf
        if clock := re.fullmatch(r"(\d+):(\d\d)(?::(\d\d))?", text):
            hours, minutes, rest_s = map(int, clock.groups(default="0"))
            return hours * 3600 + minutes * 60 + rest_s
        if not re.fullmatch(r"\d+(?:[.,]\d+)?", text):
            return float(
                pd.Timedelta(text.replace("d", "D") if text[-1] == "d" else text).total_seconds()
            )
        if unit_s is None:
            raise UsageError(
                f"{table.name}: '{column}' may be hours, minutes or days. "
                f"State that in its header, like '{column} (h)'."
            )
        return float(text.replace(",", ".")) * unit_s

    return each_cell(table, column, np.arange(len(table)), seconds, "a duration, like 4h or 1:30")


def stated_lengths_s(stamps: Stamps, dialect: Dialect) -> Array:
    """Give how long each of a series' rows says that it lasts, on the clock, or else NaN."""
    lengths_s = np.full(len(stamps.rows), np.nan)
    table = split_ranges(stamps.table.take(stamps.rows))
    ends = [name for name in table.columns if time_role(name) == "end" and table.sample(name)]
    dated = [name for name in ends if name in dated_columns(table) and not lacks_clock(table, name)]
    clocks = [name for name in ends if table.share(name, CLOCK) == 1]
    if stamps.stamp == "end" or not (dated or clocks):
        return lengths_s
    column = (dated or clocks)[0]
    rows = _written(table, column, "the time when the row ends")
    begun_s = (stamps.wall + stamps.elapsed_s)[rows]
    if not dated:
        lengths_s[rows] = (read_clock(table, column, rows)[0] - begun_s) % DAY_S
    elif zones.zone_in(column) in (None, zones.zone_in(" ".join(stamps.columns))):
        until = _read_beside(table, rows, [column], dialect)
        lengths_s[rows[until.rows]] = until.wall - begun_s[until.rows]
    # An end such as 00:59 is the last minute that the row covers.
    return np.where(lengths_s % 300 >= 240, np.ceil(lengths_s / 300) * 300, lengths_s)
