"""Give each row of a table its instant."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windframe import Array, UsageError, notify
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import distinct_texts, each_cell, whole_number
from windframe_files.tables.dates import DAY_S, Written, parse_stamps
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.table import Table
from windframe_files.times import zones
from windframe_files.times.stated_zone import (
    stamp_in_title,
    zone_in_column,
    zone_in_prose,
    zone_in_title,
)
from windframe_files.times.time_of_day import read_clock, read_periods


@dataclass
class Stamps:
    """The times of the rows that have one, in seconds since 1970 on the clock that wrote them."""

    table: Table
    columns: list[str]
    rows: Array
    wall: Array
    offset_s: Array | None = None
    zone: str | None = None
    """The zone that the file states."""
    stamp: str | None = None
    """Which end of its interval the file says that a time marks."""
    elapsed_s: Array | int = 0
    """Time counted from `wall`, whatever the clocks do meanwhile."""

    def cite(self, place: Any) -> str:
        """Quote the time of one of `rows`."""
        return self.table.cite(self.columns[0], self.rows[place])

    def instants(
        self, series: Array, zone: str, at_end: bool = False, regular: bool = True
    ) -> Array:
        """Give seconds since 1970 in UTC, or `SKIPPED` for a time that the zone's clocks skip.

        A `regular` series with one time a day is counted in standard time. Events are not.
        """
        daily = regular and isinstance(self.elapsed_s, int) and self._has_one_time_a_day()
        if self.offset_s is not None:
            return self.wall - (self.offset_s.min() if daily else self.offset_s) + self.elapsed_s
        if daily:  # days of 23 and 25 hours would leave the grid
            return self.wall - zones.standard_offset_s(zone, self.wall[0])
        if not isinstance(self.elapsed_s, int):
            return zones.both_instants(self.wall, zone)[0] + self.elapsed_s
        return (zones.localise_ends if at_end else zones.localise)(self.wall, series, zone)

    def _has_one_time_a_day(self) -> bool:
        if ((self.wall - self.wall[0]) % DAY_S).any():
            return False
        is_midnight = self.wall[0] % DAY_S == 0
        return bool(is_midnight or len(np.unique(self.wall)) > 2)


def read_stamps(
    table: Table, columns: list[str], dialect: Dialect, step_s: int | None = None
) -> Stamps:
    """Read times from the columns that `choose_time` gives."""
    texts, codes = distinct_texts(_date_cells(table, columns))

    def cite(code: int) -> str:
        return table.cite(columns[0], int(np.argmax(codes == code)))

    written = parse_stamps(texts, dialect, cite)
    rows = _timed_rows(table, columns[0], texts, codes, written, cite)
    stamps = Stamps(table, columns, rows, written.wall[codes[rows]])
    header = says.words(" ".join(columns))
    if says.ENDING.search(header) and not says.BEGINNING.search(header):
        stamps.stamp = "end"
    else:
        stamps.stamp = "start" if says.BEGINNING.search(header) else written.stamp
    stamps.stamp = stamps.stamp or stamp_in_title(table)
    said = _read_zone(stamps, written, codes[rows], cite)
    if len(columns) in (2, 4, 5):
        clock, implied = read_clock(table, columns[1 if len(columns) == 2 else 3], rows)
        stamps.wall = stamps.wall // DAY_S * DAY_S + clock
        stamps.stamp = stamps.stamp or implied
    if len(columns) == 5:
        stamps.wall += 60 * each_cell(table, columns[4], rows, whole_number, "a minute")
    if name := dialect.named_one("period"):
        column = table.find(name, f"{dialect.key('columns')}.period")
        stamps.elapsed_s = read_periods(table, column, rows, step_s)
        stamps.stamp = "start"
    if stamps.offset_s is None and not (stamps.zone or zones.zone_in(" ".join(columns))):
        # The column may give a site's zone, and not its rows'. So a farm's own setting goes first.
        is_settled = said or (dialect.timezone and dialect.group == "farm")
        stamps.zone = None if is_settled else zone_in_column(table)
        if stamps.zone:
            dialect.states_zone = True
        else:
            _read_words_on_zone(stamps, dialect, said)
    return stamps


def _date_cells(table: Table, columns: list[str]) -> pa.ChunkedArray:
    if len(columns) < 3:
        return table.cells(columns[0])
    return pc.binary_join_element_wise(
        *(table.cells(c).cast(pa.string()) for c in columns[:3]), "-"
    )


def _timed_rows(
    table: Table,
    column: str,
    texts: pa.Array,
    codes: Array,
    written: Written,
    cite: Callable[[int], str],
) -> Array:
    """Leave out blank rows, totals and repeated headers, but no row whose time is mistyped."""
    odd = np.flatnonzero(~written.valid)
    for code, text in zip(odd, texts.take(odd).to_pylist(), strict=True):
        if re.match(r"\s*\d(?!\d* (?:rows|records))", text) or not written.valid.any():
            raise UsageError(f"{cite(int(code))} is not a time. Write it like 2024-03-01 13:00.")
    timed = np.flatnonzero(written.valid[codes]).astype(np.int32)
    untimed = np.flatnonzero(~written.valid[codes])
    _refuse_other_header(table, column, untimed[untimed < timed[-1]])
    holds_numbers = np.zeros(len(untimed), bool)
    for cells in table.columns.values() if len(untimed) else ():
        found = pc.match_substring_regex(cells.take(untimed).cast(pa.string()), r"^\s*[-+=]?\d")
        holds_numbers |= found.fill_null(False).to_numpy()
    if len(lost := untimed[holds_numbers]):
        if len(lost) > max(5 * len(table.parts), 0.05 * len(table)):
            raise UsageError(
                f"{table.cite(column, lost[0])} is not a time, and {len(lost):,} rows with numbers "
                "have none. Give each row its time."
            )
        notify(
            f"Left out {len(lost):,} rows without a time. The first: {table.cite(column, lost[0])}."
        )
    return timed


def _refuse_other_header(table: Table, column: str, rows: Array) -> None:
    """Where exports are pasted together, a later one may have other units or another order."""
    cells = table.columns[column].take(rows).cast(pa.string()).fill_null("").to_pylist()
    worded = filter(says.letters, set(cells))
    titles = {cell for cell in worded if cell in table.columns or _repeats(cell, column)}
    is_header = np.array([cell in titles for cell in cells], bool)
    near = is_header | np.isin(rows - 1, rows[is_header])  # a row of units may follow
    rows = rows[near]
    is_header = is_header[near]
    for name, own in table.columns.items() if len(rows) else ():
        for row, header, cell in zip(rows, is_header, own.take(rows).to_pylist(), strict=True):
            names = isinstance(cell, str) and (header or says.letters(cell) in says.POWER_UNITS)
            if names and not _repeats(cell, name):
                raise UsageError(
                    f"{table.where(int(row))} starts another table, with {cell[:60]!r} in place of "
                    f"'{name}'. Give each table a file of its own, or all the same header."
                )


def _repeats(cell: str, name: str) -> bool:
    """A name may have been joined from several rows of a header, so a part of it will do."""
    part = says.words(cell).split()
    whole = says.words(name).split()
    return says.letters(cell) == says.letters(name) or set(part) <= set(whole)


def _read_zone(stamps: Stamps, written: Written, codes: Array, cite: Callable[[int], str]) -> str:
    """Read the offsets or the zone after the times. Give any letters that settle neither."""
    letters = sorted(set(np.unique(written.zones[written.valid]).tolist()) - {""})
    offsets = written.offset_s
    named = zones.zone_in(letters[0]) if len(letters) == 1 else None
    if named and named != "UTC" and np.isnan(offsets).all():
        # CET all year round is written both by local clocks and by loggers without summer time.
        fixed = (zones.both_instants(stamps.wall, named)[0] == zones.SKIPPED).any()
        if not (fixed and letters[0] in zones.OFFSET_HOURS):
            stamps.zone = named
            return ""
    if len(letters) > 1 and (written.zones[written.valid] == "").any():
        local = {zones.zone_in(word) for word in letters} - {None}
        if len(local) == 1 and (zone := local.pop()) and zone != "UTC":
            _read_local_clock(stamps, written.zones[codes], zone)
            return ""
    for word in set(letters).intersection(zones.OFFSET_HOURS):
        meant = (written.zones == word) & np.isnan(offsets)
        offsets = np.where(meant, zones.OFFSET_HOURS[word] * 3600, offsets)
    bare = written.valid & np.isnan(offsets)
    if not bare.any():
        stamps.offset_s = np.nan_to_num(offsets).astype(np.int32)[codes]
    elif (bare != written.valid).any() and not (written.zones[bare] != "").all():
        raise UsageError(
            f"{cite(int(np.argmax(bare)))} has no offset, and other times have one. "
            "Write all times one way."
        )
    return " ".join(letters).upper()


def _read_local_clock(stamps: Stamps, letters: Array, zone: str) -> None:
    """Read times that have letters, such as CEST, only around a clock change."""
    early, late = zones.both_instants(stamps.wall, zone)
    is_unsettled = (early != late) & (letters == "")
    if is_unsettled.any() or (early == zones.SKIPPED).any():
        stamps.zone = zone
        return
    winter_h = zones.standard_offset_s(zone, stamps.wall[0]) / 3600
    in_winter = [word for word, hours in zones.OFFSET_HOURS.items() if hours == winter_h]
    stamps.offset_s = stamps.wall - np.where(np.isin(letters, in_winter), late, early)


def _read_words_on_zone(stamps: Stamps, dialect: Dialect, letters: str) -> None:
    """A field in the title rows settles the zone. Letters and sentences yield to a setting."""
    table = stamps.table
    header = f"{letters} {' '.join(stamps.columns)}"
    field = None if letters else zone_in_title(table, stamps.columns[0])
    zone = field or zone_in_prose(table, header, stamps.wall, dialect)
    if field and re.search(r"(?i)\bLST\b|standard", header):
        zone = zones.offset_name(zones.standard_offset_s(field, stamps.wall[0]))
    taken = dialect.timezone or dialect.farm_zone or "UTC"
    yields = bool(dialect.timezone) and not field
    if not zone and letters:
        notify(f"The letters '{letters}' after the times name no single zone.")
    elif zone and yields and zone != taken:
        notify(f"{table.name} seems to state the zone {zone}, but the settings make it {taken}.")
    elif zone:
        stamps.zone = zone
        dialect.states_zone = True
