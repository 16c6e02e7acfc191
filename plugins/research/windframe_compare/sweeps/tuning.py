"""Sweeps whose sweeper chooses settings, such as Optuna's. They never see the test period."""

import shlex
from collections.abc import Collection, Sequence
from typing import Any

from omegaconf import OmegaConf

from windframe import UsageError
from windframe.commands import key_of
from windframe_compare.sweeps.job import Outcome

# These change how a method trains. The task's other keys change which rows are scored.
_TUNABLE_TASK_KEYS = ("task.history", "task.refit", "task.train_every", "task.train_horizon")


def is_tuning(config: Any) -> bool:
    """Tell whether the sweeper reads the jobs' scores."""
    return not config.hydra.sweeper._target_.endswith(".BasicSweeper")


def objective(by: str) -> str:
    """Name the score that a search minimises."""
    return "nrmse" if by == "rmse" else by


def tuning_overrides(config: Any, swept: Collection[str], by: str) -> list[str]:
    """Check a search, and give the overrides that make it honest and repeatable."""
    sweeper = config.hydra.sweeper
    if not swept:
        raise UsageError("There is nothing to tune. Add a key like 'regressor.C=interval(0.1,9)'.")
    if config.task.get("period", "validation") != "validation":
        raise UsageError(
            "Tuning scores the validation period, so that the test stays unseen. Drop task.period."
        )
    for key in swept:
        if key == "farm" or (key.partition(".")[0] == "task" and key not in _TUNABLE_TASK_KEYS):
            raise UsageError(
                f"{key} cannot be tuned, since its values are scored on different rows. "
                "Run one search for each."
            )
    if "direction" in sweeper and "minimize" not in str(sweeper.direction):
        raise UsageError(f"Tuning minimises {objective(by)}. Drop hydra.sweeper.direction.")
    overrides = ["++task.period=validation"]
    # The same trials come again, so that a search resumes like any sweep.
    if OmegaConf.select(sweeper, "sampler.seed", default=False) is None:
        overrides.append("hydra.sweeper.sampler.seed=0")
    return overrides


def show_best(finished: Sequence[Outcome], arguments: Sequence[str], by: str) -> None:
    """Print the winning settings, and the command that tests them."""
    best = min(finished, key=lambda outcome: outcome.cost)
    dropped = {"out", "overwrite", "task.period", *(s.partition("=")[0] for s in best.settings)}
    keys = list(map(key_of, arguments))
    fixed = [
        argument
        for key, argument in zip(keys, arguments, strict=True)
        if key not in dropped and not key.startswith("hydra")
    ]
    print(f"The lowest {objective(by)} on the validation period is {best.cost:.4f}. To test it:")
    print(f"  {shlex.join(['windframe', *fixed, *best.settings])}")
