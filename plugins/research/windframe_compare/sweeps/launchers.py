"""What Hydra's optional launchers need from us: their extras, and a share of the cores."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from windframe import UsageError, missing_extra, unknown_name

_EXTRAS = {
    "joblib": "joblib",
    "submitit_local": "submitit",
    "submitit_slurm": "submitit",
    "ray": "ray",
    "optuna": "optuna",
}
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def check_installed(hydra: Any, overrides: list[str]) -> None:
    """Name the extra that brings a missing launcher or sweeper."""
    given = dict(override.lstrip("+").partition("=")[::2] for override in overrides)
    for key, name in given.items():
        if key.startswith("hydra.launcher.") and "hydra/launcher" not in given:
            raise UsageError(f"{key} needs a launcher. Add one, such as hydra/launcher=joblib.")
        if key in ("hydra/launcher", "hydra/sweeper"):
            installed = hydra.config_loader.get_group_options(key)
            if name in _EXTRAS and name not in installed:
                raise missing_extra(f"{key}={name}", _EXTRAS[name])
            if name not in installed:
                raise unknown_name(key, name, installed)


@contextmanager
def worker_environment(hydra_config: Any, at_once: int) -> Iterator[None]:
    """Set what workers inherit, given how many jobs are sent at once. Users' own values stay."""
    defaults = {"RAY_USAGE_STATS_ENABLED": "0"}
    threads = _threads_each(hydra_config, at_once)
    if threads and not any(name in os.environ for name in _THREAD_VARIABLES):
        defaults |= dict.fromkeys(_THREAD_VARIABLES, str(threads))
    with patch.dict(os.environ, defaults | dict(os.environ)):
        yield


def _threads_each(hydra_config: Any, at_once: int) -> int | None:
    """Give None for a lone process, and for Ray, which sets each task's threads itself."""
    from joblib import cpu_count, effective_n_jobs

    name = hydra_config.runtime.choices["hydra/launcher"]
    launcher = hydra_config.launcher
    if name == "joblib":
        return max(1, cpu_count() // min(at_once, effective_n_jobs(launcher.n_jobs)))
    if name == "submitit_local":  # it starts every job at once
        return launcher.cpus_per_task or max(1, cpu_count() // at_once)
    if name == "submitit_slurm":
        return launcher.cpus_per_task or 1
    return None
