"""Is the weather sound and as new as usual, and does the farms' output agree with it?"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Doubt, Fleet, InputCheck, Inputs, Needs, Review
from windframe.sources import WeatherRuns
from windframe_checks.output import output_doubts
from windframe_checks.provider import Provider
from windframe_checks.reference_curve import (
    FORECAST,
    ReferenceCurves,
    newest_forecast,
    running_free,
)
from windframe_checks.runs import UsualRuns
from windframe_checks.wind_units import Output

_HOUR = pd.Timedelta(hours=1)
_DAY = pd.Timedelta(days=1)
_LEARNED_SPAN = 365 * _DAY  # the curves describe the farm as it has lately been
_MOST_SHARE = 1.2  # of capacity: a reading above it says nothing of the wind
_WORTH_SAYING = 0.005  # of the error


class WeatherCheck(InputCheck):
    """Where a run is faulty it is left out, so that an older one answers."""

    def applies(self, needs: Needs) -> bool:
        return needs.weather != "unused"

    def learn(self, fleet: Fleet) -> Mapping[str, Any]:
        daily = fleet.ends[:: max(_DAY // fleet.step, 1)]
        providers = _runs_with_wind(fleet) or _runs_from_series(fleet, daily)
        if not providers:
            return {}
        count = fleet.power.shape[1]
        lately = fleet.intervals(max(count - _LEARNED_SPAN // fleet.step, 0), count)
        return {
            "providers": {name: vars(UsualRuns.learn(runs)) for name, runs in providers.items()},
            "reference": vars(ReferenceCurves.learn(_hourly(lately), fleet.capacity.tolist())),
        }

    def review(self, inputs: Inputs, normal: Mapping[str, Any]) -> Review:
        if not normal or not inputs.info["weather"]:
            return Review()
        usual = {name: UsualRuns(**fields) for name, fields in normal["providers"].items()}
        reference = ReferenceCurves(**normal["reference"])
        ended = max((inputs.origin - inputs.fleet.start) // inputs.fleet.step, 1)
        hourly = _hourly(inputs.fleet.intervals(0, ended))
        real = _runs_with_wind(inputs.fleet)
        given = real or _runs_from_series(inputs.fleet, inputs.origins)

        review = Review(list(_absent_providers(usual, given)))
        for name, runs in given.items():
            provider = Provider(
                name,
                _within_lead(runs),
                usual.get(name, UsualRuns()),
                _outputs(hourly, name, reference, usual),
                inputs,
                are_real=bool(real),
                is_alone=len(given) == 1,
            )
            review.doubts += provider.doubts()
            review.distrusted[name] = provider.distrusted
            if real:
                review.sound_runs[name] = provider.without_faults(runs)

        sound = {name: runs for name, runs in review.sound_runs.items() if runs is not None}
        review.doubts += output_doubts(hourly.with_weather_runs(sound), reference, inputs.origins)
        if [len(runs.issued) for runs in real.values()] == [1]:
            review.doubts += _only_one_run(inputs.info.get("older_runs_gain"))
        return review


def _hourly(fleet: Fleet) -> Fleet:
    """Give the readings that show the wind's work, on a step of an hour or more."""
    is_impossible = fleet.power > _MOST_SHARE * fleet.capacity[:, None]
    possible = replace(fleet, power=np.where(is_impossible, np.nan, fleet.power))
    return running_free(possible, max(fleet.step, _HOUR))


def _outputs(
    hourly: Fleet, provider: str, reference: ReferenceCurves, usual: Mapping[str, UsualRuns]
) -> list[Output]:
    """Set each farm's readings beside one provider's wind."""
    if runs := _runs_with_wind(hourly).get(provider):
        speeds_m_s = newest_forecast(hourly, {provider: runs}, "speed")
    else:
        speeds_m_s = hourly.known_ahead["speed"]
    # The curves have learned from the best provider, whose wind may be of another height.
    best_mean = next(iter(usual.values()), UsualRuns()).mean
    own_mean = usual.get(provider, UsualRuns()).mean
    to_curve = np.ones(len(hourly.farms))
    if best_mean is not None and own_mean is not None:
        to_curve = best_mean / np.maximum(own_mean, 1e-3)
    return [
        Output(hourly, shares, speeds_m_s[farm], reference.curve(farm, FORECAST), to_curve[farm])
        for farm, shares in enumerate(reference.shares(hourly))
    ]


def _runs_with_wind(fleet: Fleet) -> dict[str, WeatherRuns]:
    return {name: runs for name, runs in fleet.weather_runs.items() if "speed" in runs.values}


def _runs_from_series(fleet: Fleet, origins: pd.DatetimeIndex) -> dict[str, WeatherRuns]:
    """Let weather without issue times stand as one run for each origin, of the day after it."""
    if "speed" not in fleet.known_ahead:
        return {}
    ahead = _DAY if fleet.known_ahead_lead is None else min(_DAY, fleet.known_ahead_lead)
    steps = np.arange(max(ahead // fleet.step, 1))
    intervals = fleet.interval_at(origins)[:, None] + steps
    places = np.clip(intervals, 0, fleet.power.shape[1])
    values = {}
    for name, series in fleet.known_ahead.items():
        with_blank = np.pad(series, ((0, 0), (0, 1)), constant_values=np.nan)
        values[name] = with_blank[:, places]
    leads = pd.to_timedelta(steps * fleet.step.value)
    return {"": WeatherRuns(issued=origins, leads=leads, values=values)}


def _within_lead(runs: WeatherRuns) -> WeatherRuns:
    """Runs that repeat a series hold more of it than was known at their time. Cut that off."""
    if runs.series_lead is None:
        return runs
    known = np.asarray(runs.leads <= max(runs.series_lead, runs.leads[0]))
    values = {name: variable[..., known] for name, variable in runs.values.items()}
    return replace(runs, leads=runs.leads[known], values=values)


def _absent_providers(usual: Mapping[str, Any], given: Mapping[str, Any]) -> Iterator[Doubt]:
    if given and "" not in given:
        for name in sorted(usual.keys() - given.keys() - {""}):
            text = f"There is no run of {name}. The others answer."
            yield Doubt("late weather", text, serious=False, input="weather")


def _only_one_run(gain: float | None) -> Iterator[Doubt]:
    """`gain` is the share of the error that older runs save. None: the model reads none."""
    if gain is None:
        return
    text = "The weather holds only the latest run, and the model also reads older runs."
    if gain >= _WORTH_SAYING:
        text += f" On its training days they cut its error by {gain:.0%}."
    mend = "Keep each run as it arrives."
    yield Doubt("single run", text, serious=False, input="weather", mend=mend)
