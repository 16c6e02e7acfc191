"""One job of a sweep, in whichever process a launcher gives it."""

import contextlib
import hashlib
import json
import math
import re
import sys
import time
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from windframe import UsageError
from windframe.commands import print_notes, printable, write_atomically
from windframe.configs import flatten, plain_config, without_secrets

TRACEBACK_FILE = "failed-job-{number}.log"
_LONGEST_NAME = 100


@dataclass(frozen=True)
class Outcome:
    """What became of a job. `refused` is the user's mistake, and `failed` is a fault."""

    number: int
    settings: list[str]
    """The swept keys, as this job set them."""
    method: str
    status: Literal["running", "done", "kept", "refused", "failed"] = "running"
    folder: str = ""
    cause: str = ""
    cost: float = math.inf
    """What a tuner minimises. NaN would crash it."""
    secret_keys: Sequence[str] = ()

    @property
    def label(self) -> str:
        """The job's name in messages."""
        return " ".join(self.settings) or "the only job"


@dataclass(frozen=True)
class Ledger:
    """Outcomes as files, since they must outlive a worker that dies and a launcher that stops."""

    folder: Path

    def write(self, outcome: Outcome) -> None:
        """Record a job's latest state."""
        with write_atomically(self.folder / f"{outcome.number}.json") as scratch:
            scratch.write_text(json.dumps(asdict(outcome)), encoding="utf-8")

    def read(self, number: int | str = "*") -> list[Outcome]:
        """Give all outcomes in the sweep's order, or one job's."""
        paths = sorted(self.folder.glob(f"{number}.json"), key=lambda path: int(path.stem))
        return [Outcome(**json.loads(path.read_text(encoding="utf-8"))) for path in paths]


@dataclass(frozen=True)
class SweepJob:
    """Hydra's task function. It raises nothing that would stop the other jobs."""

    out: Path
    ledger: Ledger
    swept: tuple[str, ...]
    count: int
    working_folder: Path
    objective: str
    """The entry of metrics.json that is a job's cost."""

    def __call__(self, config: DictConfig) -> float:
        """Run the job unless its folder is up to date, and give its cost."""
        hydra = HydraConfig.get()
        for earlier in self.ledger.read(hydra.job.num):
            if earlier.status != "running" and earlier.settings == self._settings():
                return earlier.cost  # the sweep was launched again, after a worker died
        method = hydra.runtime.choices.get("method") or hydra.runtime.choices["forecaster"]
        outcome = Outcome(hydra.job.num, self._settings(), method)
        self.ledger.write(outcome)
        began = time.perf_counter()
        try:
            with contextlib.chdir(self.working_folder), print_notes():
                plain = plain_config(config, hydra)
                outcome = _with_secrets_hidden(plain, outcome)
                outcome = self._backtest(plain, outcome)
        except UsageError as error:
            outcome = replace(outcome, status="refused", cause=printable(str(error)))
        except (Exception, SystemExit) as error:
            outcome = replace(outcome, status="failed", cause=self._explain(error, outcome))
        self.ledger.write(outcome)
        ending = f"done in {time.perf_counter() - began:.1f} s"
        ending = {"done": ending, "kept": "up to date"}.get(outcome.status, outcome.status)
        place = f"{outcome.number + 1}/{self.count}"
        print(f"[{place}] {outcome.label}: {ending}", file=sys.stderr)
        return outcome.cost

    def _settings(self) -> list[str]:
        given = OmegaConf.to_container(HydraConfig.get().overrides.task)
        spelt = [str(override).lstrip("+") for override in given or ()]
        return [printable(setting) for setting in spelt if setting.partition("=")[0] in self.swept]

    def _backtest(self, config: dict[str, Any], outcome: Outcome) -> Outcome:
        from windframe import load_run
        from windframe.jobs import Job, run_or_reuse

        job = Job.prepare(config)
        folder = self._folder(job.config, outcome.settings, digest := _digest(job.config))
        try:
            earlier = load_run(folder).config
        except UsageError:  # absent, or cut short: nothing there is worth keeping
            earlier = job.config
        replaceable = config["overwrite"] or _digest(earlier) == digest
        run, reused = run_or_reuse(job, folder, replaceable, reuse=not config["overwrite"])
        outcome = replace(outcome, status="kept" if reused else "done")
        cost = run.metrics.get(self.objective)
        if cost is not None and math.isfinite(cost) and not run.info["leaks"]:
            outcome = replace(outcome, cost=cost)
        return replace(outcome, folder=folder.name)

    def _folder(self, config: Mapping[str, Any], settings: list[str], digest: str) -> Path:
        """Find the job's folder by its settings alone, so that a wider sweep finds it too."""
        if found := sorted(path for path in self.out.glob(f"*-{digest}") if path.is_dir()):
            return found[0]
        words = [config["method"], config["farm"]["name"]]
        for key, _, value in (setting.partition("=") for setting in settings):
            if key not in ("method", "farm"):
                shown = re.sub(r"(\.\d{4})\d+", r"\1", value.rpartition("/")[2])
                words.append(f"{key.rpartition('.')[2]}_{shown}")
        name = "-".join(re.sub(r"[^A-Za-z0-9.]+", "_", str(word)).strip("_.") for word in words)
        return self.out / f"{name.lstrip('-')[:_LONGEST_NAME]}-{digest}"

    def _explain(self, error: BaseException, outcome: Outcome) -> str:
        path = self.out / TRACEBACK_FILE.format(number=outcome.number + 1)
        with write_atomically(path) as scratch:
            scratch.write_text(
                printable(f"{outcome.label}\n{traceback.format_exc()}"), encoding="utf-8"
            )
        first_line = printable(str(error)).partition("\n")[0]
        return f"{type(error).__name__}: {first_line} (traceback in {path})"


def _digest(config: Mapping[str, Any]) -> str:
    """Hash a job's settings, but unlike its key neither its code nor its data."""
    idle = "out", "overwrite", "device", "format"
    settings = json.dumps({k: v for k, v in config.items() if k not in idle}, sort_keys=True)
    return hashlib.sha256(settings.encode()).hexdigest()[:10]


def _with_secrets_hidden(config: Mapping[str, Any], outcome: Outcome) -> Outcome:
    public = flatten(without_secrets(config))
    keys = [key for key, value in flatten(config).items() if value and public[key] is None]
    settings = [each for each in outcome.settings if each.partition("=")[0] not in keys]
    return replace(outcome, settings=settings, secret_keys=keys)
