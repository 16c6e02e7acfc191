"""A station's state at a time: `ok`, `attention` or `failed`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from windframe_live.monitor.alerts import as_json
from windframe_live.station import Station
from windframe_live.words import time_words

_GRACE = pd.Timedelta(hours=1)
_FIRST_GRACE = pd.Timedelta(days=1)  # nothing shows yet at what hour the job runs


@dataclass(frozen=True)
class Status:
    """Methods that take a farm leave out the alerts of the others."""

    station: Station
    now: pd.Timestamp

    @cached_property
    def cycle(self) -> Any:
        """The newest cycle with a forecast, or None."""
        return self.station.journal.latest(self.now)

    @cached_property
    def next_origin(self) -> pd.Timestamp:
        """The origin after that."""
        return self.station.following(self.cycle.origin if self.cycle else self.station.created)

    @cached_property
    def _open(self) -> list[dict[str, Any]]:
        rows = self.station.journal.alerts(self.now, only_open=True)
        return [as_json(self.station, row, True) for row in rows] + self._overdue()

    def _overdue(self) -> list[dict[str, Any]]:
        """A job that does not run opens no alert, so whoever looks has to work this one out."""
        grace = self.cycle.made - self.cycle.origin + _GRACE if self.cycle else _FIRST_GRACE
        if self.now <= self.next_origin + grace:
            return []
        due, since = (self.station.local(self.next_origin + g) for g in (0 * grace, grace))
        text = (
            f"The forecast that was due on {time_words(due, due.year != self.now.year)} has not "
            "been made. Run `windframe live run`, and check the job that should have."
        )
        alert = {"kind": "overdue", "farm": None, "since": since.isoformat(), "until": None}
        return [alert | {"text": text, "accepted": False, "replayed": False}]

    def alerts(self, farm: str | None = None, closed: bool = False) -> list[dict[str, Any]]:
        """Give the open alerts, oldest first, and before them perhaps the closed ones."""
        rows = self.station.journal.alerts(self.now) if closed else []
        every = [as_json(self.station, row, False) for row in rows if not row.is_open] + self._open
        own = (None, farm, *self.station.groups.get(farm or "", ()))
        return [alert for alert in every if farm is None or alert["farm"] in own]

    def state(self, farm: str | None = None) -> str:
        """It has `failed` while a forecast that is due is not there."""
        kinds = {alert["kind"] for alert in self.alerts(farm)}
        return "failed" if kinds & {"failed", "overdue"} else "attention" if kinds else "ok"

    def as_json(self, farm: str | None = None) -> dict[str, Any]:
        """Give what `status --json` prints."""
        station = self.station
        cycle = self.cycle
        counts = station.journal.count(self.now)
        history = station.journal.events(self.now)
        return {
            "state": self.state(farm),
            "last_origin": cycle and station.local(cycle.origin).isoformat(),
            "next_origin": station.local(self.next_origin).isoformat(),
            "degraded": bool(cycle and cycle.state == "degraded"),
            "forecasts": counts.get("sound", 0) + counts.get("degraded", 0),
            "missed": counts.get("missed", 0),
            "model": history[-1].model if history else None,
            "simulated": station.blank.simulated,
            "alerts": sorted(
                self.alerts(farm, closed=True), key=lambda a: pd.Timestamp(a["since"])
            ),
        }
