"""Alerts open once and close themselves. The webhook gets each change."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import sqlalchemy as sa

from windframe import notify
from windframe.commands import printable
from windframe_live.station import Station
from windframe_live.store.schema import alerts

LOST = "lost capacity"
OF_ACCURACY = "error", "bias", "coverage"
OF_THE_JOB = "missed", "failed", "refit", "monitor", "damaged model"
"""These say nothing against a day's readings."""
ACCEPTED = "lasting"
"""The name under which the store keeps the kinds and farms that an operator has accepted."""
_WEBHOOK_SECONDS = 10


@dataclass(frozen=True)
class Problem:
    """Something that is wrong now."""

    kind: str
    text: str
    """What was seen, and what to do."""
    farm: str = ""
    began: pd.Timestamp | None = None


def problems_of(station: Station, doubt: Mapping[str, Any]) -> list[Problem]:
    """Give a problem for each farm that a record's doubt is about, or one for all of them."""
    scored = station.blank.scored
    farms = [farm for farm in doubt["farms"] if farm in scored]
    if len(farms) in (0, len(scored)):
        farms = [""]
    return [Problem(doubt["kind"], doubt["text"], farm) for farm in farms]


def reconcile(
    station: Station,
    problems: Iterable[Problem],
    judged: Callable[[str], bool],
    now: pd.Timestamp,
    replayed: bool,
) -> None:
    """Open an alert for each new problem, and close those of the `judged` kinds that have none."""
    store = station.store
    current = {(problem.kind, problem.farm): problem for problem in problems}
    with store.transaction():
        # What was accepted stays quiet until it has once been right again.
        accepted = [(kind, farm) for kind, farm in store.fact(ACCEPTED, [])]
        quiet = [
            (kind, farm) for kind, farm in accepted if (kind, farm) in current or not judged(kind)
        ]
        if quiet != accepted:
            store.keep(ACCEPTED, quiet)

        for alert in station.journal.alerts(now, only_open=True):
            if judged(alert.kind) and not current.pop((alert.kind, alert.farm), None):
                close(station, alert, now)

        new_alerts = [
            {
                "kind": problem.kind,
                "farm": problem.farm,
                "text": printable(problem.text),
                "began": problem.began or now,
                "since": now,
                "accepted": False,
                "replayed": replayed,
                "told": 2 if replayed else 0,  # the webhook hears nothing of a replay
            }
            for key, problem in current.items()
            if key not in quiet
        ]
        store.insert(alerts, new_alerts)


def close(station: Station, alert: Any, now: pd.Timestamp, accepted: bool = False) -> None:
    """Close an alert."""
    change = alerts.update().where(alerts.c.id == alert.id)
    station.store.change(change.values(until=now, accepted=accepted))


def as_json(station: Station, alert: Any, is_open: bool) -> dict[str, Any]:
    """Give an alert as `status` and the webhook show it."""
    return {
        "kind": alert.kind,
        "farm": alert.farm or None,
        "since": station.local(alert.since).isoformat(),
        "until": None if is_open else station.local(alert.until).isoformat(),
        "text": alert.text,
        "accepted": alert.accepted and not is_open,
        "replayed": alert.replayed,
    }


def tell_webhook(station: Station) -> None:
    """Post the changes that it has not taken yet. One that fails waits for the next cycle."""
    if not (address := os.environ.get("WINDFRAME_WEBHOOK") or station.settings["webhook"]):
        station.store.change(alerts.update().where(_UNTOLD).values(told=_CHANGES))
        return
    import httpx

    for alert in station.store.rows(sa.select(alerts).where(_UNTOLD).order_by(alerts.c.id)):
        for told in range(alert.told, 1 if alert.until is None else 2):
            change = ("opened", "closed")[told]
            name = alert.farm or station.blank.name
            body = as_json(station, alert, is_open=not told) | {"event": change, "farm": name}
            body["text"] = f"{name}: {'The alert is closed. It said: ' * told}{alert.text}"
            try:
                httpx.post(address, json=body, timeout=_WEBHOOK_SECONDS).raise_for_status()
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                # The address is often the secret, and the error's own text would show it.
                answer = getattr(error, "response", None)
                cause = f"HTTP {answer.status_code}" if answer else type(error).__name__
                notify(f"The webhook did not take an alert ({cause}). The next cycle tries again.")
                return
            station.store.change(
                alerts.update().where(alerts.c.id == alert.id).values(told=told + 1)
            )


_CHANGES = sa.case((alerts.c.until.is_(None), 1), else_=2)
_UNTOLD = alerts.c.told < _CHANGES
