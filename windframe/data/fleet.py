"""The fleet: everything that a source knows about some wind farms."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from windframe.arrays import Array
from windframe.data.weather import WeatherRuns
from windframe.errors import UsageError


@dataclass(frozen=True, kw_only=True, eq=False)
class Fleet:
    """Measurements on a regular UTC grid of intervals, and weather forecasts.

    Series have the shape [farm, interval], with NaN where a value is missing. The grid may run on
    past the last measurement, to hold `known_ahead` and `availability`.
    """

    name: str
    farms: tuple[str, ...]
    start: pd.Timestamp
    """When the first interval starts."""
    step: pd.Timedelta
    power: Array
    """Mean power over each interval, in `unit`."""
    capacity: Array
    """For each farm, in `unit`. NaN asks for an estimate from the training rows."""
    unit: str = ""
    """Such as `kW` or `MW`. Empty where it is unknown, or power is a share of capacity."""
    context: tuple[str, ...] = ()
    """Those of `farms` that are not forecast, and serve as neighbours and for transfer."""
    measured: Mapping[str, Array] = field(default_factory=dict)
    """Weather that is known only once its interval has ended."""
    known_ahead: Mapping[str, Array] = field(default_factory=dict)
    """Weather forecasts without issue times, taken as known throughout the horizon."""
    runs: WeatherRuns | None = None
    availability: Array | None = None
    """Available capacity in `unit`, known ahead. NaN is full capacity. The last value holds on."""
    power_delay: pd.Timedelta = field(default_factory=lambda: pd.Timedelta(0))
    """From the end of an interval until its measurements arrive."""
    timezone: str | None = None
    """The farms' zone, where one was stated."""
    stamp: Literal["start", "end"] = "start"
    """Which end of an interval the source labels it with."""
    simulated: bool = False
    screen: bool = False
    """Whether to keep stuck meters, outages and curtailment out of training."""
    task: str = "auto"
    """The default task, where the fleet itself is passed to `backtest` or `fit`."""
    reading: Mapping[str, Any] = field(default_factory=dict)
    """`farm` keys, `source` among them, that read new data the same way. A model keeps them."""

    def __post_init__(self) -> None:
        if len(set(self.farms)) < len(self.farms) or not self.scored:
            raise UsageError("A fleet needs at least one farm to forecast, and distinct names.")
        if self.start.tzinfo is None:
            raise ValueError("A fleet's start needs a time zone.")
        shape = len(self.farms), self.power.shape[-1]
        for name, values in [
            ("power", self.power),
            *self.measured.items(),
            *self.known_ahead.items(),
        ]:
            if values.shape != shape:
                raise ValueError(f"'{name}' has the shape {values.shape}, not {shape}.")

    @property
    def scored(self) -> tuple[str, ...]:
        """The farms to forecast."""
        return tuple(farm for farm in self.farms if farm not in self.context)

    @property
    def is_scored(self) -> Array:
        """For each of `farms`, whether it is forecast."""
        return np.array([farm not in self.context for farm in self.farms])

    @property
    def zone(self) -> str:
        """The zone that local times are read and written in."""
        return self.timezone or "UTC"

    @property
    def ends(self) -> pd.DatetimeIndex:
        """When each interval ends, in UTC."""
        first = self.start.tz_convert("UTC") + self.step
        return pd.date_range(first, periods=self.power.shape[1], freq=self.step, unit="ns")

    def span(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """Give the start of the scored farms' first measured interval, and the end of the last."""
        measured = np.flatnonzero(~np.isnan(self.power[self.is_scored]).all(axis=0))
        if not len(measured):
            raise UsageError(f"{self.name} has no power values. Check which column is read.")
        ends = self.ends
        return ends[measured[0]] - self.step, ends[measured[-1]]

    def interval_at(self, times: pd.DatetimeIndex) -> Array:
        """Number the interval under way at each time. From an origin, that is lead 1."""
        return np.asarray((times - self.start) // self.step)

    def available(self) -> Array:
        """Give the available capacity in each [farm, interval], in `unit`."""
        full = np.broadcast_to(self.capacity[:, None], self.power.shape)
        return full if self.availability is None else np.fmin(self.availability, full)

    def intervals(self, first: int, stop: int) -> "Fleet":
        """Keep the intervals from `first` to before `stop`. Those beyond the grid are missing."""
        wanted = np.arange(first, stop)
        nearest = np.clip(wanted, 0, self.power.shape[1] - 1)

        def cut(values: Array) -> Array:
            return np.where(wanted == nearest, values[:, nearest], np.nan)

        return replace(
            self,
            start=self.start + first * self.step,
            power=cut(self.power),
            measured={name: cut(values) for name, values in self.measured.items()},
            known_ahead={name: cut(values) for name, values in self.known_ahead.items()},
            availability=None if self.availability is None else self.availability[:, nearest],
        )

    def reorder(self, farms: tuple[str, ...]) -> "Fleet":
        """Keep these farms in this order. One that the fleet lacks has only missing values."""
        rows = np.array([self.farms.index(farm) if farm in self.farms else -1 for farm in farms])

        def pick(values: Array) -> Array:
            picked = values[rows].astype(np.result_type(values.dtype, np.float32))
            picked[rows < 0] = np.nan
            return picked

        def pick_each(variables: Mapping[str, Array]) -> dict[str, Array]:
            return {name: pick(values) for name, values in variables.items()}

        return replace(
            self,
            farms=farms,
            context=tuple(farm for farm in self.context if farm in farms),
            power=pick(self.power),
            capacity=pick(self.capacity),
            measured=pick_each(self.measured),
            known_ahead=pick_each(self.known_ahead),
            runs=self.runs and replace(self.runs, values=pick_each(self.runs.values)),
            availability=None if self.availability is None else pick(self.availability),
        )

    def fingerprint(self) -> str:
        """Hash all that can change a forecast or its score."""
        facts = [self.farms, self.context, self.start.value, self.step.value, self.unit]
        facts += [self.power_delay.value, self.zone, self.stamp, self.screen]
        arrays = [self.power, self.capacity]
        if self.availability is not None:
            arrays.append(self.availability)
        if self.runs:
            facts.append(self.runs.delay.value)
            arrays += [axis.as_unit("ns").asi8 for axis in (self.runs.issued, self.runs.leads)]
        for variables in (self.measured, self.known_ahead, self.runs.values if self.runs else {}):
            facts.append(sorted(variables))
            arrays += [variables[name] for name in sorted(variables)]
        digest = hashlib.sha256(repr(facts).encode())
        for array in arrays:
            digest.update(array.tobytes())
        return digest.hexdigest()[:16]
