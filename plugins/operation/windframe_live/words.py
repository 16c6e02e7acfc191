"""Times and amounts in plain words, for alerts, the terminal and the page."""

import math

import pandas as pd


def day_words(time: pd.Timestamp, year: bool = False) -> str:
    """Name a day.

    >>> day_words(pd.Timestamp("2024-03-01")), day_words(pd.Timestamp("2024-03-01"), year=True)
    ('Fri 1 Mar', 'Fri 1 Mar 2024')
    """
    day = f"{time:%a} {time.day} {time:%b}"
    return f"{day} {time.year}" if year else day


def time_words(time: pd.Timestamp, year: bool = False) -> str:
    """Name a moment, in its own zone."""
    return f"{day_words(time, year)}, {time:%H:%M}"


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
    size = abs(scale or value)
    if size >= 100 or not size:
        return f"{value:z,.0f}"
    return f"{value:z,.1f}" if size >= 10 else f"{value:z,.2f}"


def counted(count: int, noun: str) -> str:
    """Put a number before a noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
