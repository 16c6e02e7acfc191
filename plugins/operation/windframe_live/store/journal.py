"""What the cycles gave: forecasts, scores, alerts and models. Each is read as of a time."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import sqlalchemy as sa

from windframe_live.store.database import Store
from windframe_live.store.schema import alerts, cycles, events, scores, tables

# The brackets keep these apart from the postprocessors' tables.
FORECASTS = "(forecasts)"
BESIDE = "(beside)"
_ADAPTED = "(adapted)"  # no table, but the postprocessors' state
_DELIVERED = cycles.c.state.in_(["sound", "degraded"])
# The page of all farms asks these of every store, and building one takes longer than running it.
_TIME = sa.bindparam("time", type_=cycles.c.origin.type)
_LATEST = (
    sa.select(cycles)
    .where(cycles.c.state != "missed", cycles.c.origin <= _TIME)
    .order_by(cycles.c.origin.desc())
    .limit(1)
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
    """Rows are as schema.py describes them."""

    store: Store

    def cycle(self, origin: pd.Timestamp) -> Any:
        """Give an origin's cycle, even a missed one, or None."""
        return self.store.first(sa.select(cycles).where(cycles.c.origin == origin))

    def latest(self, time: pd.Timestamp | None = None) -> Any:
        """Give the newest cycle with a forecast, up to an origin, or None."""
        return next(iter(self.store.rows(_LATEST, time=time or pd.Timestamp.max)), None)

    def count(self, time: pd.Timestamp) -> dict[str, int]:
        """Count the origins of each state."""
        query = sa.select(cycles.c.state, sa.func.count()).where(cycles.c.origin <= time)
        return dict(map(tuple, self.store.rows(query.group_by(cycles.c.state))))

    def origins(self, *conditions: Any) -> list[pd.Timestamp]:
        """Give the origins that have a forecast and meet some conditions, oldest first."""
        query = sa.select(cycles.c.origin).where(_DELIVERED, *conditions)
        return sorted(row.origin for row in self.store.rows(query))

    def add(self, cycle: Mapping[str, Any], own: Mapping[str, pd.DataFrame]) -> None:
        """Keep a cycle with its tables."""
        rows = [
            {"origin": cycle["origin"], "name": name, "parquet": table.to_parquet(index=False)}
            for name, table in own.items()
        ]
        with self.store.transaction():
            self.store.insert(cycles, [cycle])
            self.store.insert(tables, rows)

    def adapted_before(self, origin: pd.Timestamp, model: int) -> bytes | None:
        """Give the state in which a model's last cycle before an origin left its postprocessors."""
        row = self.store.first(
            sa.select(tables.c.parquet)
            .join(cycles, cycles.c.origin == tables.c.origin)
            .where(tables.c.name == _ADAPTED, tables.c.origin < origin, cycles.c.model == model)
            .order_by(tables.c.origin.desc())
        )
        return bytes(row.parquet) if row else None

    def keep_adapted(self, origin: pd.Timestamp, state: bytes) -> None:
        """Keep a cycle's state in the place of earlier ones, which no cycle will read again."""
        is_earlier = (tables.c.name == _ADAPTED) & (tables.c.origin < origin)
        self.store.change(tables.delete().where(is_earlier))
        self.store.insert(tables, [{"origin": origin, "name": _ADAPTED, "parquet": state}])

    def mark_hindsight(self, origin: pd.Timestamp, inputs: list[str]) -> None:
        """Add to a cycle's record the inputs that it could not have known at its origin."""
        if cycle := self.cycle(origin):
            record = cycle.record | {"hindsight": inputs}
            self.store.change(
                cycles.update().where(cycles.c.origin == origin).values(record=record)
            )

    def table(self, name: str, origins: list[pd.Timestamp]) -> pd.DataFrame:
        """Join one table of some origins, which rise and are not none."""
        query = sa.select(tables).where(
            tables.c.name == name, tables.c.origin.between(origins[0], origins[-1])
        )
        rows = self.store.rows(query.order_by(tables.c.origin))
        wanted = set(origins)
        parts = [pd.read_parquet(io.BytesIO(r.parquet)) for r in rows if r.origin in wanted]
        return pd.concat(parts, ignore_index=True)

    def rows(self, origins: list[pd.Timestamp]) -> pd.DataFrame:
        """Give forecasts, with what else was known at their origins."""
        both = [self.table(name, origins) for name in (FORECASTS, BESIDE)]
        return pd.concat(both, axis="columns")

    def own_tables(self, origin: pd.Timestamp) -> dict[str, bytes]:
        """Give the postprocessors' tables, as Parquet."""
        rows = self.store.rows(sa.select(tables).where(tables.c.origin == origin))
        return {row.name: row.parquet for row in rows if not row.name.startswith("(")}

    def has_table(self, name: str, parquet: bytes) -> bool:
        """Tell whether some cycle gave exactly this table."""
        query = sa.select(tables.c.origin).where(tables.c.name == name, tables.c.parquet == parquet)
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
        query = sa.select(events).where(events.c.time <= now)
        return self.store.rows(query.order_by(events.c.time, events.c.id))

    def note(self, time: pd.Timestamp, kind: str, model: int, text: str) -> None:
        """Add to the models' history."""
        self.store.insert(events, [{"time": time, "kind": kind, "model": model, "text": text}])
