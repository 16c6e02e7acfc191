"""Durations and times, as users write them."""

import re
from datetime import datetime

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
_UNIT_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_LONGEST_SECONDS = 100 * 365 * 86_400


def parse_duration(value: object, key: str) -> pd.Timedelta:
    """Read a duration such as `10min`, `6h` or `30d`. `key` names the setting in the error."""
    if isinstance(value, pd.Timedelta):
        return value
    if value in (0, "0"):
        return pd.Timedelta(0)
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(s|min|h|d|w)", str(value).strip().lower())
    if match:
        seconds = float(match[1]) * _UNIT_SECONDS[match[2]]
        if seconds <= _LONGEST_SECONDS:
            return pd.Timedelta(seconds=seconds)
    raise UsageError(f"{key}={value} is not a duration. Write it like 10min, 6h or 30d.")


def format_duration(duration: pd.Timedelta) -> str:
    """Write a duration the way `parse_duration` reads it.

    >>> format_duration(pd.Timedelta(minutes=90)), format_duration(2 * DAY)
    ('90min', '2d')
    """
    seconds = round(duration.total_seconds())
    for unit in ("d", "h", "min"):
        if seconds % _UNIT_SECONDS[unit] == 0:
            return f"{seconds // _UNIT_SECONDS[unit]}{unit}"
    return f"{seconds}s"


def parse_time(value: object, timezone: str, key: str) -> pd.Timestamp:
    """Read an ISO 8601 time as a UTC instant. One without an offset is in `timezone`."""
    try:
        time = pd.Timestamp(datetime.fromisoformat(str(value))).as_unit("ns")
    except ValueError:
        raise UsageError(
            f"{key}={value} is not a time. Write it like 2024-03-01 or 2024-03-01T12:00."
        ) from None
    if time.tzinfo is None:
        time = time.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT")
        if pd.isna(time):
            raise UsageError(
                f"{key}={value} falls in a clock change in {timezone}. Add its offset, like +01:00."
            )
    return time.tz_convert("UTC")


def nanoseconds(times: pd.DatetimeIndex) -> Array:
    """Count from 1970. Whole numbers spare each step of arithmetic pandas' overhead."""
    return times.asi8 if times.unit == "ns" else times.as_unit("ns").asi8


def from_wall_clock(times: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    """Find when local clocks first show each time, or first show a later one, in UTC."""
    first = np.ones(len(times), bool)
    local = times.tz_localize(timezone, ambiguous=first, nonexistent="shift_forward")
    return local.tz_convert("UTC").as_unit("ns")


def wall_clock(times: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    """Give what local clocks show at each instant."""
    return times.tz_convert(timezone).tz_localize(None)
