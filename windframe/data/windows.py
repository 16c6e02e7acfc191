"""Windows: what is known at each of many origins. They are all that a plugin sees of the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windframe.contract.arrays import Array, last_known_position
from windframe.contract.errors import UsageError, unknown_name
from windframe.data.clock import DAY, HOUR, wall_clock
from windframe.data.gridded_runs import newest_of
from windframe.data.neighbours import most_alike
from windframe.data.origin_pasts import OriginPasts
from windframe.data.record import Record


@dataclass(frozen=True, eq=False)
class Windows:
    """What was known at each of many origins. This is all that a method sees of the data.

    An *origin* is the time at which a forecast is made. It knows the measurements that have
    arrived, and the weather forecasts that have been published.

    An *offset* counts steps from the origin. 0 is the interval that has just ended, and -1 is the
    one before. 1 is the first to forecast. The *leads* are the offsets to forecast.

    Arrays are float32 with the axes [farm, origin, …], and NaN where a value is unknown. Power is
    a share of capacity, wind speed is in m/s, and direction is in degrees.

    A later origin knows an earlier one's future. So never shift, fill or average along the axis of
    origins when you forecast.

    Examples:
        ```python
        recent = windows.past("power", 6)  # [farm, origin, 6], oldest first
        wind = windows.weather("speed")  # [farm, origin, lead]
        table = windows.table({"wind": wind, "last power": recent[..., -1:]})
        ```
    """

    farms: tuple[str, ...]
    """The farms to forecast. `select` reaches the others in `fleet`."""
    origins: pd.DatetimeIndex
    """The times at which the forecasts are made."""
    leads: Array
    """The offsets to forecast. Training windows may have fewer than later ones."""
    wanted: Array
    """[origin, lead]: false where that origin's horizon leaves the lead out."""
    history: int
    """How many past steps the forecaster declared, and so may read."""
    causal: bool
    """False where the task trains on hours after its origins too."""
    _record: Record
    _targets: Array | None = None
    _withheld: Array | None = None
    """[origin, 2]: whether it sees only its newest run, and how many last steps it lacks."""
    _own_past: Mapping[str, OriginPasts] = field(default_factory=dict)
    """The variables that `with_past` has added."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape of a forecast: [farm, origin, lead]."""
        return len(self.farms), len(self.origins), len(self.leads)

    @property
    def fleet(self) -> tuple[str, ...]:
        """All farms, context included."""
        return self._record.farms

    @property
    def step(self) -> pd.Timedelta:
        """The length of an interval."""
        return self._record.step

    @property
    def measured_variables(self) -> tuple[str, ...]:
        """The names that `past` and `latest` accept. `power` is always one."""
        return tuple(sorted({*self._record.measured, *self._own_past}))

    @property
    def weather_variables(self) -> tuple[str, ...]:
        """The names that `weather` and `runs` accept."""
        of_runs = (name for runs in self._record.weather.values() for name in runs.values)
        return tuple(sorted({*self._record.known_ahead, *of_runs}))

    @property
    def target(self) -> str:
        """What the targets are: `power`, `speed` as a share of 40 m/s, or `other`."""
        return self._record.target

    @property
    def positions(self) -> Array:
        """Each farm's metres to the east and the north, as [farm, 2]. NaN where unknown."""
        return self._record.positions_m[self._rows]

    @property
    def weather_height_m(self) -> float | None:
        """The height of the weather variable `speed`, where it is known."""
        return self._record.weather_height_m

    @property
    def weather_providers(self) -> tuple[str, ...]:
        """The names of the weather providers, the best first. Empty where the only one has none."""
        return tuple(filter(None, self._record.weather))

    @property
    def power_providers(self) -> tuple[str, ...]:
        """The names of those whose own forecasts of power are known."""
        return tuple(self._record.forecasts)

    @cached_property
    def index(self) -> pd.MultiIndex:
        """The farm, origin and lead of each row of a `table`."""
        levels = [list(self.farms), self.origins, self.leads]
        codes = np.indices(self.shape, np.int32).reshape(3, -1)
        return pd.MultiIndex(
            levels, codes, names=["farm", "origin", "lead"], verify_integrity=False
        )

    @property
    def targets(self) -> Array:
        """The power that followed, as a share of capacity, for each [farm, origin, lead].

        Only training windows have it. It is NaN where a reading is missing or must not train.
        """
        if self._targets is None:
            raise UsageError("Only training windows have targets. Read them in fit, not later.")
        return np.asarray(self._targets[self._rows])

    def past(self, variable: str, steps: int | ArrayLike) -> Array:
        """Give the measurements up to each origin.

        Args:
            variable: One of `measured_variables`, such as `"power"`.
            steps: How many of the last steps, or a list of offsets such as `[0, -23]`. They must
                lie within `history`.

        Returns:
            The values as [farm, origin, step]. A number of steps comes oldest first.
        """
        offsets = steps
        if isinstance(steps, int | np.integer):
            offsets = np.arange(1 - steps, 1)
        intervals = self._intervals(offsets)
        if variable in self._own_past:
            from_origin = intervals - self._positions[:, None]
            has_arrived = intervals <= self._last_arrived[:, None]
            return self._own_past[variable].at(self.farms, from_origin, has_arrived)
        return self._series(self._measured(variable), intervals, self._last_arrived)

    def sampled_offsets(self, steps: int, count: int) -> Array:
        """Give about `count` offsets, spread evenly over the last `steps`, newest first."""
        stride = 1 + steps // count
        while np.gcd(stride, max(DAY // self.step, 1)) > 1:  # so that every time of day is met
            stride += 1
        return -np.arange(0, steps, stride)

    def latest(self, variable: str = "power", within: int | None = None) -> tuple[Array, Array]:
        """Give the last measurement that each origin knows, however many are missing after it.

        Args:
            variable: One of `measured_variables`.
            within: How many of the last steps to look through. The default is all of `history`.

        Returns:
            The value and its age in steps, each as [farm, origin]. Both are NaN if none is known.
        """
        if variable in self._own_past:
            return self._latest_of_own_past(variable, within)
        series = self._measured(variable)[self._rows]
        if not series.shape[1]:
            unknown = np.full(self.shape[:2], np.nan, np.float32)
            return unknown, unknown.copy()
        arrived = self._last_arrived
        due = self._record.last_arrived(self.origins)
        within_series = np.clip(arrived, 0, series.shape[1] - 1)
        newest = last_known_position(series)[:, within_series]
        reach = self.history if within is None else min(within, self.history)
        is_recent = (newest >= 0) & (newest <= arrived) & (due - newest < reach)
        values = np.take_along_axis(series, newest, axis=1)
        age_steps = (self._positions - newest).astype(np.float32)
        missing = np.float32(np.nan)
        return np.where(is_recent, values, missing), np.where(is_recent, age_steps, missing)

    def weather(self, variable: str, offsets: ArrayLike | None = None) -> Array:
        """Give the newest weather forecast that each origin knows.

        Args:
            variable: One of `weather_variables`, such as `"speed"`.
            offsets: The steps that the forecast is for. The default is the leads.

        Returns:
            The values as [farm, origin, offset].
        """
        intervals = self._intervals(offsets)
        providers = self._record.weather.values()
        values = newest_of(
            providers, variable, self._rows, self.origins, intervals, self._only_newest
        )
        if values is not None:
            return values
        if variable not in self._record.known_ahead:
            raise _lacking("weather", variable, self.weather_variables)
        last_known = self._last_targets
        if (lead := self._record.known_ahead_lead) is not None:
            last_known = np.minimum(last_known, self._record.last_ended(self.origins + lead))
        return self._series(self._record.known_ahead[variable], intervals, last_known)

    def runs(self, variable: str, offsets: ArrayLike | None, count: int) -> tuple[Array, Array]:
        """Give several weather runs for each step, and not only the newest.

        Args:
            variable: One of `weather_variables`.
            offsets: The steps that the forecasts are for. None stands for the leads.
            count: How many runs to give. They come newest first, with NaN where there are fewer.

        Returns:
            The values as [farm, origin, offset, run], and the hours from each run's issue to the
            offset as [origin, offset, run]. A forecast without issue times is one run, whose
            hours are NaN.
        """
        intervals = self._intervals(offsets)
        providers = [runs for runs in self._record.weather.values() if variable in runs.values]
        values = np.full((len(self.farms), *intervals.shape, count), np.nan, np.float32)
        hours = np.full((*intervals.shape, count), np.nan, np.float32)
        if not providers:
            values[..., 0] = self.weather(variable, offsets)
            return values, hours
        for runs in providers:  # each answers where no run of those before it does
            unanswered = np.isnan(hours[..., 0])
            for rank in range(count):
                run, place = runs.locate(self.origins, intervals, rank, self._only_newest)
                answers = unanswered & (run >= 0)
                gathered = runs.gather(variable, self._rows, run, place)
                np.copyto(values[..., rank], gathered, where=answers)
                ahead = place[answers] * (self.step / HOUR)
                hours[answers, rank] = runs.first_lead_hours[run[answers]] + ahead
        return values, hours

    def provider(self, name: str) -> "Windows":
        """Give the windows with one provider's forecasts as their only weather.

        One of `power_providers` has the variable `power`, as a share of capacity. A provider that
        these data lack has no variables.
        """
        record = self._record
        weather = {name: record.weather[name]} if name in record.weather else {}
        if runs := record.forecasts.get(name):
            capacity = record.capacity.astype(np.float32)
            shares = runs.values["power"] / capacity[:, None, None]
            weather = {name: replace(runs, values={"power": shares})}
        return replace(self, _record=replace(record, weather=weather, known_ahead={}))

    def ends(self, offsets: ArrayLike | None = None) -> Array:
        """Give when each [origin, offset] interval ends, as datetime64 in UTC."""
        start = self._record.start.as_unit("ns").to_datetime64()
        steps_from_start = self._intervals(offsets) + 1
        return np.asarray(start + steps_from_start * self.step.to_timedelta64())

    def calendar(self, offsets: ArrayLike | None = None) -> tuple[Array, Array]:
        """Give the local hour (0–24) and day of the year at the end of each [origin, offset]."""
        ends = self.ends(offsets)
        local = wall_clock(pd.DatetimeIndex(ends.ravel(), tz="UTC"), self._record.zone)
        hour = local.hour + local.minute / 60
        day = local.day_of_year
        return (
            hour.to_numpy(np.float32).reshape(ends.shape),
            day.to_numpy(np.float32).reshape(ends.shape),
        )

    def table(
        self, columns: Mapping[str, ArrayLike], roles: Mapping[str, str] | None = None
    ) -> pd.DataFrame:
        """Lay out features as a table, with one row for each farm, origin and lead.

        Args:
            columns: The features by name. Each must broadcast to [farm, origin, lead], so give
                one with the axes [farm, origin] as `values[..., None]`.
            roles: Tells later stages which column plays which part, such as
                `{"power_proxy": "curve"}`. They find it in the table's `attrs["roles"]`.

        Returns:
            A float32 table, indexed by farm, origin and lead.
        """
        values = np.empty((len(columns), *self.shape), np.float32)
        for slot, column in zip(values, columns.values(), strict=True):
            slot[...] = column
        rows = values.reshape(len(columns), len(self.index)).T
        table = pd.DataFrame(rows, index=self.index, columns=list(columns), copy=False)
        table.attrs = {"step": self.step, "roles": dict(roles or {})}
        return table

    def select(self, farms: Sequence[str]) -> "Windows":
        """Look at other farms of the fleet, from the same origins."""
        if unknown := set(farms).difference(self.fleet):
            raise unknown_name("farm", min(unknown, key=str), self.fleet)
        return replace(self, farms=tuple(farms))

    def neighbours(self, count: int = 10) -> dict[str, list[str]]:
        """For each of `farms`, rank up to ten others by how closely their targets follow it."""
        targets = self.select(self.fleet).targets.reshape(len(self.fleet), -1)
        nearest = most_alike(targets, count)
        names = np.array(self.fleet, object)
        return {names[row]: names[nearest[row]].tolist() for row in self._rows}

    def take(self, origins: Array | slice) -> "Windows":
        """Keep some origins, picked by position or by a mask."""
        targets = None if self._targets is None else self._targets[:, origins]
        withheld = None if self._withheld is None else self._withheld[origins]
        kept = {"origins": self.origins[origins], "wanted": self.wanted[origins]}
        own_past = {variable: pasts.take(origins) for variable, pasts in self._own_past.items()}
        return replace(self, **kept, _targets=targets, _withheld=withheld, _own_past=own_past)

    def with_past(self, variables: Mapping[str, Array]) -> "Windows":
        """Add measured variables, or replace them, with values that each origin has for itself.

        Each is [farm, origin, step] for the last steps, oldest first. Earlier steps and the
        fleet's other farms have none.
        """
        own_past = dict(self._own_past)
        for variable, values in variables.items():
            own_past[variable] = OriginPasts(dict(zip(self.farms, values, strict=True)))
        return replace(self, _own_past=own_past)

    def with_targets(self, targets: Array) -> "Windows":
        """Train on other targets, as [farm, origin, lead]. The fleet's other farms get none.

        `target` is then `other`, so that nothing takes them for the power that physics knows.
        """
        everywhere = np.full((len(self.fleet), *self.shape[1:]), np.nan, np.float32)
        everywhere[self._rows] = targets
        return replace(self, _targets=everywhere, _record=replace(self._record, target="other"))

    def whole_series(self, offsets: ArrayLike) -> tuple[Array, Array]:
        """Give all power as [farm, interval], and the place in it of each [origin, offset].

        That includes the future, so it takes `Needs(future=True)`.
        """
        if self._record.whole_series is None:
            raise UsageError("Only a backtest with Needs(future=True) has the whole series.")
        return self._record.whole_series[self._rows], self._intervals(offsets)

    def withhold(self, older_runs: ArrayLike = False, recent_steps: ArrayLike = 0) -> "Windows":
        """Hide inputs that operators often lack, so that a method can train for that.

        Each argument has one value for each origin, or one for all. `older_runs` leaves only each
        provider's newest run, and `recent_steps` hides that many of the newest measurements.
        """
        withheld = np.zeros((len(self.origins), 2), int)
        withheld[:, 0] = older_runs
        withheld[:, 1] = recent_steps
        before = 0 if self._withheld is None else self._withheld
        return replace(self, _withheld=np.maximum(withheld, before))

    def keep_targets(self, keep: Array) -> "Windows":
        """Let only the marked [farm, origin, lead] train, and drop origins that are left with none.

        The fleet's other farms keep their targets at the origins and leads that any of these keep.
        """
        assert self._targets is not None
        keep = np.broadcast_to(keep, self.shape)
        everywhere = np.repeat(keep.any(axis=0, keepdims=True), len(self.fleet), axis=0)
        everywhere[self._rows] = keep
        masked = np.where(everywhere, self._targets, np.float32(np.nan))
        return replace(self, _targets=masked).take(np.asarray(keep.any(axis=(0, 2))))

    def without_weather(self) -> "Windows":
        """Give the windows as if there were no weather forecasts."""
        return replace(self, _record=replace(self._record, weather={}, known_ahead={}))

    def without_provider(self, name: str) -> "Windows":
        """Give the windows as if one provider, of weather or of power, had sent nothing."""
        record = self._record
        weather = {other: runs for other, runs in record.weather.items() if other != name}
        forecasts = {other: runs for other, runs in record.forecasts.items() if other != name}
        return replace(self, _record=replace(record, weather=weather, forecasts=forecasts))

    def with_providers_first(self, names: Sequence[str]) -> "Windows":
        """Give the windows with those weather providers, where they have them, as the best."""
        weather = self._record.weather
        first = {name: weather[name] for name in names if name in weather}
        return replace(self, _record=replace(self._record, weather={**first, **weather}))

    def without_targets(self) -> "Windows":
        """Give the windows as a forecast gets them."""
        return replace(self, _targets=None)

    @property
    def _rows(self) -> Array:
        return np.array([self.fleet.index(farm) for farm in self.farms])

    @property
    def _positions(self) -> Array:
        return self._record.last_ended(self.origins)

    @property
    def _last_targets(self) -> Array:
        return self._positions + (self.wanted * self.leads).max(axis=1)

    def _alone(self, origin: int) -> "Windows":
        """Keep one origin, by position, and nothing that only a later origin knows."""
        one = self.take(slice(origin, origin + 1))
        reach = int(one._last_targets[0]) + 1
        return replace(one, _record=self._record.until(one.origins[0], reach))

    @property
    def _last_arrived(self) -> Array:
        unseen = 0 if self._withheld is None else self._withheld[:, 1]
        return self._record.last_arrived(self.origins) - unseen

    @property
    def _only_newest(self) -> Array | bool:
        return False if self._withheld is None else self._withheld[:, :1] > 0

    def _latest_of_own_past(self, variable: str, within: int | None) -> tuple[Array, Array]:
        """Such a variable was made from the power, so its newest value is as old as the power's."""
        as_measured = replace(self, _own_past={})
        _, age_steps = as_measured.latest("power", within)
        is_known = ~np.isnan(age_steps)
        steps_back = np.where(is_known, age_steps, 0).astype(int)
        places = np.maximum(self.history - 1 - steps_back, 0)
        past = self.past(variable, self.history)
        values = np.take_along_axis(past, places[..., None], axis=-1)[..., 0]
        return np.where(is_known, values, np.float32(np.nan)), age_steps

    def _measured(self, variable: str) -> Array:
        if variable not in self._record.measured:
            raise _lacking("measured", variable, self.measured_variables)
        return self._record.measured[variable]

    def _intervals(self, offsets: ArrayLike | None) -> Array:
        steps = self.leads if offsets is None else np.asarray(offsets, dtype=int)
        if len(steps) and (needed := 1 - steps.min()) > self.history:
            raise UsageError(
                f"A component reads {needed} past steps, but {self.history} were declared. "
                f"Return Needs(history={needed}) from its needs method."
            )
        return np.asarray(self._positions[:, None] + steps)

    def _series(self, series: Array, intervals: Array, last_known: Array) -> Array:
        in_series = (intervals >= 0) & (intervals < series.shape[1])
        known = in_series & (intervals <= last_known[:, None])
        # What is not known is read from one more interval at the end, which is blank.
        padded = np.pad(series[self._rows], ((0, 0), (0, 1)), constant_values=np.nan)
        return padded.take(np.where(known, intervals, -1), axis=1)


def _lacking(kind: str, variable: str, known: Sequence[str]) -> UsageError:
    return UsageError(
        f"The method reads the {kind} variable '{variable}', and these data have "
        f"{'only ' + ', '.join(known) if known else 'none'}. Give a model every variable that it "
        "trained on, or fit it again on data without that one."
    )
