"""Give each row its farm, and check its instant."""

import re
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import distinct_texts
from windframe_files.tables.dates import DAY_S
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.finding import stem
from windframe_files.tables.numbers import is_numeric
from windframe_files.tables.table import Table
from windframe_files.times import zones
from windframe_files.times.stamps import Stamps

_BY_PART = {"filename": lambda part: stem(part.file), "sheet": lambda part: part.sheet}


def natural_order(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sort T2 before T10. The name itself parts T1 from T01, so that no order is left to chance."""
    parts = re.split(r"(\d+)", name)
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in parts], name


def read_farms(stamps: Stamps, dialect: Dialect, times: Array) -> tuple[list[str], Array]:
    """Give a long table's farms, and each row's. A table without them gives no names."""
    table = stamps.table
    name = dialect.named_one("farm")
    codes: Array
    if name in _BY_PART and name not in table.columns:
        texts = [str(_BY_PART[name](part) or part.file) for part in table.parts]
        codes = table.part_of_each_row()
    else:
        key = f"{dialect.key('columns')}.farm"
        if name == "none" or not (
            name := table.find(name, key) if name else _farm_column(stamps, times)
        ):
            return [], np.zeros(len(stamps.rows), np.int32)
        dialect.settle("farm", [name])
        cells, codes = distinct_texts(table.cells(name))
        texts = _one_spelling(cells.to_pylist())
    codes = codes[stamps.rows]
    farms = sorted({texts[code] for code in pd.unique(codes)}, key=natural_order)
    place = {farm: number for number, farm in enumerate(farms)}
    codes = np.array([place.get(text, -1) for text in texts], np.int32)[codes]
    if "" in place:
        row = stamps.rows[np.argmax(codes == place[""])]
        raise UsageError(f"{table.where(row)} names no farm in '{name}'. Fill it in.")
    return farms, codes


def _one_spelling(texts: list[str]) -> list[str]:
    """Names that differ only in case or spacing are one farm's."""
    # A leading apostrophe is a spreadsheet's mark for text, which windframe's own files carry too.
    tidy = [
        re.sub(r"^'(?=[-=+@'])", "", " ".join(normalize("NFC", each).split())) for each in texts
    ]
    first: dict[str, str] = {}
    return [first.setdefault(name.casefold(), name) for name in tidy]


def _farm_column(stamps: Stamps, times: Array) -> str | None:
    table = stamps.table
    free = [name for name in table.columns if name not in stamps.columns and table.sample(name)]
    named = [name for name in free if says.FARM.fullmatch(says.words(name))]
    named = [name for name in named if table.share(name, re.compile(r"-?\d*[.,]\d+")) < 0.1]
    if len(named) == 1 and _names_few(table, named[0]):
        return named[0]
    repeats = len(times) - len(pd.unique(times))
    if repeats < 0.25 * len(times):
        return None
    moments = pd.factorize(times)[0]
    options = []
    for name in free:
        titled = name in named or bool(says.IDENTIFIER.search(says.words(name)))
        if titled or not (is_numeric(table, name) or says.TIME.search(says.words(name))):
            texts, codes = distinct_texts(table.columns[name])
            time_and_value = moments * len(texts) + codes[stamps.rows]
            left = len(times) - len(pd.unique(time_and_value))
            if left < repeats / 4 and _names_few(table, name):
                options.append((not titled, len(texts), left, name))
    return min(options)[-1] if options else None


def _names_few(table: Table, name: str) -> bool:
    return not is_numeric(table, name) or len(table.columns[name].unique()) <= max(
        len(table) / 2, 1
    )


def settle_zone(stamps: Stamps, dialect: Dialect, default: str, asked: Sequence[str]) -> str | None:
    """Choose the zone of the stamps, or None where they carry offsets.

    What the file states wins, except that a setting may correct a header that it names exactly.
    """
    if stamps.offset_s is not None:
        return None
    in_header = zones.zone_in(" ".join(stamps.columns))
    corrected = dialect.timezone and list(asked) in ([], stamps.columns)
    stated = (None if corrected else in_header) or (None if in_header else stamps.zone)
    if stated and dialect.timezone == _without_summer_time(stated, stamps):
        stated = None
    if stated and dialect.timezone not in (None, stated):
        notify(f"{stamps.table.name} states the zone {stated}, so {dialect.timezone} is not used.")
    if corrected and in_header not in (None, dialect.timezone):
        notify(
            f"'{stamps.columns[0]}' states {in_header}, but {dialect.key('timezone')} makes it "
            f"{dialect.timezone}."
        )
    dialect.timezone = stated or dialect.timezone or default
    return dialect.timezone


def _without_summer_time(zone: str, stamps: Stamps) -> str:
    """A logger that says CET may keep it all year, so a setting may say that."""
    return zones.offset_name(zones.standard_offset_s(zone, stamps.wall[0]))


def fillers(stamps: Stamps, instants: Array, values: Array, zone: str) -> Array:
    """Mark the rows that an export with 24 hours in every day makes up where clocks skip one.

    They are zero in a wind, or copy a neighbour. A file without summer time has real values there.
    """
    skipped = (instants == zones.SKIPPED) & ~np.isnan(values)
    if not skipped.any():
        return skipped
    means = pd.Series(values).groupby(stamps.wall).mean().dropna()
    real = means.drop(stamps.wall[skipped])
    early, late = zones.both_instants(stamps.wall, zone)
    shows = pd.Series(stamps.wall).value_counts()
    repeats_an_hour = (shows[stamps.wall[early != late]] > 1.5 * shows.median()).any()
    if not repeats_an_hour:
        for wall in np.unique(stamps.wall[skipped]):
            before = real.loc[:wall].iloc[-1:]
            after = real.loc[wall:].iloc[:1]
            near = [*before, *after]
            if means[wall] == 0:
                is_made_up = all(near)
            else:
                copies = [*near, means.get(wall - 3600), means.get(wall + 3600)]
                is_made_up = means[wall] in copies and len(set(near)) > 1
            if not is_made_up:
                return np.zeros_like(skipped)
    first = stamps.cite(np.argmax(skipped))
    notify(
        f"Left out {skipped.sum():,} filler rows in an hour that clocks skip. The first: {first}.",
        routine=True,
    )
    return skipped


def skip_absent_times(stamps: Stamps, instants: Array, filled: Array, dialect: Dialect) -> Array:
    """Mark the rows to keep. One at a time that clocks skip must be empty."""
    keep = instants != zones.SKIPPED
    if (wrong := ~keep & filled).any():
        raise UsageError(
            f"{stamps.cite(np.argmax(wrong))} does not exist in {dialect.timezone}, where clocks "
            f"skip it. If the file keeps no summer time, set {dialect.key('timezone')} to UTC or "
            f"to its offset, like {_without_summer_time(dialect.timezone or 'UTC', stamps)}. "
            "If the row only fills the gap, remove it."
        )
    return keep


def check_instants(stamps: Stamps, instants: Array, filled: Array, dialect: Dialect) -> Array:
    """The same for a regular series, in which a mistyped year is refused too."""
    keep = skip_absent_times(stamps, instants, filled, dialect)
    days = np.unique(pd.unique(instants[keep] // DAY_S))
    if len(days) > 1 and (gap := int(np.diff(days).max())) > 45:
        before = keep & (instants // DAY_S <= days[np.argmax(np.diff(days))])
        few = min(before, keep & ~before, key=np.sum)
        stray = few.sum() <= max(0.01 * keep.sum(), 1)
        if (stray and gap > 300) or gap > 30 * 365:
            raise UsageError(
                f"{stamps.cite(np.argmax(few))} lies {gap:,} days from the other rows. "
                "Is its year mistyped? Mend the row or remove it."
            )
        hint = f" Is the date right? {stamps.cite(np.argmax(few))}." if stray else ""
        notify(f"{stamps.table.name} has no rows for {gap - 1:,} days on end.{hint}")
    return keep
