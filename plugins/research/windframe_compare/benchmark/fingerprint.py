"""Recognise a board on any machine."""

import hashlib
import json
from dataclasses import asdict, fields, replace

import numpy as np

from windframe import Array, Fleet, Run, UsageError
from windframe.configs import keys_set
from windframe.jobs import Job


def board_fingerprint(run: Run) -> str:
    """Name a run's data and task. A key that is added later changes nothing at its default."""
    task = asdict(run.task)
    stated = {}
    for field in fields(run.task):
        if task[field.name] != field.default:
            stated[field.name] = task[field.name]
    stated |= {key: value for key, value in keys_set(run.config).items() if "." in key}
    digest = hashlib.sha256(json.dumps(stated, sort_keys=True).encode()).hexdigest()[:8]
    try:
        data = _rounded(Job.prepare(run.config, with_method=False).fleet).data_fingerprint()
    except UsageError:  # its source needs a secret, which no run keeps
        data = run.info["data_fingerprint"]
    return f"{data}-{digest}"


def _rounded(fleet: Fleet) -> Fleet:
    """Drop what differs between processors: the last bits of derived wind, and a NaN's sign."""

    def rounded(values: Array) -> Array:
        return np.where(np.isnan(values), np.nan, values).astype(np.float32)

    return replace(
        fleet,
        power=rounded(fleet.power),
        measured={name: rounded(values) for name, values in fleet.measured.items()},
        known_ahead={name: rounded(values) for name, values in fleet.known_ahead.items()},
    )
