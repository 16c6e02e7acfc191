"""The farms that a server shows, from one or more stations."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
import pandas as pd
from starlette.exceptions import HTTPException

from windframe import UsageError
from windframe_live.station import Station
from windframe_live.status import Status
from windframe_live.store.archive import DATED_CAPACITY
from windframe_live.store.blocks import DAY
from windframe_live.store.database import StoreError
from windframe_live.trading.portfolio import Portfolio, Total
from windframe_live.words import energy_unit

_AFTER_DOTS = "~"


@dataclass(frozen=True)
class Farm:
    """One farm, or one sum of farms."""

    name: str
    """Unique on this server."""
    key: str
    """Its name in the station's tables."""
    station: Station

    @property
    def path(self) -> str:
        """Its part of an address."""
        # A browser takes . and .. for steps in a path, however they are escaped.
        if self.name in (".", ".."):
            return self.name + _AFTER_DOTS
        return quote(self.name, safe="")

    @property
    def members(self) -> list[int]:
        """Its places in the fleet."""
        return [self.station.blank.farms.index(name) for name in self.station.members(self.key)]

    @property
    def unit(self) -> str:
        """Of power. Empty where the data name none."""
        return self.station.blank.unit

    @property
    def energy_unit(self) -> str:
        """Of power times hours."""
        return energy_unit(self.station.blank)

    def capacity(self, now: pd.Timestamp) -> float:
        """Give the most that is installed now or tomorrow, as the model in use has it."""
        station = self.station
        sizes = station.store.fact(DATED_CAPACITY, {})
        if not sizes:
            return station.capacity(now)[self.key]
        fleet = replace(
            station.blank, capacity=np.array(self.fleet_capacity(now)), dated_capacity=sizes
        )
        intervals = fleet.interval_at(pd.DatetimeIndex([now, now + 2 * DAY]))
        installed = fleet.installed_at(*np.meshgrid(self.members, intervals))
        return float(installed.sum(axis=1).max())

    @property
    def step(self) -> pd.Timedelta:
        """That of its forecasts."""
        return self.station.task.interval

    def fleet_capacity(self, now: pd.Timestamp) -> list[float]:
        """Give the same for each farm of its station."""
        capacity = self.station.capacity(now)
        return [capacity[name] for name in self.station.blank.farms]

    def in_schedule(self, name: str | None) -> "Farm":
        """Give it as one of its folder's schedules sees it."""
        try:
            return replace(self, station=self.station.named(name))
        except UsageError:
            raise HTTPException(404, "There is no such schedule.") from None

    def own(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Keep its rows of a table."""
        return rows[rows["farm"] == self.key].reset_index(drop=True)

    def days(self, count: int, now: pd.Timestamp) -> pd.DataFrame:
        """Give the sums of its last days, counted back from the newest that has a score."""
        journal = self.station.journal
        if (last := journal.last_day(self.key, f"{self.station.local(now):%F}")) is None:
            return pd.DataFrame()
        first = pd.Timestamp(last) - (count - 1) * DAY
        return self.days_between(f"{first:%F}", last, now)

    def days_between(self, first: str, last: str, now: pd.Timestamp) -> pd.DataFrame:
        """Give the sums of the days that have readings, by date. Both ends are included."""
        sums = self.station.journal.days(first, last, now, self.key).droplevel("farm")
        return sums if sums.empty else sums[sums["count"] + sums["held_back"] > 0]


class Farms:
    """A farm goes by its own name, or by its folder's where two would share one."""

    def __init__(
        self, stations: Sequence[Station], frozen: pd.Timestamp | None, portfolio: str | None = None
    ) -> None:
        self.portfolio = Portfolio(portfolio, stations) if portfolio else None
        self.stations = stations
        self.frozen = frozen
        self.by_name = _by_name(stations)

    def _follow_changes(self) -> None:
        """`live change` may give a folder further farms while it is served."""
        stations = list(self.stations)
        for place, station in enumerate(stations):
            with suppress(StoreError):  # whoever reads that store next will say so
                stations[place] = station.as_it_is_now()
        if stations != list(self.stations):
            self.by_name = _by_name(stations)
            self.stations = stations
            self.portfolio = self.portfolio and Portfolio(self.portfolio.name, stations)

    def total(self) -> Total | None:
        """Give the portfolio's forecast, if there is one."""
        self._follow_changes()
        return self.portfolio.total(self.now()) if self.portfolio else None

    def now(self) -> pd.Timestamp:
        """Give the server's time."""
        return self.frozen or self.stations[0].time(None)

    def find(self, path: str) -> Farm:
        """Find a farm by its escaped name, or by that of a folder which holds only it."""
        self._follow_changes()
        name = unquote(path)
        if name not in self.by_name and name.rstrip(_AFTER_DOTS) in (".", ".."):
            name = name.rstrip(_AFTER_DOTS)
        farms = self.by_name.values()
        alone = {f.station.folder.name: f for f in farms if len(f.station.farms) == 1}
        if not (farm := (alone | self.by_name).get(name)):
            raise HTTPException(404, "There is no such farm.")
        return farm

    def overview(self) -> list[tuple[Farm, dict[str, Any]]]:
        """Give each farm's state and energy. A store that is down fails only its own farms."""
        self._follow_changes()
        now = self.now()
        facts: dict[tuple[Station, str], dict[str, Any]] = {}
        for station in self.stations:
            try:
                with station.store.transaction():
                    status = Status(station, now)
                    facts |= {(station, key): _facts(status, key) for key in station.farms}
            except StoreError:
                alert = {"kind": "store", "text": "Its store cannot be read."}
                down: dict[str, Any] = {"state": "failed", "alerts": [alert], "degraded": False}
                down |= {"cycle": None, "energy": None}
                facts |= {(station, key): down for key in station.farms}
        return [(farm, facts[farm.station, farm.key]) for farm in self.by_name.values()]


def _by_name(stations: Sequence[Station]) -> dict[str, Farm]:
    counts = Counter(key for station in stations for key in station.farms)
    by_name: dict[str, Farm] = {}
    for station in stations:
        folder = station.folder.name
        alone = len(station.farms) == 1
        for key in station.farms:
            name = key if counts[key] == 1 else folder if alone else f"{folder}.{key}"
            if name in by_name:
                raise UsageError(f"Two farms would both be {name}. Rename one's folder.")
            by_name[name] = Farm(name, key, station)
    return by_name


def _facts(status: Status, key: str) -> dict[str, Any]:
    cycle = status.cycle_of(key)
    return {
        "state": status.state(key),
        "alerts": status.alerts(key),
        "degraded": bool(status.doubts(key)),
        "cycle": cycle,
        "energy": cycle and cycle.summary["energy"][key],
    }
