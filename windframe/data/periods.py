"""A task's origins, and the readings that each part of a backtest may see."""

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError
from windframe.data.clock import DAY, parse_duration, wall_clock
from windframe.data.fleet import Fleet
from windframe.data.knowledge import hide
from windframe.data.task import Task


def backtest_origins(fleet: Fleet, task: Task) -> list[pd.DatetimeIndex]:
    """Give the test origins whose horizons fit the data, in one group for each fit.

    The fleet is on the task's step.
    """
    cut_off, end = task.test_period(fleet)
    origins = task.origins(fleet, cut_off, end, cut_off)
    if len(origins):
        reach = fleet.interval_at(origins) + task.leads(fleet, origins)[1]
        origins = origins[reach <= (end - fleet.start) // fleet.step]
    if not len(origins):
        first, last = fleet.span()
        until = f"to {end:%Y-%m-%d %H:%M} UTC" if end > cut_off else "UTC onwards"
        raise UsageError(
            f"The test period ({cut_off:%Y-%m-%d %H:%M} {until}) has no rows "
            f"for a whole forecast. The data run from {first:%Y-%m-%d %H:%M} to "
            f"{last:%Y-%m-%d %H:%M}. Set an earlier task.test_start, or a shorter task.horizon."
        )
    fits = np.zeros(len(origins), int)
    if task.refit == "month":
        local = wall_clock(origins, fleet.zone)
        fits = np.asarray(local.year * 12 + local.month)
    elif task.refit:
        fits = np.asarray((origins - origins[0]) // parse_duration(task.refit, "task.refit"))
    fits = fits + fold_numbers(len(origins), task)
    return [origins[fits == fit] for fit in np.unique(fits)]


def fold_numbers(origins: int, task: Task) -> Array:
    """Number each test origin's fold, from 1."""
    if origins < task.folds:
        raise UsageError(f"task.folds={task.folds} needs as many origins, and there are {origins}.")
    return 1 + np.arange(origins) * task.folds // origins


def visible_part(fleet: Fleet, task: Task, cut_off: pd.Timestamp) -> Fleet:
    """Hide the measurements that the task puts out of sight from every window."""
    ends = fleet.ends
    hidden = np.zeros(fleet.power.shape, bool)
    if task.start or task.end:
        first, last = task.data_span(fleet)
        hidden |= ((ends <= first) & bool(task.start)) | (ends > last)
    if task.history is not None:
        too_old = ends <= cut_off - parse_duration(task.history, "task.history")
        hidden |= fleet.is_scored[:, None] & too_old
    return hide(fleet, hidden)


def hide_held_out(fleet: Fleet, grid: Fleet, task: Task, origins: pd.DatetimeIndex) -> Fleet:
    """Hide the measurements at every target of these origins, for a task that is not causal."""
    begun = grid.interval_at(origins)
    first, last = task.leads(grid, origins)
    edges = np.zeros(grid.power.shape[1] + 1, int)
    np.add.at(edges, begun + first - 1, 1)
    np.add.at(edges, begun + last, -1)
    held_before = np.append(0, (edges.cumsum() > 0).cumsum())
    first_moments = fleet.ends - fleet.step
    last_moments = fleet.ends - pd.Timedelta(1)  # a reading may span several of the task's steps
    first_step = grid.interval_at(first_moments)
    last_step = grid.interval_at(last_moments)
    return hide(fleet, held_before[last_step + 1] > held_before[first_step])


def latest_origin(
    fleet: Fleet, task: Task, time: pd.Timestamp, anchor: pd.Timestamp
) -> pd.Timestamp:
    """Find the last scheduled origin at or before `time`."""
    reach = 32 * DAY if task.every == "month" else parse_duration(task.every, "task.every")
    earliest = time - reach - 2 * max(DAY, fleet.step)
    return task.origins(fleet, earliest, time, anchor)[-1]
