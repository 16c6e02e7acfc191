"""`windframe -m`: launch the jobs, outlive their failures, and rank what finished."""

import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf.errors import OmegaConfBaseException

from windframe import Run, UsageError, load_run
from windframe.commands import key_of, new_folder, out_path
from windframe.configs import own_hydra, quote
from windframe_compare.publishing import publish_leaderboard
from windframe_compare.significance import check_criterion
from windframe_compare.sweeps.folder import (
    claim,
    make_private,
    record_command,
    without_hydras_record,
)
from windframe_compare.sweeps.job import Ledger, Outcome, SweepJob
from windframe_compare.sweeps.launchers import check_installed, worker_environment
from windframe_compare.sweeps.plan import Arguments, Job, plan_jobs
from windframe_compare.sweeps.tuning import is_tuning, objective, show_best, tuning_overrides

_DIED = "Its worker died, or one beside it did. Memory may have run out."
_CROSS_PRODUCT = "hydra._internal.core_plugins.basic_sweeper.BasicSweeper.split_arguments"


@dataclass(frozen=True)
class Sweep:
    """What became of a sweep's jobs."""

    out: Path
    outcomes: list[Outcome]
    count: int
    stoppage: str
    """Why the launcher gave up, if it did."""
    commands: list[int]
    """For each job, the command that it came from. Empty where a sweeper chose the jobs."""

    def of_command(self, command: int) -> list[Outcome]:
        """Give the outcomes of one command's jobs."""
        return [each for each in self.outcomes if self.commands[each.number] == command]

    def runs(self, outcomes: Sequence[Outcome]) -> list[Run]:
        """Read the runs of those that finished."""
        folders = dict.fromkeys(outcome.folder for outcome in outcomes if outcome.folder)
        return [load_run(self.out / folder) for folder in folders]

    def summarise(self, refusal: str = "failed") -> None:
        """Count the jobs, and name each unfinished one. `refusal` is the word for a refused one."""
        words = {"done": "run", "kept": "up to date", "refused": refusal}
        counts = Counter({"run": 0, "up to date": 0})
        counts.update(words.get(outcome.status, "failed") for outcome in self.outcomes)
        if self.stoppage:
            counts["not started"] = self.count - len(self.outcomes)
        told = ", ".join(f"{number} {what}" for what, number in counts.items() if number)
        print(f"Jobs: {told}.", flush=True)
        for outcome in (outcome for outcome in self.outcomes if not outcome.folder):
            cause = outcome.cause or "It had not finished when the launcher stopped."
            print(
                f"{words.get(outcome.status, 'failed')}: {outcome.label}: {cause}", file=sys.stderr
            )
        if self.stoppage:
            print(f"error: The launcher stopped. {self.stoppage}", file=sys.stderr)
        if counts["failed"] or self.stoppage:
            again = f"The same command with out={self.out} runs only what is missing."
            print(again, file=sys.stderr)


def sweep(hydra: Any, arguments: list[str]) -> int:
    """Run every job that is missing or outdated, and write one leaderboard."""
    by = next((each.partition("=")[2] for each in arguments if key_of(each) == "by"), "rmse")
    check_criterion(by)
    arguments = [each for each in arguments if key_of(each) != "by"]
    done = _run(hydra, [arguments], by)
    finished = [outcome for outcome in done.outcomes if outcome.folder]
    try:
        if finished:
            publish_leaderboard(done.runs(finished), done.out, by, overwrite=True)  # it is claimed
        if finished and not done.commands:
            show_best(finished, arguments, by)
    finally:
        done.summarise()
    return int(len(finished) < len(done.outcomes) or bool(done.stoppage))


def run_sweeps(commands: Sequence[Sequence[str]]) -> Sweep:
    """Launch the jobs of several `-m` commands at once. The first names the folder and launcher."""
    with own_hydra() as hydra:
        return _run(hydra, commands, "rmse")


def refuse_one_mistake(outcomes: Sequence[Outcome]) -> None:
    """Where every job is refused for one cause, the command has one mistake rather than many."""
    are_refused = all(outcome.status == "refused" for outcome in outcomes)
    causes = {outcome.cause for outcome in outcomes}
    if are_refused and len(causes) == 1:
        raise UsageError(causes.pop())


def _run(hydra: Any, commands: Sequence[Sequence[str]], by: str) -> Sweep:
    read = [Arguments.read(command) for command in commands]
    check_installed(hydra, overrides := list(read[0].shared))
    config = hydra.compose_config("config", overrides, RunMode.MULTIRUN)
    out = new_folder("sweep") if config.out is None else out_path(config.out)
    if is_tuning(config):
        if len(read) > 1 or read[0].by_method:
            raise UsageError("A sweeper tunes one method on one farm. Run one search for each.")
        plans = []
        keys = {k for k, v in read[0].overrides(hydra, config).items() if v.is_sweep_override()}
        overrides += tuning_overrides(config, keys, by)
        count, at_once = (config.hydra.sweeper.get(key, 1) for key in ("n_trials", "n_jobs"))
    else:
        plans = [plan_jobs(hydra, config, arguments) for arguments in read]
        keys = {key for _, telling in plans for key in telling}
        keys |= {"method", "farm", "task"} if len(plans) > 1 else set()
        count = at_once = sum(len(jobs) for jobs, _ in plans)
    claim(out, config.overwrite is True)
    if "submitit" in config.hydra.launcher._target_:
        make_private(out / ".submitit")
    print(f"Each job is kept in {out} as it finishes.", file=sys.stderr)
    overrides += [f"hydra.sweep.dir={quote(str(out.absolute()))}", "hydra.sweep.subdir=."]
    with tempfile.TemporaryDirectory(prefix=".ledger-", dir=out, ignore_cleanup_errors=True) as own:
        ledger = Ledger(Path(own).absolute())
        job = SweepJob(out.absolute(), ledger, tuple(keys), count, Path.cwd(), objective(by))
        try:
            with worker_environment(config.hydra, at_once), without_hydras_record():
                stoppage = _launch(hydra, job, overrides, [j for jobs, _ in plans for j in jobs])
        finally:
            outcomes = job.ledger.read()
            secret_keys = {key for outcome in outcomes for key in outcome.secret_keys}
            record_command(out, [each for each in commands[0] if key_of(each) not in secret_keys])
    if not stoppage:
        refuse_one_mistake(outcomes)
    sources = [command for command, (jobs, _) in enumerate(plans) for _ in jobs]
    return Sweep(out, outcomes, count, stoppage, sources)


def _launch(hydra: Any, job: SweepJob, overrides: list[str], plan: Sequence[Job]) -> str:
    """Run the jobs. If the launcher itself gives up, say why."""

    def batches(_: object, size: int | None) -> list[list[list[str]]]:
        lines = [list(each.values()) for each in plan]
        size = size or len(plan)
        return [lines[start : start + size] for start in range(0, len(plan), size)]

    while True:
        try:
            # Hydra's own sweeper knows only the full cross product, and takes no list of jobs.
            with patch(_CROSS_PRODUCT, staticmethod(batches)):
                hydra.multirun("config", job, [*overrides, "hydra.mode=MULTIRUN"], False)
            return ""
        except (UsageError, HydraException, OmegaConfBaseException):
            raise
        except Exception as error:
            running = [each for each in job.ledger.read() if each.status == "running"]
            # joblib has ended all its workers by now. Other launchers' jobs may still be at work.
            if not (running and isinstance(error, BrokenProcessPool)):
                return f"{type(error).__name__}: {str(error).strip()}"
            for outcome in running:
                job.ledger.write(replace(outcome, status="failed", cause=_DIED))
