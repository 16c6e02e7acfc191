"""Is the newest weather run sound, and as new as usual?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Doubt, Fleet, InputCheck, Inputs, format_duration, known_mean
from windframe.sources import WeatherRuns
from windframe_checks.runs import BLANK, OTHER_UNIT, describe_runs, find_faults

_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_TOO_WINDY = 1.2  # times the windiest run of training, or its strongest wind


class WeatherCheck(InputCheck):
    """Where a run is faulty it is left out, so that an older one answers."""

    def learn(self, fleet: Fleet) -> Mapping[str, Any]:
        providers = _providers(fleet, fleet.ends[:: max(_DAY // fleet.step, 1)])
        return {"providers": {name: describe_runs(runs) for name, runs in providers.items()}}

    def check(self, inputs: Inputs, normal: Mapping[str, Any]) -> Iterator[Doubt]:
        if inputs.needs.weather == "unused" or not inputs.info["weather"]:
            return
        fleet, usual = inputs.fleet, normal.get("providers", {})
        given = _providers(fleet, pd.DatetimeIndex([inputs.origin]))
        for name in sorted(usual.keys() - given.keys()) if given and "" not in given else ():
            yield Doubt("late weather", f"There is no run of {name}. The others answer.", False)
        for name, runs in given.items():
            provider = _Provider(name, runs, usual.get(name, {}), fleet, alone=len(given) == 1)
            faults = find_faults(runs, provider.normal)
            sound = replace(provider, runs=_without(runs, faults != ""))
            if doubt := provider.faulty(faults):
                fleet = sound.in_fleet()
                yield replace(doubt, mended=fleet)
            if not (doubt and doubt.serious):
                yield from sound.late(inputs.origin)
                yield from sound.implausible()
        if len(given) == 1 and inputs.fleet.runs and len(inputs.fleet.runs.issued) == 1:
            yield from _only_one_run(inputs.info.get("older_runs_gain", 0))


@dataclass(frozen=True)
class _Provider:
    name: str
    runs: WeatherRuns
    normal: Mapping[str, Any]
    fleet: Fleet
    alone: bool
    """With another provider to carry the forecast, a late or blank run is no reason to stop."""

    @property
    def has_runs(self) -> bool:
        """False where the runs only stand for weather without issue times."""
        own = self.fleet.weather_runs.get(self.name)
        return own is not None and "speed" in own.values

    @property
    def newest(self) -> str:
        if not self.has_runs:
            return "The weather ahead"
        return f"The newest weather run{f' of {self.name}' * bool(self.name)} ({self._issued(-1)})"

    def in_fleet(self) -> Fleet:
        """Give the fleet with these runs in the place of the provider's."""
        if self.name:
            return replace(self.fleet, providers={**self.fleet.providers, self.name: self.runs})
        return replace(self.fleet, runs=self.runs) if self.has_runs else self.fleet

    def faulty(self, faults: Array) -> Doubt | None:
        """Describe the faults of each [farm, run]."""
        # A farm that never has weather is the fallback's to report.
        faults = np.where((faults == BLANK).all(axis=1, keepdims=True), "", faults)
        if not len(farms := np.flatnonzero((faults[:, -1] != "") & self.fleet.is_scored)):
            text = "An older weather run, or a neighbour's, is faulty and is left out."
            return Doubt("faulty weather", text, False) if set(faults.flat) - {"", BLANK} else None
        fault, sound = faults[farms[0], -1], np.flatnonzero(faults[farms[0]] == "")
        names = ", ".join(np.array(self.fleet.farms)[farms[:5]])
        text = f"{self.newest}{f' for {names}' * (len(self.fleet.farms) > 1)} is {fault}"
        text += ", such as km/h or knots." if fault == OTHER_UNIT else "."
        if self.has_runs and len(sound):
            text += f" The older run of {self._issued(sound[-1])} is used instead."
        return Doubt("faulty weather", f"{text} Check its source.", self.alone or fault != BLANK)

    def late(self, origin: pd.Timestamp) -> Iterator[Doubt]:
        runs, gaps_hours = self.runs, np.diff(self.runs.known.asi8) / _HOUR.value
        hours = self.normal.get("gap_hours") or (np.median(gaps_hours) if len(gaps_hours) else 24)
        # A run that came before its usual delay does not make the next one due any sooner.
        due = max(runs.known[-1], runs.issued[-1] + runs.delay) + hours * _HOUR
        if self.has_runs and origin >= due:
            since = origin - runs.issued[-1]
            age = format_duration(since.round("D" if since > 3 * _DAY else "h"))
            text = (
                f"{self.newest} is {age} old. That is older than usual, since one comes every "
                f"{hours:g} h: the next is late or missing."
            )
            yield Doubt("late weather", text, self.alone)

    def implausible(self) -> Iterator[Doubt]:
        """Without an older run to set it against, only the climate tells of another unit."""
        values, scored = self.runs.values, self.fleet.is_scored
        if "windiest" not in self.normal or np.isnan(speeds := values["speed"][:, -1]).all():
            return
        windy = known_mean(speeds) > _TOO_WINDY * self.normal["windiest"]
        windy |= np.fmax.reduce(speeds, axis=1) > _TOO_WINDY * self.normal["strongest"]
        if windy[scored].any():
            yield Doubt(
                "faulty weather",
                f"{self.newest} reaches {np.nanmax(speeds[scored]):.1f} m/s, and is far windier "
                "than any in training. Unless a storm is coming, it is in another unit, like km/h.",
            )
        ranges = self.normal["ranges"]
        means = {k: known_mean(values[k][:, -1].ravel()) if k in values else np.nan for k in ranges}
        if lacking := [name for name, mean in means.items() if np.isnan(mean)]:
            yield Doubt(
                "faulty weather",
                f"{self.newest} lacks {', '.join(lacking)}, which the model trained on. Give "
                "weather with the same variables, or fit again on what it now has.",
            )
        for name, (low, high) in ranges.items():
            # Short training sees little of the year, so only a gap as wide as °C to K counts.
            if abs(means[name] - (low + high) / 2) > max(2 * (high - low), 40):
                yield Doubt(
                    "faulty weather",
                    f"{self.newest} has a {name} of about {means[name]:.4g}, and training "
                    f"had {low:.4g} to {high:.4g}. Check its unit.",
                )

    def _issued(self, run: int) -> str:
        return self.runs.issued[run].tz_convert(self.fleet.zone).isoformat()


def _providers(fleet: Fleet, origins: pd.DatetimeIndex) -> dict[str, WeatherRuns]:
    """Give the runs that have wind. What is known ahead stands as one run for each origin's day."""
    found = {name: runs for name, runs in fleet.weather_runs.items() if "speed" in runs.values}
    if found or "speed" not in fleet.known_ahead:
        return found
    steps = np.arange(max(_DAY // fleet.step, 1))
    places = np.clip(fleet.interval_at(origins)[:, None] + steps, 0, fleet.power.shape[1])
    values = {
        name: np.pad(series, ((0, 0), (0, 1)), constant_values=np.nan)[:, places]
        for name, series in fleet.known_ahead.items()
    }
    leads = pd.to_timedelta(steps * fleet.step.value)
    return {"": WeatherRuns(issued=origins, leads=leads, values=values)}


def _without(runs: WeatherRuns, faulty: Array) -> WeatherRuns:
    """Blank the marked [farm, run], and drop the runs that are left with nothing."""
    keep = ~faulty.all(axis=0) | faulty.all()
    values = {k: np.where(faulty[..., None], np.nan, v)[:, keep] for k, v in runs.values.items()}
    return replace(runs, issued=runs.issued[keep], published=runs.known[keep], values=values)


def _only_one_run(gain: float | None) -> Iterator[Doubt]:
    """`gain` is None where the model reads no older runs."""
    if gain is not None:
        size = f" On its training days they cut its error by {gain:.0%}." * (gain >= 0.005)
        text = "The weather holds only the latest run, and the model also reads older runs."
        yield Doubt("single run", f"{text}{size} Keep each run as it arrives.", False)
