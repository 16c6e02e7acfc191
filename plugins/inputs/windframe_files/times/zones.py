"""Time zones, and what local clocks do when they change."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd

from windframe import Array, UsageError, unknown_name
from windframe_files.tables.dates import DAY_S

# Letters that mean one offset the world over. CST, IST and their like mean several.
OFFSET_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "edt": -4,
    "cdt": -5,
    "mdt": -6,
    "pdt": -7,
}
_WITH_SUMMER_TIME = {"cet": "CET", "cest": "CET", "mez": "CET", "eet": "EET", "wet": "WET"}
_WITH_SUMMER_TIME |= {"mesz": "CET", "eest": "EET"}
_OFFSET = r"(?:utc|gmt)? ?([-+]) ?(\d\d?):?(\d\d)?"
_BETWEEN_WORDS = re.compile(
    "(?<=[a-z])(?=[A-Z])|(?<=GMT|UTC)(?=[A-Z][a-z])|(?i:(?<=hour|time)(?=utc))"
)
SKIPPED = np.iinfo(np.int64).min


def check_zone(zone: str | None, key: str) -> str | None:
    """Give the standard spelling of a zone's name, or of an offset such as `UTC+1`."""
    if zone is None:
        return None
    if (found := _zone_named(zone)) is None:
        hint = str(unknown_name(key, zone, available_timezones())).partition(" The choices")[0]
        raise UsageError(f"{hint} Give a name like Europe/Berlin, or an offset like +01:00.")
    return found


def zone_in(text: str) -> str | None:
    """Find the zone that a header or a title states.

    >>> zone_in("time_utc"), zone_in("MTU (CET/CEST)"), zone_in("Time (UTC+01:00)")
    ('UTC', 'CET', '+01:00')
    """
    lower = text.lower().replace("−", "-")
    if name := re.search(
        r"\b(?:africa|america|asia|atlantic|australia|europe|pacific|us)/[\w/-]+", lower
    ):
        return _zone_named(name[0])
    if offset := re.search(rf"(?:utc|gmt){_OFFSET}(?![-\d])", lower):
        return _zone_named(offset[0])
    for word in re.findall("[a-z]+", _BETWEEN_WORDS.sub(" ", text).lower()):
        if word in ("utc", "gmt", *_WITH_SUMMER_TIME):
            return _WITH_SUMMER_TIME.get(word, "UTC")
    return None


def offset_name(seconds: float) -> str:
    """Write a fixed offset as a zone."""
    if not seconds:
        return "UTC"
    sign = "-" if seconds < 0 else "+"
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"{sign}{hours:02}:{minutes:02}"


def standard_offset_s(zone: str, wall: int) -> int:
    """Give a zone's offset without summer time."""
    year = pd.Timestamp(wall, unit="s").year
    offsets = [pd.Timestamp(datetime(year, month, 15), tz=zone).utcoffset() for month in (1, 7)]
    return int(min(offsets).total_seconds())


def both_instants(wall: Array, zone: str) -> tuple[Array, Array]:
    """Give the first and the last instant at which clocks show each time, or `SKIPPED`."""
    codes, distinct = pd.factorize(wall)
    times = pd.DatetimeIndex(distinct.astype("datetime64[s]"))
    one, other = (
        times.tz_localize(zone, ambiguous=np.full(len(times), summer), nonexistent="NaT")
        .as_unit("s")
        .asi8
        for summer in (True, False)
    )
    early = np.minimum(one, other)[codes]
    return early, early if (one == other).all() else np.maximum(one, other)[codes]


def localise(wall: Array, series: Array, zone: str) -> Array:
    """Give instants. Where a series shows a time twice, the order of its rows tells them apart."""
    early, late = both_instants(wall, zone)
    if not len(rows := np.flatnonzero(early != late)):
        return early
    if np.mean(np.diff(wall) < 0) > 0.5:  # the newest row comes first
        rows = rows[::-1]
    hour = pd.DataFrame({"series": series[rows], "wall": wall[rows], "day": early[rows] // DAY_S})
    alike = hour.groupby(["series", "wall"])
    stepped_back = hour["wall"] < hour.groupby(["series", "day"])["wall"].cummax()
    second = np.where(alike["day"].transform("size") > 1, alike.cumcount() % 2, stepped_back)
    early[rows] = np.where(second, late[rows], early[rows])
    return early


def localise_ends(wall: Array, series: Array, zone: str) -> Array:
    """The same for the ends of intervals.

    At a clock change, some files show the clock as it is when the interval ends, and others add
    the step to what it showed at the start. Each day takes the reading with fewer faults.
    """
    direct = localise(wall, series, zone)
    gaps_s = np.diff(np.unique(wall))
    step_s = int(np.median(gaps_s)) if len(gaps_s) else 3600
    begun = localise(wall - step_s, series, zone)
    by_start = np.where(begun == SKIPPED, SKIPPED, begun + step_s)
    days = wall // DAY_S
    for day in np.unique(days[direct != by_start]):
        rows = days == day
        faults_by_start = _faults(by_start[rows], series[rows], step_s)
        if faults_by_start < _faults(direct[rows], series[rows], step_s):
            direct[rows] = by_start[rows]
    return direct


def ignores_clock_changes(wall: Array, series: Array, zone: str) -> bool:
    """Tell whether stamps run straight through a clock change, as those in UTC do."""
    early, late = both_instants(wall, zone)
    twice = early != late
    repeated = pd.DataFrame({"series": series[twice], "wall": wall[twice]}).duplicated().any()
    return bool((early == SKIPPED).any() or (twice.any() and not repeated))


def looks_like_a_clock_change(wall: int) -> bool:
    """Tell whether a time lies in the small hours of a Sunday in spring or autumn."""
    time = pd.Timestamp(wall, unit="s")
    is_sunday = time.day_of_week == 6
    return bool(is_sunday and time.hour <= 3 and time.month in (3, 4, 9, 10, 11))


def _faults(instants: Array, series: Array, step_s: int) -> int:
    exists = instants != SKIPPED
    repeats = pd.DataFrame({"series": series, "instant": instants})[exists].duplicated().sum()
    gaps = (np.diff(np.unique(instants[exists])) != step_s).sum()
    return int(10 * (~exists).sum() + repeats + gaps)


def _zone_named(text: str) -> str | None:
    if offset := re.fullmatch(_OFFSET, text.strip().lower()):
        seconds = int(offset[2]) * 3600 + int(offset[3] or 0) * 60
        if seconds > 14 * 3600:
            return None
        return offset_name(-seconds if offset[1] == "-" else seconds)
    try:
        return ZoneInfo(text).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return {name.lower(): name for name in available_timezones()}.get(text.strip().lower())
