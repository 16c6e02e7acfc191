"""Alerts open once and close themselves. The webhook gets each change."""

import os
from collections.abc import Callable, Iterable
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
_WEBHOOK_SECONDS = 10


@dataclass(frozen=True)
class Finding:
    """Something that is wrong now."""

    kind: str
    text: str
    """What was seen, and what to do."""
    farm: str = ""
    began: pd.Timestamp | None = None


def reconcile(
    station: Station,
    findings: Iterable[Finding],
    judged: Callable[[str], bool],
    now: pd.Timestamp,
    replayed: bool,
) -> None:
    """Open an alert for each new finding, and close those of the `judged` kinds that have none."""
    found, store = {(each.kind, each.farm): each for each in findings}, station.store
    with store.transaction():
        # What was accepted stays quiet until it has once been right again.
        lasting = [tuple(key) for key in store.fact("lasting", [])]
        if (kept := [key for key in lasting if key in found or not judged(key[0])]) != lasting:
            store.keep("lasting", kept)
        for alert in station.journal.alerts(now, only_open=True):
            if judged(alert.kind) and not found.pop((alert.kind, alert.farm), None):
                close(station, alert, now)
        new = [
            vars(each) | {"text": printable(each.text), "began": each.began or now, "since": now}
            for key, each in found.items()
            if key not in kept
        ]
        flags = {"accepted": False, "replayed": replayed, "told": 2 * replayed}
        store.insert(alerts, [each | flags for each in new])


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
            change, name = ("opened", "closed")[told], alert.farm or station.blank.name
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
