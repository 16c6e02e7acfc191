"""A station: one live folder, with its settings, its store and its models."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import sqlalchemy as sa
from filelock import FileLock, Timeout

from windframe import Fleet, Model, UsageError, load_model, notify, parse_duration, unknown_name
from windframe.commands import explain_write_errors
from windframe.jobs import Task, latest_origin
from windframe.sources import parse_time, resample
from windframe_live.folder import (
    LOCK,
    MODELS,
    SQLITE,
    keep_webhook_private,
    read_settings,
    remove_scratch_files,
)
from windframe_live.store.archive import Archive
from windframe_live.store.blocks import DAY
from windframe_live.store.database import RESTORE, Store
from windframe_live.store.home import claim
from windframe_live.store.journal import Journal
from windframe_live.store.layout import blank_fleet
from windframe_live.store.schema import models

FIRST_MODELS = "first models"
"""The name under which the store keeps `Station.first_model`, by schedule."""
_LONGEST_WAIT_SECONDS = 3600
_YEARS = range(1900, 2200)  # times are counted in nanoseconds, which span no more


def read_time(text: str | None, zone: str, key: str) -> pd.Timestamp:
    """Read a time to the second. None is the clock's."""
    time = pd.Timestamp.now("UTC") if text is None else parse_time(text, zone, key)
    if time.year not in _YEARS:
        raise UsageError(f"{key}={text} lies far outside any farm's data. Check its year.")
    return time.floor("s").as_unit("ns")


def refuse_future(time: pd.Timestamp, zone: str, key: str) -> None:
    """No origin before the newest gets a forecast, so one in the future would stop them all."""
    clock = pd.Timestamp.now(zone)
    if time > clock:
        raise UsageError(
            f"{key}={time.tz_convert(zone):%FT%R} lies in the future: it is {clock:%FT%R} in "
            f"{zone}. Give an earlier time."
        )


class Station:
    """A folder as one of its schedules sees it. The first, which `init` made, has no name.

    Commands that write hold its lock. The page and `status` only read, and need none.
    """

    def __init__(self, folder: Path, store: Store | None = None, schedule: str = "") -> None:
        self.folder = folder.absolute()
        self.schedule = schedule
        self.store = store or self._open_store()
        self.store.upgrade()
        site = self._site = self.store.fact("site")
        self.blank: Fleet = blank_fleet(site["layout"])
        own = self._own = site["schedules"][schedule] if schedule else site
        self.task = Task(**own["task"])
        self.trades: bool = own.get("trades", True)
        self.closure_words: str = own.get("closure", "0")
        self.closure = parse_duration(self.closure_words, "closure")
        self.groups: dict[str, list[str]] = site["groups"]
        self.created = pd.Timestamp(own["created"])
        self.archive = Archive(self.store, self.blank)
        self.journal = Journal(self.store, schedule)
        self._loaded: dict[int, Model] = {}
        self._following: dict[pd.Timestamp, pd.Timestamp] = {}

    @property
    def settings(self) -> dict[str, Any]:
        """live.json as it is now, so that a server follows an edit."""
        settings = read_settings(self.folder)
        return settings | {"deadline": self._own["deadline"]} if self.schedule else settings

    @cached_property
    def schedules(self) -> list["Station"]:
        """All of the folder's, in the order in which they sell: the first, and then the rarest."""
        names = "", *self._site.get("schedules", {})
        first, *added = (
            self if name == self.schedule else Station(self.folder, self.store, name)
            for name in names
        )
        return [first, *sorted(added, key=lambda each: -each.spacing)]

    @property
    def added(self) -> list["Station"]:
        """The schedules that `live add` has made."""
        return self.schedules[1:]

    @property
    def earlier(self) -> list["Station"]:
        """The schedules that sell before this one."""
        before = self.schedules[: self.schedules.index(self)] if self.trades else self.schedules
        return [each for each in before if each.trades]

    def named(self, schedule: str | None) -> "Station":
        """Give a schedule by its name. None is the first."""
        by_name = {each.schedule: each for each in self.added}
        if not schedule:
            return self.schedules[0]
        if not by_name:
            raise UsageError(f"There is no schedule {schedule}. `windframe live add` makes one.")
        if schedule not in by_name:
            raise unknown_name("schedule", schedule, by_name)
        return by_name[schedule]

    @property
    def spacing(self) -> pd.Timedelta:
        """The longest time between two origins."""
        every = self.task.every
        return 31 * DAY if every == "month" else parse_duration(every, "task.every")

    def as_it_is_now(self) -> "Station":
        """Give this station, or a new one where its farms have been changed since it was opened."""
        is_changed = json.dumps(self.store.fact("site")) != json.dumps(self._site)
        return Station(self.folder, self.store, self.schedule) if is_changed else self

    def _open_store(self) -> Store:
        if (settings := self.settings)["store"] != "sqlite":
            return Store(settings["store"], settings["schema"])
        if not (path := self.folder / SQLITE).is_file():
            raise UsageError(f"{path} is gone. {RESTORE}")
        return Store(path)

    @property
    def farms(self) -> list[str]:
        """The farms that are forecast, and then their sums."""
        return [*self.blank.scored, *self.groups]

    @property
    def step_hours(self) -> float:
        """The length of a forecast's intervals, which turns power into energy."""
        return self.task.interval / pd.Timedelta(hours=1)

    def members(self, name: str) -> list[str]:
        """Give the farms of a sum, or the farm itself."""
        return self.groups.get(name, [name])

    def time(self, text: str | None, key: str = "now") -> pd.Timestamp:
        """Read a time in the farms' zone. None is the clock's."""
        return read_time(text, self.blank.zone, key)

    def local(self, time: pd.Timestamp) -> pd.Timestamp:
        """Give a time in the farms' zone."""
        return time.tz_convert(self.blank.zone)

    @cached_property
    def _grid(self) -> Fleet:
        return resample(self.blank, self.task.interval)

    def origins(self, first: pd.Timestamp, last: pd.Timestamp) -> list[pd.Timestamp]:
        """Give the scheduled origins. Both ends are included."""
        return list(self.task.origins(self._grid, first, last, self.created))

    def due(self, now: pd.Timestamp) -> pd.Timestamp:
        """Give the latest scheduled origin."""
        return latest_origin(self._grid, self.task, now, self.created)

    def following(self, time: pd.Timestamp) -> pd.Timestamp:
        """Give the first scheduled origin after a time."""
        if (found := self._following.get(time)) is None:  # every page asks for the same one
            reach = self.spacing + 2 * max(DAY, self._grid.step)
            found = self.origins(time + pd.Timedelta(1), time + reach)[0]
            self._following = {time: found}
        return found

    def reach(self, origin: pd.Timestamp) -> pd.Timestamp:
        """Give a time that an origin's forecast does not pass."""
        last_lead = int(self.task.leads(self._grid, pd.DatetimeIndex([origin]))[1][0])
        return origin + (last_lead + 1) * self.task.interval

    def delivery_start(self, origin: pd.Timestamp) -> pd.Timestamp:
        """Give when the first interval of an origin's forecast starts."""
        origins = pd.DatetimeIndex([origin])
        first_lead = int(self.task.leads(self._grid, origins)[0][0])
        first_interval = int(self._grid.interval_at(origins)[0]) + first_lead - 1
        return self._grid.start + first_interval * self.task.interval

    def model_path(self, number: int) -> Path:
        """Give a model's file, which `windframe predict` takes too."""
        return self.folder / MODELS / f"{number}.wf"

    def model(self, number: int) -> Model:
        """Load a model. The last one stays loaded."""
        if number not in self._loaded:
            self._loaded = {number: load_model(self.model_path(number))}
        return self._loaded[number]

    def fault_of_model(self, number: int) -> str:
        """Say why a model does not load. It is empty if it does."""
        path = self.model_path(number)
        try:
            self.model(number)
        except UsageError as error:
            return str(error) if path.is_file() else f"{path} is gone."
        return ""

    @property
    def first_model(self) -> int:
        """The first that knows the farm as it is since the last `live change`, or else 0."""
        return int(self.store.fact(FIRST_MODELS, {}).get(self.schedule, 0))

    def model_history(self, now: pd.Timestamp) -> list[Any]:
        """Give the events of the models that know the farm as it is, oldest first."""
        first = self.first_model
        return [event for event in self.journal.events(now) if event.model >= first]

    def can_forecast_with(self, number: int) -> bool:
        """Tell whether a model loads, and knows the farm as it now is."""
        return number >= self.first_model and not self.fault_of_model(number)

    def in_use(self, now: pd.Timestamp) -> Any:
        """Give the row of the model in use, or None before the first."""
        if not (history := self.model_history(now)):
            return None
        return self.model_row(history[-1].model)

    def model_row(self, number: int) -> Any:
        """Give what the store has on a model."""
        return self.store.first(sa.select(models).where(models.c.number == number))

    def capacity(self, now: pd.Timestamp) -> dict[str, float]:
        """Give the capacity of each farm and sum, as the model in use has it."""
        model = self.in_use(now) or self.in_use(pd.Timestamp.max)
        of_farms = dict(zip(self.blank.farms, model.usual["capacity"], strict=True))
        of_sums = {
            name: sum(map(of_farms.__getitem__, farms)) for name, farms in self.groups.items()
        }
        return of_farms | of_sums

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other writer. A process that is killed lets go at once."""
        with explain_write_errors(self.folder):
            lock = FileLock(self.folder / LOCK)
            try:
                lock.acquire(timeout=0)
            except Timeout:
                notify(f"Another cycle is at work in {self.folder}. Waiting for it.")
                try:
                    lock.acquire(timeout=_LONGEST_WAIT_SECONDS)
                except Timeout:
                    raise UsageError("It has not finished in an hour. Stop it.") from None
        try:
            remove_scratch_files(self.folder)
            keep_webhook_private(self.folder)
            claim(self.store, self.folder)
            yield
        finally:
            lock.release()
