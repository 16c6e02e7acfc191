"""Fit models. A refit is a challenger, and has to do no worse on days that it has not seen."""

import math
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
from windframe_live.monitor.alerts import LOST, OF_OUTPUT, OF_THE_JOB
from windframe_live.monitor.expectations import absolute_errors
from windframe_live.monitor.lately import without_faulty_readings
from windframe_live.station import Station
from windframe_live.store.blocks import DAY
from windframe_live.store.schema import events, models
from windframe_live.timetable import refit_every
from windframe_live.words import cause_words, counted, listed

HELD_BACK = "refit held back"
"""The name under which the store keeps why a refit that is due has not been tried."""
_TRIAL = 14 * DAY
_YOUNG = 45 * DAY
_SOONEST = 3 * DAY
_MOST_ORIGINS = 28
_NEW_LEVEL = 60 * DAY  # a lasting loss is sized over this long, at most
_ROUNDING = 1e-6
_NOT_TRUE_YET = "A new model is judged on days that the old one has not seen, and none is over yet."


def fit_on(config: Mapping[str, Any], fleet: Fleet) -> Model:
    """Train on a fleet. The model still reads new data as `config` says."""
    job = replace(Job.prepare(config, fleet), fleet=fleet)
    model = fit_model(job)
    return replace(model, config=model.config | {"farm": config["farm"]})


def learn_reference(station: Station, fleet: Fleet, model: Model) -> ReferenceCurves:
    """Learn the monitor's yardstick from the readings that trained a model."""
    capacity = list(model.describe()["capacity"].values())
    return ReferenceCurves.learn(running_free(fleet, station.task.interval), capacity)


def adopt(station: Station, model: Model, fleet: Fleet, since: pd.Timestamp, text: str) -> int:
    """Put a model in use, and give its number.

    Its file comes first, so the store never names one that is not there.
    """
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
    return number


def trainable(
    station: Station, fleet: Fleet, reference: ReferenceCurves, now: pd.Timestamp
) -> Fleet:
    """Hide faulty readings and the days under an alert, and scale those before a lasting loss."""
    power = without_faulty_readings(fleet, reference.capacity).power.copy()
    ends = fleet.ends
    alerts = _alerts_on_readings(station, now)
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


def _alerts_on_readings(station: Station, now: pd.Timestamp) -> list[Any]:
    alerts = station.journal.alerts(now)
    return [alert for alert in alerts if alert.kind not in OF_THE_JOB and not alert.schedule]


def _level(grid: Fleet, capacity: list[float], row: int, began: pd.Timestamp) -> float:
    """Give a farm's output after a change, over what it would have made before."""
    old = ReferenceCurves.learn(
        replace(grid, power=np.where(grid.ends <= began, grid.power, np.nan)), capacity
    )
    spells = Spells.of(grid, old)
    after = (spells.starts >= began) & (spells.starts < began + _NEW_LEVEL)
    return min(spells.ratio(row, after), 1) if spells.usual[row, after].any() else 1


def is_due(station: Station, time: pd.Timestamp) -> bool:
    """Tell whether it is time for a challenger."""
    try:
        every = refit_every(station.settings["refit"])
    except UsageError:  # `faults_in_settings` tells of it
        return False
    history = station.model_history(time)
    if every is None or not history:
        return False
    last = history[-1]
    about = station.model_row(last.model).about
    seen = pd.Timestamp(about["trained_until"]) - pd.Timestamp(about["trained_from"])
    if seen < _YOUNG:  # a few more days teach such a model much
        every = min(every, max(seen / 2, _SOONEST))
    wait = {"accepted": 0 * DAY, "failed": DAY}.get(last.kind, every)
    return time - last.time >= wait


def challenge(
    station: Station,
    number: int,
    reference: ReferenceCurves,
    known_by: pd.Timestamp,
    now: pd.Timestamp,
) -> None:
    """Try a challenger on what was due by a time, unless there are no sound days to judge it on."""
    champion = station.model(number)
    step = station.task.interval
    # Neither may have seen the trial's days, and the challenger must have seen some new ones.
    unseen = known_by - pd.Timestamp(champion.info["trained_until"])
    cut_off = known_by - min(_TRIAL, unseen / 2)
    origins = station.origins(cut_off, known_by - step)
    if not origins:
        _hold_back(station, _NOT_TRUE_YET, now)
        return
    origins = origins[:: math.ceil(len(origins) / _MOST_ORIGINS)]
    lately = known_at(station.archive.fleet(now, cut_off, with_runs=False), known_by)
    if _sound_after(station, lately, reference, origins[0], now) < DAY / 2:
        _hold_back(station, _why_none_is_sound(station, now), now)
        return

    # Noted beforehand, so that a refit that kills the process does not do so at every cycle.
    station.journal.note(known_by, "failed", number, "A refit was stopped before it had finished.")
    attempt = events.c.id == station.journal.events(known_by)[-1].id
    try:
        inputs = known_at(station.archive.fleet(now, last=station.reach(now)), known_by)
        sound = trainable(station, known_at(station.archive.fleet(now), known_by), reference, now)
        config = edited_config(station, champion)
        challenger = fit_on(config, known_at(sound, cut_off))
        truth = resample(sound, step)
        old, new = (
            _error(model, inputs, truth, origins, reference.capacity)
            for model in (champion.with_settings(edits_of(station, champion)), challenger)
        )
        if np.isnan(old):
            station.store.change(events.delete().where(attempt))
            _hold_back(station, _NOT_TRUE_YET, now)
            return
        days = counted(max((known_by - cut_off).days, 1), "day")
        trial = f"On the last {days} it missed by {new:.2%} of capacity, and the old one {old:.2%}."
        model = fit_on(config, sound) if new <= old + _ROUNDING else None
    except Exception as error:
        text = f"A refit failed: {cause_words(error)}"
        station.store.change(events.update().where(attempt).values(text=text))
        station.store.forget(HELD_BACK + station.schedule)
        return
    with station.store.transaction():
        station.store.change(events.delete().where(attempt))
        station.store.forget(HELD_BACK + station.schedule)
        if model:
            adopt(station, model, sound, known_by, f"A new model took over. {trial}")
        else:
            station.journal.note(known_by, "kept", number, f"A new model was turned down. {trial}")


def held_back(station: Station, now: pd.Timestamp) -> dict[str, str] | None:
    """Give `since` when a refit that is due has not been tried, and a `text` that says why."""
    kept = station.store.fact(HELD_BACK + station.schedule)
    return kept if kept and pd.Timestamp(kept["since"]) <= now and is_due(station, now) else None


def _hold_back(station: Station, text: str, now: pd.Timestamp) -> None:
    since = (held_back(station, now) or {"since": station.local(now).isoformat()})["since"]
    station.store.keep(HELD_BACK + station.schedule, {"since": since, "text": text})


def _why_none_is_sound(station: Station, now: pd.Timestamp) -> str:
    text = "A new model is judged on the last days, and they have too few sound readings."
    kinds = {alert.kind for alert in _alerts_on_readings(station, now) if alert.is_open}
    if not kinds:
        return f"{text} It is tried once a day of them has arrived."
    text += f" Days under an open alert do not count: {listed(sorted(kinds))}. Mend its cause"
    if kinds & set(OF_OUTPUT):
        return f"{text}, or run `windframe live accept` if the change will last."
    return f"{text}."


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
