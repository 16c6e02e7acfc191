"""The backtest: train before each cut-off, forecast the origins after it, and score."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.diagnostics import Labelled, gather_diagnostics, join_diagnostics
from windframe.contract.errors import UsageError
from windframe.contract.notes import collect_notes, notify, progress
from windframe.data.fleet import Fleet
from windframe.data.hindsight import check_hindsight
from windframe.data.periods import backtest_origins, hide_held_out, known_at, visible_part
from windframe.data.windows import Windows
from windframe.engine.job import Job
from windframe.engine.memory import check_memory
from windframe.engine.outcomes import JOINS, outcomes_of
from windframe.engine.training import Trained, train
from windframe.forecast.leak_probe import differs_from_batch, forecast_alone
from windframe.forecast.postprocessing import Processed, apply_steps, at_site, fit_steps
from windframe.forecast.table import (
    KEYS,
    note_fallback,
    quantile_columns,
    quantile_name,
    with_known,
)
from windframe.scoring.metrics import by_fold, summarise
from windframe.storage.run import Run

_PROBED_BATCHES = 12  # a short one may lie in a calm, where the future looks like the present


@dataclass
class _Results:
    """What the fits of one backtest have given so far."""

    job: Job
    rows: list[pd.DataFrame] = field(default_factory=list)
    tables: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    diagnostics: list[Labelled] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=lambda: {"fit": 0.0, "predict": 0.0})
    probed_batches: int = 0
    leaks: bool = False
    last: Processed | None = None

    def forecast(
        self, trained: Trained, shown: Fleet, windows: Windows, labels: Mapping[str, str]
    ) -> None:
        """Forecast, set that beside what happened, and gather what the method has to say of it."""
        job, guarantees = self.job, trained.guarantees
        site = trained.site(job.grid, shown)
        # The probe comes before the batch, so nothing that a method keeps of that can reach it.
        probe = self.probed_batches < _PROBED_BATCHES and len(windows.origins) > 1
        self.probed_batches += probe
        alone = forecast_alone(guarantees, windows) if probe else {}
        shares, table = trained.forecast(site, windows)
        note_fallback(table)
        done = apply_steps(trained.postprocessors, site, table, windows, probe=probe)
        self.leaks |= done.leaks or differs_from_batch(alone, windows, shares)
        known = outcomes_of(job, trained, site, windows, table)
        self.add(done, known)
        actual = np.full(windows.shape, np.nan)
        actual[:, windows.wanted] = site.shares(known, "actual").reshape(len(site.farms), -1)
        found: list[Labelled] = [({}, each) for each in guarantees.review(windows, shares, actual)]
        found += [*gather_diagnostics(guarantees.forecaster_)]
        found += [each for step in done.steps.values() for each in gather_diagnostics(step)]
        self.diagnostics += [({**labels, **more}, each) for more, each in found]

    def add(self, done: Processed, known: pd.DataFrame) -> None:
        rows = with_known(done.forecasts, known, done.site, JOINS)
        self.rows.append(rows.astype({"flag": np.int8}))
        for name, parts in done.tables.items():
            self.tables.setdefault(name, []).extend(parts)
        self.last = done

    def run(self, asked: Sequence[float], more: Mapping[str, Any]) -> Run:
        """Score the rows. Only the `asked` quantiles are kept, and `more` joins the metrics."""
        assert self.last is not None
        job, steps, groups = self.job, self.last.steps.values(), self.last.site.groups
        rows = pd.concat(self.rows, ignore_index=True)
        rows = rows.iloc[np.argsort(pd.factorize(rows["farm"])[0], kind="stable")]
        if rows["actual"].isna().all():
            raise UsageError("The test period has no rows with power. Set another task.test_start.")
        unasked = [quantile_name(level) for level in self.last.site.levels if level not in asked]
        rows = rows.drop(columns=unasked).reset_index(drop=True)
        tables = {name: pd.concat(each, ignore_index=True) for name, each in self.tables.items()}
        for step in steps:
            rows = rows.assign(**step.outcomes(rows))
        info = job.provenance() | {"key": job.key, "leaks": self.leaks, "seconds": self.seconds}
        info["causal"] = info["causal"] and not self.leaks
        info["groups"] = {name: list(farms) for name, farms in groups.items()}
        metrics = summarise(rows, groups, job.task.interval)
        for step in steps:
            metrics = _merged(metrics, step.metrics(rows, tables))
        metrics |= {**more, **{key: info[key] for key in ("simulated", "causal", "unit")}}
        given = job.fleet if job.config["farm"].get("source") is None else None
        diagnostics = join_diagnostics(self.diagnostics)
        return Run(rows, metrics, job.config, info, diagnostics, tables, given)


def run_backtest(job: Job) -> Run:
    """Backtest a job's method on its task."""
    check_memory(job)
    task, grid = job.task, job.grid
    fits = backtest_origins(grid.fleet, task)
    check_hindsight(job.hindsight, task, grid.fleet, fits[0])
    cut_off, end = task.test_period(grid.fleet)
    visible, results, in_sample = visible_part(job.fleet, task, cut_off), _Results(job), {}
    with collect_notes() as notes:
        for origins in progress(fits, "Fits"):
            began = time.perf_counter()
            if task.causal:
                shown = known_at(visible, cut_off if origins is fits[0] else origins[0])
            else:  # choosing settings must not train on the test period either
                shown = visible = known_at(hide_held_out(visible, grid.fleet, task, origins), end)
            trained = train(job, shown, cut_off)
            results.seconds["fit"] += (fitted := time.perf_counter()) - began
            labels = {"fit": f"{origins[0]:%Y-%m-%d}"} if len(fits) > 1 else {}
            results.forecast(trained, visible, trained.windows(grid, visible, origins), labels)
            results.seconds["predict"] += time.perf_counter() - fitted
            if task.in_sample and origins is fits[0]:
                in_sample["in_sample"] = _in_sample(job, trained, shown, cut_off)
        if results.leaks:
            notify(
                "An origin's forecast depends on the other origins in its batch, so the method may "
                "see the future, and its scores mean nothing. Run windframe check on it."
            )
        run = results.run(task.quantiles, in_sample)
    if task.folds > 1:
        run.metrics["by_fold"] = by_fold(run.farm_rows, task)
    return replace(run, info=run.info | {"notes": list(dict.fromkeys([*job.notes, *notes]))})


def score_forecasts(
    job: Job, origins: pd.DatetimeIndex, answer: Callable[[pd.DataFrame], pd.DataFrame]
) -> Run:
    """Postprocess and score forecasts that were made elsewhere, as a job without a method.

    `answer` gets a run's rows for these origins, and gives those that it has forecasts for, with
    its own in the columns `forecast`, `fallback` and any quantiles.
    """
    task = replace(job.task, quantiles=(), refit=None)
    plain = replace(job, task=task, postprocessors={})
    cut_off, reference, results = (
        task.test_period(plain.grid.fleet)[0],
        _Results(plain),
        _Results(job),
    )
    visible = visible_part(job.fleet, task, cut_off)
    with collect_notes():
        trained = train(plain, known_at(visible, cut_off), cut_off)
        windows = trained.windows(plain.grid, visible, origins)
        reference.forecast(trained, visible, windows, {})
    assert reference.last is not None
    with collect_notes() as notes:
        rows, totals = answer(reference.rows[0]), reference.last.site.groups
        own = rows[~rows["farm"].isin(list(totals))].reset_index(drop=True)
        site = replace(reference.last.site, groups={}, levels=tuple(quantile_columns(rows)))
        steps, site = at_site(job.postprocessors, site)
        for step in steps.values():
            step.check()
        fit_steps(steps, site, None)
        done = apply_steps(steps, site, own.drop(columns=list(JOINS)), windows)
        done.site = replace(done.site, groups={**done.site.groups, **totals})
        results.add(done, own[[*KEYS, *JOINS]])
        results.rows += [sums] if len(sums := rows[rows["farm"].isin(list(totals))]) else []
        run = results.run(site.levels, {})
    return replace(run, info=run.info | {"notes": list(dict.fromkeys([*job.notes, *notes]))})


def _in_sample(job: Job, trained: Trained, shown: Fleet, anchor: pd.Timestamp) -> dict[str, Any]:
    seen, results = replace(shown, capacity=trained.capacity), _Results(replace(job, fleet=shown))
    history = trained.guarantees.history(job.task.interval)
    windows = job.grid.training_windows(seen, anchor, history).without_targets()
    results.forecast(trained, seen, windows, {})
    metrics = results.run(job.task.quantiles, {}).metrics
    return {k: v for k, v in metrics.items() if k not in ("simulated", "causal", "unit")}


def _merged(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    both = [k for k, v in second.items() if isinstance(v, dict) and isinstance(first.get(k), dict)]
    return {**first, **second, **{key: _merged(first[key], second[key]) for key in both}}
