"""Train a job's method on what a fleet shows."""

from dataclasses import replace

import pandas as pd

from windframe.arrays import Array
from windframe.data.cutting import training_windows
from windframe.data.fleet import Fleet
from windframe.data.quality import settle_capacity
from windframe.forecasting.guard import Guard
from windframe.job import Job
from windframe.messages import notify


def train(job: Job, shown: Fleet, anchor: pd.Timestamp) -> tuple[Guard, Array]:
    """Fit on a fleet whose measurements may all train. Also give each farm's capacity."""
    task = job.task
    capacity = settle_capacity(shown)
    needs = job.forecaster.needs(task.interval)
    recent = max(min(needs.history, 24), 1) * task.interval
    if needs.power != "unused" and shown.power_delay >= recent:
        notify("farm.power_delay is so long that the method has little or no recent power to read.")
    scored = capacity[shown.is_scored]
    guard = Guard(job.forecaster, task.quantiles, scored / scored.sum() if task.total else None)
    windows = training_windows(
        replace(shown, capacity=capacity), task, anchor, guard.history(task.interval)
    )
    return guard.fit(windows), capacity
