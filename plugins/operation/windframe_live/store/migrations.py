"""The steps that lift an older store to today's tables."""

import io
import re
from collections.abc import Callable
from typing import Any

import pandas as pd
import sqlalchemy as sa

from windframe import Doubt
from windframe.jobs import doubt_column
from windframe_live.store.schema import alerts, cycles, facts, scores, tables

_INPUT_OF_KIND = {
    "late weather": "weather",
    "short weather": "weather",
    "faulty weather": "weather",
    "late power": "power",
    "stuck power": "power",
    "power unit": "power",
    "future readings": "power",
    "capacity": "power",
    "damaged model": "model",
    "stale prices": "prices",
}


def _to_version_2(connection: sa.engine.Connection) -> None:
    _drop_flattered_expectations(connection)
    _number_revisions(connection)
    _name_schedules(connection)
    _give_doubts_their_fields(connection)
    _give_alerts_their_fields(connection)
    _hear_accepted_inputs_again(connection)
    _score_anew(connection)


def _number_revisions(connection: sa.engine.Connection) -> None:
    """Version 1 had one forecast for an origin. SQLite changes a key only in a new table."""
    kept_columns = {
        cycles: "origin, made, state, replayed, model, reach, summary, record",
        tables: "origin, name, parquet",
    }
    for table, columns in kept_columns.items():
        connection.exec_driver_sql(f"CREATE TABLE earlier AS SELECT * FROM {table.name}")
        table.drop(connection)
        table.create(connection)
        connection.exec_driver_sql(
            f"INSERT INTO {table.name} (revision, {columns}) SELECT 0, {columns} FROM earlier"
        )
        connection.exec_driver_sql("DROP TABLE earlier")


def _name_schedules(connection: sa.engine.Connection) -> None:
    """Version 1 had one schedule, which is the first."""
    for table in ("alerts", "events"):
        connection.exec_driver_sql(f"ALTER TABLE {table} ADD COLUMN schedule TEXT DEFAULT ''")


def _give_alerts_their_fields(connection: sa.engine.Connection) -> None:
    connection.exec_driver_sql("ALTER TABLE alerts ADD COLUMN subject TEXT")
    connection.exec_driver_sql("ALTER TABLE alerts ADD COLUMN ended BIGINT")
    subject = sa.case(_INPUT_OF_KIND, value=alerts.c.kind, else_="")
    connection.execute(alerts.update().values(subject=subject))


def _hear_accepted_inputs_again(connection: sa.engine.Connection) -> None:
    """In version 1, `accept` silenced dead feeds too."""
    of_output = "error", "bias", "coverage", "capacity"
    accepted = [pair for pair in _fact(connection, "lasting") or [] if pair[0] in of_output]
    connection.execute(facts.update().where(facts.c.name == "lasting").values(value=accepted))


def _score_anew(connection: sa.engine.Connection) -> None:
    """Version 1 scored faulty readings, and bought forecasts on other hours than ours.

    The next cycle scores every day again. Until then, the old sums stand in for the new ones.
    """
    connection.execute(facts.delete().where(facts.c.name == "scored"))
    for row in connection.execute(sa.select(scores)).all():
        sums = dict(row.sums, held_back=0.0)
        for name in ("count", "forecast", "actual", "error", "promised", "covered"):
            sums[f"every:{name}"] = sums[name]
        for name, error in row.sums.items():
            if name.startswith("bought:") and pd.notna(error):
                sums[f"shared:{name}"] = sums["count"]
                sums[f"ours:{name}"] = sums["error"]
        same_row = [column == getattr(row, column.name) for column in scores.primary_key]
        connection.execute(scores.update().where(*same_row).values(sums=sums))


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
            Doubt(
                old["kind"],
                old["text"],
                old["serious"],
                farms=_farms_named(old["text"], site),
                input=_INPUT_OF_KIND.get(old["kind"], ""),
            )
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
