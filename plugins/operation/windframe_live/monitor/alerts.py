"""Alerts open once, and close themselves."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from windframe.commands import printable
from windframe_live.station import Station
from windframe_live.store.copies import LIMITS, OUTAGES
from windframe_live.store.schema import alerts

LOST = "lost capacity"
BID_OFF = "bid off"
UNREADABLE = "unreadable input"
WITHDRAWAL = "withdrawal"
UNFINISHED_ROW = "unfinished row"
STORM = "storm"
NEW_CAPACITY = "new capacity"
DAMAGED_MODEL = "damaged model"
OF_ACCURACY = "error", "bias", "coverage"
OF_OUTPUT = LOST, "capacity", *OF_ACCURACY
"""These are about what the farm makes, so an operator may call them lasting."""
OF_READING = UNREADABLE, NEW_CAPACITY, WITHDRAWAL, UNFINISHED_ROW, DAMAGED_MODEL, "future readings"
"""Each cycle finds these as it reads its inputs, and not as it forecasts."""
OF_THE_JOB = (
    *("missed", "missed deadline", "failed", "refit", "revision", "monitor", "settings"),
    *(DAMAGED_MODEL, BID_OFF, WITHDRAWAL, UNFINISHED_ROW, STORM),
)
"""These say nothing against a day's readings."""
ACCEPTED = "lasting"
"""The name under which the store keeps the kinds and farms that an operator has accepted."""
_NOT_OF_THE_METHOD = OUTAGES, LIMITS, "prices", "model"  # no fault of these calls on the fallback


@dataclass(frozen=True)
class Problem:
    """Something that is wrong now."""

    kind: str
    text: str
    """What was seen, and what to do."""
    farm: str = ""
    subject: str = ""
    """Tells problems of one kind and farm apart. For a doubt, it is the input."""
    began: pd.Timestamp | None = None


def degrading(record: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Give the doubts about a forecast's inputs. The monitor judges the farm's output itself.

    That the fallback answered is said only of the farms for which nothing else says why.
    """
    doubts = [doubt for doubt in record["doubts"] if doubt["serious"] and doubt["kind"] != "output"]
    causes = [doubt for doubt in doubts if doubt["kind"] != "fallback"]
    reasons = [cause for cause in causes if cause["input"] not in _NOT_OF_THE_METHOD]
    if any(not reason["farms"] for reason in reasons):
        return causes
    explained = {farm for reason in reasons for farm in reason["farms"]}
    for doubt in doubts:
        farms = [farm for farm in doubt["farms"] if farm not in explained]
        if doubt["kind"] == "fallback" and (farms or not reasons):
            causes.append(doubt | {"farms": farms})
    return causes


def problems_of(station: Station, doubt: Mapping[str, Any]) -> list[Problem]:
    """Give a problem for each farm that a record's doubt is about, or one for all of them."""
    scored = station.blank.scored
    farms = [farm for farm in doubt["farms"] if farm in scored]
    if len(farms) in (0, len(scored)):
        farms = [""]
    # A faulty run's span lies ahead, and so does not say when the trouble began.
    is_past = doubt["kind"] in ("late power", "late weather", "stuck power", "power unit")
    has_begun = doubt["start"] and is_past
    began = pd.Timestamp(doubt["start"]) if has_begun else None
    return [Problem(doubt["kind"], doubt["text"], farm, doubt["input"], began) for farm in farms]


def reconcile(
    station: Station,
    problems: Iterable[Problem],
    judged: Callable[[str], bool],
    now: pd.Timestamp,
    replayed: bool,
) -> None:
    """Open an alert for each new problem, and close those of the `judged` kinds that have none."""
    store = station.store
    current = {(problem.kind, problem.farm, problem.subject): problem for problem in problems}
    with store.transaction():
        # What was accepted stays quiet until it has once been right again.
        accepted = [(kind, farm) for kind, farm in store.fact(ACCEPTED, [])]
        wrong = {(problem.kind, problem.farm) for problem in current.values()}
        quiet = [
            (kind, farm) for kind, farm in accepted if (kind, farm) in wrong or not judged(kind)
        ]
        if quiet != accepted:
            store.keep(ACCEPTED, quiet)

        for alert in station.journal.alerts(now, only_open=True):
            key = alert.kind, alert.farm, alert.subject
            if alert.schedule != station.schedule:
                if alert.kind not in OF_THE_JOB or alert.kind == STORM:  # it has been said
                    current.pop(key, None)
            elif judged(alert.kind):
                problem = current.pop(key, None)
                if problem is None:
                    close(station, alert, now)
                elif printable(problem.text) != alert.text:
                    update(station, alert, text=printable(problem.text))

        new = [problem for problem in current.values() if (problem.kind, problem.farm) not in quiet]
        own = {"schedule": station.schedule}
        store.insert(alerts, [row_of(problem, now, replayed) | own for problem in new])


def row_of(problem: Problem, since: pd.Timestamp, replayed: bool = False) -> dict[str, Any]:
    """Give the row of an alert that opens."""
    return {
        "kind": problem.kind,
        "farm": problem.farm,
        "subject": problem.subject,
        "text": printable(problem.text),
        "began": problem.began or since,
        "since": since,
        "accepted": False,
        "replayed": replayed,
        "told": 2 if replayed else 0,  # the webhook hears nothing of a replay
    }


def update(station: Station, alert: Any, **values: Any) -> None:
    """Change some columns of an alert."""
    station.store.change(alerts.update().where(alerts.c.id == alert.id).values(**values))


def close(station: Station, alert: Any, now: pd.Timestamp, accepted: bool = False) -> None:
    """Close an alert."""
    update(station, alert, until=now, accepted=accepted)


def as_json(station: Station, alert: Any, is_open: bool) -> dict[str, Any]:
    """Give an alert as `status` and the webhook show it."""

    def local(time: pd.Timestamp | None) -> str | None:
        return time and station.local(time).isoformat()

    is_of_a_later_cycle = is_open and alert.until is not None
    return {
        "kind": alert.kind,
        "farm": alert.farm or None,
        "input": None if alert.kind in (BID_OFF, "missed deadline") else alert.subject or None,
        "began": local(alert.began),
        "ended": None if is_of_a_later_cycle else local(alert.ended),
        "since": local(alert.since),
        "until": None if is_open else local(alert.until),
        "text": of_schedule(alert.schedule, alert.text),
        "accepted": alert.accepted and not is_open,
        "replayed": alert.replayed,
    }


def of_schedule(schedule: str, text: str) -> str:
    """Say which schedule a text is about, unless it is the first."""
    return f"In the schedule {schedule}: {text}" if schedule else text


def unstored(kind: str, text: str, since: str) -> dict[str, Any]:
    """Give the same for an open alert that is in no store. `since` is an ISO time."""
    nothing = dict.fromkeys(["farm", "input", "ended", "until"])
    facts = {"kind": kind, "text": printable(text), "began": since, "since": since}
    return facts | nothing | {"accepted": False, "replayed": False}
