"""Cut a fleet into the windows that a task trains and tests on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windframe.arrays import Array
from windframe.data.clock import DAY, parse_duration, wall_clock
from windframe.data.fleet import Fleet
from windframe.data.quality import Flag, flag_readings, unusable_readings
from windframe.data.record import Record, share_of_capacity
from windframe.data.resample import resample
from windframe.data.task import Task
from windframe.data.windows import Windows
from windframe.errors import UsageError
from windframe.messages import notify


def cut_windows(
    fleet: Fleet, task: Task, origins: pd.DatetimeIndex, history: int, training: bool = False
) -> Windows:
    """Cut windows without targets from a fleet whose capacity is settled."""
    fleet = _on_task_step(fleet, task, without=unusable_readings(fleet))
    first, last = task.leads(fleet, origins, training)
    leads = np.arange(first.min(), last.max() + 1)
    wanted = (first[:, None] <= leads) & (leads <= last[:, None])
    known = Record.of(fleet).until(origins.max(), int((fleet.interval_at(origins) + last).max()))
    return Windows(fleet.scored, origins, leads, wanted, history, task.causal, known)


def training_windows(fleet: Fleet, task: Task, anchor: pd.Timestamp, history: int) -> Windows:
    """Cut windows with targets from a fleet that holds only measurements that may train."""
    flags = flag_readings(fleet)
    counts = np.bincount(flags.ravel(), minlength=len(Flag))
    if found := [f"{counts[flag]:,} {flag.name.lower()}" for flag in Flag if flag and counts[flag]]:
        notify(f"Flagged readings do not train: {', '.join(found)}.")
    grid = _on_task_step(fleet, task, without=flags > 0)
    trainable = share_of_capacity(grid)
    ends = grid.ends[~np.isnan(trainable).all(axis=0)]
    if len(ends) and len(origins := task.origins(grid, ends[0], ends[-1], anchor, training=True)):
        windows = cut_windows(fleet, task, origins, history, training=True)
        windows = replace(windows, _targets=at_targets(trainable, grid, windows))
        useful = ~np.isnan(windows.select(fleet.farms).targets).all(axis=(0, 2))
        if not np.isnan(windows.targets).all():
            return windows.take(np.asarray(useful))
    mend = "Give more data, or set a later task.test_start."
    if flags.any():
        mend = "If the flagged readings are sound, set farm.screen=false."
    elif task.history:
        mend = "Set a longer task.history."
    raise UsageError(f"There is no power to train on before the test period. {mend}")


def _on_task_step(fleet: Fleet, task: Task, without: Array) -> Fleet:
    # Bad readings go first, since averaging would disguise them.
    return resample(replace(fleet, power=np.where(without, np.nan, fleet.power)), task.interval)


def target_intervals(fleet: Fleet, windows: Windows) -> Array:
    """Number the interval of each [origin, lead]."""
    return fleet.interval_at(windows.origins)[:, None] - 1 + windows.leads


def at_targets(series: Array, fleet: Fleet, windows: Windows) -> Array:
    """Read a [farm, interval] series at each wanted [farm, origin, lead]. The rest are NaN."""
    intervals = target_intervals(fleet, windows)
    inside = windows.wanted & (intervals >= 0) & (intervals < series.shape[1])
    padded = np.pad(series, ((0, 0), (0, 1)), constant_values=np.nan)
    return padded.take(np.where(inside, intervals, -1), axis=1)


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
        raise UsageError(
            f"The test period ({cut_off:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} UTC) has no rows "
            f"for a whole forecast. The data run from {first:%Y-%m-%d %H:%M} to "
            f"{last:%Y-%m-%d %H:%M}. Set an earlier task.test_start, or a shorter task.horizon."
        )
    if task.refit is None:
        return [origins]
    if task.refit == "month":
        local = wall_clock(origins, fleet.zone)
        fits = np.asarray(local.year * 12 + local.month)
    else:
        fits = np.asarray((origins - origins[0]) // parse_duration(task.refit, "task.refit"))
    return [origins[fits == fit] for fit in np.unique(fits)]


def visible_part(fleet: Fleet, task: Task, cut_off: pd.Timestamp) -> Fleet:
    """Hide the measurements that the task puts out of sight from every window."""
    ends = fleet.ends
    hidden = np.zeros(fleet.power.shape, bool)
    if task.start or task.end:
        first, last = task.data_span(fleet)
        hidden |= ((ends <= first) & bool(task.start)) | (ends > last)
    if task.history:
        too_old = ends <= cut_off - parse_duration(task.history, "task.history")
        hidden |= fleet.is_scored[:, None] & too_old
    return hide(fleet, hidden)


def hide_held_out(fleet: Fleet, task: Task, origins: pd.DatetimeIndex) -> Fleet:
    """Hide the measurements at every target of these origins, for a task that is not causal."""
    grid = resample(fleet, task.interval)
    begun = grid.interval_at(origins)
    first, last = task.leads(grid, origins)
    edges = np.zeros(grid.power.shape[1] + 1, int)
    np.add.at(edges, begun + first - 1, 1)
    np.add.at(edges, begun + last, -1)
    return hide(fleet, edges.cumsum()[grid.interval_at(fleet.ends - fleet.step)] > 0)


def known_at(fleet: Fleet, time: pd.Timestamp) -> Fleet:
    """Hide the measurements that have not arrived by `time`."""
    return hide(fleet, fleet.ends + fleet.power_delay > time)


def latest_origin(
    fleet: Fleet, task: Task, time: pd.Timestamp, anchor: pd.Timestamp
) -> pd.Timestamp:
    """Find the last scheduled origin at or before `time`."""
    reach = 32 * DAY if task.every == "month" else parse_duration(task.every, "task.every")
    return task.origins(fleet, time - reach - 2 * max(DAY, fleet.step), time, anchor)[-1]


def hide(fleet: Fleet, hidden: Array) -> Fleet:
    """Make measurements missing where a mask that broadcasts to [farm, interval] is set."""
    measured = {name: np.where(hidden, np.nan, values) for name, values in fleet.measured.items()}
    return replace(fleet, power=np.where(hidden, np.nan, fleet.power), measured=measured)
