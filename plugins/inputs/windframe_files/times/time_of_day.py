"""Read a time of day that has a column of its own: 13:00, 1 pm, 13, 1300, or period 27."""

import re

import numpy as np

from windframe import Array, UsageError
from windframe_files.tables.cells import each_cell, whole_number
from windframe_files.tables.dates import DAY_S
from windframe_files.tables.table import Table

_CLOCK = re.compile(
    r"(?:he?)? ?(\d{1,6})(?:[:h](\d\d)(?::(\d\d))?)?(?:\.0+)? ?([ap]m)?[a-z*]?( ?[-–].*)?"
)


def read_clock(table: Table, column: str, rows: Array) -> tuple[Array, str | None]:
    """Give seconds since midnight, and which end of an interval the times mark, if they show it."""
    digits, minute, second, after_noon, spans = each_cell(
        table, column, rows, _parts, "a time of day"
    ).T
    hour = digits
    if (minute < 0).all() and digits.max() > 25:  # 100 is 01:00
        second = digits % 100 if digits.max() > 2400 else second
        hour, minute = divmod(digits // 100 if digits.max() > 2400 else digits, 100)
    has_am_or_pm = after_noon >= 0
    hour = np.where(has_am_or_pm, hour % 12 + 12 * after_noon, hour)
    clock = hour * 3600 + minute.clip(0) * 60 + second.clip(0)
    if (wrong := (minute > 59) | (clock > DAY_S)).any():
        raise UsageError(
            f"{table.cite(column, rows[wrong][0])} is not a time of day. Mend the row."
        )
    if spans.any():
        return clock, "start"
    return clock, "end" if clock.max() == DAY_S and clock.min() > 0 else None


def read_periods(table: Table, column: str, rows: Array, step_s: int | None) -> Array:
    """Give the seconds from midnight to the start of each of a market's numbered periods."""
    number = each_cell(table, column, rows, whole_number, "a period's number")
    # A day may be an hour longer or shorter, when clocks change.
    last = number.max()
    daily = [count for count in (24, 48, 96, 144, 288) if abs(last - count) <= count / 24]
    if not (step_s or daily) or number.min() < 1:
        raise UsageError(
            f"{table.name}: '{column}' runs from {number.min()} to {number.max()}. "
            "Periods count from 1, and where no day is whole, farm.step gives their length."
        )
    return (number - 1) * (step_s or DAY_S // daily[0])


def _parts(text: str) -> tuple[int, ...]:
    """Split a cell. -1 stands for a part that it lacks."""
    if not (found := _CLOCK.fullmatch(text.lower())):
        raise ValueError(text)
    hour, minute, second, half, span = found.groups()
    return (
        int(hour),
        int(minute or -1),
        int(second or -1),
        {"am": 0, "pm": 1}.get(half, -1),
        bool(span),
    )
