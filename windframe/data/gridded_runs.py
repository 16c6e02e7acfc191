"""Weather runs on a fleet's grid, looked up by what was published at an origin."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.data.fleet import Fleet
from windframe.data.resample import weather_on_grid
from windframe.data.weather import WeatherRuns


@dataclass(frozen=True)
class GriddedRuns:
    """Runs of equal length. Lookups take one origin for each row of `intervals`."""

    published: pd.DatetimeIndex
    first: Array
    """The interval that each run's values start at."""
    first_lead_hours: Array
    """From each run's issue time to the stamp of that interval."""
    values: Mapping[str, Array]
    """[farm, run, interval - first]."""
    step: pd.Timedelta
    first_known: pd.Timestamp | None
    """For a series with a stated lead, when interval 0 became known. Each step adds one more."""

    @classmethod
    def of(cls, runs: WeatherRuns, fleet: Fleet, variables: Iterable[str] = ()) -> "GriddedRuns":
        """Put runs onto a fleet's grid. The default is all their variables."""
        step_ns = fleet.step.value
        issued_ns = (runs.issued - fleet.start).as_unit("ns").to_numpy().astype(np.int64)
        leads_ns = runs.leads.as_unit("ns").to_numpy().astype(np.int64)
        # Where stamps mark ends, a time on the edge belongs to the interval before it.
        edge_ns = 1 if fleet.stamp == "end" else 0
        first = (issued_ns + leads_ns[0] - edge_ns) // step_ns
        phases_ns = issued_ns - first * step_ns
        last_ns = phases_ns.max() + leads_ns[-1] - edge_ns
        count = int(last_ns // step_ns) + 1
        shape = len(fleet.farms), len(first), count
        values = {name: np.empty(shape, np.float32) for name in variables or runs.values}
        for phase_ns in np.unique(phases_ns):
            alike = phases_ns == phase_ns
            source = {name: runs.values[name][:, alike] for name in values}
            gridded = weather_on_grid(source, phase_ns + leads_ns, count, fleet, runs.instant)
            for name in values:
                values[name][:, alike] = gridded[name]
        stamp_ns = step_ns if fleet.stamp == "end" else 0
        first_lead_hours = (stamp_ns - phases_ns) / 3.6e12
        first_known = (
            None if runs.series_lead is None else fleet.start + fleet.step - runs.series_lead
        )
        return cls(runs.known, first, first_lead_hours, values, fleet.step, first_known)

    @property
    def length(self) -> int:
        """How many intervals a run spans."""
        return int(next(iter(self.values.values())).shape[2])

    def until(self, time: pd.Timestamp) -> "GriddedRuns":
        """Copy the runs that were published by `time`."""
        count = int((self.published <= time).sum())
        return replace(
            self,
            published=self.published[:count],
            first=self.first[:count],
            first_lead_hours=self.first_lead_hours[:count],
            values={name: values[:, :count].copy() for name, values in self.values.items()},
        )

    def locate(
        self, origins: pd.DatetimeIndex, intervals: Array, rank: int, alone: Array | bool = False
    ) -> tuple[Array, Array]:
        """Find the run and the place in it for the newest known run but `rank`. -1 means none.

        Origins that are marked `alone` know only their newest run.
        """
        if not len(self.first):
            return np.full(intervals.shape, -1), np.zeros(intervals.shape, int)
        known = self.published.searchsorted(origins, side="right")[:, None]
        begun = np.searchsorted(self.first, intervals, side="right")
        run = np.minimum(known, begun) - 1 - rank
        place = intervals - self.first[np.maximum(run, 0)]
        oldest_allowed = np.maximum(np.where(alone, known - 1, 0), 0)
        covers = (run >= oldest_allowed) & (place < self.length)
        if self.first_known is not None:
            last_known = np.asarray((origins - self.first_known) // self.step)
            covers &= intervals <= last_known[:, None]
        return np.where(covers, run, -1), np.where(covers, place, 0)

    def gather(self, variable: str, farms: Array, run: Array, place: Array) -> Array:
        """Read located values, as [farm, *run.shape]."""
        if not len(self.first):
            return np.full((len(farms), *run.shape), np.nan, np.float32)
        by_farm = self.values[variable][farms].reshape(len(farms), -1)
        values = by_farm.take(np.maximum(run, 0) * self.length + place, axis=1)
        values[:, run < 0] = np.nan
        return values

    def newest(
        self,
        variable: str,
        farms: Array,
        origins: pd.DatetimeIndex,
        intervals: Array,
        alone: Array | bool = False,
    ) -> Array:
        """Read each interval from the newest known run that is not blank there."""
        run, place = self.locate(origins, intervals, 0, alone)
        values = self.gather(variable, farms, run, place)
        may_look_back = (run > 0) & ~np.asarray(alone)
        blank = np.flatnonzero(np.isnan(values) & may_look_back)  # far quicker than on three axes
        farm, row, column = np.unravel_index(blank, values.shape)
        run = run[row, column] - 1
        while len(run):  # each pass tries one run older, for the cells that are still blank
            place = intervals[row, column] - self.first[run]
            covers = place < self.length
            older = self.values[variable][farms[farm], run, np.where(covers, place, 0)]
            values[farm, row, column] = np.where(covers, older, np.nan)
            again = covers & np.isnan(older) & (run > 0)
            farm = farm[again]
            row = row[again]
            column = column[again]
            run = run[again] - 1
        return values


def newest_of(providers: Iterable[GriddedRuns], variable: str, *where: Any) -> Array | None:
    """Read the first provider's `newest` values, and fill its blanks from the others in turn."""
    values = None
    for runs in providers:
        if variable in runs.values and (values is None or np.isnan(values).any()):
            newest = runs.newest(variable, *where)
            values = newest if values is None else np.where(np.isnan(values), newest, values)
    return values


def forecast_wind(fleet: Fleet, gridded: Mapping[str, GriddedRuns] | None = None) -> Array:
    """Give the newest wind speed forecast by the end of each [farm, interval], in m/s."""
    if "speed" in fleet.known_ahead:
        return fleet.known_ahead["speed"]
    gridded = gridded or {
        name: GriddedRuns.of(runs, fleet, ["speed"])
        for name, runs in fleet.weather_runs.items()
        if "speed" in runs.values
    }
    farms, intervals = map(np.arange, fleet.power.shape)
    speed = newest_of(gridded.values(), "speed", farms, fleet.ends, intervals[:, None])
    if speed is None:
        return np.full(fleet.power.shape, np.nan)
    return speed[..., 0]
