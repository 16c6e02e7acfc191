"""Fit models. A refit is a challenger, and has to do no worse on days that it has not seen."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from windframe import Fleet, Model, UsageError
from windframe.jobs import Job, fit_model
from windframe.sources import known_at, resample
from windframe_checks.lost_capacity import Spells
from windframe_checks.reference_curve import ReferenceCurves, running_free
from windframe_live.cycle.cells import Cells
from windframe_live.cycle.trading import edited_config, edits_of
from windframe_live.monitor.alerts import LOST, OF_THE_JOB
from windframe_live.monitor.expectations import absolute_errors
from windframe_live.station import Station, refit_every
from windframe_live.store.blocks import DAY
from windframe_live.store.schema import events, models
from windframe_live.words import counted

_TRIAL = 14 * DAY
_MOST_ORIGINS = 28
_NEW_LEVEL = 60 * DAY  # a lasting loss is sized over this long, at most
_ROUNDING = 1e-6


def fit_on(config: Mapping[str, Any], fleet: Fleet) -> Model:
    """Train on a fleet. The model still reads new data as `config` says."""
    job = replace(Job.prepare(config, fleet), fleet=fleet)
    model = fit_model(job)
    return replace(model, config=model.config | {"farm": config["farm"]})


def learn_reference(station: Station, fleet: Fleet, model: Model) -> ReferenceCurves:
    """Learn the monitor's yardstick from the readings that trained a model."""
    capacity = list(model.describe()["capacity"].values())
    return ReferenceCurves.learn(running_free(fleet, station.task.interval), capacity)


def adopt(station: Station, model: Model, fleet: Fleet, since: pd.Timestamp, text: str) -> None:
    """Put a model in use. Its file comes first, so the store never names one that is not there."""
    (highest,) = station.store.first(sa.select(sa.func.max(models.c.number)))
    number = (highest or 0) + 1
    while os.path.lexists(station.model_path(number)):  # a file that the store does not know
        number += 1
    model.save(station.model_path(number))
    reference = vars(learn_reference(station, fleet, model))
    with station.store.transaction():
        station.store.insert(
            models, [{"number": number, "about": model.describe(), "usual": reference}]
        )
        station.journal.note(since, "fitted", number, text)


def trainable(
    station: Station, fleet: Fleet, reference: ReferenceCurves, now: pd.Timestamp
) -> Fleet:
    """Hide the days under an alert, and bring those before a lasting loss down to the new level."""
    power = fleet.power.copy()
    ends = fleet.ends
    alerts = [alert for alert in station.journal.alerts(now) if alert.kind not in OF_THE_JOB]
    for alert in alerts:
        if alert.is_open or (alert.kind == LOST and not alert.accepted):
            farms = [fleet.farms.index(alert.farm)] if alert.farm else range(len(power))
            under = (ends > alert.began) & (ends <= (now if alert.is_open else alert.until))
            power[np.ix_(farms, under)] = np.nan
    for alert in alerts:
        if alert.kind == LOST and alert.accepted and not alert.is_open:
            row = fleet.farms.index(alert.farm)
            before = ends <= alert.began
            grid = running_free(replace(fleet, power=power), station.task.interval)
            power[row, before] *= _level(grid, reference.capacity, row, alert.began)
    return replace(fleet, power=power)


def _level(grid: Fleet, capacity: list[float], row: int, began: pd.Timestamp) -> float:
    """Give a farm's output after a change, over what it would have made before."""
    old = ReferenceCurves.learn(
        replace(grid, power=np.where(grid.ends <= began, grid.power, np.nan)), capacity
    )
    spells = Spells.of(grid, old)
    after = (spells.starts >= began) & (spells.starts < began + _NEW_LEVEL)
    return min(spells.ratio(row, after), 1) if spells.usual[row, after].any() else 1


def is_due(station: Station, now: pd.Timestamp) -> bool:
    """Tell whether it is time for a challenger."""
    if (every := refit_every(station.settings["refit"])) is None:
        return False
    last = station.journal.events(now)[-1]
    return last.kind == "accepted" or now - last.time >= (DAY if last.kind == "failed" else every)


def challenge(station: Station, number: int, reference: ReferenceCurves, now: pd.Timestamp) -> None:
    """Try a challenger, unless there are no sound recent days to judge it on."""
    champion = station.model(number)
    step = station.task.interval
    # Neither may have seen the trial's days, and the challenger must have seen some new ones.
    unseen = now - pd.Timestamp(champion.info["trained_until"])
    cut_off = now - min(_TRIAL, unseen / 2)
    origins = station.origins(cut_off, now - step)
    origins = origins[:: -(-len(origins) // _MOST_ORIGINS) or 1]
    lately = station.archive.fleet(now, cut_off, with_runs=False)
    if not origins or _sound_after(station, lately, reference, origins[0], now) < DAY / 2:
        return
    # Noted beforehand, so that a refit that kills the process does not do so at every cycle.
    station.journal.note(now, "failed", number, "A refit was stopped before it had finished.")
    attempt = events.c.id == station.journal.events(now)[-1].id
    try:
        sound = trainable(station, station.archive.fleet(now), reference, now)
        config = edited_config(station, champion)
        edits = edits_of(station, champion)
        challenger = fit_on(config, known_at(sound, cut_off))
        inputs = station.archive.fleet(now, last=station.reach(now))
        truth = resample(sound, step)
        old, new = (
            _error(each, inputs, truth, origins, reference.capacity)
            for each in (champion.with_settings(edits), challenger)
        )
        if np.isnan(old):  # what these origins forecast has not come true yet
            station.store.change(events.delete().where(attempt))
            return
        days = counted(max((now - cut_off).days, 1), "day")
        trial = f"On the last {days} it missed by {new:.2%} of capacity, and the old one {old:.2%}."
        model = fit_on(config, sound) if new <= old + _ROUNDING else None
    except Exception as error:
        cause = error if isinstance(error, UsageError) else repr(error)
        station.store.change(events.update().where(attempt).values(text=f"A refit failed: {cause}"))
        return
    with station.store.transaction():
        station.store.change(events.delete().where(attempt))
        if model:
            adopt(station, model, sound, now, f"A new model took over. {trial}")
        else:
            station.journal.note(now, "kept", number, f"A new model was turned down. {trial}")


def _sound_after(
    station: Station,
    fleet: Fleet,
    reference: ReferenceCurves,
    first: pd.Timestamp,
    now: pd.Timestamp,
) -> pd.Timedelta:
    power = trainable(station, fleet, reference, now).power[fleet.is_scored][:, fleet.ends > first]
    return int((~np.isnan(power)).any(axis=0).sum()) * fleet.step


def _error(
    model: Model, inputs: Fleet, truth: Fleet, origins: list[pd.Timestamp], capacity: list[float]
) -> float:
    """Give the mean absolute error as a share of capacity."""
    rows = model.forecast(inputs, origins).forecasts
    rows = rows[rows["farm"].isin(truth.scored)]
    errors = absolute_errors(rows.assign(actual=Cells(truth, rows, {}).sums(truth.power)))
    capacities = rows["farm"].map(dict(zip(truth.farms, capacity, strict=True)))
    return float((errors / capacities).mean())
