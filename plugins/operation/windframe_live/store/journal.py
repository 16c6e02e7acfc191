"""What the cycles gave: forecasts, scores, alerts and models. Each is read as of a time."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa

from windframe_live.store.database import Store
from windframe_live.store.schema import alerts, cycles, events, scores, tables

# The brackets keep these apart from the postprocessors' tables.
FORECASTS = "(forecasts)"
BESIDE = "(beside)"
_ADAPTED = "(adapted)"  # no table, but the postprocessors' state
_KEPT_STATES = 3  # a revision starts from the state before its origin, which may not be the newest
_STANDS = cycles.c.replaced.is_(None)
_DELIVERED = cycles.c.state.in_(["sound", "degraded"]) & _STANDS
OF_ITS_CYCLE = sa.and_(*(column == tables.c[column.name] for column in cycles.primary_key))
_WITH_TABLES = tables.join(cycles, OF_ITS_CYCLE)
# The page of all farms asks these of every store, and building one takes longer than running it.
_TIME = sa.bindparam("time", type_=cycles.c.origin.type)
_SCHEDULE = sa.bindparam("schedule", type_=sa.Text)
_LATEST = (
    sa.select(cycles)
    .where(cycles.c.schedule == _SCHEDULE)
    .where(cycles.c.state != "missed", cycles.c.origin <= _TIME)
    .where(_STANDS | (cycles.c.replaced > _TIME))
    .order_by(cycles.c.origin.desc(), cycles.c.revision)
    .limit(1)
)
_EVENTS = (
    sa.select(events)
    .where(events.c.schedule == _SCHEDULE, events.c.time <= _TIME)
    .order_by(events.c.time, events.c.id)
)
_IS_OPEN = alerts.c.until.is_(None) | (alerts.c.until > _TIME)
_ALERTS = (
    sa.select(alerts, _IS_OPEN.label("is_open"))
    .where(alerts.c.since <= _TIME)
    .order_by(alerts.c.since, alerts.c.id)
)
_OPEN_ALERTS = _ALERTS.where(_IS_OPEN)


@dataclass(frozen=True)
class Journal:
    """One schedule's rows, as schema.py describes them. Alerts are those of all schedules."""

    store: Store
    schedule: str = ""

    def select(self, *columns: Any) -> Any:
        """Begin a query of this schedule's cycles."""
        return sa.select(*columns).where(cycles.c.schedule == self.schedule)

    def _select_tables(self, *columns: Any) -> Any:
        return sa.select(*columns).where(tables.c.schedule == self.schedule)

    def cycle(self, origin: pd.Timestamp) -> Any:
        """Give the revision that stands for an origin, even a missed one, or None."""
        return self.store.first(self.select(cycles).where(cycles.c.origin == origin, _STANDS))

    def revisions(self, origin: pd.Timestamp) -> list[Any]:
        """Give an origin's first forecast, and each revision of it."""
        query = self.select(cycles).where(cycles.c.origin == origin)
        return self.store.rows(query.order_by(cycles.c.revision))

    def latest(self, time: pd.Timestamp | None = None) -> Any:
        """Give the newest cycle with a forecast, as it stood at a time, or None."""
        return next(
            iter(self.store.rows(_LATEST, time=time or pd.Timestamp.max, schedule=self.schedule)),
            None,
        )

    def before(self, origin: pd.Timestamp) -> Any:
        """Give the newest cycle with a forecast from an earlier origin, or None."""
        return self.latest(origin - pd.Timedelta(seconds=1))

    def covering(self, first: pd.Timestamp, now: pd.Timestamp) -> list[Any]:
        """Give the forecasts that stood at `now`, and together are the newest from `first` on."""
        stood = (cycles.c.made <= now) & (_STANDS | (cycles.c.replaced > now))
        query = self.select(cycles).where(cycles.c.reach > first, cycles.c.origin <= now, stood)
        found = sorted(self.store.rows(query), key=lambda cycle: cycle.origin)
        begun = [cycle for cycle in found if pd.Timestamp(cycle.summary["from"]) <= first]
        return [cycle for cycle in found if not begun or cycle.origin >= begun[-1].origin]

    def every_revision(self) -> pd.DataFrame:
        """Join all forecasts, replaced ones too, oldest first. `made` says when each was."""
        query = self.select(cycles.c.made, tables.c.parquet).select_from(_WITH_TABLES)
        query = query.where(tables.c.name == FORECASTS).order_by(cycles.c.origin, cycles.c.revision)
        parts = [_read(row.parquet).assign(made=row.made) for row in self.store.rows(query)]
        return pd.concat(parts, ignore_index=True)

    def summarise(self, cycle: Any, more: Mapping[str, Any]) -> None:
        """Add to one revision's summary."""
        is_it = [column == getattr(cycle, column.name) for column in cycles.primary_key]
        self.store.change(cycles.update().where(*is_it).values(summary={**cycle.summary, **more}))

    def count(self, time: pd.Timestamp) -> dict[str, int]:
        """Count the origins of each state."""
        query = self.select(cycles.c.state, sa.func.count()).where(cycles.c.origin <= time, _STANDS)
        return dict(map(tuple, self.store.rows(query.group_by(cycles.c.state))))

    def delays(self, time: pd.Timestamp, count: int) -> list[pd.Timedelta]:
        """Give how long after their origins the last first forecasts were made, replays aside."""
        query = self.select(cycles.c.origin, cycles.c.made).where(
            cycles.c.origin <= time,
            cycles.c.revision == 0,
            cycles.c.state != "missed",
            ~cycles.c.replayed,
        )
        rows = self.store.rows(query.order_by(cycles.c.origin.desc()).limit(count))
        return [row.made - row.origin for row in rows]

    def origins(self, *conditions: Any) -> list[pd.Timestamp]:
        """Give the origins that have a forecast and meet some conditions, oldest first."""
        query = self.select(cycles.c.origin).where(_DELIVERED, *conditions)
        return sorted(row.origin for row in self.store.rows(query))

    def add(
        self, cycle: Mapping[str, Any], own: Mapping[str, pd.DataFrame], adapted: bytes | None
    ) -> None:
        """Keep a forecast with its tables, and its postprocessors' state. It now stands."""
        key = {"schedule": self.schedule, "origin": cycle["origin"], "revision": cycle["revision"]}
        contents = {name: _written(table) for name, table in own.items()}
        if adapted:
            contents[_ADAPTED] = adapted
        stood = (
            (cycles.c.schedule == self.schedule) & (cycles.c.origin == cycle["origin"]) & _STANDS
        )
        with self.store.transaction():
            self.store.change(cycles.update().where(stood).values(replaced=cycle["made"]))
            self.store.insert(cycles, [{**cycle, **key}])
            rows = [key | {"name": name, "parquet": data} for name, data in contents.items()]
            self.store.insert(tables, rows)
            self._forget_old_states(cycle["origin"])

    def _forget_old_states(self, origin: pd.Timestamp) -> None:
        is_state = (tables.c.schedule == self.schedule) & (tables.c.name == _ADAPTED)
        query = (
            self._select_tables(tables.c.origin)
            .where(is_state, tables.c.origin <= origin)
            .distinct()
        )
        kept = self.store.rows(query.order_by(tables.c.origin.desc()).limit(_KEPT_STATES))
        if kept:
            self.store.change(tables.delete().where(is_state, tables.c.origin < kept[-1].origin))

    def adapted_before(self, origin: pd.Timestamp, model: int) -> bytes | None:
        """Give the state in which a model's last cycle before an origin left its postprocessors."""
        row = self.store.first(
            self._select_tables(tables.c.parquet)
            .select_from(_WITH_TABLES)
            .where(tables.c.name == _ADAPTED, tables.c.origin < origin, cycles.c.model == model)
            .order_by(tables.c.origin.desc(), tables.c.revision.desc())
        )
        return bytes(row.parquet) if row else None

    def table(self, name: str, origins: list[pd.Timestamp]) -> pd.DataFrame:
        """Join one table of the revisions that stand for some origins, which rise."""
        query = (
            self._select_tables(tables.c.origin, tables.c.parquet)
            .select_from(_WITH_TABLES)
            .where(tables.c.name == name, tables.c.origin.between(origins[0], origins[-1]), _STANDS)
        )
        rows = self.store.rows(query.order_by(tables.c.origin))
        wanted = set(origins)
        parts = [_read(row.parquet) for row in rows if row.origin in wanted]
        return pd.concat(parts, ignore_index=True)

    def rows(self, origins: list[pd.Timestamp]) -> pd.DataFrame:
        """Give the forecasts that stand, with what else was known when they were made."""
        both = [self.table(name, origins) for name in (FORECASTS, BESIDE)]
        return pd.concat(both, axis="columns")

    def rows_of(self, cycle: Any) -> pd.DataFrame:
        """Give the same of one revision."""
        both = self._tables_of(cycle, tables.c.name.in_([FORECASTS, BESIDE]))
        return pd.concat([_read(both[FORECASTS]), _read(both[BESIDE])], axis="columns")

    def delivered(self, cycle: Any) -> pd.DataFrame:
        """Give one revision as latest.csv has it."""
        parquet = self._tables_of(cycle, tables.c.name == FORECASTS)[FORECASTS]
        return _read(parquet).assign(revision=cycle.revision)

    def own_tables(self, cycle: Any) -> dict[str, bytes]:
        """Give one revision's tables from the postprocessors, as Parquet."""
        return self._tables_of(cycle, ~tables.c.name.startswith("("))

    def _tables_of(self, cycle: Any, condition: Any) -> dict[str, bytes]:
        query = self._select_tables(tables.c.name, tables.c.parquet).where(
            tables.c.origin == cycle.origin, tables.c.revision == cycle.revision, condition
        )
        return {row.name: bytes(row.parquet) for row in self.store.rows(query)}

    def has_table(self, name: str, parquet: bytes) -> bool:
        """Tell whether some cycle gave exactly this table."""
        query = self._select_tables(tables.c.origin).where(
            tables.c.name == name, tables.c.parquet == parquet
        )
        return self.store.first(query.order_by(tables.c.origin.desc())) is not None

    def days(
        self, first: str, last: str, now: pd.Timestamp, farm: str | None = None
    ) -> pd.DataFrame:
        """Add up the scores by farm and local day. Both ends are included."""
        query = sa.select(scores.c.farm, scores.c.day, scores.c.sums).where(
            scores.c.day.between(first, last), scores.c.origin <= now
        )
        rows = self.store.rows(query if farm is None else query.where(scores.c.farm == farm))
        index = pd.MultiIndex.from_tuples([row[:2] for row in rows], names=["farm", "day"])
        sums = pd.DataFrame([row.sums for row in rows], index, dtype=float)
        return sums.groupby(level=["farm", "day"]).sum(min_count=1)

    def months(self, farm: str, until: str) -> list[str]:
        """Give the months in which a farm has scores, newest first, like 2024-03."""
        month = sa.func.substr(scores.c.day, 1, 7)
        query = sa.select(month).where(scores.c.farm == farm, scores.c.day <= until).distinct()
        return sorted((row[0] for row in self.store.rows(query)), reverse=True)

    def last_day(self, farm: str, until: str) -> str | None:
        """Give a farm's newest day with a score."""
        query = sa.select(scores.c.day).where(scores.c.farm == farm, scores.c.day <= until)
        row = self.store.first(query.order_by(scores.c.day.desc()))
        return row and row.day

    def alerts(self, now: pd.Timestamp, only_open: bool = False) -> list[Any]:
        """Give the alerts that had opened, oldest first. `is_open` tells which still were."""
        return self.store.rows(_OPEN_ALERTS if only_open else _ALERTS, time=now)

    def events(self, now: pd.Timestamp) -> list[Any]:
        """Give the models' history, oldest first."""
        return self.store.rows(_EVENTS, time=now, schedule=self.schedule)

    def note(self, time: pd.Timestamp, kind: str, model: int, text: str) -> None:
        """Add to the models' history."""
        event = {"time": time, "kind": kind, "model": model, "text": text}
        self.store.insert(events, [event | {"schedule": self.schedule}])


def _read(parquet: bytes) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(parquet))


def _written(table: pd.DataFrame) -> bytes:
    """An intraday table is small, and Parquet's usual metadata would be most of it."""
    bare = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    file = io.BytesIO()
    pq.write_table(bare, file, write_statistics=False, use_dictionary=False, compression="zstd")
    return file.getvalue()
