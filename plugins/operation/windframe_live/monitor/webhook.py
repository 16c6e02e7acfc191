"""Post each alert that opens or closes."""

import os
import re
import threading
from collections.abc import Mapping
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import sqlalchemy as sa

from windframe import UsageError, notify
from windframe_live.folder import SETTINGS, read_settings
from windframe_live.monitor.alerts import as_json, update
from windframe_live.station import Station
from windframe_live.store.schema import alerts

_WEBHOOK_SECONDS = 10
_CHANGES = sa.case((alerts.c.until.is_(None), 1), else_=2)
_UNTOLD = alerts.c.told < _CHANGES
_ADDRESS_IN_SETTINGS = re.compile(rb'"webhook"\s*:\s*"(https?://[^"\s]+)"')


def tell_webhook(station: Station) -> None:
    """Post the changes that it has not taken yet. One that fails waits for the next cycle."""
    if not (address := address_of(station.folder)):
        station.store.change(alerts.update().where(_UNTOLD).values(told=_CHANGES))
        return
    for alert in station.store.rows(sa.select(alerts).where(_UNTOLD).order_by(alerts.c.id)):
        for told in range(alert.told, 1 if alert.until is None else 2):
            is_open = told == 0
            if not post(address, as_json(station, alert, is_open), station.blank.name, is_open):
                return
            update(station, alert, told=told + 1)


def count_untold(station: Station) -> int:
    """Count the alerts of which the webhook has yet to hear."""
    if not address_of(station.folder):
        return 0
    query = sa.select(sa.func.count(alerts.c.id)).where(_UNTOLD)
    return int(station.store.first(query)[0])


def address_of(folder: Path) -> str | None:
    """Give the webhook's address, even where the rest of live.json cannot be read."""
    if address := os.environ.get("WINDFRAME_WEBHOOK"):
        return address
    try:
        return read_settings(folder)["webhook"]
    except UsageError:
        pass
    try:
        match = _ADDRESS_IN_SETTINGS.search((folder / SETTINGS).read_bytes())
    except OSError:
        return None
    return match[1].decode("latin-1") if match else None


def post(address: str, alert: Mapping[str, Any], fleet_name: str, is_open: bool) -> bool:
    """Post one change of an alert, and tell whether it was taken in time."""
    name = alert["farm"] or fleet_name
    preface = "" if is_open else "The alert is closed. It said: "
    body = {**alert, "event": "opened" if is_open else "closed", "farm": name}
    body["text"] = f"{name}: {preface}{alert['text']}"

    # httpx's timeout starts anew with each byte, so a server that trickles would outlast it.
    outcome: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=lambda: outcome.put(_send(address, body)), daemon=True).start()
    try:
        cause = outcome.get(timeout=_WEBHOOK_SECONDS)
    except Empty:
        cause = f"no answer in {_WEBHOOK_SECONDS} s"
    if cause:
        notify(f"The webhook did not take an alert ({cause}). The next cycle tries again.")
    return not cause


def _send(address: str, body: Mapping[str, Any]) -> str:
    """Give why a post failed, or an empty text. It never shows the address, which is a secret."""
    import httpx

    try:
        with httpx.stream("POST", address, json=body, timeout=_WEBHOOK_SECONDS) as answer:
            return "" if answer.is_success else f"HTTP {answer.status_code}"
    except Exception as error:  # live.json may hold anything as the address
        return type(error).__name__
