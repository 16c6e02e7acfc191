"""The steps of a cycle, once its inputs are stored. Each may be killed and repeated."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pandas as pd

from windframe import UsageError
from windframe_checks.reference_curve import ReferenceCurves
from windframe_live.cycle.issuing import Occasion, draft, keep
from windframe_live.cycle.refitting import challenge, is_due
from windframe_live.cycle.revising import reconsider
from windframe_live.cycle.scoring import score
from windframe_live.cycle.working_model import ensure_model_for, working_model
from windframe_live.monitor.alerts import (
    BID_OFF,
    LOST,
    OF_ACCURACY,
    OF_OUTPUT,
    OF_READING,
    Problem,
    degrading,
    problems_of,
    reconcile,
)
from windframe_live.monitor.incidents import date_incidents
from windframe_live.monitor.lately import Lately
from windframe_live.monitor.storms import storms_ahead
from windframe_live.monitor.watch import watch
from windframe_live.station import Station
from windframe_live.store.database import StoreError
from windframe_live.timetable import deadline_of, faults_in_settings, last_revision_time
from windframe_live.trading.explaining import MOVED, explanation_of
from windframe_live.words import cause_words, counted, time_words


def take_steps(
    station: Station, origin: pd.Timestamp, occasion: Occasion, revise: bool = False
) -> None:
    """Score, watch, refit if due, and forecast or revise. Then open and close the alerts."""
    if station.schedule:
        _take_added_steps(station, origin, occasion, revise)
        return
    now = occasion.now
    problems: list[Problem] = []
    for doubt in occasion.doubts:
        problems += problems_of(station, doubt.as_json(station.blank.zone))
    if faults := faults_in_settings(station):
        problems.append(Problem("settings", faults))

    reference = ReferenceCurves(**station.in_use(now).usual)
    lately = None
    with _guarded(problems, "monitor", "The past forecasts could not be checked."):
        lately = Lately.of(station, reference, now)
        score(station, station.model(working_model(station, now)[0]), lately)
        watch(station, lately, occasion.replayed)

    is_first = _refit_and_forecast(station, origin, occasion, problems)
    unjudged = {LOST, *OF_ACCURACY}
    standing = station.journal.cycle(origin)
    if standing and standing.state != "missed":
        record = standing.record
        if not occasion.replayed:
            unjudged.add(BID_OFF)  # unless the next step gets that far
            with _guarded(problems, "revision", "The forecast stands, but could not be revised."):
                number, _ = working_model(station, now)
                with without_notes():
                    outcome = reconsider(station, number, standing, occasion, revise, is_first)
                record = outcome.record
                problems += outcome.problems
                unjudged.remove(BID_OFF)
        problems += _of_inputs(station, record, origin, lately)
        problems += _of_the_job(station, origin)
        problems += storms_ahead(station, now)

    with station.store.transaction():
        reconcile(station, problems, lambda kind: kind not in unjudged, now, occasion.replayed)
        if lately:
            date_incidents(station, lately)


def _take_added_steps(
    station: Station, origin: pd.Timestamp, occasion: Occasion, revise: bool
) -> None:
    """The first schedule's steps have scored and watched the farm already."""
    now = occasion.now
    problems: list[Problem] = []
    is_first = _refit_and_forecast(station, origin, occasion, problems)
    standing = station.journal.cycle(origin)
    if standing and standing.state != "missed":
        if not occasion.replayed and now <= last_revision_time(station, origin):
            with _guarded(problems, "revision", "The forecast stands, but could not be revised."):
                number, _ = working_model(station, now)
                with without_notes():
                    reconsider(station, number, standing, occasion, revise, is_first)
        problems += _of_the_job(station, origin)
        if station.trades:  # a week ahead, it is no fault that the weather stops short
            problems += _of_inputs(station, station.journal.cycle(origin).record, origin, None)
            problems += storms_ahead(station, now)
    problems = [problem for problem in problems if problem.kind not in OF_OUTPUT]
    reconcile(station, problems, lambda kind: kind not in OF_OUTPUT, now, occasion.replayed)


def _refit_and_forecast(
    station: Station, origin: pd.Timestamp, occasion: Occasion, problems: list[Problem]
) -> bool:
    """Tell whether the origin had no cycle yet. What fails is added to `problems`."""
    now = occasion.now
    is_first = station.journal.cycle(origin) is None
    # However late the cycle, a first forecast must not learn from what came after its origin.
    cut_off = origin if is_first else now
    with _guarded(problems, "refit", "The model could not be renewed, and the old one goes on."):
        _refit_if_due(station, ReferenceCurves(**station.in_use(now).usual), cut_off, now)
    if is_first:
        with _guarded(problems, "failed", "No forecast could be made. Mend this, and run again:"):
            number = _model_for(station, origin, now)
            keep(station, draft(station, number, origin, occasion), occasion)
    return is_first


def keep_explanation(station: Station, origin: pd.Timestamp) -> None:
    """Work out why a forecast has moved, so that the page need not."""
    cycle = station.journal.cycle(origin)
    if cycle and cycle.state != "missed" and MOVED not in cycle.summary:
        explanation = None
        # The forecast matters more, and `live explain` will say what went wrong.
        with _guarded([], "", ""), without_notes():
            explanation = explanation_of(station, cycle)
        station.journal.summarise(cycle, {MOVED: explanation})


def _refit_if_due(
    station: Station, reference: ReferenceCurves, cut_off: pd.Timestamp, now: pd.Timestamp
) -> None:
    if is_due(station, cut_off):
        number, _ = working_model(station, cut_off)
        with without_notes():
            challenge(station, number, reference, cut_off, now)
    last = station.journal.events(now)[-1]
    if last.kind == "failed":
        raise UsageError(f"{last.text} It is tried again each day.")


def _model_for(station: Station, origin: pd.Timestamp, now: pd.Timestamp) -> int:
    """A folder that was set up after the origin may have too few data before it for a model."""
    with suppress(UsageError):
        ensure_model_for(station, origin, now)
        return working_model(station, now, fitted_by=origin)[0]
    return working_model(station, now)[0]


def _of_inputs(
    station: Station, record: dict[str, Any], origin: pd.Timestamp, lately: Lately | None
) -> Iterator[Problem]:
    """Give the problems of a forecast's inputs, but for a meter that has worked again since."""
    for doubt in degrading(record):
        if doubt["kind"] in OF_READING:  # this cycle's own reading has told of those
            continue
        if lately and doubt["kind"] in ("late power", "stuck power", "power unit"):
            still_down = [farm for farm in doubt["farms"] if not lately.works_since(farm, origin)]
            if doubt["farms"] and not still_down:
                continue
            doubt = doubt | {"farms": still_down}
        yield from problems_of(station, doubt)


def _of_the_job(station: Station, origin: pd.Timestamp) -> Iterator[Problem]:
    """Tell of origins that had no forecast, and of one that had its first too late."""
    first = station.journal.revisions(origin)[0]
    if first.replayed:
        return
    mend = "Check the job that runs the cycles."
    before = station.journal.before(origin)
    gap = station.origins(before.origin, origin)[1:-1] if before else []
    if gap:
        forecasts = counted(len(gap), "forecast")
        since = time_words(station.local(gap[0]))
        were = "was" if len(gap) == 1 else "were"
        text = f"{forecasts} due from {since} on {were} never made. {mend}"
        yield Problem("missed", text, began=gap[0])
    deadline = deadline_of(station, origin)
    if deadline and first.made > deadline:
        text = (
            f"The forecast was made on {time_words(station.local(first.made))}, after the deadline "
            f"of {time_words(station.local(deadline))}. See whether a bid was placed. {mend}"
        )
        yield Problem("missed deadline", text, subject=origin.isoformat(), began=deadline)


@contextmanager
def _guarded(problems: list[Problem], kind: str, text: str) -> Iterator[None]:
    """Turn a step's failure into an alert, so that the later steps still run."""
    try:
        yield
    except StoreError:
        raise
    except Exception as error:
        problems.append(Problem(kind, f"{text} {cause_words(error)}"))


@contextmanager
def without_notes() -> Iterator[None]:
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
