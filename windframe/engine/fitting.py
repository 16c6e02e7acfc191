"""Train a job's method on all of its data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windframe.contract.arrays import known_mean
from windframe.contract.notes import collect_notes, notify
from windframe.data.clock import DAY, format_duration
from windframe.data.periods import visible_part
from windframe.engine.input_checks import learn_normals
from windframe.engine.job import Job
from windframe.engine.memory import check_memory
from windframe.engine.model import Model
from windframe.engine.training import train
from windframe.forecast.guarantees import Guarantees
from windframe.settings.uses import without_secrets

_SEASON = 90 * DAY


def fit_model(job: Job) -> Model:
    """Train a job's method on all of its data."""
    fleet, task = job.fleet, job.task
    start, end = task.data_span(fleet)
    shown = visible_part(fleet, task, end)
    start = max(start, shown.span()[0])
    check_memory(job, tests=False)
    with collect_notes() as notes:
        splits = task.test_start or task.period != "test" or task.folds > 1
        if splits or task.refit or task.in_sample:
            notify(
                "fit trains once, on all the data, whatever the task tests on. task.end limits it."
            )
        if end - start < _SEASON:
            notify(
                f"The model trains on {(end - start).days} days, and has seen no other season. "
                "Fit it again as the data grow."
            )
        trained = train(job, shown, end)
    info = job.provenance() | {
        "id": job.key[:12],
        "farms": list(fleet.farms),
        "context": list(fleet.context),
        "weather": bool(fleet.runs or fleet.known_ahead),
        "trained_from": start.isoformat(),
        "trained_until": end.isoformat(),
        "history": format_duration(trained.guarantees.history(task.interval) * task.interval),
        "older_runs_gain": _gain_from_older_runs(trained.guarantees) if fleet.runs else None,
        "notes": list(dict.fromkeys([*job.notes, *notes])),
    }
    farm = {**job._farm, **fleet.reading}
    config = without_secrets(job.config | {"farm": farm})
    secrets = {key: value for key, value in farm.items() if value != config["farm"][key]}
    origins = pd.DatetimeIndex([end - (end - start) * k / 4 for k in (2, 1, 0)]).as_unit("ns")
    normals = learn_normals(replace(shown, capacity=trained.capacity))
    trial = trained.windows(job.grid, shown, origins)
    return Model(config, info, trained, normals, secrets, trial)


def _gain_from_older_runs(guarantees: Guarantees) -> float | None:
    """Give the share of the error that older runs save on training days, if any are read."""
    training = guarantees._plain
    for count in (4, 100):  # a few tell whether the rest are worth their time
        windows = training.take(np.unique(np.linspace(0, training.shape[1] - 1, count).astype(int)))
        unseen = windows.without_targets()
        both = np.clip([guarantees.own_forecast(w) for w in (unseen, unseen.withhold(True))], 0, 1)
        if np.allclose(both[0], both[1], equal_nan=True):
            return None
    errors = np.abs(both - windows.targets + 0 * both.sum(axis=0))
    with_older, without = known_mean(errors.reshape(2, -1)).tolist()
    return 1 - with_older / without if without > 0 else None
