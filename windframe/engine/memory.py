"""Refuse a job that cannot fit in memory, before it starts."""

import os
from contextlib import suppress
from pathlib import Path

import pandas as pd

from windframe.contract.errors import UsageError
from windframe.data.resample import resample
from windframe.engine.job import Job

# As measured with persistence. A method with many features takes several times more.
_BYTES_PER_READING = 80
_BYTES_PER_TRAINING_CELL = 40
_BYTES_PER_TEST_ROW = 200


def check_memory(job: Job, tests: bool = True) -> None:
    """Estimate the job's readings, training cells and test rows against all of the memory."""
    fleet = job.fleet
    task = job.task
    grid = resample(job.fleet.intervals(0, 1), job.task.interval)
    first, last = task.data_span(fleet)
    cut_off = last
    if tests:
        test_start, _ = task.test_period(fleet)
        cut_off = min(max(test_start, first), last)
    needed = fleet.power.size * (_BYTES_PER_READING + 30 * len(fleet.measured))
    parts = (
        (first, cut_off, True, _BYTES_PER_TRAINING_CELL),
        (cut_off, last, False, _BYTES_PER_TEST_ROW),
    )
    for start, end, training, bytes_per_cell in parts:
        origins = task.origins(grid, start, end, cut_off, training)
        _, last_leads = task.leads(grid, pd.DatetimeIndex([start]), training)
        cells = len(fleet.farms) * len(origins) * int(last_leads[0])
        bytes_of_quantiles = 0 if training else 32 * len(task.quantiles)
        needed += cells * (bytes_per_cell + bytes_of_quantiles)
    limit = _memory_bytes()
    if needed > limit:
        raise UsageError(
            f"This job needs at least {needed / 1e9:,.1f} GB of memory, and there are "
            f"{limit / 1e9:,.1f} GB. Use a later task.start, a longer task.step, task.every or "
            "task.train_every, or a shorter task.horizon. `windframe pools` splits a large fleet."
        )


def _memory_bytes() -> float:
    """The machine's memory, or less where a container or `ulimit` allows less."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError, ImportError):  # Windows has none of these
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits += [cap for cap in resource.getrlimit(resource.RLIMIT_AS)[:1] if cap > 0]
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
