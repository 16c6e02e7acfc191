"""Bring a table with a day in each row to one row for each time."""

import re

import numpy as np
import pyarrow as pa

from windframe import Array, notify
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import distinct_texts
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.numbers import is_numeric
from windframe_files.tables.table import Table, stack
from windframe_files.times.time_columns import dated_columns, lacks_clock

_UNIT = r"(?: ?[(\[]?[kmg]wh?[)\]]?)?"
_CLOCK = re.compile(rf"(?i)(?:h ?)?(\d\d?[:h]\d\d(?::00)?(?: ?[ap]m)?(?: ?[-–] ?[\d:h]+)?){_UNIT}")
_NUMBERED = re.compile(
    r"(?i)(?:h|he|hr|hour|hour ending|hora|ora|heure|stunde|uur|period|sp|p|q|qh|interval|int)?"
    rf"[ _]?(\d{{1,3}})(?:\.0|h|时|時)?{_UNIT}"
)


def one_row_for_each_time(table: Table, dialect: Dialect) -> Table:
    """Unfold a table whose columns are the times of a day. Any other is left as it is."""
    clocks = {}
    numbers = {}
    for name in table.columns:
        if clock := _CLOCK.fullmatch(name):
            clocks[name] = clock[1]
        if numbered := _NUMBERED.fullmatch(name):
            numbers[name] = int(numbered[1])
    daily = 0  # steps in a day. There may be columns for one hour more, when clocks go back.
    for count in (24, 48, 96, 144, 288):
        if count <= len(numbers) <= count + count / 24:
            daily = count
    slots: list[str] = []
    if len(clocks) >= 12:
        slots = list(clocks)
    elif daily:
        slots = list(numbers)
    if (
        not slots
        or any(table.lookup(name) in slots or "*" in name for name in dialect.named("power"))
        or not all(lacks_clock(table, name) for name in dated_columns(table))
    ):
        return table
    first = min(numbers.values(), default=0)
    counting_up = list(range(first, first + len(slots)))
    if len(clocks) >= 12:
        role = "hour"
        labels = list(clocks.values())
        if re.fullmatch("0?0:00(:00)?", labels[-1]):  # the midnight that ends the day
            labels[-1] = "24:00"
    elif first > 1 or sorted(numbers.values()) != counting_up:
        return table
    elif len(slots) > daily or _has_a_short_day(table, slots, daily // 24):
        role = "period"
        labels = [str(number - first + 1) for number in numbers.values()]
        dialect.columns.setdefault("period", role)
    else:  # as a range, since these are starts whatever the header counts from
        minutes = [(number - first) * 1440 // daily for number in numbers.values()]
        role = "hour"
        labels = [f"{minute // 60}:{minute % 60:02}-" for minute in minutes]
    is_power = dialect.group == "farm" and not dialect.prefix
    notify(
        f"{table.name} has a day in each row: '{slots[0]}' to '{slots[-1]}' are its times."
        + (" If they are turbines, list them in farm.columns.power." if is_power else "")
    )
    day, slot = np.divmod(np.arange(len(table) * len(slots)), len(slots))
    by_slot = stack([table.cells(name) for name in slots])
    values = by_slot.take(slot * len(table) + day)
    if role == "period":  # most days leave the spare hour empty
        keep = (slot < daily - daily // 24) | ~_is_blank(values)
        day = day[keep]
        slot = slot[keep]
        values = values.filter(keep)
    kept = [name for name in table.columns if name not in slots and _describes_a_day(table, name)]
    unit = says.power_unit(slots[0])
    added = {
        role: pa.chunked_array([labels]).take(slot),
        f"value ({unit})" if unit else "value": values,
    }
    return table.take(day, kept).with_columns(added)


def _is_blank(cells: pa.ChunkedArray) -> Array:
    texts, codes = distinct_texts(cells)
    return np.array([not re.search(r"\d", text) for text in texts.to_pylist()])[codes]


def _has_a_short_day(table: Table, slots: list[str], hourly: int) -> bool:
    """A day of 23 hours that stops early shows that the columns count time, and not the clock."""
    blank = np.array([_is_blank(table.columns[name]) for name in slots])[:, :-1]
    lacks_last_hour = blank[-hourly:].all(axis=0)
    has_the_rest = ~blank[:-hourly].any(axis=0)
    return bool((lacks_last_hour & has_the_rest).any())


def _describes_a_day(table: Table, name: str) -> bool:
    """A day's total and its peak do not."""
    text = says.words(name)
    titled = says.TIME.search(text) or says.FARM.fullmatch(text) or says.IDENTIFIER.search(text)
    calendar = text in ("year", "month") or name in dated_columns(table)
    return bool(calendar or not is_numeric(table, name) or (titled and "total" not in text))
