"""Read files of power forecasts: a vendor's, or those that windframe wrote."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from windframe import Array, UsageError, load_run, notify, unknown_name
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import each_cell, whole_number
from windframe_files.tables.description import table_facts
from windframe_files.tables.dialect import Dialect, Mark, Names, Order, as_list, listing, quoted
from windframe_files.tables.finding import find_files
from windframe_files.tables.formats import is_url, read_table
from windframe_files.tables.numbers import read_numbers, unit_in_cells
from windframe_files.tables.statuses import refuse_unknown_statuses, unit_beside
from windframe_files.tables.table import Table
from windframe_files.times import zones
from windframe_files.times.day_rows import one_row_for_each_time
from windframe_files.times.records import read_farms, skip_absent_times
from windframe_files.times.span_columns import is_same_time, time_role
from windframe_files.times.stamps import Stamps, read_stamps
from windframe_files.times.time_columns import choose_time, dated_columns, lacks_clock

_ROLES = "time", "forecast", "origin", "farm", "period"
_OWN_HEADER = ["farm", "origin", "time", "lead", "forecast"]
_UNIT = re.compile(r"(?<![a-z])([kmg]wh?|w)(?![a-z])|%", re.IGNORECASE)
# These match whole headers, in lower case, without their unit, spaces and punctuation.
_FORECAST_HEADERS = (
    r"(wind)?(power|energy)?(forecast|fcst|prediction|predicted)(power|energy)?",
    r"(wind)?(power|energy|production|generation|output)|value|mean|",
)
_PUBLISHED = re.compile("publi")
_QUANTILE = re.compile(r"q(0\.\d*[1-9]\d*)|[pq](0?[1-9]|[1-9]\d)")


def read_forecasts(
    source: Any,
    /,
    columns: Mapping[str, Any] | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    stamp: Literal["start", "end"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Mark = None,
    date_order: Order = None,
    missing_marks: Names | float = None,
    rows: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Read forecasts that were made elsewhere into the table that `windframe.score` takes.

    `sheet`, `encoding`, `decimal`, `date_order`, `missing_marks` and `rows` are as for a farm's
    files, which docs/file-reading.md describes.

    Args:
        source: A file, a folder, a glob, or a list of them.
        columns: The headers of `time`, `forecast`, `origin` and `farm`, where they are not
            recognised, as in `{"forecast": "Expected"}`.
        unit: The values' unit, such as `kW` or `MWh`. It replaces what the file shows.
        timezone: The zone of times that state none.
        stamp: Whether a time marks its interval's start or end. It replaces what the file shows.

    Returns:
        A table with `time` and `forecast`, and with whichever of `origin`, `farm`, `unit`, `stamp`
        and the quantiles are known.
    """
    dialect = Dialect("", dict(columns or {}), sheet, encoding, decimal, date_order)
    dialect.group = "forecasts"
    dialect.rows = dict(rows or {})
    dialect.missing_marks = as_list(missing_marks)
    dialect.timezone = zones.check_zone(timezone, "forecasts.timezone")
    if unknown := dialect.columns.keys() - set(_ROLES):
        raise unknown_name("column of forecasts", min(unknown, key=str), _ROLES)
    table = one_row_for_each_time(read_table(source, dialect, "forecasts"), dialect)
    refuse_unknown_statuses(table, dialect, is_known=_is_a_plain_label)
    read, stamps = _read_places(table, dialect)
    places = read.index.to_numpy()
    quantiles = _quantile_columns(table, dialect, places)
    values = {"forecast": _forecast_column(table, dialect, quantiles.get(0.5))}
    values |= {f"q{level:g}": name for level, name in sorted(quantiles.items())}
    for key, name in values.items():
        read[key] = read_numbers(table, name, dialect, places)
    if list(table.columns)[: len(_OWN_HEADER)] == _OWN_HEADER:
        read["lead"] = each_cell(table, "lead", places, _lead, "a count of steps, from 1")
        if "fallback" in table.columns:
            read["fallback"] = each_cell(table, "fallback", places, str, "text")
    else:
        dialect.settle("forecast", [values["forecast"]])
        _tell_columns(table, dialect, list(quantiles.values()))
    if not (unit or any(map(_UNIT.search, values.values()))):
        label = f"{unit_in_cells(table, values['forecast'])} {unit_beside(table, dialect)}"
        unit = says.power_unit(label) or ("%" if "%" in label else "")
    if unit := _settle_unit(list(values.values()), unit):
        read["unit"] = unit
    read = read.assign(**{"stamp": stamp} if stamp else {}).reset_index(drop=True)
    read.attrs["states_zone"] = stamps.offset_s is not None or bool(_zone_in_file(stamps))
    read.attrs["hindsight"] = _hindsight_of_runs(source) if "lead" in read else []
    read.attrs["file"] = table_facts(table, dialect, list(quantiles.values()))
    return read


def _is_a_plain_label(status: str) -> bool:
    """Tell a word that says what the forecasts are of, from one that may call some of them off."""
    return bool(re.search("forecast|predict|prognos|wind|day ahead|power", says.words(status)))


def _hindsight_of_runs(source: Any) -> list[str]:
    """A backtest's forecasts stay what they are, when they are read back from its folder."""
    if isinstance(source, pd.DataFrame) or is_url(source):
        return []
    files = [path for path in find_files(source, "forecasts") if path.name == "forecasts.csv"]
    runs = [load_run(path.parent) for path in files if path.with_name("run.json").is_file()]
    return ["the run that made them"] if any(not run.info["causal"] for run in runs) else []


def _read_places(table: Table, dialect: Dialect) -> tuple[pd.DataFrame, Stamps]:
    """Give each row's time, and its origin and farm if it has them, by its place in the table."""
    dated = dated_columns(table)
    runs = [name for name in dated if says.ISSUED.search(says.words(name)) and len(dated) > 1]
    # Of a run's start and its publication, only the second says when it was known.
    issue_times = [name for name in runs if _PUBLISHED.search(says.words(name))] or runs
    origin = _one_column(table, dialect, "origin", issue_times)
    stamps = read_stamps(table, choose_time(table, dialect, [*as_list(origin), *runs]), dialect)
    if not (origin or dialect.named("time") or dialect.named("origin")):
        _refuse_second_time(table, dialect, stamps.columns)
    dialect.settle("time", stamps.columns)
    read = pd.DataFrame(index=stamps.rows)
    farm_names = [name for name in table.columns if says.FARM.fullmatch(says.words(name))]
    if _one_column(table, dialect, "farm", farm_names):
        farms, codes = read_farms(stamps, dialect, stamps.wall)
        read["farm"] = np.array(farms, object)[codes]
    if origin:
        issues = read_stamps(table, [origin], dialect)
        incomplete = np.setxor1d(issues.rows, stamps.rows)
        if len(incomplete):
            place = table.where(incomplete[0])
            raise UsageError(f"{place} lacks its origin or its time. Mend the row.")
        read["origin"] = _times(issues, np.arange(len(read)), dialect)
    series = np.zeros(len(read), int)
    if len(read.columns):  # each farm and origin has a series of its own
        series = read.groupby(list(read)).ngroup().to_numpy()
    read["time"] = _times(stamps, series, dialect)
    if stamps.stamp:
        read["stamp"] = stamps.stamp
    return read, stamps


def _refuse_second_time(table: Table, dialect: Dialect, used: list[str]) -> None:
    """A time that may be when a row was issued decides what a backtest may know of it."""
    for name in dated_columns(table):
        is_an_end = time_role(name) in ("end", "stop")
        if name in used or is_an_end or is_same_time(name, used[0]) or lacks_clock(table, name):
            continue
        if table.sample(name) != table.sample(used[0]):
            key = dialect.key("columns")
            raise UsageError(
                f"{table.name} has a second time, '{name}'. If that is when a forecast was issued, "
                f'set "{key}.origin={quoted(name)}". If not, set {key}.origin=none.'
            )


def _zone_in_file(stamps: Stamps) -> str | None:
    return stamps.zone or zones.zone_in(" ".join(stamps.columns))


def _times(stamps: Stamps, series: Array, dialect: Dialect) -> pd.DatetimeIndex:
    """Give instants where a zone is stated, and else the times as they are written."""
    seconds = stamps.wall
    stated = _zone_in_file(stamps) or dialect.timezone
    if stamps.offset_s is not None:
        seconds = seconds - stamps.offset_s
    elif stated:
        seconds, filled = zones.localise(seconds, series, stated), np.ones(len(seconds), bool)
        skip_absent_times(stamps, seconds, filled, replace(dialect, timezone=stated))
    elif dialect.named("period"):
        raise UsageError(
            f"{stamps.table.name} counts periods from midnight, so set forecasts.timezone."
        )
    aware = bool(stated) or stamps.offset_s is not None
    return pd.to_datetime(seconds + stamps.elapsed_s, unit="s", utc=aware).as_unit("ns")


def _one_column(table: Table, dialect: Dialect, role: str, found: list[str]) -> str | None:
    key = f"{dialect.key('columns')}.{role}"
    if name := dialect.named_one(role):
        return None if name == "none" else table.find(name, key)
    if len(found) > 1:
        raise UsageError(f"{table.name}: the {role} may be {listing(found)}. Set {key} to one.")
    dialect.settle(role, found)
    return found[0] if found else None


def _forecast_column(table: Table, dialect: Dialect, median: str | None) -> str:
    # A repeated header has been given a number.
    bare = {name: _bare(re.sub(r" #\d+$", "", name)) for name in table.columns}
    for pattern in _FORECAST_HEADERS:
        found = [name for name in bare if re.fullmatch(pattern, bare[name])]
        if column := _one_column(table, dialect, "forecast", found):
            return column
    if median is None:
        raise UsageError(
            f"{table.name} has no column of forecasts among {listing(list(table.columns))}. "
            "Set forecasts.columns.forecast."
        )
    return median


def _quantile_columns(table: Table, dialect: Dialect, rows: Array) -> dict[float, str]:
    """Find headers such as q0.1 and P10, by level."""
    found = {}
    for name in table.columns:
        if match := _QUANTILE.fullmatch(_bare(name)):
            level = float(match[1]) if match[1] else int(match[2]) / 100
            found[level] = name
    if len(found) < 2:
        return found
    low = found[min(found)]
    high = found[max(found)]
    # In the wind trade, P90 is often the value that is exceeded nine times in ten.
    width = read_numbers(table, high, dialect, rows) - read_numbers(table, low, dialect, rows)
    if np.nansum(width) >= 0:
        return found
    notify(f"'{low}' lies above '{high}', so they are read as chances of exceedance.")
    return {round(1 - level, 6): name for level, name in found.items()}


def _settle_unit(headers: list[str], unit: str | None) -> str:
    written = {found[0].lower() for name in headers if (found := _UNIT.search(name))}
    if len(written) > 1:
        raise UsageError(f"The forecasts {listing(headers)} differ in unit. Use one.")
    unit = unit or "".join(written)
    return says.POWER_UNITS.get(unit.lower(), unit)


def _tell_columns(table: Table, dialect: Dialect, quantiles: list[str]) -> None:
    roles = {role: dialect.named(role) for role in dialect.columns}
    used = {table.lookup(name) for names in (*roles.values(), quantiles) for name in names}
    unread = [name for name in table.columns if name not in used]
    told = ", ".join(f"{role} from {listing(names)}" for role, names in roles.items())
    if unread:
        told += f", and not {listing(unread)}"
    notify(f"Reading {told}.")


def _lead(text: str) -> int:
    if not 1 <= (lead := whole_number(text)) <= 10_000:
        raise ValueError(text)
    return lead


def _bare(header: str) -> str:
    return re.sub(r"[\s_\-()\[\]/]", "", _UNIT.sub("", header).lower())
