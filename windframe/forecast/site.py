"""What a postprocessor may know of the farms, beside their forecasts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.data.batches import Batches
from windframe.data.fleet import Fleet
from windframe.data.record import Record
from windframe.data.windows import Windows
from windframe.pipeline.persistence import persistence_steps


@dataclass(frozen=True)
class Site:
    """The farms that are forecast. Its methods take any rows with `farm`, `origin` and `time`."""

    farms: tuple[str, ...]
    unit: str
    step: pd.Timedelta
    zone: str
    stamp: Literal["start", "end"]
    """Which end of its interval a row's `time` marks."""
    levels: tuple[float, ...]
    """The quantiles that the postprocessors' tables have."""
    _fleet: Fleet
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The sums that postprocessors add as further farms, each with its farms."""
    _ages: pd.Series | None = None
    in_operation: bool = False
    """True in `predict` and in live operation, where whatever a file holds is known."""
    _overtime: pd.Timedelta = field(default_factory=lambda: pd.Timedelta(0))
    """How long after its origin a forecast that is due now is being made."""
    _batches: Batches | None = None

    @classmethod
    def of(cls, fleet: Fleet, levels: tuple[float, ...]) -> "Site":
        """Take a fleet that is on the task's step, with its capacity settled."""
        no_readings = replace(
            fleet,
            power=np.broadcast_to(np.nan, fleet.power.shape),
            measured={},
            known_ahead={},
            runs=None,
            providers={},
            forecasts={},
        )
        clock = fleet.step, fleet.zone, fleet.stamp
        return cls(fleet.scored, fleet.unit, *clock, levels, no_readings)

    @property
    def capacity(self) -> dict[str, float]:
        """The capacity of each farm and group, in `unit`."""
        of_farms = dict(zip(self._fleet.farms, self._fleet.capacity.tolist(), strict=True))
        capacity = {farm: of_farms[farm] for farm in self.farms}
        for name, farms in self.groups.items():
            capacity[name] = sum(of_farms[farm] for farm in farms)
        return capacity

    @property
    def other_farms(self) -> tuple[str, ...]:
        """The farms of the other pools, where these farms are one pool of a larger fleet."""
        return self._fleet.other_farms

    def starts(self, rows: pd.DataFrame) -> pd.DatetimeIndex:
        """Give when each row's interval starts."""
        times = pd.DatetimeIndex(rows["time"])
        return times - self.step if self.stamp == "end" else times

    def published_by(self, rows: pd.DataFrame) -> pd.DatetimeIndex:
        """Give the time by which an outage or a limit must be published, to count for each row."""
        return pd.DatetimeIndex(rows["origin"]) + self._overtime

    def installed(self, rows: pd.DataFrame) -> Array:
        """Give the capacity with every turbine running, in `unit`."""
        row, farm = self._farms_of(rows)
        each = self._fleet.capacity[farm]
        if self._fleet.dated_capacity:
            each = self._fleet.installed_at(farm, self._intervals(rows)[row])
        return np.bincount(row, each, len(rows))

    def available(self, rows: pd.DataFrame) -> Array:
        """Give the capacity that was expected at each row's origin, in `unit`."""
        if not self.has_outages:
            return self.installed(rows)
        row, farm = self._farms_of(rows)
        fleet = self._fleet
        origins = self.published_by(rows)
        intervals = self._intervals(rows)
        each = fleet.available_from(farm, origins[row], intervals[row])
        return np.bincount(row, each, len(rows))

    def shares(self, rows: pd.DataFrame, column: str) -> Array:
        """Give a column as a share of the available capacity. NaN where none is available."""
        available = self.available(rows)
        available = np.where(available > 0, available, np.nan)
        shares = rows[column].to_numpy(float) / available
        return shares.astype(np.float32)

    def reading_age(self, rows: pd.DataFrame) -> Array:
        """Give how many steps overdue the farm's newest reading was at each row's origin.

        It is infinite where the method saw none, and NaN for sums.
        """
        assert self._ages is not None
        origins = pd.DatetimeIndex(rows["origin"]).tz_convert("UTC")
        return self._ages.reindex(pd.MultiIndex.from_arrays([rows["farm"], origins])).to_numpy()

    def from_windows(self, rows: pd.DataFrame, read: Callable[[Windows], Array]) -> Array:
        """Give each row its value in a [farm, origin, lead] array that is read from the windows.

        So a step can see the weather that each origin knew, from a day before it on.
        It is NaN for sums.
        """
        assert self._batches is not None
        windows = self._batches.whole
        farm = pd.Index(windows.farms).get_indexer(rows["farm"])
        origin = windows.origins.get_indexer(pd.DatetimeIndex(rows["origin"]).tz_convert("UTC"))
        lead = pd.Index(windows.leads).get_indexer(rows["lead"])
        history = max(windows.history, persistence_steps(self.step))

        def of_batch(batch: Windows) -> Array:
            return read(replace(batch.without_targets(), history=history))

        values = self._batches.joined(of_batch)[farm, origin, lead]
        return np.where((farm < 0) | (origin < 0) | (lead < 0), np.nan, values)

    @property
    def has_outages(self) -> bool:
        """Whether less than the whole capacity may be available."""
        fleet = self._fleet
        return not (fleet.availability is fleet.measured_availability is fleet.notices is None)

    def _seeing(self, batches: Batches) -> "Site":
        """Give the site with the age of each origin's newest readings."""
        ages = batches.joined(_overdue_steps)
        index = pd.MultiIndex.from_product([batches.whole.farms, batches.whole.origins])
        return replace(self, _ages=pd.Series(ages.ravel(), index), _batches=batches)

    def _intervals(self, rows: pd.DataFrame) -> Array:
        return self._fleet.interval_at(self.starts(rows))

    def _farms_of(self, rows: pd.DataFrame) -> tuple[Array, Array]:
        """Pair each row's position with its farm's place in the fleet. A sum has several."""
        codes, names = pd.factorize(rows["farm"])
        # The farms of each distinct name, in one flat list.
        members = []
        counts = np.zeros(len(names), int)
        for code, name in enumerate(names):
            farms = self.groups.get(name, [name])
            members += [self._fleet.farms.index(farm) for farm in farms]
            counts[code] = len(farms)
        first_member = np.cumsum(counts) - counts

        pairs_by_row = counts[codes]
        row = np.repeat(np.arange(len(rows)), pairs_by_row)
        first_pair = np.cumsum(pairs_by_row) - pairs_by_row
        number_in_row = np.arange(len(row)) - first_pair[row]
        return row, np.array(members, int)[first_member[codes[row]] + number_in_row]

    def _power(self, record: Record, origin: pd.Timestamp, rows: pd.DataFrame) -> Array:
        """Give the power at each row, in `unit`. It is NaN unless it has arrived by `origin`."""
        row, farm = self._farms_of(rows)
        starts = self.starts(rows)[row]
        in_record = record.last_ended(starts + self.step)
        in_fleet = self._fleet.interval_at(starts)
        shares = record.measured["power"]
        last_arrived = record.last_arrived(pd.DatetimeIndex([origin]))[0]
        last = min(last_arrived, shares.shape[1] - 1)
        known = (in_record >= 0) & (in_record <= last) & (in_fleet >= 0)
        power = np.full(len(row), np.nan)
        available = self._available_in_the_end[farm[known], in_fleet[known]]
        power[known] = shares[farm[known], in_record[known]] * available
        return np.bincount(row, power, len(rows))

    @cached_property
    def _available_in_the_end(self) -> Array:
        return self._fleet.available()


def _overdue_steps(windows: Windows) -> Array:
    """Give how late the newest reading of each [farm, origin] is, beyond the usual delay."""
    record = windows._record
    usual_delay_steps = record.last_ended(windows.origins) - record.last_arrived(windows.origins)
    _, age_steps = windows.latest()
    return np.asarray(np.nan_to_num(age_steps - usual_delay_steps, nan=np.inf))
