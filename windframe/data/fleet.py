"""The fleet: everything that a source knows about some wind farms."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array, last_known_position
from windframe.contract.errors import UsageError
from windframe.data import fingerprints
from windframe.data.caps import Caps
from windframe.data.clock import nanoseconds
from windframe.data.notices import lost_capacity
from windframe.data.weather import WeatherRuns

# These stand among the measurements, and arrive with them. No method sees them as variables.
POSSIBLE = "(possible)"
"""The power that the farm could have fed in, in its unit."""
SCALED = "(scaled)"
"""Above 0 where a sum of turbines is scaled up from those that reported."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Fleet:
    """The data of one farm or several: measured power, measured weather, and weather forecasts.

    Get one from `read_farm` or `load_farm`, and pass it as `farm` to `backtest` or `fit`. Only a
    plugin's source of data makes one itself.

    All measurements lie on one regular grid of intervals. Each series is an array with the axes
    [farm, interval], and NaN where a value is missing. The grid may run on past the last
    measurement, to hold `known_ahead` and `availability`.

    Examples:
        ```python
        fleet = windframe.load_farm("demo")
        power = pd.DataFrame(fleet.power.T, index=fleet.ends, columns=fleet.farms)
        ```
    """

    name: str
    """What runs and leaderboards call these data."""
    farms: tuple[str, ...]
    """The farms' names, in the order of every array's first axis."""
    start: pd.Timestamp
    """When the first interval starts."""
    step: pd.Timedelta
    """The length of an interval."""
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
    """Weather forecasts without issue times. Without `known_ahead_lead`, they are hindsight."""
    runs: WeatherRuns | None = None
    """Weather forecasts with their issue times."""
    availability: Array | None = None
    """Available capacity in `unit`. NaN is full capacity, and the last value holds on. It is known
    ahead, but for the farms in `availability_log`."""
    power_delay: pd.Timedelta = field(default_factory=lambda: pd.Timedelta(0))
    """From the end of an interval until its measurements arrive."""
    timezone: str | None = None
    """The farms' zone, where one was stated."""
    stamp: Literal["start", "end"] = "start"
    """Which end of an interval the source labels it with."""
    simulated: bool = False
    """Whether the data are made up. Runs on them then say so."""
    screen: bool = False
    """Whether to keep stuck meters, outages and curtailment out of training."""
    task: str = "auto"
    """The default task, where the fleet itself is passed to `backtest` or `fit`."""
    reading: Mapping[str, Any] = field(default_factory=dict)
    """`farm` keys, `source` among them, that read new data the same way. A model keeps them."""
    locations: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Farms' latitude and longitude, in degrees."""
    providers: Mapping[str, WeatherRuns] = field(default_factory=dict)
    """Several providers' weather by name, the best first. `runs` is then the first's."""
    forecasts: Mapping[str, WeatherRuns] = field(default_factory=dict)
    """Others' forecasts by name, each with the variable `power`, in `unit`."""
    known_ahead_instant: bool = False
    """Whether `known_ahead` holds the weather at each stamp, and not the interval's mean."""
    measured_availability: Array | None = None
    """Available capacity in `unit`, known with the power. The last holds where there is no plan."""
    notices: pd.DataFrame | None = None
    """Outages with the times at which they became known. `NOTICE_COLUMNS` describes the table."""
    curtailed: Array | None = None
    """True where a reading is known to have been held down, so that it must not train."""
    ceilings: Mapping[str, float] = field(default_factory=dict)
    """The most that some farms may ever feed in, in `unit`. Readings there are as sound as any."""
    known_ahead_lead: pd.Timedelta | None = None
    """How long before its time each value of `known_ahead` was known, where that is stated."""
    availability_log: Mapping[str, Caps] = field(default_factory=dict)
    """By farm, the rows behind `availability`, with the times at which they became known."""
    zone_guessed: bool = False
    """Whether the readings' times were taken as UTC, since nothing stated their zone."""
    weather_height_m: float | None = None
    """The height of the forecast variable `speed`, where it is known."""
    dated_capacity: Mapping[str, Sequence[tuple[int, float]]] = field(default_factory=dict)
    """For farms whose size has changed: each time, in nanoseconds since 1970, with the capacity
    from then on. The first holds before its time too, and `capacity` is the largest."""
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Each farm's metres to the east and to the north, of any one point."""
    target: Literal["power", "speed"] = "power"
    """What `power` holds. `task.target=speed` puts the measured wind there, in m/s."""
    new_until: pd.Timestamp | None = None
    """For a farm that has no readings yet, the time that its data reach."""
    other_farms: tuple[str, ...] = ()
    """In one pool of a larger fleet, the farms of the other pools. Inputs may name them."""

    def __post_init__(self) -> None:
        if len(set(self.farms)) < len(self.farms) or not self.scored:
            raise UsageError("A fleet needs at least one farm to forecast, and distinct names.")
        if self.providers:
            object.__setattr__(self, "runs", next(iter(self.providers.values())))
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
    def weather_runs(self) -> Mapping[str, WeatherRuns]:
        """Each provider's runs. Where there is only `runs`, its name is empty."""
        return self.providers or ({"": self.runs} if self.runs else {})

    @property
    def zone(self) -> str:
        """The zone that local times are read and written in."""
        return self.timezone or "UTC"

    @property
    def ends(self) -> pd.DatetimeIndex:
        """When each interval ends, in UTC."""
        first = self.start.tz_convert("UTC") + self.step
        return pd.date_range(first, periods=self.power.shape[1], freq=self.step, unit="ns")

    @property
    def is_new(self) -> bool:
        """Whether it has no readings yet, and is not expected to."""
        return self.new_until is not None and bool(np.isnan(self.power[self.is_scored]).all())

    def farms_where(self, marked: Array) -> tuple[str, ...]:
        """Name the farms that a mask over `farms` marks."""
        return tuple(farm for farm, is_marked in zip(self.farms, marked, strict=True) if is_marked)

    def with_weather_runs(self, by_provider: Mapping[str, WeatherRuns]) -> "Fleet":
        """Give the fleet with other runs, named as in `weather_runs`."""
        named = {name: runs for name, runs in by_provider.items() if name}
        return replace(self, runs=by_provider.get(""), providers=named)

    def span(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """Give the start of the scored farms' first measured interval, and the end of the last."""
        is_blank = np.isnan(self.power[self.is_scored]).all(axis=0)
        measured = np.flatnonzero(~is_blank)
        if not len(measured) and self.new_until is not None:
            return self.new_until, self.new_until
        if not len(measured):
            raise UsageError(f"{self.name} has no power values. Check which column is read.")
        ends = self.ends
        return ends[measured[0]] - self.step, ends[measured[-1]]

    def interval_at(self, times: pd.DatetimeIndex) -> Array:
        """Number the interval under way at each time. From an origin, that is lead 1."""
        return (nanoseconds(pd.DatetimeIndex(times)) - self.start.value) // self.step.value

    def installed(self) -> Array:
        """Give the installed capacity in each [farm, interval], in `unit`."""
        if not self.dated_capacity:
            return np.broadcast_to(self.capacity[:, None], self.power.shape)
        return self.installed_at(*np.indices(self.power.shape))

    def installed_at(self, farm: Array, interval: Array) -> Array:
        """Give the installed capacity, in `unit`, for pairs of a farm and an interval.

        `farm` holds positions in `farms`. `interval` holds positions on the grid, or beyond it.
        """
        installed = self.capacity[farm].astype(float)
        for place, name in enumerate(self.farms):
            if name in self.dated_capacity:
                times_ns, sizes = zip(*self.dated_capacity[name], strict=True)
                starts_ns = self.start.value + interval[farm == place] * self.step.value
                latest = np.searchsorted(times_ns[1:], starts_ns, "right")
                installed[farm == place] = np.fmin(np.array(sizes)[latest], self.capacity[place])
        return installed

    def available(self) -> Array:
        """Give the available capacity in each [farm, interval], in `unit`, as known at its end."""
        full = available = self.installed()
        for limit in (self.availability, self.measured_availability):
            available = available if limit is None else np.fmin(limit, available)
        if self.notices is None:
            return available
        farm, interval = np.indices(full.shape).reshape(2, -1)
        left = self._left_by_notices(farm, self.ends[interval], interval)
        return np.minimum(available, left.reshape(full.shape))

    def allowed(self) -> Array:
        """Give the share of its capacity that a farm may make in each [farm, interval]."""
        ceilings = np.array([self.ceilings.get(farm, np.inf) for farm in self.farms])
        return np.minimum(self.available(), ceilings[:, None]) / self.capacity[:, None]

    def available_from(self, farm: Array, origins: pd.DatetimeIndex, interval: Array) -> Array:
        """Give the capacity that each origin expects of a farm in an interval, in `unit`.

        The three arguments have one entry for each question. `farm` is a place in `farms`.
        """
        last = self.power.shape[1] - 1
        planned = np.full(len(farm), np.nan)
        if self.availability is not None:
            planned = self.availability[farm, np.clip(interval, 0, last)]
        for place, name in enumerate(self.farms):
            if name in self.availability_log:
                of_farm = farm == place
                starts = self.start + pd.to_timedelta(interval[of_farm] * self.step.value)
                log = self.availability_log[name]
                planned[of_farm] = log.expected(
                    origins[of_farm], starts, self.step, self.capacity[place]
                )
        measured = self.measured_availability
        if measured is not None:  # where nothing is planned, the last measurement holds
            arrived = self.interval_at(origins - self.power_delay) - 1
            latest = self._last_measured[farm, np.clip(arrived, 0, last)]
            holds = np.isnan(planned) & (arrived >= 0) & (latest >= 0)
            planned = np.where(holds, measured[farm, latest], planned)
        available = np.fmin(planned, self.installed_at(farm, interval))
        if self.notices is None:
            return available
        return np.minimum(available, self._left_by_notices(farm, origins, interval))

    @cached_property
    def _last_measured(self) -> Array:
        """A step that adapts asks at every origin, which must not cost the whole history."""
        assert self.measured_availability is not None
        return last_known_position(self.measured_availability)

    def _left_by_notices(self, farm: Array, known: pd.DatetimeIndex, interval: Array) -> Array:
        cells = farm, nanoseconds(known), self.start.value + interval * self.step.value
        of_parts, of_whole = lost_capacity(self.notices, self.farms, cells, self.step)
        left = np.minimum(
            self.installed_at(farm, interval) - of_parts, self.capacity[farm] - of_whole
        )
        return np.maximum(left, 0)

    def intervals(self, first: int, stop: int) -> "Fleet":
        """Keep the intervals from `first` to before `stop`. Those beyond the grid are missing."""
        wanted = np.arange(first, stop)
        nearest = np.clip(wanted, 0, self.power.shape[1] - 1)

        def cut(values: Array) -> Array:
            return np.where(wanted == nearest, values[:, nearest], np.nan)

        return replace(
            self,
            start=self.start + first * self.step,
            availability=None if self.availability is None else self.availability[:, nearest],
            **self._each_series(cut),
        )

    def reorder(self, farms: tuple[str, ...]) -> "Fleet":
        """Keep these farms in this order. One that the fleet lacks has only missing values."""
        places = {farm: place for place, farm in enumerate(self.farms)}
        rows = np.array([places.get(farm, -1) for farm in farms])

        def pick(values: Array) -> Array:
            picked = values[rows].astype(np.result_type(values.dtype, np.float32))
            picked[rows < 0] = np.nan
            return picked

        def pick_runs(runs: WeatherRuns) -> WeatherRuns:
            return replace(
                runs, values={name: pick(series) for name, series in runs.values.items()}
            )

        return replace(
            self,
            farms=farms,
            context=tuple(farm for farm in self.context if farm in farms),
            capacity=pick(self.capacity),
            availability=None if self.availability is None else pick(self.availability),
            runs=None if self.providers or not self.runs else pick_runs(self.runs),
            providers={name: pick_runs(runs) for name, runs in self.providers.items()},
            forecasts={name: pick_runs(runs) for name, runs in self.forecasts.items()},
            **self._each_series(pick),
        )

    def _each_series(self, change: Callable[[Array], Array]) -> dict[str, Any]:
        available = self.measured_availability
        curtailed = self.curtailed
        return {
            "power": change(self.power),
            "measured": {name: change(values) for name, values in self.measured.items()},
            "known_ahead": {name: change(values) for name, values in self.known_ahead.items()},
            "measured_availability": None if available is None else change(available),
            "curtailed": None if curtailed is None else change(curtailed) > 0,
        }

    def fingerprint(self) -> str:
        """Hash all that can change a forecast or its score."""
        return fingerprints.of_all_fields(self)

    def data_fingerprint(self) -> str:
        """Hash the values alone. Runs of one task that share it can share a board."""
        return fingerprints.of_values(self)
