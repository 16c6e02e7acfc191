"""Judge one provider's weather runs, each as it arrived, and say what each origin should doubt."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windframe import Array, Doubt, Inputs, format_duration, known_mean, last_known_position
from windframe.sources import WeatherRuns, resample
from windframe_checks.runs import BLANK, REPEATED, UsualRuns, flat_faults, reach_hours
from windframe_checks.series import spells_of
from windframe_checks.wind_units import Output, other_units

_OTHER_UNIT = "in another unit, such as km/h or knots"
_HOUR = pd.Timedelta(hours=1)
_DAY = pd.Timedelta(days=1)
_NAMED_FARMS = 5
_LEAST_GAP = 40  # short training sees little of the year, so only a gap as wide as °C to K counts


@dataclass(frozen=True)
class Provider:
    """A provider's runs, with what they are judged by."""

    name: str
    runs: WeatherRuns
    usual: UsualRuns
    outputs: list[Output]
    """One for each farm."""
    inputs: Inputs
    are_real: bool
    """False where the runs only stand for weather without issue times, one for each origin."""
    is_alone: bool
    """With another provider to carry the forecast, a late or blank run is no reason to stop."""

    def doubts(self) -> Iterator[Doubt]:
        """Give all doubts about it."""
        yield from self._faulty()
        yield from self._odd_variables()
        if self.are_real:
            yield from self._late()
            yield from self._cut_short()

    def without_faults(self, runs: WeatherRuns) -> WeatherRuns | None:
        """Blank what is faulty in the provider's real runs, and drop those left with nothing."""
        is_faulty = self._faults != ""
        if not is_faulty.any() and not self._out_of_range:
            return runs
        values = {}
        for name, variable in runs.values.items():
            blanked = is_faulty | self._out_of_range.get(name, False)
            values[name] = np.where(blanked[..., None], np.nan, variable)
        # Where every run is faulty they stay as blanks, so that the method finds its variables.
        return replace(runs, values=values).take(~is_faulty.all(axis=0) | is_faulty.all())

    @cached_property
    def distrusted(self) -> Array:
        """The [farm, origin] that must do without all of this provider's weather."""
        if self.are_real:
            by_run = self._units[1]
        else:
            by_run = (self._faults != "") & (self._faults != BLANK)
            for is_odd in self._out_of_range.values():
                by_run = by_run | is_odd
        return np.asarray(by_run[:, self._newest] & (self._newest >= 0))

    @cached_property
    def _newest(self) -> Array:
        """The newest run that each origin has. -1 means none."""
        return self.runs.known.searchsorted(self.inputs.origins, side="right") - 1

    @cached_property
    def _flat_faults(self) -> Array:
        ignored = [*self.usual.usual_faults, *([] if self.are_real else [REPEATED])]
        marks = flat_faults(self.runs.values["speed"])
        names = [name for name in marks if name not in ignored]
        return np.select([marks[name] for name in names], names, "")

    @cached_property
    def _units(self) -> tuple[Array, Array]:
        usable = self._flat_faults == ""
        return other_units(self.runs, usable, self.usual, self.outputs, self.are_real)

    @cached_property
    def _faults(self) -> Array:
        """The fault of each [farm, run], or ""."""
        return np.where(self._units[0], _OTHER_UNIT, self._flat_faults)

    @cached_property
    def _reported(self) -> Array:
        """The faults that concern a forecast. A farm without any weather is the fallback's."""
        had_weather = np.maximum.accumulate(self._faults != BLANK, axis=1)
        concerns = had_weather & self.inputs.fleet.is_scored[:, None]
        return np.where(concerns, self._faults, "")

    @cached_property
    def _means(self) -> dict[str, Array]:
        """Each run's mean of each variable of training. NaN where it has none."""
        means = {name: np.full(len(self.runs.issued), np.nan) for name in self.usual.ranges}
        for name in means.keys() & self.runs.values.keys():
            means[name] = known_mean(self.runs.values[name], axis=(0, 2))
        return means

    @cached_property
    def _out_of_range(self) -> dict[str, Array]:
        """By variable, the runs in which it lies far from all of training. Wind is judged apart."""
        marks = {}
        for name, (low, high) in self.usual.ranges.items():
            is_far = np.abs(self._means[name] - (low + high) / 2) > max(
                2 * (high - low), _LEAST_GAP
            )
            if is_far.any() and name not in ("speed", "u", "v"):
                marks[name] = is_far
        return marks

    def _faulty(self) -> Iterator[Doubt]:
        fleet = self.inputs.fleet
        is_faulty = (self._reported != "").any(axis=0)
        for run in self._newest_among(is_faulty):
            for fault in sorted(set(self._reported[:, run].tolist()) - {""}):
                marked = self._reported[:, run] == fault
                farms = fleet.farms_where(marked)
                text = f"{self._called(run, farms)} is {fault}."
                farm = marked.argmax()
                older = np.flatnonzero(self._faults[farm, :run] == "")
                if self.are_real and len(older) and not self._units[1][farm, run]:
                    text += f" The older run of {self._issued(older[-1])} is used instead."
                doubt = self._doubt("faulty weather", text, "Check its source.", run)
                serious = self.is_alone or fault != BLANK
                yield replace(doubt, farms=farms, serious=serious, left_out=fault != BLANK)

        origin = self.inputs.origin
        still_read = np.asarray(self.runs.issued + self.runs.leads[-1] > origin)
        others = self._faults[:, still_read]
        if self.are_real and not is_faulty[-1] and ((others != "") & (others != BLANK)).any():
            text = "An older weather run, or a neighbour's, is faulty and is left out."
            yield Doubt(
                "faulty weather",
                text,
                serious=False,
                input="weather",
                left_out=True,
                origins=self.inputs.origins[-1:],
            )

    def _odd_variables(self) -> Iterator[Doubt]:
        has_wind = (self._faults == "").any(axis=0)
        is_lacking = {name: np.isnan(means) & has_wind for name, means in self._means.items()}
        for run in self._newest_among(np.any([*is_lacking.values()], axis=0)):
            names = ", ".join(name for name, marks in is_lacking.items() if marks[run])
            text = f"{self._called(run)} lacks {names}, which the model trained on."
            mend = "Give weather with the same variables, or fit again on what it now has."
            yield self._doubt("faulty weather", text, mend, run)

        for name, is_far in self._out_of_range.items():
            low, high = self.usual.ranges[name]
            for run in self._newest_among(is_far):
                mean = self._means[name][run]
                text = (
                    f"{self._called(run)} has a {name} of about {mean:.4g}, and "
                    f"training had {low:.4g} to {high:.4g}. It is left out."
                )
                doubt = self._doubt("faulty weather", text, "Check its unit.", run)
                yield replace(doubt, left_out=True)

    def _late(self) -> Iterator[Doubt]:
        runs = self.runs
        origins = self.inputs.origins
        gap_hours = self.usual.gap_hours or 24
        is_sound = (self._faults == "").any(axis=0)
        newest_sound = last_known_position(np.where(is_sound, 0.0, np.nan))[self._newest]
        # A run that came before its usual delay does not make the next one due any sooner.
        arrived_ns = np.maximum(runs.known.asi8, (runs.issued + runs.delay).as_unit("ns").asi8)
        due_ns = arrived_ns[newest_sound] + int(gap_hours * _HOUR.value)
        is_late = (self._newest >= 0) & (newest_sound >= 0) & (origins.as_unit("ns").asi8 >= due_ns)
        if self.is_alone:  # a faulty run has its own doubt
            is_late &= ~(self._reported != "").any(axis=0)[self._newest]

        for positions in spells_of(is_late):
            run = newest_sound[positions[-1]]
            origin = origins[positions[-1]]
            age = origin - runs.issued[run]
            age = age.round("D" if age > 3 * _DAY else "h")
            text = (
                f"{self._called(run)} is {format_duration(age)} old. That is older than usual, "
                f"since one comes every {gap_hours:g} h: the next is late or missing."
            )
            yield Doubt(
                "late weather",
                text,
                serious=self.is_alone,
                input="weather",
                start=runs.issued[run],
                end=origin,
                mend="Check its source.",
                origins=origins[positions],
            )

    def _cut_short(self) -> Iterator[Doubt]:
        """Doubt a run that ends sooner than usual. That is serious if the forecast outlasts it."""
        if self.usual.reach_hours is None:
            return
        fleet = self.inputs.fleet
        hours = reach_hours(self.runs)
        is_short = (
            (hours < self.usual.reach_hours) & (self._faults == "") & fleet.is_scored[:, None]
        )
        for run in self._newest_among(is_short.any(axis=0)):
            shortest_hours = hours[is_short[:, run], run].min()
            ends = self.runs.issued[run] + shortest_hours * _HOUR
            farms = fleet.farms_where(is_short[:, run])
            text = (
                f"{self._called(run, farms)} is cut short: it reaches {shortest_hours:g} h ahead, "
                f"and runs usually reach {self.usual.reach_hours:g} h."
            )
            doubt = self._doubt("short weather", text, "Fetch the whole run again.", run)
            usual_end = self.runs.issued[run] + self.usual.reach_hours * _HOUR
            doubt = replace(doubt, farms=farms, start=ends, end=usual_end)
            assert doubt.origins is not None
            is_missed = self._last_needed(doubt.origins) >= ends
            yield replace(doubt, origins=doubt.origins[is_missed], serious=self.is_alone)
            yield replace(doubt, origins=doubt.origins[~is_missed], serious=False)

    def _last_needed(self, origins: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Give when the last interval that each origin forecasts begins."""
        task = self.inputs.task
        clock = resample(self.inputs.fleet.intervals(0, 1), task.interval)
        _, last_lead = task.leads(clock, origins)
        last_interval = clock.interval_at(origins) + last_lead - 1
        return clock.start + pd.to_timedelta(last_interval * task.interval.value)

    def _newest_among(self, marked_runs: Array) -> list[int]:
        """Give the marked runs that are some origin's newest."""
        return [int(run) for run in np.intersect1d(np.flatnonzero(marked_runs), self._newest)]

    def _doubt(self, kind: str, text: str, mend: str, run: int) -> Doubt:
        issued = self.runs.issued[run]
        return Doubt(
            kind,
            text,
            input="weather",
            start=issued + self.runs.leads[0],
            end=issued + self.runs.leads[-1],
            mend=mend,
            origins=self.inputs.origins[self._newest == run],
        )

    def _called(self, run: int, farms: tuple[str, ...] = ()) -> str:
        """Name a run at the start of a sentence, with the farms where there is a choice."""
        words = "The weather ahead"
        if self.are_real:
            of_provider = f" of {self.name}" if self.name else ""
            words = f"The newest weather run{of_provider} ({self._issued(run)})"
        if farms and len(self.inputs.fleet.farms) > 1:
            words += f" for {', '.join(farms[:_NAMED_FARMS])}"
            if len(farms) > _NAMED_FARMS:
                words += f" and {len(farms) - _NAMED_FARMS} more"
        return words

    def _issued(self, run: int) -> str:
        return self.runs.issued[run].tz_convert(self.inputs.fleet.zone).isoformat()
