"""Choose the columns that give each row's time."""

import re

from windframe import UsageError
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dates import DATE_LIKE
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.quantities import POWER
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import words
from windframe_files.times.calendar import calendar_columns
from windframe_files.times.zones import zone_in

CLOCK = re.compile(r"(?i)\d\d?[:h]\d\d.*")
_COUNT = re.compile(r"(?i)(?:he? ?)?\d{1,6}(?:\.0+)? ?[a-z*]?")
DAY_NUMBER = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?|1\.\d+e\+\d+")


def dated_columns(table: Table) -> list[str]:
    """Give the columns that hold dates."""
    found = []
    for name in table.columns:
        titled = says.TIME.search(words(name)) or says.ISSUED.search(words(name))
        if (says.power_unit(name) or POWER.search(words(name))) and not titled:
            continue
        if table.share(name, DATE_LIKE) > 0.5 or (titled and table.share(name, DAY_NUMBER) > 0.5):
            found.append(name)
    return found


def choose_time(table: Table, dialect: Dialect, besides: list[str]) -> list[str]:
    """Give a stamp, or a date and an hour, or a year, month, day and so on."""
    key = f"{dialect.key('columns')}.time"
    if named := dialect.named("time"):
        chosen = [table.find(name, key) for name in named]
    elif candidates := [name for name in dated_columns(table) if name not in besides]:
        best = max(_rank(table, name) for name in candidates)
        chosen = [name for name in candidates if _rank(table, name) == best]
        if len({tuple(table.sample(name)) for name in chosen}) > 1:
            runs = ""
            if dialect.prefix == "weather_":
                runs = f", and {dialect.key('columns')}.issued to the issue time"
            raise UsageError(
                f"{table.name}: the time may be {listing(chosen)}. Set {key} to one{runs}."
            )
        chosen = [_or_its_end(table, chosen[0], candidates)]
    elif len(chosen := calendar_columns(table)) < 3:
        _refuse_day_in_title(table)
        raise UsageError(
            f"{table.name} has no column of dates among {listing(list(table.columns))}. "
            f"Set {key}, or write times like 2024-03-01 13:00."
        )
    if len(chosen) == 1 and not dialect.named("period") and lacks_clock(table, chosen[0]):
        # With one row a day, a column of hours is some other quantity.
        distinct_days = len(table.columns[chosen[0]].unique())
        if distinct_days <= max(2, 0.6 * len(table)):
            chosen += _clock_column(table, dialect, [*besides, *chosen])
    return chosen


def _or_its_end(table: Table, name: str, others: list[str]) -> str:
    """A time that does not say which end it marks yields to an end that is the same, or in UTC."""
    if says.BEGINNING.search(words(name)):
        return name
    for end in others:
        if not says.ENDING.search(words(end)) or lacks_clock(table, end):
            continue
        is_surer = zone_in(end) == "UTC" and not _is_unmistakable(table, name)
        if is_surer or table.sample(end) == table.sample(name):
            return end
    return name


def _refuse_day_in_title(table: Table) -> None:
    cells = [cell for row in table.parts[0].title for cell in row]
    cells += [str(column[0].as_py()).strip() for column in table.columns.values()]
    days = [
        cell for cell in (*cells, *table.columns) if DATE_LIKE.fullmatch(cell) and ":" not in cell
    ]
    if days:
        raise UsageError(
            f"{table.name} gives its day, {days[-1]}, only above the table, and its rows have no "
            "times. That layout is not read. Give each row its time, like 2024-03-01 13:00."
        )


def _is_unmistakable(table: Table, name: str) -> bool:
    """Tell whether a column's times are in UTC, or carry their offsets."""
    has_offset = re.search(r":\d\d(?:Z|[-+]\d\d:?\d\d)$", table.sample(name)[0])
    return zone_in(name) == "UTC" or bool(has_offset)


def _rank(table: Table, name: str) -> tuple[bool, ...]:
    """Give a column's merits as the time of its rows, the weightiest first."""
    text = words(name)
    sample = table.sample(name)
    unmistakable = _is_unmistakable(table, name)
    varies = len(set(sample)) > 1 or len(table) == 1
    merits = (
        varies and not says.BOOKKEEPING.search(text),
        not lacks_clock(table, name),
        "publi" not in text,
        not says.ENDING.search(text),
        unmistakable or "local" not in text,
        unmistakable,
        zone_in(name) == "UTC",
        says.TIME.search(text),
    )
    return tuple(map(bool, merits))


def lacks_clock(table: Table, name: str) -> bool:
    """Tell whether a column of dates has no time of day but midnight."""
    clocks = (
        re.sub(r"^\d{8}|^\S+(?: \S+ \d{4})?", "", cell.replace("T", " "))
        for cell in table.sample(name)
    )
    counted = any(re.fullmatch(r"\d{5}[.,]\d+|1\d{9,}", cell) for cell in table.sample(name))
    timed = any(re.search(r" (?:0?[1-9]|1\d|2[0-3]):\d\d", cell) for cell in table.sample(name))
    return not (counted or timed or any(re.match(r"[ 0:]*[1-9]", clock) for clock in clocks))


def _clock_column(table: Table, dialect: Dialect, taken: list[str]) -> list[str]:
    free = [name for name in table.columns if name not in taken and not says.power_unit(name)]
    clocks = [name for name in free if table.share(name, CLOCK) > 0.5]
    counts = [name for name in free if table.share(name, _COUNT) > 0.9]
    counts = [name for name in counts if len(words(name).split()) < 5]
    counts = [name for name in counts if not says.variable(name)]
    hours = [name for name in counts if not says.PERIOD.search(words(name))]
    clocks = clocks or [name for name in hours if says.HOUR.fullmatch(words(name))]
    clocks = [name for name in clocks if not says.ENDING.search(words(name))] or clocks
    if len(clocks) > 1:
        raise UsageError(
            f"{table.name}: the time of day may be {listing(clocks)}. "
            f'Set it like "{dialect.key("columns")}.time=[{taken[-1]},{clocks[0]}]".'
        )
    if not clocks:
        dialect.settle("period", [name for name in counts if says.PERIOD.search(words(name))][:1])
    elif {"25", "25.0"} & set(map(str, table.columns[clocks[0]].unique().to_pylist())):
        dialect.settle("period", clocks)  # hours that are counted from midnight
        return []
    return clocks
