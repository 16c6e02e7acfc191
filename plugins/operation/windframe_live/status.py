"""A station's state at a time: `ok`, `attention` or `failed`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from windframe import UsageError
from windframe_live.cycle.refitting import held_back
from windframe_live.folder import LATEST, SETTINGS, model_files
from windframe_live.monitor.alerts import DAMAGED_MODEL, as_json, degrading, of_schedule, unstored
from windframe_live.monitor.failures import open_failure
from windframe_live.monitor.webhook import count_untold
from windframe_live.station import Station
from windframe_live.store.database import RESTORE
from windframe_live.timetable import deadline_of, faults_in_settings
from windframe_live.words import time_words

FAILING = "failed", "overdue"
"""The kinds of alert under which a forecast that is due is lacking, or the next will be."""
_GRACE = pd.Timedelta(hours=1)
_FIRST_GRACE = pd.Timedelta(days=1)  # nothing shows yet at what hour the job runs
_CYCLES_OF_A_HABIT = 3


@dataclass(frozen=True)
class Status:
    """Methods that take a farm leave out the alerts of the others."""

    station: Station
    now: pd.Timestamp

    @cached_property
    def cycle(self) -> Any:
        """The newest cycle with a forecast, or None."""
        return self.station.journal.latest(self.now)

    def cycle_of(self, farm: str) -> Any:
        """Give the same, or None for a farm that has joined since."""
        return self.cycle if self.cycle and farm in self.cycle.summary["energy"] else None

    @cached_property
    def next_origin(self) -> pd.Timestamp:
        """The origin after that."""
        return self.station.following(self.cycle.origin if self.cycle else self.station.created)

    @cached_property
    def model(self) -> int | None:
        """The number of the model in use."""
        history = self.station.journal.events(self.now)
        return history[-1].model if history else None

    @cached_property
    def _open(self) -> list[dict[str, Any]]:
        """A job that does not run opens no alert, so whoever looks has to find some themselves."""
        rows = self.station.journal.alerts(self.now, only_open=True)
        alerts = [as_json(self.station, row, True) for row in rows]
        if failure := open_failure(self.station.folder):
            alerts.append(failure)
        kinds = {alert["kind"] for alert in alerts}
        for kind, text, path in self._faults_in_the_folder():
            if kind not in kinds:
                since = self.station.local(min(_changed(path), self.now))
                alerts.append(unstored(kind, text, since.isoformat()))
        return alerts + [alert for each in (self, *self.added) for alert in each._overdue()]

    @cached_property
    def added(self) -> list["Status"]:
        """The same for each added schedule that existed by then."""
        return [Status(each, self.now) for each in self.station.added if each.created <= self.now]

    def _faults_in_the_folder(self) -> Iterator[tuple[str, str, Path]]:
        """Give the kind and the text of each, and the file that has it."""
        station = self.station
        folder = station.folder
        try:
            if in_settings := faults_in_settings(station):
                yield "settings", in_settings, folder / SETTINGS
        except UsageError as error:
            yield "failed", str(error), folder / SETTINGS
            return
        if not self.model:
            return
        path = station.model_path(self.model)
        # Loading takes time, and the last cycle has loaded a file that is older than its own.
        may_be_damaged = not path.is_file() or _changed(path) >= _changed(folder / LATEST)
        if may_be_damaged and (fault := station.fault_of_model(self.model)):
            if set(model_files(folder)) - {path}:
                yield DAMAGED_MODEL, f"{fault} An older model will answer.", path
            else:
                yield "failed", f"{fault} No forecast can be made. {RESTORE}", path

    def _overdue(self) -> list[dict[str, Any]]:
        if self.now <= self.next_origin:
            return []
        since = self.next_origin + self._grace()
        with suppress(UsageError):  # live.json cannot be read, which has its own alert
            since = min(since, deadline_of(self.station, self.next_origin) or since)
        if self.now <= since:
            return []
        due = self.station.local(self.next_origin)
        text = (
            f"The forecast that was due on {time_words(due, due.year != self.now.year)} has not "
            "been made. Run `windframe live run`, and check the job that should have."
        )
        return [
            unstored(
                "overdue",
                of_schedule(self.station.schedule, text),
                self.station.local(since).isoformat(),
            )
        ]

    def _grace(self) -> pd.Timedelta:
        """A job may be set to run hours after the origin. A late run or two is no such habit."""
        if not self.cycle:
            return _FIRST_GRACE
        delays = self.station.journal.delays(self.now, 7)
        return _GRACE + min(delays) if len(delays) >= _CYCLES_OF_A_HABIT else _GRACE

    def alerts(self, farm: str | None = None, closed: bool = False) -> list[dict[str, Any]]:
        """Give the open alerts, oldest first, and before them perhaps the closed ones."""
        rows = self.station.journal.alerts(self.now) if closed else []
        every = [as_json(self.station, row, False) for row in rows if not row.is_open] + self._open
        if farm is None:
            return every
        own = None, *self.station.members(farm)
        return [alert for alert in every if alert["farm"] in own]

    def doubts(self, farm: str | None = None) -> list[dict[str, Any]]:
        """Give the doubts that degrade the newest forecast."""
        return doubts_about(self.station, self.cycle, farm) if self.cycle else []

    def state(self, farm: str | None = None) -> str:
        """It has `failed` while a forecast that is due is not there, or none can be made."""
        kinds = {alert["kind"] for alert in self.alerts(farm)}
        if kinds.intersection(FAILING):
            return "failed"
        return "attention" if kinds else "ok"

    def as_json(self, farm: str | None = None) -> dict[str, Any]:
        """Give what `status --json` prints."""
        station = self.station
        cycle = self.cycle
        counts = station.journal.count(self.now)
        alerts = self.alerts(farm, closed=True)
        return {
            "state": self.state(farm),
            "last_origin": cycle and station.local(cycle.origin).isoformat(),
            "revision": cycle and cycle.revision,
            "next_origin": station.local(self.next_origin).isoformat(),
            "degraded": bool(self.doubts(farm)),
            "forecasts": counts.get("sound", 0) + counts.get("degraded", 0),
            "missed": counts.get("missed", 0),
            "model": self.model,
            "refit_held_back": held_back(station, self.now),
            "unposted": count_untold(station),
            "schedules": {each.station.schedule: each._as_json_of_added() for each in self.added},
            "simulated": station.blank.simulated,
            "alerts": sorted(alerts, key=lambda alert: pd.Timestamp(alert["since"])),
        }

    def _as_json_of_added(self) -> dict[str, Any]:
        return {
            "last_origin": self.cycle and self.station.local(self.cycle.origin).isoformat(),
            "next_origin": self.station.local(self.next_origin).isoformat(),
            "degraded": bool(self.doubts()),
            "model": self.model,
        }


def _changed(path: Path) -> pd.Timestamp:
    """Give when a file was last written. That of its folder tells when one was deleted."""
    existing = next(place for place in (path, *path.absolute().parents) if place.exists())
    return pd.Timestamp(existing.stat().st_mtime, unit="s", tz="UTC").floor("s")


def doubts_about(station: Station, cycle: Any, farm: str | None) -> list[dict[str, Any]]:
    """Give the doubts that degrade a cycle's forecast for one farm, or for any."""
    doubts = degrading(cycle.record)
    if farm is None:
        return doubts
    members = set(station.members(farm))
    return [doubt for doubt in doubts if not doubt["farms"] or members & set(doubt["farms"])]


def status_of_unopened(folder: Path, error: UsageError) -> dict[str, Any]:
    """Give what `status --json` prints where the store or live.json cannot be read."""
    failure = open_failure(folder) or {}
    now = pd.Timestamp.now("UTC").floor("s")
    since = failure.get("since") or now.isoformat()
    unknown = (
        "last_origin revision next_origin degraded forecasts missed model refit_held_back unposted "
        "schedules simulated"
    )
    alerts = [unstored("failed", str(error), since)]
    return {"state": "failed", **dict.fromkeys(unknown.split()), "alerts": alerts}
