"""Find the zone that a file states in its title rows, or by letters such as EST."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import BOOKKEEPING, words
from windframe_files.times import zones

_ZONES = {
    "America/New_York": "EST EDT EPT ET|eastern",
    "America/Chicago": "CDT CPT CT|central",
    "America/Denver": "MST MDT MPT|mountain",
    "America/Los_Angeles": "PST PDT PPT PT|pacific",
    "America/Sao_Paulo": "BRT|brasilia",
    "Europe/London": "BST|uk|british",
    "CET": "|central european|german",
    "Europe/Moscow": "MSK|moscow",
    "Africa/Johannesburg": "SAST",
    "Asia/Kolkata": "|india|indian",
    "Asia/Shanghai": "|china|beijing",
    "Asia/Seoul": "KST|korea",
    "Asia/Tokyo": "JST|japan",
    "Australia/Perth": "AWST|australian western",
    "Australia/Adelaide": "ACST ACDT|australian central",
    "Australia/Sydney": "AEST AEDT|australian eastern",
    "Pacific/Auckland": "NZST NZDT|new zealand",
}
_BY_LETTERS = {k: zone for zone, each in _ZONES.items() for k in each.split("|")[0].split()}
_BY_NAME = {k: zone for zone, each in _ZONES.items() for k in each.split("|")[1:]}
_SEVERAL = "CST", "IST", "AST"  # each means several zones
_LETTERS = re.compile(rf"(?<![A-Za-z])(?:{'|'.join([*_BY_LETTERS, *_SEVERAL, 'LST'])})(?![A-Za-z])")
_NAME = re.compile(
    rf"\b({'|'.join(_BY_NAME)}|local(?= standard)) (?:(standard) |prevailing |daylight )?time"
)
ZONE_FIELD = "time ?zone|zeitzone"
ZONE_COLUMN = re.compile(rf"(?:{ZONE_FIELD}|tz)(?: (?:von|bis|from|to|start|end))?")
_ZONE_KEY = re.compile(
    r"(.*?) ?(?:time ?zone|zeitzone|tz|(?:utc|gmt) offset|offset (?:from|to) (?:utc|gmt))"
    r"(?: offset)?(?: (\w+))?"
)
_OF_TIME = re.compile(
    r"(?i)time|stamp|date|hour|zone|zeit|heure|hora|\btid|utc|gmt|\w/\w|\((?-i:[A-Z/]{3,8})\)"
)
_OF_THE_ROWS = re.compile(r"(?i)times\b|stamps?\b|zone|period|range|through")


def zone_in_title(table: Table, column: str) -> str | None:
    """Give the zone that the title rows give for a column, or in a field of its own."""
    for_column = {zones.zone_in(remark) for remark in table.remarks(column, ZONE_FIELD)}
    ranked: dict[int, set[str | None]] = {2: for_column - {None}}
    for key, value in _fields(table):
        if (named := _ZONE_KEY.fullmatch(words(key))) and (zone := _zone_of(named[2], value)):
            # Open-Meteo applies one offset throughout. A site's zone need not be its data's.
            whose, form = named.group(1, 2)
            if form == "seconds" or whose == "data":
                rank = 0
            elif whose:
                rank = 3
            else:
                rank = 2
            ranked.setdefault(rank, set()).add(zone)
    best = next((ranked[rank] for rank in sorted(ranked) if ranked[rank]), {None})
    if len(best) > 1:
        raise UsageError(f"{table.name}: the title rows state several zones. Export all in one.")
    return best.pop()


def zone_in_column(table: Table) -> str | None:
    """Give the zone that a column such as `Zeitzone` states for every row."""
    for name in table.columns:
        if not ZONE_COLUMN.fullmatch(words(name)):
            continue
        stated = {zones.zone_in(cell) for cell in table.sample(name) if cell != name}
        if len(stated) > 1:
            raise UsageError(f"{table.name}: '{name}' states several zones. Export all in one.")
        if stated - {None}:
            return stated.pop()
    return None


def zone_in_prose(table: Table, header: str, wall: Array, dialect: Dialect) -> str | None:
    """Give the zone that letters after the times, a header or a title such as `in GMT+1` mean."""
    header = re.sub(r"(?<=[_ (])[a-z]{3,4}\)?$", lambda last: last[0].upper(), header)
    for text in (header, *filter(_OF_TIME.search, _sentences(table))):
        if zone := zones.zone_in(re.sub(r"\b[WwCc]et\b", "", text)):  # words, unless in capitals
            return zone
        letters = set(_LETTERS.findall(text))
        name = _NAME.search(words(text))
        letters -= set() if text == header or "time" in text.lower() else {"ET", "CT", "PT", "IST"}
        if name:
            zone = _BY_NAME.get(name[1], dialect.farm_zone)
            standard = bool(name[2])
        elif letters:
            zone = _zone_of_letters(table, sorted(letters)[0], dialect)
            standard = all(each.endswith("ST") and each != "BST" for each in letters)
        else:
            continue
        if zone and standard and not _follows_clock_changes(wall, zone):
            return zones.offset_name(zones.standard_offset_s(zone, wall[0]))
        return zone
    for key, value in () if dialect.farm_zone or dialect.timezone else _fields(table):
        if re.fullmatch(ZONE_FIELD, words(key)):
            raise UsageError(
                f"{table.name} states the zone '{value}', which is not known here. "
                f"Set {dialect.group}.timezone, like Europe/Berlin or +01:00."
            )
    return None


def stamp_in_title(table: Table) -> str | None:
    """Give the end of its interval that a logger's title rows say that a time marks."""
    for text in map(words, _sentences(table)):
        if text.startswith("toa 5"):
            return "end"
        if found := re.search(r"stamps? .*\b(?:(end)|start|beginning) of", text):
            return found[1] or "start"
    return None


def _fields(table: Table) -> Iterator[tuple[str, str]]:
    """Names with their values, which stand after a colon, in the next cell or in the next row."""
    for part in table.parts:
        for row, below in pairwise([*part.title, ()]):
            cells = [
                each for cell in row for each in re.split(r"(?<!\d) ?[:=] ?", cell, maxsplit=1)
            ]
            cells = list(filter(None, cells))
            yield from pairwise(cells)
            if len(cells) > 2 and len(row) == len(below):
                yield from zip(row, below, strict=True)


def _zone_of(unit: str | None, value: str) -> str | None:
    if not (number := re.fullmatch(r"([-+]?\d{1,5}(?:\.\d+)?) ?(?:h|hrs?|hours|(min)\w*)?", value)):
        return zones.zone_in(f"UTC{value}" if value[:1] in "+-" else value)
    offset = float(number[1])
    if unit == "seconds":
        seconds = offset
    elif number[2] or unit in ("min", "minutes") or abs(offset) > 14:
        seconds = offset * 60
    else:
        seconds = offset * 3600
    return zones.offset_name(seconds) if abs(seconds) <= 14 * 3600 else None


def _sentences(table: Table) -> list[str]:
    """The title rows, less those that only say when the file was made."""
    lines = (" ".join(row) for row in table.parts[0].title)
    return [
        line
        for line in lines
        if _OF_THE_ROWS.search(line)
        or not (
            BOOKKEEPING.search(words(line)) or re.search(r"\d:\d\d(?::[\d.]+)? ?\(?[A-Z]", line)
        )
    ]


def _zone_of_letters(table: Table, letters: str, dialect: Dialect) -> str | None:
    zone = dialect.farm_zone
    if zone:
        winter = pd.Timestamp("2020-01-01", tz=zone)
        summer = pd.Timestamp("2020-07-01", tz=zone)
        if letters in (winter.tzname(), summer.tzname()):
            return zone
    if letters in _BY_LETTERS or zone:
        return _BY_LETTERS.get(letters, zone)
    if dialect.timezone:
        return None
    if letters == "LST":
        notify(f"{table.name} is in local standard time, but does not say where.")
        return None
    raise UsageError(
        f"{table.name} gives its times in {letters}, which names several zones. "
        f"Set {dialect.group}.timezone, like America/Chicago or Asia/Kolkata."
    )


def _follows_clock_changes(wall: Array, zone: str) -> bool:
    """People write EST for the local clock too."""
    early = zones.both_instants(wall, zone)[0]
    changes = len(np.unique((wall - early)[early != zones.SKIPPED])) > 1
    return changes and not zones.ignores_clock_changes(wall, 0 * wall, zone)
