"""Gather a backtest's forecasts, fit by fit, and score them as a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.diagnostics import Labelled, gather_diagnostics, join_diagnostics
from windframe.contract.errors import UsageError
from windframe.contract.notes import notify
from windframe.data.batches import Batches
from windframe.data.doubts import Doubt
from windframe.data.fleet import Fleet
from windframe.engine.job import Job
from windframe.engine.outcomes import JOINS, losses_in, outcomes_of
from windframe.engine.sound_inputs import SoundInputs
from windframe.engine.training import Trained
from windframe.forecast.leak_probe import differs_from_batch, forecast_alone
from windframe.forecast.postprocessing import Processed, apply_steps
from windframe.forecast.sums import TOTAL
from windframe.forecast.table import note_fallback, quantile_name, with_known, with_outcomes
from windframe.scoring.metrics import merged_metrics, summarise
from windframe.storage.run import Run

ABOUT_THE_DATA = "simulated", "causal", "unit"
"""The entries of a run's info that its metrics repeat."""
_PROBED_BATCHES = 12  # a short one may lie in a calm, where the future looks like the present


@dataclass
class Results:
    """What the fits of one backtest have given so far."""

    job: Job
    rows: list[pd.DataFrame] = field(default_factory=list)
    tables: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    diagnostics: list[Labelled] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=lambda: {"fit": 0.0, "predict": 0.0})
    probed_batches: int = 0
    leaks: bool = False
    last: Processed | None = None

    def checked(self, trained: Trained, visible: Fleet, origins: pd.DatetimeIndex) -> Batches:
        """Check the origins' inputs as `predict` does, and give the windows of what is sound."""
        sound = SoundInputs.of(trained, self.job.task, visible, origins, self.job.layout())
        self.doubts += sound.doubts
        return sound.batches()

    def forecast(
        self, trained: Trained, visible: Fleet, batches: Batches, labels: Mapping[str, str]
    ) -> None:
        """Forecast, set that beside what happened, and gather what the method has to say of it."""
        guarantees = trained.guarantees
        site = trained.site(self.job.grid, visible)

        # The probe comes before the batch, so nothing that a method keeps of that can reach it.
        positions, largest = batches.parts[-1]
        probe = self.probed_batches < _PROBED_BATCHES and len(positions) > 1
        alone = {}
        if probe:
            self.probed_batches += 1
            alone = forecast_alone(guarantees, largest)
        shares, table = trained.forecast(site, batches)
        note_fallback(table)
        processed = apply_steps(trained.postprocessors, site, table, batches, probe=probe)
        if processed.leaks or differs_from_batch(alone, largest, shares.take(positions)):
            self.leaks = True

        outcomes = outcomes_of(self.job, trained, site, batches, table)
        self.add(processed, outcomes)

        windows = batches.whole
        actual = np.full(windows.shape, np.nan)
        by_row = site.shares(outcomes, "actual")
        actual[:, windows.wanted] = by_row.reshape(len(site.farms), -1)
        of_errors = guarantees.review(windows, shares, actual)
        diagnostics: list[Labelled] = [({}, diagnostic) for diagnostic in of_errors]
        for component in (guarantees.forecaster_, *processed.steps.values()):
            diagnostics += gather_diagnostics(component)
        self.diagnostics += [({**labels, **more}, diagnostic) for more, diagnostic in diagnostics]

    def add(self, processed: Processed, outcomes: pd.DataFrame) -> None:
        """Keep postprocessed forecasts, with what happened beside them."""
        rows = with_known(processed.forecasts, outcomes, processed.site, JOINS)
        self.rows.append(rows.astype({"flag": np.int8}))
        for name, parts in processed.tables.items():
            self.tables.setdefault(name, []).extend(parts)
        self.doubts += processed.doubts
        self.last = processed

    def note_doubts(self) -> None:
        """Say how many origins had each kind of doubt, with the first as an example."""
        for kind, count in self._doubted_origins().items():
            doubts = [doubt for doubt in self._serious_doubts() if doubt.kind == kind]
            changed_forecasts = any(doubt.left_out or doubt.input == "prices" for doubt in doubts)
            origins = "1 origin has" if count == 1 else f"{count:,} origins have"
            text = f"{origins} the doubt '{kind}', as predict would say: {doubts[0].message}"
            notify(text, routine=not changed_forecasts)

    def run(self, asked: Sequence[float], more_metrics: Mapping[str, Any]) -> Run:
        """Score the rows. Only the `asked` quantiles are kept."""
        assert self.last is not None
        job = self.job
        site = self.last.site
        steps = self.last.steps.values()

        rows = pd.concat(self.rows, ignore_index=True)
        farm_numbers, _ = pd.factorize(rows["farm"])
        rows = rows.iloc[np.argsort(farm_numbers, kind="stable")]
        if rows["actual"].isna().all():
            raise UsageError("The test period has no rows with power. Set another task.test_start.")
        unasked = [quantile_name(level) for level in site.levels if level not in asked]
        rows = rows.drop(columns=unasked).reset_index(drop=True)
        for step in steps:
            rows = with_outcomes(rows, step.outcomes(rows), step.shown_outcomes)
        tables = {name: pd.concat(parts, ignore_index=True) for name, parts in self.tables.items()}

        leaks = self.leaks or job.sees_the_future
        info = job.provenance() | {"key": job.key, "leaks": leaks, "seconds": self.seconds}
        info["causal"] = info["causal"] and not leaks
        info["groups"] = {name: list(farms) for name, farms in site.groups.items()}
        info["doubts"] = self._doubted_origins()

        metrics = summarise(rows, site.groups, job.task.interval)
        if job.fleet.target == "speed":
            metrics.pop(TOTAL, None)  # speeds do not add up
        for step in steps:
            metrics = merged_metrics(metrics, step.metrics(rows, tables))
        if job.fleet.target == "power" and any((losses := losses_in(job, rows, steps)).values()):
            metrics["lost_energy"] = losses
        metrics |= more_metrics
        metrics |= {key: info[key] for key in ABOUT_THE_DATA}

        fleet_from_python = job.fleet if job.config["farm"].get("source") is None else None
        diagnostics = join_diagnostics(self.diagnostics)
        return Run(rows, metrics, job.config, info, diagnostics, tables, fleet_from_python)

    def _doubted_origins(self) -> dict[str, int]:
        """Count the origins that have each kind of serious doubt."""
        origins: dict[str, set[int]] = {}
        for doubt in self._serious_doubts():
            assert doubt.origins is not None
            origins.setdefault(doubt.kind, set()).update(doubt.origins.asi8.tolist())
        return {kind: len(times) for kind, times in origins.items()}

    def _serious_doubts(self) -> list[Doubt]:
        """Give those that hold at some origin. A fault may have come and gone between two."""
        dated = [doubt for doubt in self.doubts if doubt.origins is not None and len(doubt.origins)]
        return [doubt for doubt in dated if doubt.serious]
