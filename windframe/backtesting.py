"""The backtest: train before each cut-off, forecast the origins after it, and score."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from windframe.arrays import Array
from windframe.data.cutting import (
    at_targets,
    backtest_origins,
    cut_windows,
    hide_held_out,
    known_at,
    training_windows,
    visible_part,
)
from windframe.data.fleet import Fleet
from windframe.data.quality import flag_readings
from windframe.data.resample import resample
from windframe.data.windows import Windows
from windframe.diagnostics import Labelled, gather_diagnostics, join_diagnostics
from windframe.errors import UsageError
from windframe.forecast_table import available_at_targets, forecast_table
from windframe.forecasting.guard import Forecast, Guard
from windframe.job import Job
from windframe.messages import collect_notes, notify, progress
from windframe.run import Run
from windframe.scoring.metrics import summarise
from windframe.training import train


def run_backtest(job: Job, only: pd.DatetimeIndex | None = None) -> Run:
    """Backtest a job's method on its task. `only` replaces the task's test origins."""
    fleet, task = job.fleet, job.task
    grid = resample(fleet, task.interval)
    fits = backtest_origins(grid, task) if only is None else [only]
    cut_off = task.test_period(grid)[0]
    visible = visible_part(fleet, task, cut_off)
    tables, diagnostics, in_sample, leaks = [], [], {}, False
    seconds = {"fit": 0.0, "predict": 0.0}
    with collect_notes() as notes:
        for origins in progress(fits, "Fits"):
            began = time.perf_counter()
            if task.causal:
                shown = known_at(visible, cut_off if origins is fits[0] else origins[0])
            else:
                # Choosing settings must not train on the test period either.
                shown = visible = known_at(
                    hide_held_out(visible, task, origins), task.test_period(grid)[1]
                )
            guard, capacity = train(job, shown, cut_off)
            trained = time.perf_counter()
            history = guard.history(task.interval)
            windows = cut_windows(replace(visible, capacity=capacity), task, origins, history)
            forecast = guard.forecast(windows)
            leaks |= origins is fits[0] and guard.leaks(windows, forecast)
            table, found = _tabulate(replace(fleet, capacity=capacity), windows, guard, forecast)
            tables.append(table)
            labels = {"fit": f"{origins[0]:%Y-%m-%d}"} if len(fits) > 1 else {}
            diagnostics += [(labels | more, each) for more, each in found]
            seconds["fit"] += trained - began
            seconds["predict"] += time.perf_counter() - trained
            if task.in_sample and origins is fits[0]:
                seen = replace(shown, capacity=capacity)
                windows = training_windows(seen, task, cut_off, history).without_targets()
                table = _tabulate(seen, windows, guard, guard.forecast(windows))[0]
                in_sample["in_sample"] = summarise(table, task.total, task.interval)
        if leaks:
            notify(
                "An origin's forecast depends on the other origins in its batch, so the method may "
                "see the future, and its scores mean nothing. Run windframe check on it."
            )
    rows = pd.concat(tables, ignore_index=True)
    place = rows["farm"].map({farm: place for place, farm in enumerate(rows["farm"].unique())})
    rows = rows.iloc[np.argsort(place.to_numpy(), kind="stable")].reset_index(drop=True)
    if rows["actual"].isna().all():
        raise UsageError("The test period has no rows with power. Set another task.test_start.")
    info = job.provenance() | {"key": job.key(), "leaks": leaks}
    info |= {"seconds": seconds, "notes": list(notes)}
    remarks = {key: info[key] for key in ("simulated", "causal", "unit")}
    metrics = summarise(rows, task.total, task.interval) | in_sample | remarks
    return Run(rows, metrics, job.config, info, join_diagnostics(diagnostics))


def _tabulate(
    fleet: Fleet, windows: Windows, guard: Guard, forecast: Forecast
) -> tuple[pd.DataFrame, list[Labelled]]:
    """Set a forecast beside what happened, and gather what the method has to say of it."""
    grid = resample(fleet, windows.step)
    available = available_at_targets(grid, windows)

    def scored(series: Array) -> Array:
        return at_targets(series[grid.is_scored], grid, windows)

    known = {
        "actual": scored(grid.power),
        "persistence": guard.fallback_.persistence(windows) * available,
        "capacity": np.broadcast_to(grid.capacity[grid.is_scored, None, None], windows.shape),
        "flag": np.nan_to_num(scored(_flags_on(grid, fleet))).astype(np.int8),
        "wind": np.full(windows.shape, np.nan),
    }
    if "speed" in grid.measured:
        known["wind"] = scored(grid.measured["speed"])
    elif "speed" in windows.weather_variables:
        known["wind"] = windows.weather("speed")
    table = forecast_table(grid, windows, guard, forecast, known)
    actual = known["actual"] / np.where(available > 0, available, np.nan)
    reviews: list[Labelled] = [({}, each) for each in guard.review(windows, forecast, actual)]
    return table, [*reviews, *gather_diagnostics(guard.forecaster_)]


def _flags_on(grid: Fleet, fleet: Fleet) -> Array:
    """Flag each of the task's intervals that holds a flagged reading."""
    flags, coarse = flag_readings(fleet), np.zeros(grid.power.shape, np.float32)
    within = grid.interval_at(fleet.ends - fleet.step)
    farm, interval = np.nonzero(flags)
    coarse[farm, within[interval]] = flags[farm, interval]
    return coarse
