"""Read a file of availability, as a plan or as notices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Fleet, UsageError, notify, parse_duration
from windframe_files.availability import amounts, notices
from windframe_files.availability.owners import (
    Owner,
    known_owners,
    owner_column,
    read_owners,
    with_owner_in_title,
)
from windframe_files.availability.parts import with_parts
from windframe_files.availability.plan import log_of, on_intervals, until_the_next
from windframe_files.availability.profiles import (
    with_actual_ends,
    with_plants,
    with_profiles,
    with_whole_dismissals,
)
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect, as_list
from windframe_files.tables.formats import OnlyHeader, read_table
from windframe_files.tables.selection import texts_in
from windframe_files.tables.table import Table
from windframe_files.times.span_columns import TimeColumns, choose_times, split_ranges
from windframe_files.times.spans import Clock, published_at, read_clock_of, starts_by_day

_ROLES = "time period end duration published message revision farm available lost normal"


def with_file(
    fleet: Fleet, turbines: Fleet, dialect: Dialect, settings: Mapping[str, Any]
) -> Fleet:
    """Read a file of changes, of outages with their ends, or of notices.

    `turbines` is the fleet before any sum.
    """
    dialect.check_roles(*_ROLES.split())
    try:
        table = read_table(settings["availability"], dialect, "farm.availability")
    except OnlyHeader as error:  # no outage is planned
        notify(f"{error} The full capacity is taken as available.")
        return fleet
    read = outage_rows(table, dialect, fleet, turbines, settings["availability_units"])
    rows = read.rows
    if rows.empty:
        return fleet
    clock = read.clock
    times = read.times
    table = clock.stamps.table
    lasting = "end" in rows
    is_dated = np.isfinite(rows["published"])
    if (
        lasting and (wrong := rows["end"] + is_dated <= rows["start"]).any()
    ):  # a notice may be empty
        raise UsageError(
            f"{clock.stamps.cite(rows['row'][wrong].iloc[0])} is not before its end. Mend the row."
        )
    closed = rows if lasting else until_the_next(rows)
    _note_what_lasts(closed[np.isinf(closed["replaced"])], clock)
    if is_dated.any():
        _check_undated(rows, table, times)
        notify(
            f"{table.name}: each notice counts from '{times.published[0]}' until it is revised.",
            routine=True,
        )
        fleet = replace(fleet, notices=notices.as_notices(rows[is_dated], fleet, table.name))
    if is_dated.all():
        return fleet
    parts = len(turbines.farms) - len(fleet.farms) + 1
    undated = closed[~np.isfinite(closed["published"])]
    planned = on_intervals(undated, fleet, table.name, parts)
    fleet = replace(fleet.intervals(0, planned.shape[1]), availability=planned)
    if settings["availability_planned"] is not None:
        return fleet
    notice = _notice(settings["availability_notice"], table.name, settings["in_operation"])
    rows = rows[~is_dated].assign(by_day=starts_by_day(clock.stamps))
    return replace(fleet, availability_log=log_of(rows, fleet, notice, parts))


@dataclass(frozen=True)
class OutageRows:
    """The rows that apply, once for each of their farms."""

    rows: pd.DataFrame
    """`row`, `farm`, `part`, `size` and `available`, with the columns of `_with_times`."""
    clock: Clock
    times: TimeColumns
    columns: dict[str, Any]
    """By role."""

    @property
    def used(self) -> list[str]:
        return [name for names in self.columns.values() for name in as_list(names)]


def outage_rows(
    table: Table,
    dialect: Dialect,
    fleet: Fleet,
    turbines: Fleet,
    units: Any,
    any_owner: bool = False,
) -> OutageRows:
    """Read a table. With `any_owner` and no `units`, rows apply whichever farm they name."""
    table = with_whole_dismissals(with_actual_ends(with_plants(with_profiles(table))), dialect)
    table = with_owner_in_title(split_ranges(table))
    times = choose_times(table, dialect)
    clock = read_clock_of(table, times, dialect, fleet.zone, fleet.step >= pd.Timedelta(days=1))
    table = clock.stamps.table
    message = notices.message_columns(table, dialect)
    taken = *times.used, *message, dialect.named_one("period")
    free = [name for name in table.columns if name not in taken]
    owners = known_owners(fleet, turbines, units)
    column = owner_column(table, dialect, free, owners, bool(units))
    free = [name for name in free if name != column]
    roles = {"time": times.start, "end": times.end, "duration": times.duration, "farm": column}
    roles |= {"published": times.published, "message": message[0], "revision": message[1]}
    columns = {role: names for role, names in roles.items() if names}

    if any_owner and not units and column in table.columns:
        owners = dict.fromkeys(texts_in(table, column), Owner(0, "", fleet.capacity[0]))
        units = list(owners)
    rows = read_owners(table, column, fleet, owners, strict=not units)
    if len(rows):
        rows = _with_times(rows, clock, times, fleet, message)
        is_void = notices.is_dismissed(table, free, dialect)[rows["row"]]
        # Its successor is not in the file, so nothing says until when it stood.
        is_void |= notices.is_outdated(table)[rows["row"]] & np.isinf(rows["replaced"])
        rows = rows[~is_void & (rows["replaced"] > rows["published"])]
    if rows.empty:
        return OutageRows(rows, clock, times, columns)

    own = table.take(rows["row"].to_numpy())
    sizes = rows["size"].to_numpy()
    if fleet.dated_capacity:  # a share or a loss counts from the size of its time
        first = (rows["start"].to_numpy() - fleet.start.timestamp()) // fleet.step.total_seconds()
        installed = fleet.installed_at(rows["farm"].to_numpy(), first.astype(int))
        sizes = np.where(rows["part"] == "", installed, sizes)
    stated = amounts.read_available(own, dialect, free, sizes, fleet.unit, "end" in rows)
    others = [name for name in free if name not in stated.columns.values()]
    sizes = np.where(stated.sizes == sizes, rows["size"], stated.sizes)
    rows = with_parts(rows, own, others, dialect, sizes, stated.columns)
    return OutageRows(
        rows.assign(available=stated.available), clock, times, columns | stated.columns
    )


def _notice(setting: Any, name: str, in_operation: bool) -> pd.Timedelta | None:
    if setting is not None:
        return parse_duration(setting, "farm.availability_notice")
    notify(
        f"{name} does not say when its rows were published, so a backtest knows an outage only "
        "once it has begun. If they were known ahead, state how far: farm.availability_notice=2d.",
        routine=in_operation,
    )
    return None


def _check_undated(rows: pd.DataFrame, table: Table, times: TimeColumns) -> None:
    """Among notices, a row without a time of publication must not depend on the others."""
    undated = rows[~np.isfinite(rows["published"])]
    depends = np.isfinite(undated["replaced"]) | (undated["part"] != "")
    if depends.any():
        place = table.where(int(undated["row"][depends].iloc[0]))
        raise UsageError(f"{place} has no time in '{times.published[0]}'. Fill it in.")


def _with_times(
    rows: pd.DataFrame,
    clock: Clock,
    times: TimeColumns,
    fleet: Fleet,
    message: tuple[str | None, str | None],
) -> pd.DataFrame:
    """Add `start`, `published`, `replaced` and perhaps `end`, in seconds since 1970."""
    table = clock.stamps.table
    key = clock.dialect.key("columns")
    places = rows["row"].to_numpy()
    series = np.full(len(table), -1)
    series[places] = pd.factorize(rows["farm"].astype(str) + rows["part"])[0]
    ends = clock.ends(times)
    published = np.full(len(table), -np.inf)
    starts = clock.starts(series if ends is None else np.arange(len(table)))
    if times.published and ends is not None:
        published = published_at(table, times.published, clock.dialect, clock.zone)
    elif times.published and says.BOOKKEEPING.search(says.words(times.published[0])):
        notify(f"{table.name}: '{times.published[0]}' is not read.", routine=True)
    elif times.published:
        raise UsageError(
            f"{table.name} has a second time, '{times.published[0]}', and notices need an end. Add "
            f"one, or set {key}.published=none to read the rows without that time."
        )
    if ends is None:
        starts = starts - _row_length_s(starts, clock, fleet)
    versioned = message if message[1] or np.isfinite(published).any() else (None, None)
    columns = {"start": starts, "published": published, "end": ends}
    columns["replaced"] = notices.replaced_at(table, *versioned, published)
    return rows.assign(**{name: each[places] for name, each in columns.items() if each is not None})


def _row_length_s(starts: Array, clock: Clock, fleet: Fleet) -> float:
    """Give how far the times lie after the rows' starts, where they mark the ends of intervals."""
    gaps = np.diff(np.unique(starts))
    if fleet.stamp == "end" and set(gaps) == {fleet.step.total_seconds()}:
        return float(gaps[0])  # a row for each interval, stamped as the power is
    return clock.row_length_s(starts) if clock.stamps.stamp == "end" else 0


def _note_what_lasts(rows: pd.DataFrame, clock: Clock) -> None:
    is_reduced = rows["available"].notna() & ~(rows["available"] >= rows["size"])
    endless = rows[np.isinf(rows["end"]) & is_reduced]
    if len(endless):
        row = endless["row"].iloc[0]
        available = endless["available"].iloc[0]
        notify(
            f"{clock.stamps.cite(row)} has no end, so only {available:g} is available from then on."
        )
