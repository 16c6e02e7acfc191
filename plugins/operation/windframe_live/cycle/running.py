"""Run one cycle, or replay many."""

from contextlib import suppress
from typing import Any

import pandas as pd
import sqlalchemy as sa

from windframe import Fleet, UsageError, notify, progress
from windframe.sources import (
    check_hindsight,
    hindsight_in,
    known_at,
    resample,
    without_future_readings,
)
from windframe_live.cycle.issuing import Occasion
from windframe_live.cycle.last_good import keep_as_good
from windframe_live.cycle.publishing import publish
from windframe_live.cycle.reading import read_source
from windframe_live.cycle.steps import keep_explanation, take_steps, without_notes
from windframe_live.cycle.working_model import ensure_model_for, newest_model, working_model
from windframe_live.monitor.alerts import close
from windframe_live.monitor.failures import Refusal, failures_reported, note_recovery
from windframe_live.monitor.webhook import tell_webhook
from windframe_live.station import Station, refuse_future
from windframe_live.store.archive import READINGS
from windframe_live.store.copies import LIMITS
from windframe_live.store.schema import blocks, cycles
from windframe_live.timetable import faults_in_settings
from windframe_live.words import counted

LAST_RUN = "last run"
"""The name under which the store keeps the time of the last cycle."""


def run_cycle(
    station: Station,
    time: pd.Timestamp | None = None,
    revise: bool = False,
    fleet: Fleet | None = None,
) -> tuple[Any, bool]:
    """Give the due origin's cycle, or None if it has no forecast, and whether it is new.

    Args:
        time: Stands for the clock. A row then arrives at its own time plus its delay.
        revise: Issue a revision even where nothing has changed, unless it is too late.
        fleet: Stands for the source.
    """
    if time is not None:
        refuse_future(time, station.blank.zone, "now")
    with failures_reported(station.folder, station, time), station.locked():
        now = station.time(None) if time is None else time
        origin = station.due(now)
        stood = station.journal.cycle(origin)
        if _is_overtaken(station, origin, now, by_the_clock=time is None):
            publish(station)
            return stood, False

        occasion = _take_in(station, origin, now, fleet, by_the_clock=time is None)
        _note_missed(station, origin, now)
        take_steps(station, origin, occasion, revise)
        if station.added:
            with suppress(UsageError):  # a bid need not wait for the others. It is tried again.
                publish(station)
        for added in station.added:
            _run_added(added, occasion, revise)
        station.store.keep("clock", None if time is None else now.isoformat())
        station.store.keep(LAST_RUN, now.isoformat())
        try:
            publish(station)
            note_recovery(station, now)
        finally:
            tell_webhook(station)
        for each in station.schedules:
            keep_explanation(each, each.due(now))

        cycle = station.journal.cycle(origin)
        if not cycle or cycle.state == "missed":
            return None, False
        return cycle, not stood or stood.revision != cycle.revision


def _run_added(station: Station, occasion: Occasion, revise: bool) -> None:
    origin = station.due(occasion.now)
    last = station.journal.latest()
    if station.journal.events(occasion.now) and not (last and last.origin > origin):
        ensure_model_for(station, occasion.now, occasion.now)
        _note_missed(station, origin, occasion.now)
        take_steps(station, origin, occasion, revise)


def _is_overtaken(
    station: Station, origin: pd.Timestamp, now: pd.Timestamp, by_the_clock: bool
) -> bool:
    """Tell whether a later cycle has been run. It is an error where this one has no forecast."""
    last = station.journal.latest()
    if not last:
        return False
    reached = max(last.origin, last.made) if last.revision else last.origin
    if origin == last.origin and not by_the_clock:  # or now= would get round the deadline
        reached = max(reached, pd.Timestamp(station.store.fact(LAST_RUN, reached)))
    if reached <= now:
        return False
    rewind = f"`windframe live rewind {station.folder} to={station.local(now):%FT%R}`"
    said = f"The store already reaches {station.local(reached).isoformat()}"
    if by_the_clock and origin < last.origin:
        raise UsageError(
            f"{said}, which is in the future, so no forecast is made. Check this machine's clock. "
            f"If it is right, {rewind} sets the later cycles aside."
        )
    if not station.journal.origins(cycles.c.origin == origin):
        raise Refusal(
            f"{said}, and an earlier origin is never filled. {rewind} sets the later cycles aside."
        )
    if origin < last.origin:
        notify(f"{said}, so this cycle does nothing. {rewind} sets the later cycles aside.")
    return True


def _take_in(
    station: Station,
    origin: pd.Timestamp,
    now: pd.Timestamp,
    given: Fleet | None,
    by_the_clock: bool,
) -> Occasion:
    """Read the source, and store what is new."""
    if not station.model_history(now):
        ensure_model_for(station, origin, now)
    number, doubts = working_model(station, now)
    model = station.model(number)
    source = read_source(station, model, now, given)
    doubts = [*source.doubts, *doubts]
    fleet = source.fleet
    hindsight = _hindsight_under(now, fleet) if fleet and not by_the_clock else []
    if fleet and by_the_clock:  # whatever is in a file has arrived
        fleet, early = without_future_readings(fleet, now)
        doubts += early
        station.archive.take_in(fleet, now, punctual=False)
    elif fleet:
        station.archive.take_in(known_at(fleet, now), now, punctual=True)
    return Occasion(now, source.limits, doubts, hindsight=hindsight)


def replay(
    station: Station, first: pd.Timestamp, last: pd.Timestamp, fleet: Fleet | None = None
) -> int:
    """Run the cycles that have no record yet, each at its origin. Give how many there were."""
    if faults := faults_in_settings(station):
        raise UsageError(faults)
    refuse_future(station.due(last), station.blank.zone, "to")
    _refuse_before_the_data(station, first)
    due = [(origin, each) for each in station.schedules for origin in each.origins(first, last)]
    if not due:
        following = station.local(min(each.following(first) for each in station.schedules))
        raise UsageError(
            "No origin lies between from= and to=. The first after from= is "
            f"{following.isoformat()}."
        )
    with station.locked():
        held = sa.select(cycles.c.origin, cycles.c.schedule)
        in_period = held.where(cycles.c.origin.between(first, last))
        done = set(map(tuple, station.store.rows(in_period)))
        if done:
            notify(f"{counted(len(done), 'origin')} of these had a cycle already, which stays.")
        # At one time, the schedules keep the order in which they sell.
        due = [(origin, each) for origin, each in due if (origin, each.schedule) not in done]
        due.sort(key=lambda cycle: cycle[0])
        if due:
            _replay(station, due, last, fleet)
        publish(station)
        if due:
            note_recovery(station, due[-1][0])
    return len(due)


def _replay(
    station: Station,
    due: list[tuple[pd.Timestamp, Station]],
    last: pd.Timestamp,
    given: Fleet | None,
) -> None:
    number = newest_model(station)
    source = read_source(station, station.model(number), last, given, replayed=True)
    for doubt in source.doubts:
        notify(doubt.message)
    by_schedule: dict[Station, list[pd.Timestamp]] = {}
    for origin, each in due:
        by_schedule.setdefault(each, []).append(origin)
    first = due[0][0]
    newest = due[-1][0]
    later = [each.journal.latest() for each in station.schedules]
    is_newest = all(not cycle or cycle.origin < newest for cycle in later)
    if fleet := source.fleet:
        for each, origins in by_schedule.items():
            grid = resample(station.blank, each.task.interval)
            check_hindsight(hindsight_in(fleet), each.task, grid, pd.DatetimeIndex(origins))
        (last_arrival,) = station.store.first(sa.select(sa.func.max(blocks.c.arrived)))
        arrived = max(first, last_arrival)
        station.archive.take_in(known_at(fleet, last), arrived, punctual=True, since=first)
        if is_newest and not source.doubts:
            keep_as_good(station, station.settings["farm"], fleet, last)

    for each, origins in by_schedule.items():
        ensure_model_for(each, origins[0], origins[0])
    of_limits = [doubt for doubt in source.doubts if doubt.input == LIMITS]
    with without_notes():
        for origin, each in progress(due, "Cycles"):
            written_later = _written_later(each, fleet, origin)
            occasion = Occasion(origin, source.limits, of_limits, True, written_later)
            take_steps(each, origin, occasion)
    for each, origins in by_schedule.items():
        keep_explanation(each, origins[-1])
    if not is_newest:  # no cycle will come by to close these
        for alert in station.journal.alerts(newest, only_open=True):
            if alert.replayed and alert.until is None:
                close(station, alert, station.named(alert.schedule).following(newest))
    elif newest >= station.created:
        station.store.keep("clock", newest.isoformat())


def _refuse_before_the_data(station: Station, first: pd.Timestamp) -> None:
    """A model needs some days to learn from, so no replay can begin before the readings do."""
    begin = station.archive.oldest(READINGS)
    if first < begin:
        raise UsageError(
            f"from={station.local(first):%F} lies before the data, which begin on "
            f"{station.local(begin):%F}. Start later, so that a model has days to learn from."
        )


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


def _note_missed(station: Station, origin: pd.Timestamp, now: pd.Timestamp) -> None:
    (last,) = station.store.first(station.journal.select(sa.func.max(cycles.c.origin)))
    if last:
        gap = station.origins(last, origin)[1:-1]
        missed = {"revision": 0, "made": now, "state": "missed", "replayed": False}
        missed |= {"summary": {}, "record": {}, "schedule": station.schedule}
        station.store.insert(cycles, [missed | {"origin": each} for each in gap])
