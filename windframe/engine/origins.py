"""Choose the origins that a model forecasts from."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import TypeAlias

import numpy as np
import pandas as pd

from windframe.contract.errors import UsageError
from windframe.contract.notes import notify
from windframe.data.clock import DAY, parse_time
from windframe.data.doubts import Doubt
from windframe.data.fleet import Fleet
from windframe.data.knowledge import each_runs, without_future_readings
from windframe.data.periods import latest_origin
from windframe.data.resample import resample
from windframe.data.task import Task
from windframe.data.weather import WeatherRuns

Origin: TypeAlias = str | datetime | Iterable[str | datetime] | None
STALE = "stale data"


def choose_origins(
    fleet: Fleet, task: Task, origin: Origin, now: pd.Timestamp, trained_until: pd.Timestamp
) -> tuple[Fleet, pd.DatetimeIndex, list[Doubt]]:
    """Give the origins that were asked for, with the fleet as it serves them."""
    if origin is not None and not (isinstance(origin, str) and origin == "now"):
        return fleet, _named(fleet, task, origin, now, trained_until), []
    fleet, doubts = without_future_readings(fleet, now)
    if origin is not None:
        time = now.floor("min")
        return each_runs(fleet, lambda runs: _in_hand(runs, time)), _index([time]), doubts
    if np.isnan(fleet.power[fleet.is_scored]).all() and doubts:
        raise UsageError("Every reading is dated after now. Check their year, or set origin=TIME.")
    # Until the next reading is due, the data are as fresh as they can be.
    _, last_reading = fleet.span()
    next_reading_due = last_reading + fleet.power_delay + fleet.step
    reached = next_reading_due - pd.Timedelta(seconds=1)
    grid = resample(fleet.intervals(0, 1), task.interval)
    time = latest_origin(grid, task, min(reached, now), trained_until)
    due = latest_origin(grid, task, now, trained_until)
    if due > time:
        text = (
            f"The data are stale: they reach the origin {time.tz_convert(fleet.zone).isoformat()}, "
            f"and the latest is {due.tz_convert(fleet.zone).isoformat()}."
        )
        mend = "Give newer data, or set origin=now."
        doubts.append(Doubt(STALE, text, input="power", start=last_reading, end=due, mend=mend))
    return fleet, _index([time]), doubts


def note_young_runs(fleet: Fleet, origin: pd.Timestamp) -> None:
    """Say so where a run was issued before the origin, but does not count as known by then."""
    for runs in fleet.weather_runs.values():
        young = runs.issued[(runs.issued < origin) & (runs.known > origin)]
        if len(young):
            notify(
                f"The weather run of {young[-1].tz_convert(fleet.zone).isoformat()} is left out, "
                "since its delay puts it after the origin. origin=now uses every run in the data."
            )


def _named(
    fleet: Fleet, task: Task, origin: Origin, now: pd.Timestamp, trained_until: pd.Timestamp
) -> pd.DatetimeIndex:
    many = isinstance(origin, Iterable) and not isinstance(origin, str)
    named = list(origin) if many else [origin]  # type: ignore[arg-type]
    times = _index([parse_time(text, fleet.zone, "origin") for text in named])
    if not len(times):
        raise UsageError("origin holds no times. Give one or more.")
    latest = max(now, fleet.ends[-1]) + 366 * DAY
    for time in (times[0], times[-1]):
        if not fleet.start <= time <= latest:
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
