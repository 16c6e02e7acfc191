"""Times and amounts in plain words, for alerts, the terminal and the page."""

import math
import re

import pandas as pd

from windframe import Fleet, UsageError

_ISO_TIME = re.compile(r"[12]\d{3}-[01]\d-[0-3]\dT[0-2]\d:[0-5]\d:[0-5]\d[+-]\d\d:\d\d")


def day_words(time: pd.Timestamp, year: bool = False) -> str:
    """Name a day.

    >>> day_words(pd.Timestamp("2024-03-01")), day_words(pd.Timestamp("2024-03-01"), year=True)
    ('Fri 1 Mar', 'Fri 1 Mar 2024')
    """
    day = f"{time:%a} {time.day} {time:%b}"
    return f"{day} {time.year}" if year else day


def time_words(time: pd.Timestamp, year: bool = False) -> str:
    """Name a moment, in its own zone."""
    return f"{day_words(time, year)}, {clock_words(time)}"


def clock_words(time: pd.Timestamp) -> str:
    """Give the time of day, with the zone where the clocks show it twice.

    >>> times = pd.date_range("2024-10-27 01:00", periods=3, freq="h", tz="Europe/Berlin")
    >>> [clock_words(time) for time in times]
    ['01:00', '02:00 CEST', '02:00 CET']
    """
    return f"{time:%H:%M} {time.tzname()}" if is_repeated(time) else f"{time:%H:%M}"


def interval_words(start: pd.Timestamp, step: pd.Timedelta) -> str:
    """Name an interval. One that the clocks show twice gets its zone.

    >>> hour = pd.Timedelta(hours=1)
    >>> starts = pd.date_range("2024-10-27 01:00", periods=3, freq=hour, tz="Europe/Berlin")
    >>> [interval_words(start, hour) for start in starts]
    ['Sun 01:00–02:00', 'Sun 02:00–03:00 CEST', 'Sun 02:00–03:00 CET']
    """
    if step >= pd.Timedelta(days=1):
        return day_words(start + step / 2)
    if is_repeated(start):  # its end is then read off the same clock
        end = start.tz_localize(None) + step
        return f"{start:%a %H:%M}–{end:%H:%M} {start.tzname()}"
    return f"{start:%a %H:%M}–{start + step:%H:%M}"


def is_repeated(time: pd.Timestamp) -> bool:
    """Tell whether the clocks show a time twice, because they go back."""
    return pd.isna(time.tz_localize(None).tz_localize(time.tz, ambiguous="NaT"))


def with_plain_times(text: str) -> str:
    """Spell out the ISO times in a message.

    >>> with_plain_times("It stops at 2024-03-01T09:00:00+01:00.")
    'It stops at Fri 1 Mar, 09:00.'
    """
    return _ISO_TIME.sub(lambda match: time_words(pd.Timestamp(match[0])), text)


def span_words(span: pd.Timedelta) -> str:
    """Round a duration to the unit that one would say.

    >>> [span_words(pd.Timedelta(each)) for each in ("20min", "30h", "3D")]
    ['20 min', '30 h', '3 days']
    """
    minutes = max(span.total_seconds(), 0) / 60
    if minutes < 60:
        return f"{minutes:.0f} min"
    if minutes < 48 * 60:
        return f"{minutes / 60:.0f} h"
    return f"{minutes / 1440:,.0f} days"


def number_words(value: float | None, scale: float | None = None) -> str:
    """Give about three digits of `scale`, which is the value's own size by default.

    >>> number_words(1234.56), number_words(12.345), number_words(0.5, scale=50), number_words(None)
    ('1,235', '12.3', '0.5', '–')
    """
    if value is None or math.isnan(value):
        return "–"
    return f"{value:z,.{decimals_for(scale or value)}f}"


def decimals_for(size: float) -> int:
    """Count the decimals that give about three digits of a quantity."""
    if abs(size) >= 100 or not size:
        return 0
    return 1 if abs(size) >= 10 else 2


def counted(count: int, noun: str) -> str:
    """Put a number before a noun."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def energy_unit(fleet: Fleet) -> str:
    """Name the unit of power times hours."""
    if fleet.unit:
        return f"{fleet.unit}h"
    return "full-load hours" if (fleet.capacity == 1).all() else "× h"


def listed(names: list[str]) -> str:
    """Join names as a sentence does.

    >>> listed(["a"]), listed(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def cause_words(error: BaseException) -> str:
    """Say what went wrong. A user's mistake has its own message. Others need their type."""
    return str(error) if isinstance(error, UsageError) else repr(error)
