"""The store's tables."""

import json
from typing import Any

import pandas as pd
import sqlalchemy as sa


class _Time(sa.TypeDecorator):  # type: ignore[type-arg, unused-ignore]
    """Seconds since 1970, which mean the same in every database and zone."""

    impl = sa.BigInteger
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Any) -> int | None:
        return None if value is None else value.value // 10**9

    def process_result_value(self, value: Any, dialect: Any) -> pd.Timestamp | None:
        return None if value is None else pd.Timestamp(value * 10**9, tz="UTC")


class _Json(sa.TypeDecorator):  # type: ignore[type-arg, unused-ignore]
    """As text, since PostgreSQL's own JSON has no NaN."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Any) -> str:
        return json.dumps(value)

    def process_result_value(self, value: Any, dialect: Any) -> Any:
        return None if value is None else json.loads(value)


metadata = sa.MetaData()


def _table(name: str, key: str, /, **columns: Any) -> sa.Table:
    own = [sa.Column(each, kind, primary_key=each in key.split()) for each, kind in columns.items()]
    for column in own:
        if column.name == "schedule":  # the one that `init` made has no name
            column.server_default = sa.DefaultClause("")
    return sa.Table(name, metadata, *own)


facts = _table("facts", "name", name=sa.Text, value=_Json)

# A day of a series, or one run, with only the values that were new. Rows are never changed.
# What is `punctual` counts as having arrived at its own time plus its delay.
blocks = _table(
    "blocks",
    "id",
    id=sa.Integer,
    input=sa.Text,
    time=_Time,
    known=_Time,
    arrived=_Time,
    punctual=sa.Boolean,
    header=_Json,
    data=sa.LargeBinary,
)
sa.Index("blocks_by_time", blocks.c.input, blocks.c.time)

# An origin's first forecast is revision 0. `replaced` is when the next revision was made, so it is
# empty in the one that stands. `state` is sound, degraded or missed, `reach` is the end of the last
# interval forecast, and `changes` has what a revision answered, each with its farms.
cycles = _table(
    "cycles",
    "schedule origin revision",
    schedule=sa.Text,
    origin=_Time,
    revision=sa.Integer,
    made=_Time,
    replaced=_Time,
    changes=_Json,
    state=sa.Text,
    replayed=sa.Boolean,
    model=sa.Integer,
    reach=_Time,
    summary=_Json,
    record=_Json,
)
sa.Index("cycles_by_state", cycles.c.schedule, cycles.c.state, cycles.c.origin)
sa.Index("cycles_by_reach", cycles.c.schedule, cycles.c.reach)

tables = _table(
    "tables",
    "schedule origin revision name",
    schedule=sa.Text,
    origin=_Time,
    revision=sa.Integer,
    name=sa.Text,
    parquet=sa.LargeBinary,
)
sa.Index("tables_by_name", tables.c.schedule, tables.c.name, tables.c.origin)

# Sums over the intervals of one local day that an origin of the first schedule forecast.
# They follow corrections.
scores = _table("scores", "origin farm day", origin=_Time, farm=sa.Text, day=sa.Text, sums=_Json)
sa.Index("scores_by_farm", scores.c.farm, scores.c.day)
sa.Index("scores_by_day", scores.c.day)

# `farm` is empty for all of them, and `subject` tells alerts of one kind apart, such as by input.
# The trouble seems to have lasted from `began` to `ended`, and the alert from `since` to `until`.
# `told` counts the changes, opened and closed, that the webhook need no longer get.
alerts = _table(
    "alerts",
    "id",
    id=sa.Integer,
    kind=sa.Text,
    farm=sa.Text,
    subject=sa.Text,
    began=_Time,
    ended=_Time,
    since=_Time,
    until=_Time,
    text=sa.Text,
    accepted=sa.Boolean,
    replayed=sa.Boolean,
    told=sa.Integer,
    schedule=sa.Text,
)

models = _table("models", "number", number=sa.Integer, about=_Json, usual=_Json)

# The models' history. `model` is the one in use from `time` on.
events = _table(
    "events",
    "id",
    id=sa.Integer,
    time=_Time,
    kind=sa.Text,
    model=sa.Integer,
    text=sa.Text,
    schedule=sa.Text,
)
