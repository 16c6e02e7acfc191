"""Failures of a whole cycle. The store may be their cause, so a file in the folder keeps them."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import sqlalchemy as sa

from windframe import UsageError
from windframe.commands import write_atomically
from windframe_live.folder import FAILURE, is_live_folder
from windframe_live.monitor.alerts import Problem, row_of, unstored
from windframe_live.monitor.webhook import address_of, post
from windframe_live.station import Station
from windframe_live.store.schema import alerts
from windframe_live.words import cause_words


class Refusal(UsageError):
    """What was asked cannot be done, and nothing is wrong with the folder."""


@contextmanager
def failures_reported(
    folder: Path, station: Station | None = None, time: pd.Timestamp | None = None
) -> Iterator[None]:
    """Let the webhook and `status` know of any error in the block, and then raise it."""
    try:
        yield
    except Refusal:
        raise
    except Exception as error:
        if is_live_folder(folder):
            report_failure(folder, f"The cycle failed. {cause_words(error)}", station, time)
        raise


def report_failure(
    folder: Path, text: str, station: Station | None = None, time: pd.Timestamp | None = None
) -> None:
    """Post a failure unless it has been posted, and keep it until a cycle gets through."""
    now = (time or pd.Timestamp.now("UTC")).floor("s")
    earlier = _read(folder)
    since = (
        earlier["alert"]["since"]
        if earlier
        else (station.local(now) if station else now).isoformat()
    )
    alert = unstored("failed", text, since)
    is_told = bool(earlier and earlier["told"] and earlier["alert"] == alert)
    if not is_told and (address := address_of(folder)):
        name = station.blank.name if station else folder.absolute().name
        is_told = post(address, alert, name, is_open=True)
    # With a full disk this fails too. The failure is then posted at each cycle.
    with suppress(UsageError), write_atomically(folder / FAILURE) as scratch:
        scratch.write_text(json.dumps({"alert": alert, "told": is_told}), encoding="utf-8")


def open_failure(folder: Path) -> dict[str, Any] | None:
    """Give the alert of the last cycle's failure, or None if it got through."""
    kept = _read(folder)
    return kept and kept["alert"]


def note_recovery(station: Station, now: pd.Timestamp) -> None:
    """Move a failure that is over into the store, as a closed alert."""
    if kept := _read(station.folder):
        since = min(pd.Timestamp(kept["alert"]["since"]), now)
        row = row_of(Problem("failed", kept["alert"]["text"]), since)
        is_same = (alerts.c.since == since) & (alerts.c.text == row["text"])
        if not station.store.first(sa.select(alerts.c.id).where(is_same)):
            station.store.insert(alerts, [row | {"until": now, "told": int(kept["told"])}])
    (station.folder / FAILURE).unlink(missing_ok=True)


def _read(folder: Path) -> dict[str, Any] | None:
    try:
        return json.loads((folder / FAILURE).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
