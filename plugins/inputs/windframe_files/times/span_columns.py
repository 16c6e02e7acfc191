"""Tell which columns say when a row starts, ends and was published. None goes unexplained."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from windframe import UsageError, notify
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import any_of, words
from windframe_files.times.time_columns import (
    CLOCK,
    DAY_NUMBER,
    choose_time,
    dated_columns,
    lacks_clock,
)

_ROLES = {
    "published": any_of(
        r"publi\w+|issued?|announced|notified|reported|posted|submitted|created|creation|updated?|"
        r"modified|received|entered|sent|ordered|veroffentlich\w+"
    ),
    "end": any_of(
        r"end(?:s|ed|ing|e|time|date|zeit)?|to|until|till?|thru|through|finish\w*|last|restor\w+|"
        r"restart\w*|resum\w+|return\w*|back|cleared|resolved|complet\w+|closed?|expir\w+|rts|etr|"
        r"bis|fin|fine|fim|hasta|slutt?|tot|einde?|koniec|bitis",
        "结束|終了",
    ),
    "time": any_of(
        r"start(?:s|ed|ing|time|date|zeit)?|begin\w*|began|from|since|first|von|ab|debut|desde|"
        "inicio|inizio|fra|van|baslangic",
        "开始|開始",
    ),
    "stop": any_of(r"stop\w*"),
}
_DURATION = any_of("duration|length|lasts|downtime|dauer|duree|duracion|hours|minutes|days")
_UNIT_OF_TIME = any_of("h|hrs?|mins?")
_PLAIN = re.compile(r"(?:(?:time|date|day|datetime|timestamp|local|utc|gmt|cet|cest|\d+) ?)*")
_RANGE = re.compile(r"(\d.+?)(?: - | ?– ?| to )(\d.+?)( ?\(.*\))?|(.*\d:\d\d)-(\d\d?:\d\d)")


@dataclass(frozen=True)
class TimeColumns:
    """Each time is a column, or a date and a time of day."""

    start: list[str]
    end: list[str]
    duration: str | None
    published: list[str]
    used: list[str]


def split_ranges(table: Table) -> Table:
    """Make two columns of one that holds `06:00 - 10:00`."""
    for name in [column for column in table.columns if table.share(column, _RANGE) > 0.5]:
        matches = list(filter(None, map(_RANGE.fullmatch, table.sample(name))))
        # In 2024-03-01 06:00-05:00, what looks like an end is the offset from UTC.
        end_hours = []
        for match in matches:
            start, end = match.group(4, 5)
            if end and len(start) > len("06:00"):
                end_hours.append(int(end[: -len(":00")]))
        are_offsets = end_hours and max(end_hours) <= 12 and max(end_hours) - min(end_hours) <= 1
        if are_offsets or not re.search(r"\d:\d\d|\d{4}", matches[0][0]):
            continue
        cells = [str(cell or "").strip() for cell in table.columns[name].to_pylist()]
        starts, ends = zip(*map(_ends_of, cells), strict=True)
        halves = {
            f"start ({name})": pa.chunked_array([list(starts)]),
            f"end ({name})": pa.chunked_array([list(ends)]),
        }
        kept = [column for column in table.columns if column != name]
        table = table.take(np.arange(len(table)), kept).with_columns(halves)
    return table


def _ends_of(cell: str) -> tuple[str, str]:
    match = _RANGE.fullmatch(cell)
    if not match:
        return cell, ""
    if not match[1]:
        return match[4], match[5]
    zone = match[3] or ""
    has_its_own = match[1].endswith(")")
    return match[1] + ("" if has_its_own else zone), match[2] + zone


def choose_times(table: Table, dialect: Dialect) -> TimeColumns:
    """Refuse a second time that might be the end, since without one the rows last for good."""
    key = dialect.key("columns")
    duration = _duration_column(table, dialect)
    titled = {name: time_role(name) for name in table.columns if name != duration}
    dated = dated_columns(table)
    dated += [
        header
        for header in titled
        if titled[header] and header not in dated and table.share(header, DAY_NUMBER) > 0.5
    ]
    clocks = [name for name in titled if name not in dated and _is_clock(table, name, titled[name])]
    # An end that no row has yet, or that is written in words, is still the end.
    vague = [name for name in titled if titled[name] in ("end", "stop") and _is_vague(table, name)]
    roles = {name: titled[name] for name in titled if name in (*dated, *clocks, *vague)}
    stop = "time" if "end" in roles.values() and "time" not in roles.values() else "end"
    roles = {name: stop if role == "stop" else role for name, role in roles.items()}

    def find(role: str) -> list[str]:
        if named := dialect.named(role):
            return [table.find(name, f"{key}.{role}") for name in named if name != "none"]
        of_role = [name for name in roles if roles[name] == role]
        days = _one(table, [name for name in of_role if name in dated], f"{key}.{role}")
        hours = _one(table, [name for name in of_role if name in clocks], f"{key}.{role}")
        if days and lacks_clock(table, days[0]):
            headers = list(table.columns)
            next_place = headers.index(days[0]) + 1
            after = headers[next_place : next_place + 1]
            return days + (hours or [name for name in after if name in clocks and not roles[name]])
        return days or hours or of_role[:1]

    start = find("time")
    end = find("end")
    published = find("published")
    if start and start[0] in clocks:
        start = [name for name in dated if not roles[name]][:1] + start
    elif len(start) < 2 and not dialect.named("period") and not (start and end):
        besides = [*end, *published] if set(dated) - {*end, *published} else []
        if len(neutral := [name for name in dated if name not in besides]) > 1 and not start:
            besides += [name for name in neutral[1:] if not is_same_time(name, neutral[0])]
        start = choose_time(
            table, dialect, besides + [header for header in clocks if header in end]
        )
    start = start or choose_time(table, dialect, [*end, *published])
    # The only time that there is starts the row, whatever it is called.
    end, published = ([] if set(column) <= set(start) else column for column in (end, published))
    for name in (column for column in roles if column not in (*start, *end, *published)):
        if roles[name] == "published" or is_same_time(name, start[0]) or "export" in words(name):
            continue
        if not (end or duration or dialect.named("end")):
            raise UsageError(
                f"{table.name} has a second time, '{name}'. If that is when a row ends, set "
                f'"{key}.end={name}". If each row holds until the next, set {key}.end=none.'
            )
        if not roles[name]:
            notify(
                f"{table.name}: '{name}' is not read. "
                f"If a row became known then, set {key}.published."
            )
    return TimeColumns(start, end, duration, published, [*roles, *start, duration or ""])


def time_role(name: str) -> str | None:
    """Give what a header says of its time: `published`, `end`, `time` (the start) or `stop`."""
    if name.startswith(("start (", "end (")):  # a half of a range
        return "time" if name[0] == "s" else "end"
    return next((role for role, form in _ROLES.items() if form.search(words(name))), None)


def _one(table: Table, names: list[str], key: str) -> list[str]:
    """Of `start` and `event_start`, the first is the row's own."""
    if len(names) < 2:
        return names
    if key.endswith("published"):
        return sorted(names, key=lambda name: not re.search("publi|updat|modif", words(name)))[:1]
    if all(is_same_time(name, names[0]) for name in names[1:]):
        return sorted(names, key=lambda name: "utc" not in words(name))[:1]
    if len(own := [name for name in names if "event" not in words(name)]) != 1:
        raise UsageError(f"{table.name}: which of {listing(names)} counts? Set {key}.")
    return own


def is_same_time(one: str, other: str) -> bool:
    """Tell whether two headers give one time on two clocks, or a time and its date."""
    in_only_one = set(words(one).split()) ^ set(words(other).split())
    differing = " ".join(sorted(in_only_one))
    two_clocks = _PLAIN.fullmatch(differing) and re.search("local|utc|gmt", differing)
    return bool(two_clocks) or words(one) in ("date", "day")


def _is_clock(table: Table, name: str, role: str | None) -> bool:
    hours = role and re.fullmatch(r"\w+(?: hour| hr| h)?|hour \w+", words(name))
    whole_hours = hours and table.share(name, re.compile(r"[01]?\d|2[0-4]")) == 1
    return table.share(name, CLOCK) > 0.5 or bool(whole_hours)


def _is_vague(table: Table, name: str) -> bool:
    text = words(name)
    return len(text.split()) == 1 or bool(says.TIME.search(text)) or "period" in text


def _duration_column(table: Table, dialect: Dialect) -> str | None:
    if name := dialect.named_one("duration"):
        return table.find(name, f"{dialect.key('columns')}.duration")

    def lasts(name: str) -> bool:
        text = words(name)
        hours = _UNIT_OF_TIME.search(text) and not (time_role(name) or says.HOUR.fullmatch(text))
        other = says.power_unit(name) or re.search("avail|operat|run|produc", text)
        return bool(_DURATION.search(text) or hours) and not other

    return next(filter(lasts, table.columns), None)
