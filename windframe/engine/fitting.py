"""Train a job's method on all of its data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windframe.contract.arrays import known_mean
from windframe.contract.errors import UsageError
from windframe.contract.notes import collect_notes, notify
from windframe.data.clock import DAY, format_duration
from windframe.data.periods import visible_part
from windframe.engine.job import Job
from windframe.engine.memory import check_memory
from windframe.engine.model import Model
from windframe.engine.training import train
from windframe.forecast.guarantees import Guarantees
from windframe.settings.uses import without_secrets

_SEASON = 90 * DAY


def fit_model(job: Job) -> Model:
    """Train a job's method on all of its data."""
    fleet = job.fleet
    task = job.task
    if job.sees_the_future:
        raise UsageError(
            "The method reads the future, which no forecast can. Drop the key that makes it, such "
            "as decomposition.whole_series=true, or run a backtest."
        )
    start, end = task.data_span(fleet)
    shown = visible_part(fleet, task, end)
    start = max(start, replace(shown, new_until=end).span()[0])
    check_memory(job, tests=False)
    with collect_notes() as notes:
        splits = task.test_start or task.period != "test" or task.folds > 1
        if splits or task.refit or task.in_sample:
            notify(
                "fit trains once, on all the data, whatever the task tests on. task.end limits it."
            )
        if end == start:
            notify("The model has seen no reading. Fit it again once there are some days of them.")
        elif end - start < _SEASON:
            days = (end - start).days
            span = f"{days} days" if days > 1 else "a day or less"
            notify(
                f"The model trains on {span}, and has seen no other season. "
                "Fit it again as the data grow."
            )
        trained = train(job, shown, end)
    info = job.provenance() | job.layout()
    info |= {
        "id": job.key[:12],
        "trained_from": start.isoformat(),
        "trained_until": end.isoformat(),
        "history": format_duration(trained.history(task)),
        "older_runs_gain": _gain_from_older_runs(trained.guarantees) if fleet.runs else None,
        "notes": list(dict.fromkeys([*job.notes, *notes])),
    }
    farm = {**job._farm, **fleet.reading}
    config = without_secrets(job.config | {"farm": farm})
    secrets = {key: value for key, value in farm.items() if value != config["farm"][key]}

    # Saving tries the model on these, to see that it forecasts the same once it is loaded.
    seen = end - start
    times = [end - seen / 2, end - seen / 4, end]
    origins = pd.DatetimeIndex(times).unique().as_unit("ns")
    trial = trained.windows(job.grid, shown, origins)
    return Model(config, info, trained, secrets, trial)


def _gain_from_older_runs(guarantees: Guarantees) -> float | None:
    """Give the share of the error that older runs save on training days, if any are read."""
    training = guarantees._plain
    for count in (4, 100):  # a few origins tell whether the rest are worth their time
        spread_evenly = np.linspace(0, len(training.origins) - 1, count).astype(int)
        windows = training.take(np.unique(spread_evenly))
        unseen = windows.without_targets()
        with_older_runs = np.clip(guarantees.own_forecast(unseen), 0, 1)
        latest_run_only = np.clip(guarantees.own_forecast(unseen.withhold(older_runs=True)), 0, 1)
        if np.allclose(with_older_runs, latest_run_only, equal_nan=True):
            return None
    comparable = ~np.isnan(with_older_runs) & ~np.isnan(latest_run_only)
    error_with = float(known_mean(np.abs(with_older_runs - windows.targets)[comparable]))
    error_without = float(known_mean(np.abs(latest_run_only - windows.targets)[comparable]))
    return 1 - error_with / error_without if error_without > 0 else None
