"""Complete dates that lack a year, days that are only counted, and ranges of bare hours."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from windframe import UsageError
from windframe_files.tables.cells import distinct_texts
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import words

_PARTS = "year|yr|jahr|yyyy", "month|mo|monat", "day|dy|tag", "hour|hr|stunde", "minute|min"
_DAY_OF_YEAR = "doy|day of year|yday|julian day|jday"
_DAY_COUNT = "(?:day|tag|dia|jour)(?: (?:no|nr|number|index|id))?"
_HOURS = re.compile(
    r".*\b(?:hours?|hrs?|time[rn]?|period|interval|stunden?|uhrzeit|heures?|horas?|tid|uur|column)\b.*"
)
_HOUR_RANGE = re.compile(r"^([01]?\d|2[0-3])\s*[-–]\s*([01]?\d|2[0-4])(?:\s*h)?$")


def calendar_columns(table: Table) -> list[str]:
    """Give the columns of year, month, day, hour and minute, as far as there are any."""
    found = []
    for part in _PARTS:
        if not (name := _titled(table, part)):
            break
        found.append(name)
    return found


def with_whole_dates(table: Table, dialect: Dialect) -> Table:
    """Give a table that has no column of dates what it lacks for them, from the settings."""
    year, month, day = (_titled(table, part) for part in _PARTS[:3])
    if month and day:
        if year:
            return table
        months = _counts(table, month).ffill().bfill()
        years = (
            dialect.first_year(f"{table.name} has months and days")
            + (months.diff() == -11).cumsum()
        )
        return table.with_columns({"year": pa.chunked_array([years.to_numpy(float)])})
    # Beside a year, a bare count of days is the day of that year.
    day_of_year = f"{_DAY_OF_YEAR}|{_DAY_COUNT}" if year else _DAY_OF_YEAR
    if day := _titled(table, day_of_year):
        years = _counts(table, year) if year else dialect.first_year(f"{table.name} counts days")
        digits = pd.Series(years, range(len(table))).astype(str).str.removesuffix(".0")
        first = pd.to_datetime(digits, format="%Y", errors="coerce")
    elif day := _titled(table, _DAY_COUNT):
        first = _first_day(dialect, f"{table.name} counts days in '{day}', and has no dates")
    else:
        return table
    dates = first + pd.to_timedelta(_counts(table, day).clip(-1, 60_000) - 1, unit="D")
    texts = dates.dt.strftime("%Y-%m-%d").fillna("").tolist()
    kept = [name for name in table.columns if name != year]
    without_year = table.take(np.arange(len(table)), kept)
    return without_year.with_columns({day: pa.chunked_array([texts])})


def with_whole_hours(table: Table) -> Table:
    """Write ranges of hours such as `00 - 01` as times of day."""
    for name in table.columns:
        if _HOURS.fullmatch(words(name)) and table.share(name, _HOUR_RANGE) > 0.9:
            texts, codes = distinct_texts(table.columns[name])
            spelt = [_HOUR_RANGE.sub(r"\1:00 - \2:00", text.strip()) for text in texts.to_pylist()]
            table = table.with_columns({name: pa.chunked_array([spelt]).take(codes)})
    return table


def _titled(table: Table, pattern: str) -> str | None:
    found = (name for name in table.columns if re.fullmatch(pattern, words(name)))
    return next(found, None)


def _counts(table: Table, column: str) -> pd.Series:
    texts, codes = distinct_texts(table.cells(column))
    return pd.Series(pd.to_numeric(texts.to_pylist(), errors="coerce")[codes], dtype=float)


def _first_day(dialect: Dialect, cause: str) -> pd.Timestamp:
    key = dialect.key("first_day")
    if dialect.first_day is None:
        raise UsageError(f"{cause}. Set the date of day 1, like {key}=2024-03-01.")
    try:
        return pd.to_datetime(dialect.first_day, format="%Y-%m-%d")
    except ValueError:
        raise UsageError(f"{key}={dialect.first_day} is no date like 2024-03-01.") from None
