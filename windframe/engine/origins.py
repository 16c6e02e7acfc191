"""Choose a model's origins, and cut new data down to what each of them knows."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from typing import TypeAlias

import numpy as np
import pandas as pd

from windframe.contract.errors import UsageError
from windframe.contract.notes import notify
from windframe.data.clock import DAY, parse_time
from windframe.data.fleet import Fleet
from windframe.data.periods import hide, known_at, latest_origin
from windframe.data.resample import resample
from windframe.data.task import Task
from windframe.data.weather import WeatherRuns
from windframe.engine.input_checks import Doubt

Origin: TypeAlias = str | datetime | Iterable[str | datetime] | None
STALE = "stale data"


def choose_origins(
    fleet: Fleet, task: Task, origin: Origin, now: pd.Timestamp, trained_until: pd.Timestamp
) -> tuple[Fleet, pd.DatetimeIndex, list[Doubt]]:
    """Give the origins that were asked for, with the fleet as it serves them."""
    if origin is not None and not (isinstance(origin, str) and origin == "now"):
        return fleet, _named(fleet, task, origin, now, trained_until), []
    doubts, early = [], fleet.ends - fleet.step > now
    if count := int((~np.isnan(fleet.power[:, early])).sum()):
        text = f"{count:,} readings are dated after now, and are left out. Check their zone."
        doubts.append(Doubt("future readings", text))
        fleet = hide(fleet, early)
    if origin is not None:
        time = now.floor("min")
        return each_runs(fleet, lambda runs: _in_hand(runs, time)), _index([time]), doubts
    if np.isnan(fleet.power[fleet.is_scored]).all() and doubts:
        raise UsageError("Every reading is dated after now. Check their year, or set origin=TIME.")
    # Until the next reading is due, the data are as fresh as they can be.
    reached = fleet.span()[1] + fleet.power_delay + fleet.step - pd.Timedelta(seconds=1)
    grid = resample(fleet.intervals(0, 1), task.interval)
    time, due = (latest_origin(grid, task, at, trained_until) for at in (min(reached, now), now))
    if due > time:
        text = (
            f"The data are stale: they reach the origin {time.tz_convert(fleet.zone).isoformat()}, "
            f"and the latest is {due.tz_convert(fleet.zone).isoformat()}. "
            "Give newer data, or set origin=now."
        )
        doubts.append(Doubt(STALE, text))
    return fleet, _index([time]), doubts


def all_known(fleet: Fleet) -> Fleet:
    """Take all that has no time of publication as known, since the data that hold it are here."""
    fleet = replace(fleet, availability_log={}, known_ahead_lead=None)
    return each_runs(fleet, lambda runs: replace(runs, is_series=False, series_lead=None))


def known_since(fleet: Fleet, first: pd.Timestamp, origin: pd.Timestamp) -> Fleet:
    """Keep what is known at an origin about the time from `first` on."""

    def known(runs: WeatherRuns) -> WeatherRuns | None:
        keep = np.flatnonzero(runs.known <= origin)
        # The newest stays however old it is, since its age is what tells that it is late.
        keep = keep[(runs.issued[keep] + runs.leads[-1] >= first) | (keep == len(keep) - 1)]
        if not len(keep):
            return None
        values = {name: each[:, keep] for name, each in runs.values.items()}
        return replace(runs, issued=runs.issued[keep], published=runs.known[keep], values=values)

    start = int(np.clip((first - fleet.start) // fleet.step, 0, fleet.power.shape[1] - 1))
    return known_at(each_runs(fleet.intervals(start, fleet.power.shape[1]), known), origin)


def note_young_runs(fleet: Fleet, origin: pd.Timestamp) -> None:
    """Say so where a run was issued before the origin, but does not count as known by then."""
    for runs in fleet.weather_runs.values():
        if len(young := runs.issued[(runs.issued < origin) & (runs.known > origin)]):
            notify(
                f"The weather run of {young[-1].tz_convert(fleet.zone).isoformat()} is left out, "
                "since its delay puts it after the origin. origin=now uses every run in the data."
            )


def each_runs(fleet: Fleet, change: Callable[[WeatherRuns], WeatherRuns | None]) -> Fleet:
    """Change every provider's runs. None drops the provider."""
    providers, forecasts = (
        {name: changed for name, runs in each.items() if (changed := change(runs))}
        for each in (fleet.providers, fleet.forecasts)
    )
    runs = change(fleet.runs) if fleet.runs and not fleet.providers else None
    return replace(fleet, runs=runs, providers=providers, forecasts=forecasts)


def _named(
    fleet: Fleet, task: Task, origin: Origin, now: pd.Timestamp, trained_until: pd.Timestamp
) -> pd.DatetimeIndex:
    many = isinstance(origin, Iterable) and not isinstance(origin, str)
    named = list(origin) if many else [origin]  # type: ignore[arg-type]
    times = _index([parse_time(each, fleet.zone, "origin") for each in named])
    if not len(times):
        raise UsageError("origin holds no times. Give one or more.")
    for time in (times[0], times[-1]):
        if not fleet.start <= time <= max(now, fleet.ends[-1]) + 366 * DAY:
            shown = time.isoformat() if many else origin
            raise UsageError(f"origin={shown} lies far outside the data. Check its year.")
    if times[0] < trained_until - max(task.interval, DAY):
        notify("The model trained on data after this origin, so the forecast flatters it.")
    return times


def _in_hand(runs: WeatherRuns, time: pd.Timestamp) -> WeatherRuns:
    """A run that is in the data has arrived, whatever its usual delay."""
    waiting = (runs.issued <= time) & (runs.known > time)
    return replace(runs, published=runs.known.where(~waiting, time.tz_convert(runs.known.tz)))


def _index(times: Iterable[pd.Timestamp]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(sorted(set(times)), tz="UTC").as_unit("ns")
