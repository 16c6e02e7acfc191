"""The lab that runs an experiment's backtests."""

import re
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import Any, TypeVar

from windframe import Diagnostic, Run, UsageError, list_options, registered, unknown_name
from windframe.configs import BUDGETS
from windframe.jobs import Job, cold_cache, configure, run_or_reuse
from windframe_compare.reproduce.claims import Claim

Value = TypeVar("Value")


class Lab:
    """Runs backtests at one budget, each in its own folder, so that an experiment resumes.

    Args:
        seed: The first seed.
        seeds: How many seeds `repeat` tries. The default is 1, 2 or 10, by budget.
    """

    def __init__(
        self,
        folder: Path | str,
        budget: str = "standard",
        seed: int = 0,
        seeds: int | None = None,
        device: str = "auto",
    ) -> None:
        if budget not in BUDGETS:
            raise unknown_name("budget", budget, BUDGETS)
        if seeds is not None and seeds < 1:
            raise UsageError(f"seeds={seeds} must be 1 or more.")
        self.folder = Path(folder).expanduser()
        self.budget = budget
        self.device = device
        self.seeds = range(seed, seed + (seeds or self.by_budget(1, 2, 10)))
        self.runs: dict[Path, Run] = {}
        """The finished runs, by folder."""
        self.summary: list[str] = []
        """What the experiment amounts to, in the lines given to `conclude`."""
        self._asked: dict[Path, str] = {}

    def by_budget(self, quick: Value, standard: Value, paper: Value) -> Value:
        """Pick the value for this lab's budget."""
        return (quick, standard, paper)[BUDGETS.index(self.budget)]

    def run(
        self,
        label: str,
        *overrides: str,
        seed: int | None = None,
        cold: bool = False,
        **settings: Any,
    ) -> Run:
        """Backtest with the settings of `windframe.backtest`, and by default the first seed.

        The label names the run's folder. A finished run is read from it, unless the settings,
        the data or the code have changed. `cold` hides cached pre-training, for a fair timing.
        """
        seed = self.seeds[0] if seed is None else seed
        name = re.sub(r"[^\w.+]+", "-", f"{label} seed{seed}".lower()).strip("-.")
        folder = self.folder / self.budget / name
        asked = repr((overrides, settings, cold))
        if self._asked.setdefault(folder, asked) != asked:
            raise UsageError(f"Two different runs are labelled '{label}'. Give each its own label.")
        shared: dict[str, Any] = {"budget": self.budget, "seed": seed, "device": self.device}
        if folder not in self.runs:
            self.starting(name)
            with cold_cache() if cold else nullcontext():
                keywords = settings | shared
                farm = keywords.pop("farm", None)
                job = Job.prepare(*configure(overrides, farm, keywords))
                run, _ = run_or_reuse(job, folder, overwrite=(folder / "run.json").exists())
            self.runs[folder] = run
        return self.runs[folder]

    def repeat(self, label: str, *overrides: str, **settings: Any) -> list[Run]:
        """Run once for each of `seeds`."""
        return [self.run(label, *overrides, seed=seed, **settings) for seed in self.seeds]

    def conclude(self, line: str) -> None:
        """Add a line to the summary that the findings open with. Work it out from the results."""
        self.summary.append(line)

    def starting(self, name: str) -> None:
        """Hear that a run is about to be made or read. A subclass may show progress here."""


def experiment_names() -> list[str]:
    """List the methods whose plugins register an experiment."""
    return list_options("experiment")


def load_experiment(method: str) -> Callable[[Lab], Iterable[Claim | Diagnostic]]:
    """Give a method's experiment."""
    return registered("experiment", method)
