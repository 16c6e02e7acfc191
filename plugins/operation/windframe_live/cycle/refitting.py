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
from windframe.sources import resample
from windframe_live.cycle.cells import Cells
from windframe_live.cycle.trading import edited_config, edits_of
from windframe_live.monitor.alerts import LOST, OF_THE_JOB
from windframe_live.monitor.usual import Usual, running_free
from windframe_live.station import Station, refit_every
from windframe_live.store.blocks import DAY
from windframe_live.store.layout import known_by
from windframe_live.store.schema import events, models
from windframe_live.words import counted

_TRIAL, _MOST_ORIGINS = 14 * DAY, 28
_NEW_LEVEL = 60 * DAY  # a lasting loss is sized over this long, at most
_ROUNDING = 1e-6


def fit_on(config: Mapping[str, Any], fleet: Fleet) -> Model:
    """Train on a fleet. The model still reads new data as `config` says."""
    job = replace(Job.prepare(config, fleet), fleet=fleet)
    model = fit_model(job)
    return replace(model, config=model.config | {"farm": config["farm"]})


def learn_usual(station: Station, fleet: Fleet, model: Model) -> Usual:
    """Learn the monitor's yardstick from the readings that trained a model."""
    capacity = list(model.describe()["capacity"].values())
    return Usual.learn(running_free(fleet, station.task.interval), capacity)


def adopt(station: Station, model: Model, fleet: Fleet, since: pd.Timestamp, text: str) -> None:
    """Put a model in use. Its file comes first, so the store never names one that is not there."""
    number = (station.store.first(sa.select(sa.func.max(models.c.number)))[0] or 0) + 1
    while os.path.lexists(station.model_path(number)):  # a file that the store does not know
        number += 1
    model.save(station.model_path(number))
    usual = vars(learn_usual(station, fleet, model))
    with station.store.transaction():
        station.store.insert(
            models, [{"number": number, "about": model.describe(), "usual": usual}]
        )
        station.journal.note(since, "fitted", number, text)


def trainable(station: Station, fleet: Fleet, usual: Usual, now: pd.Timestamp) -> Fleet:
    """Hide the days under an alert, and bring those before a lasting loss down to the new level."""
    power, ends = fleet.power.copy(), fleet.ends
    alerts = [alert for alert in station.journal.alerts(now) if alert.kind not in OF_THE_JOB]
    for alert in alerts:
        if alert.is_open or (alert.kind == LOST and not alert.accepted):
            farms = [fleet.farms.index(alert.farm)] if alert.farm else range(len(power))
            under = (ends > alert.began) & (ends <= (now if alert.is_open else alert.until))
            power[np.ix_(farms, under)] = np.nan
    for alert in alerts:
        if alert.kind == LOST and alert.accepted and not alert.is_open:
            row, before = fleet.farms.index(alert.farm), ends <= alert.began
            grid = running_free(replace(fleet, power=power), station.task.interval)
            power[row, before] *= _level(grid, usual.capacity, row, alert.began)
    return replace(fleet, power=power)


def _level(grid: Fleet, capacity: list[float], row: int, began: pd.Timestamp) -> float:
    """Give a farm's output after a change, over what it would have made before."""
    old = Usual.learn(
        replace(grid, power=np.where(grid.ends <= began, grid.power, np.nan)), capacity
    )
    starts, (_, made, expected) = old.evidence(grid)
    after = (starts >= began) & (starts < began + _NEW_LEVEL)
    total = expected[row, after].sum()
    return min(made[row, after].sum() / total, 1) if total else 1


def is_due(station: Station, now: pd.Timestamp) -> bool:
    """Tell whether it is time for a challenger."""
    if (every := refit_every(station.settings["refit"])) is None:
        return False
    last = station.journal.events(now)[-1]
    return last.kind == "accepted" or now - last.time >= (DAY if last.kind == "failed" else every)


def challenge(station: Station, number: int, usual: Usual, now: pd.Timestamp) -> None:
    """Try a challenger, unless there are no sound recent days to judge it on."""
    champion, step = station.model(number), station.task.interval
    # Neither may have seen the trial's days, and the challenger must have seen some new ones.
    unseen = now - pd.Timestamp(champion.info["trained_until"])
    cut_off = now - min(_TRIAL, unseen / 2)
    origins = station.origins(cut_off, now - step)
    origins = origins[:: -(-len(origins) // _MOST_ORIGINS) or 1]
    lately = station.archive.fleet(now, cut_off, with_runs=False)
    if not origins or _sound_after(station, lately, usual, origins[0], now) < DAY / 2:
        return
    # Noted beforehand, so that a refit that kills the process does not do so at every cycle.
    station.journal.note(now, "failed", number, "A refit was stopped before it had finished.")
    attempt = events.c.id == station.journal.events(now)[-1].id
    try:
        sound = trainable(station, station.archive.fleet(now), usual, now)
        config, edits = edited_config(station, champion), edits_of(station, champion)
        challenger = fit_on(config, known_by(sound, cut_off))
        inputs, truth = station.archive.fleet(now, last=station.reach(now)), resample(sound, step)
        old, new = (
            _error(each, inputs, truth, origins, usual.capacity)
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
    station: Station, fleet: Fleet, usual: Usual, first: pd.Timestamp, now: pd.Timestamp
) -> pd.Timedelta:
    power = trainable(station, fleet, usual, now).power[fleet.is_scored][:, fleet.ends > first]
    return int((~np.isnan(power)).any(axis=0).sum()) * fleet.step


def _error(
    model: Model, inputs: Fleet, truth: Fleet, origins: list[pd.Timestamp], capacity: list[float]
) -> float:
    """Give the mean absolute error as a share of capacity."""
    rows = model.forecast(inputs, origins).forecasts
    rows = rows[rows["farm"].isin(truth.scored)]
    errors = abs(rows["forecast"] - Cells(truth, rows, {}).sums(truth.power))
    return float((errors / rows["farm"].map(dict(zip(truth.farms, capacity, strict=True)))).mean())
