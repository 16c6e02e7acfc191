"""The steps that lift an older store to today's tables."""

import io
import re
from collections.abc import Callable
from typing import Any

import pandas as pd
import sqlalchemy as sa

from windframe import Doubt
from windframe.jobs import doubt_column
from windframe_live.store.schema import cycles, facts, tables, tables_by_name


def _to_version_2(connection: sa.engine.Connection) -> None:
    _drop_flattered_expectations(connection)
    _give_doubts_their_fields(connection)
    tables_by_name.create(connection, checkfirst=True)


def _drop_flattered_expectations(connection: sa.engine.Connection) -> None:
    """Version 1 expected the errors of a backtest whose weather had no issue times."""
    if "known ahead" in _fact(connection, "inputs"):
        connection.execute(facts.update().where(facts.c.name == "promise").values(value={}))


def _give_doubts_their_fields(connection: sa.engine.Connection) -> None:
    """Version 1 named a doubt's farms only in its text, and had no column `doubt`."""
    site = _fact(connection, "site")
    for cycle in connection.execute(sa.select(cycles.c.origin, cycles.c.record)).all():
        if "doubts" not in cycle.record:  # a missed origin
            continue
        doubts = [
            Doubt(old["kind"], old["text"], old["serious"], farms=_farms_named(old["text"], site))
            for old in cycle.record["doubts"]
        ]
        record = cycle.record | {"doubts": [doubt.as_json("UTC") for doubt in doubts]}
        connection.execute(
            cycles.update().where(cycles.c.origin == cycle.origin).values(record=record)
        )

        its_forecasts = (tables.c.origin == cycle.origin) & (tables.c.name == "(forecasts)")
        parquet = connection.scalar(sa.select(tables.c.parquet).where(its_forecasts))
        rows = pd.read_parquet(io.BytesIO(parquet))
        rows["doubt"] = doubt_column(rows, doubts, site["groups"])
        connection.execute(
            tables.update().where(its_forecasts).values(parquet=rows.to_parquet(index=False))
        )


def _farms_named(text: str, site: dict[str, Any]) -> tuple[str, ...]:
    farms = site["layout"]["farms"]
    return tuple(
        farm for farm in farms if re.search(rf"(?<![\w-]){re.escape(farm)}(?![\w-])", text)
    )


def _fact(connection: sa.engine.Connection, name: str) -> Any:
    return connection.scalar(sa.select(facts.c.value).where(facts.c.name == name))


MIGRATIONS: list[Callable[[sa.engine.Connection], None]] = [_to_version_2]
"""The first lifts a store of version 1 to version 2, and so on. A new store gets the newest."""
