"""Run one cycle, or replay many. Each step is a transaction, so any may be killed and repeated."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import sqlalchemy as sa

from windframe import Doubt, Fleet, UsageError, notify, progress
from windframe.sources import (
    check_hindsight,
    hindsight_in,
    known_at,
    resample,
    without_future_readings,
)
from windframe_checks.reference_curve import ReferenceCurves, running_free
from windframe_live.cycle.issuing import degrading, issue
from windframe_live.cycle.publishing import check_outputs_free, publish
from windframe_live.cycle.reading import read_source
from windframe_live.cycle.refitting import adopt, challenge, fit_on, is_due
from windframe_live.cycle.scoring import score
from windframe_live.monitor.alerts import (
    LOST,
    OF_ACCURACY,
    Problem,
    close,
    problems_of,
    reconcile,
    tell_webhook,
)
from windframe_live.monitor.watch import WATCHED, watch
from windframe_live.station import Station, refit_every
from windframe_live.store.database import StoreError
from windframe_live.store.schema import blocks, cycles, models
from windframe_live.words import counted, time_words


def run_cycle(station: Station, time: pd.Timestamp | None = None) -> tuple[Any, bool]:
    """Give the due origin's cycle, or None if it has no forecast, and whether it is new.

    With `time`, a row arrives at its own time plus its delay. The default is the real clock.
    """
    refit_every(station.settings["refit"])
    with station.locked():
        _check_year(station, now := station.time(None) if time is None else time)
        origin = station.due(now)
        last = station.journal.latest()
        if last and origin < last.origin:
            if not station.journal.origins(cycles.c.origin == origin):
                raise UsageError(
                    f"The store already reaches {station.local(last.origin).isoformat()}, and an "
                    "earlier origin is never filled. `windframe live status` takes any now=."
                )
            publish(station)
            return station.journal.cycle(origin), False
        number, trouble = _working_model(station, now)
        fleet, unreadable = read_source(station, station.model(number), now)
        hindsight = _hindsight_under(now, fleet) if fleet and time else []
        if fleet and time is None:  # by the real clock, whatever is in a file has arrived
            fleet, early = without_future_readings(fleet, now)
            trouble += early
            station.archive.take_in(fleet, now, punctual=False)
        elif fleet:
            station.archive.take_in(known_at(fleet, now), now, punctual=True)
        _note_missed(station, origin, now)
        _cycle(station, origin, now, [*unreadable, *trouble], replayed=False)
        if hindsight and not (last and last.origin == origin):
            station.journal.mark_hindsight(origin, hindsight)
        station.store.keep("clock", None if time is None else now.isoformat())
        try:
            publish(station)
        finally:
            tell_webhook(station)
        cycle = station.journal.latest(origin)
        if not cycle or cycle.origin != origin:
            return None, False
        return cycle, not last or last.origin != origin


def replay(
    station: Station, first: pd.Timestamp, last: pd.Timestamp, source: Fleet | None = None
) -> int:
    """Run the cycles that have no record yet, each at its origin. Give how many there were."""
    _check_year(station, last)
    if not (origins := station.origins(first, last)):
        following = station.local(station.following(first)).isoformat()
        raise UsageError(
            f"No origin lies between from= and to=. The first after from= is {following}."
        )
    refit_every(station.settings["refit"])
    with station.locked():
        held = sa.select(cycles.c.origin).where(cycles.c.origin.between(first, last))
        if done := {row.origin for row in station.store.rows(held)}:
            notify(f"{counted(len(done), 'origin')} of these had a cycle already, which stays.")
        if not (origins := [origin for origin in origins if origin not in done]):
            publish(station)
            return 0
        if source is None:
            model = station.model(_working_model(station, max(last, station.created), fit=False)[0])
            source, unreadable = read_source(station, model, last)
            for doubt in unreadable:
                notify(doubt.message)
        if source:
            grid = resample(station.blank, station.task.interval)
            check_hindsight(hindsight_in(source), station.task, grid, pd.DatetimeIndex(origins))
            newest = station.store.first(sa.select(sa.func.max(blocks.c.arrived)))[0]
            known = known_at(source, last)
            arrived = max(origins[0], newest)
            station.archive.take_in(known, arrived, punctual=True, since=origins[0])
        later = station.journal.latest()
        _working_model(station, origins[0])
        with _without_notes():
            for origin in progress(origins, "Cycles"):
                later_source = _written_later(station, source, origin)
                _cycle(station, origin, origin, [], replayed=True, written_later=later_source)
        if later and later.origin > origins[-1]:  # no cycle will come by to close these
            for alert in station.journal.alerts(origins[-1], only_open=True):
                if alert.replayed and alert.until is None:
                    close(station, alert, station.following(origins[-1]))
        elif origins[-1] >= station.created:
            station.store.keep("clock", origins[-1].isoformat())
        publish(station)
    return len(origins)


def _written_later(station: Station, source: Fleet | None, origin: pd.Timestamp) -> Fleet | None:
    """Give the source if it was written after an origin whose forecast is of no use any more."""
    if source is None or origin == station.due(station.time(None)):
        return None
    return source if _has_readings_after(source, origin) else None


def _hindsight_under(now: pd.Timestamp, source: Fleet) -> list[str]:
    """Name what a cycle knows too early, where its clock is set back before the files' end."""
    if not _has_readings_after(source, now):
        return []
    return hindsight_in(source) + (["the outages"] if source.availability_log else [])


def _has_readings_after(source: Fleet, time: pd.Timestamp) -> bool:
    return bool(pd.notna(source.power[:, source.ends > time]).any())


def _check_year(station: Station, time: pd.Timestamp) -> None:
    """No origin before the newest gets a forecast, so a slip here would stop them for years."""
    if station.created <= (clock := station.time(None)) < time - pd.Timedelta(days=14):
        raise UsageError(f"{station.local(time):%F} lies far in the future. Check its year.")
    if clock < time:
        notify("That time lies in the future. No cycle will forecast from an origin before it.")


def _cycle(
    station: Station,
    origin: pd.Timestamp,
    now: pd.Timestamp,
    trouble: Sequence[Doubt],
    replayed: bool,
    written_later: Fleet | None = None,
) -> None:
    found: list[Problem] = []
    for doubt in trouble:
        found += problems_of(station, doubt.as_json(station.blank.zone))
    reference = ReferenceCurves(**station.in_use(now).usual)
    with _guarded(found, "monitor", "The past forecasts could not be checked."):
        score(station, station.model(_working_model(station, now)[0]), reference, now)
        lately = running_free(station.archive.fleet(now, now - WATCHED), station.task.interval)
        watch(station, lately, reference, now, replayed)
    with _guarded(found, "refit", "The model could not be renewed, and the old one goes on."):
        if is_due(station, now):
            with _without_notes():
                challenge(station, _working_model(station, now)[0], reference, now)
        if (last := station.journal.events(now)[-1]).kind == "failed":
            raise UsageError(f"{last.text} It is tried again each day.")
    if station.journal.cycle(origin) is None:
        with _guarded(found, "failed", "No forecast could be made. Mend this, and run again:"):
            number, _ = _working_model(station, now)
            reference = ReferenceCurves(**station.in_use(now).usual)  # a refit may have renewed it
            issue(station, number, reference, origin, now, trouble, replayed, written_later)
    if not replayed:
        with _guarded(found, "failed", "The forecast is in the store, but not in its file."):
            check_outputs_free(station)
    found += _of_last_cycle(station, origin)
    reconcile(station, found, lambda kind: kind not in (LOST, *OF_ACCURACY), now, replayed)


def _of_last_cycle(station: Station, origin: pd.Timestamp) -> Iterator[Problem]:
    cycle = station.journal.cycle(origin)
    if not cycle or cycle.state == "missed":
        return
    for doubt in degrading(cycle.record):
        if doubt["kind"] not in ("unreadable input", "future readings", "damaged model"):
            yield from problems_of(station, doubt)
    before = station.journal.latest(origin - pd.Timedelta(seconds=1))
    if not before or cycle.replayed:
        return
    gap = station.origins(before.origin, origin)[1:-1]
    if gap:
        text = (
            f"{counted(len(gap), 'forecast')} due from {time_words(station.local(gap[0]))} on "
            f"{'was' if len(gap) == 1 else 'were'} never made. Check the job that runs the cycles."
        )
        yield Problem("missed", text, began=gap[0])


def _note_missed(station: Station, origin: pd.Timestamp, now: pd.Timestamp) -> None:
    if last := station.store.first(sa.select(sa.func.max(cycles.c.origin)))[0]:
        gap = station.origins(last, origin)[1:-1]
        empty = {"made": now, "state": "missed", "replayed": False, "summary": {}, "record": {}}
        station.store.insert(cycles, [empty | {"origin": each} for each in gap])


def _working_model(
    station: Station, now: pd.Timestamp, fit: bool = True
) -> tuple[int, list[Doubt]]:
    """Give the model in use, or the one before it if its file does not load."""
    if not station.journal.events(now) and fit:
        notify("The model has trained on later data, so one is fitted on what was known by then.")
        first = station.store.first(sa.select(models.c.number).order_by(models.c.number))
        fleet = station.archive.fleet(now)
        model = fit_on(station.model(first.number).config, fleet)
        adopt(station, model, fleet, now, "A model was fitted for a period before the first.")
    trouble: list[Doubt] = []
    for number in dict.fromkeys(event.model for event in reversed(station.journal.events(now))):
        try:
            station.model(number)
            return number, trouble[:1]
        except UsageError as error:
            text = f"Model {number} does not load, so an older one answers. {error}"
            trouble.append(Doubt("damaged model", text, input="model"))
            cause = error
    raise UsageError(f"No model of {station.folder} loads. {cause}")


@contextmanager
def _guarded(found: list[Problem], kind: str, text: str) -> Iterator[None]:
    """Turn a step's failure into an alert, so that the later steps still run."""
    try:
        yield
    except StoreError:
        raise
    except Exception as error:
        found.append(
            Problem(kind, f"{text} {error if isinstance(error, UsageError) else repr(error)}")
        )


@contextmanager
def _without_notes() -> Iterator[None]:
    """Each forecast's record has its notes. Those of hundreds would bury the rest."""
    log = logging.getLogger("windframe")
    thread = threading.get_ident()

    def of_others(record: logging.LogRecord) -> bool:
        return record.thread != thread

    log.addFilter(of_others)
    try:
        yield
    finally:
        log.removeFilter(of_others)
