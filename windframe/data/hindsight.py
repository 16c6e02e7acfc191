"""Forecasts without issue times. Nothing shows that an origin knew them, so they are hindsight."""

import numpy as np
import pandas as pd

from windframe.contract.errors import UsageError
from windframe.data.clock import HOUR, nanoseconds
from windframe.data.fleet import Fleet
from windframe.data.task import Task

# A stitched series is as good a week ahead as an hour ahead. Within two days that flatters a
# method. Beyond them, its scores say nothing about a real forecast.
_FARTHEST_HOURS = 48


def hindsight_in(fleet: Fleet) -> list[str]:
    """Name the inputs that have neither issue times nor a stated lead."""
    names = []
    if fleet.known_ahead and fleet.known_ahead_lead is None:
        names.append("the weather")
    for kind, providers in (("weather", fleet.weather_runs), ("forecasts", fleet.forecasts)):
        for name, runs in providers.items():
            if runs.is_series and runs.series_lead is None:
                names.append(f"the {kind} of {name}" if name else f"the {kind}")
    return list(dict.fromkeys(names))


def check_hindsight(inputs: list[str], task: Task, grid: Fleet, origins: pd.DatetimeIndex) -> None:
    """Refuse to test with hindsight beyond two days ahead. `grid` is on the task's step."""
    if not inputs or not len(origins):
        return
    last_intervals = grid.interval_at(origins) + task.leads(grid, origins)[1]
    reach_ns = grid.start.value + last_intervals * grid.step.value - nanoseconds(origins)
    # The median, since a clock change makes one of a market's days an hour longer.
    reach_hours = float(np.median(reach_ns)) / HOUR.value
    if reach_hours > _FARTHEST_HOURS:
        raise UsageError(
            f"There are no issue times for {' and '.join(inputs)}, and the task reaches "
            f"{reach_hours:g} h ahead. Beyond {_FARTHEST_HOURS} h, such a series is far better "
            "than any real forecast, so its scores would mean nothing. Give runs with their issue "
            "times, or shorten task.horizon. If each value was known that long before its time, "
            "state it with farm.weather_lead or farm.forecasts_lead."
        )
