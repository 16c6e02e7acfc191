"""Read the file of power."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_files.power.columns import choose_power, farm_names, settle_unit
from windframe_files.power.layouts import wind_rows
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.numbers import read_numbers
from windframe_files.tables.selection import select_rows
from windframe_files.tables.table import Table
from windframe_files.times import zones
from windframe_files.times.grid import RowPlaces, find_grid, rows_on_step, spell
from windframe_files.times.records import check_instants, fillers, read_farms, settle_zone
from windframe_files.times.spans import published_at
from windframe_files.times.stamps import Stamps, read_stamps
from windframe_files.times.time_columns import choose_time, dated_columns, lacks_clock
from windframe_files.weather.variables import read_variable

_SURELY_EARLY_S = 3 * 3600  # whatever the zone


@dataclass
class PowerFile:
    """Reads a table in the order of its methods. Arrays are [farm, interval]."""

    table: Table
    dialect: Dialect
    stamp: str | None
    farms: list[str] = field(default_factory=list)
    """Empty where the table holds one farm and does not name it."""
    columns: list[str] = field(default_factory=list)
    turbines: list[str] = field(default_factory=list)
    """The columns of power that were asked for, even those that are absent."""
    free: list[str] = field(default_factory=list)
    """The columns that have no role yet."""
    unit: str = ""
    """As written, so perhaps one of energy."""
    zone_guessed: bool = False
    """Whether neither the file nor a setting gives the zone of its times."""

    def choose_columns(self, reserved: list[str], step_s: int | None, may_lack: bool) -> None:
        """Find the columns of time, farm and power. Those in `reserved` are none of these."""
        table = self.table
        dialect = self.dialect
        self._asked_time = dialect.named("time")
        self._asked_power = dialect.named("power")
        self.stamps = stamps = read_stamps(table, choose_time(table, dialect, []), dialect, step_s)
        dialect.settle("time", stamps.columns)
        if not dialect.rows and (rows := wind_rows(stamps, dialect)):
            dialect.rows = rows
            self.table = table = select_rows(table, dialect)
            self.stamps = stamps = read_stamps(table, stamps.columns, dialect, step_s)
        self.farms, self._series = read_farms(stamps, dialect, stamps.wall + stamps.elapsed_s)
        named = [name for role in dialect.columns for name in dialect.named(role)]
        taken = {*reserved, *dated_columns(table), *map(table.lookup, named)}
        free = [name for name in table.columns if name not in taken]
        self.columns = choose_power(table, dialect, free, may_lack)
        if not (dialect.in_operation or self._asked_power):
            _refuse_forecasts(stamps, dialect, self.columns[0])
        self.free = [name for name in free if name not in self.columns]
        listed = len(self._asked_power) > 1 and "*" not in "".join(self._asked_power)
        self.turbines = self._asked_power if listed else self.columns
        dialect.settle("power", self.turbines)
        if len(self.turbines) > 1:
            if len(self.farms) > 1:
                raise UsageError(
                    f"{table.name} has both a column of farms and several of power, "
                    f"{listing(self.columns)}. Set farm.columns.power to one."
                )
            found = map(table.lookup, self.turbines)
            names = dict(zip(found, farm_names(self.turbines), strict=True))
            self.farms = [names[column] for column in self.columns]

    def read_times(self, timezone: str | None) -> None:
        """Give each row its instant."""
        stamps = self.stamps
        dialect = self.dialect
        stated = dialect.timezone or stamps.zone or zones.zone_in(" ".join(stamps.columns))
        zone = settle_zone(stamps, dialect, timezone or "UTC", self._asked_time)
        self.zone_guessed = bool(timezone is None and zone and not stated)
        if self.zone_guessed:
            notify("No zone is stated, so times are taken as UTC. farm.timezone sets it.")
            _doubt_utc(stamps)
        elif timezone is None:
            notify(
                "The farm's zone is taken as UTC, for its days and output. farm.timezone sets it."
            )
        self._settle_stamp()
        self._instants = stamps.instants(self._series, zone or "UTC", self.stamp == "end")

    def read_power(self, unit: str | None, step_s: int | None) -> Array:
        """Give mean power, in the file's unit less any `h`."""
        table = self.table
        dialect = self.dialect
        stamps = self.stamps
        units = settle_unit(table, dialect, self.columns, self._asked_power, unit)
        if len(set(units)) > 1:
            raise UsageError(f"{table.name}: {listing(self.columns)} differ in unit. Use one unit.")
        self.unit = units[0]
        values = [read_numbers(table, name, dialect, stamps.rows) for name in self.columns]
        filled = np.logical_or.reduce([~np.isnan(each) for each in values])
        if (self._instants == zones.SKIPPED).any():
            total = np.where(filled, np.nansum(values, axis=0), np.nan)
            filled &= ~fillers(stamps, self._instants, total, dialect.timezone or "UTC")
        keep = check_instants(stamps, self._instants, filled, dialect)
        keep = rows_on_step(self._instants, keep, filled, step_s)
        if not (keep & filled).any():
            raise UsageError(f"{table.name} has no values in {listing(self.columns)}.")
        self.grid: RowPlaces = find_grid(
            stamps,
            self._instants,
            keep,
            self._series,
            dialect,
            width=len(values),
            asked_s=step_s,
            at_end=self.stamp == "end",
        )
        if energy := self.unit.endswith("h"):
            written = f"{self.unit} per {spell(self.grid.step_s)}"
            notify(f"{written} becomes mean power in {self.unit[:-1]}.", routine=True)
        power = np.concatenate(
            [
                self.grid.fill(each, name, energy)
                for each, name in zip(values, self.columns, strict=True)
            ]
        )
        _refuse_running_total(power, self.columns[0], self.unit)
        return power

    def read_possible(self) -> Array:
        """Give the power that the farms could have fed in, in the unit of `read_power`."""
        key = "farm.columns.possible"
        names = [self.table.find(name, key) for name in self.dialect.named("possible")]
        if len(names) != len(self.columns):
            raise UsageError(f"{key} needs one column for each of {listing(self.columns)}.")
        placed = []
        for name in names:
            unit = says.power_unit(name) or self.unit
            values = read_numbers(self.table, name, self.dialect, self.stamps.rows)
            if self.unit:
                values *= (
                    says.WATTS[unit.removesuffix("h")] / says.WATTS[self.unit.removesuffix("h")]
                )
            placed.append(self.grid.fill(values, name, energy=unit.endswith("h")))
        return np.concatenate(placed)

    def columns_of_each_turbine(self, columns: list[str]) -> list[list[str]]:
        """Give for each turbine those of the columns whose headers name it."""
        # The spaces keep T1 from matching T10.
        headers = {column: f" {says.words(column)} " for column in columns}
        turbines = [f" {says.words(farm)} " for farm in self.farms]
        return [
            [column for column in columns if turbine in headers[column]] for turbine in turbines
        ]

    def read_columns(self, variable: str, names: list[str]) -> Array:
        """Read one column for all the farms, or one for each."""
        rows = self.stamps.rows
        angle = variable.startswith("direction")
        placed = [
            self.grid.fill(
                read_variable(self.table, variable, name, self.dialect, rows), name, angle=angle
            )
            for name in names
        ]
        return np.broadcast_to(
            np.concatenate(placed), (max(len(self.farms), 1), self.grid.shape[1])
        )

    def _settle_stamp(self) -> None:
        stated = self.stamps.stamp
        if stated and self.stamp not in (None, stated):
            notify(f"Times seem to mark each interval's {stated}, but farm.stamp={self.stamp}.")
        elif not self.stamp and stated != "start":
            said = "as the file shows" if stated else "by default"
            notify(
                f"Times mark the {stated or 'start'} of each interval, {said}. farm.stamp sets it.",
                routine=True,
            )
        self.stamp = self.stamp or stated or "start"


def _refuse_forecasts(stamps: Stamps, dialect: Dialect, power: str) -> None:
    """No reading is published before its time. A forecast beside it may have been."""
    table = stamps.table
    others = [name for name in dated_columns(table) if name not in stamps.columns]
    published = [name for name in others if re.search("publi", says.words(name))]
    has_a_forecast = any(re.search("forecast|speed", says.words(name)) for name in table.columns)
    if not published or has_a_forecast or lacks_clock(table, published[0]):
        return
    published_s = published_at(table, published[:1], dialect, "UTC")[stamps.rows]
    is_early = np.isfinite(published_s) & (published_s < stamps.wall - _SURELY_EARLY_S)
    if is_early.mean() > 0.5:
        raise UsageError(
            f"{table.name}: by '{published[0]}', its rows were published before their time, so "
            f"'{power}' is a forecast. Give it as farm.forecasts. If it is measured, name it in "
            "farm.columns.power."
        )


def _doubt_utc(stamps: Stamps) -> None:
    walls = np.sort(pd.unique(stamps.wall))
    gaps = np.diff(walls)
    if not len(gaps):
        return
    lacks_an_hour = gaps == np.median(gaps) + 3600
    for before in walls[:-1][lacks_an_hour]:
        if zones.looks_like_a_clock_change(before):
            day = pd.Timestamp(before, unit="s").date()
            notify(
                f"An hour is absent on {day}, as when clocks go forward. The times may be local."
            )
            return


def _refuse_running_total(power: Array, column: str, unit: str) -> None:
    rises = np.diff(power[0][~np.isnan(power[0])])
    if (
        unit.endswith("h")
        and len(rises) >= 48
        and np.mean(rises < 0) < 0.01 < 0.3 < np.mean(rises > 0)
    ):
        raise UsageError(
            f"'{column}' only rises, like a meter's running total. Give the energy of each "
            "interval, or set farm.columns.power to a column of power."
        )
