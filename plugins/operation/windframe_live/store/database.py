"""Connections and transactions. Whatever a transaction writes is kept whole, or not at all."""

import re
import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from windframe import UsageError
from windframe.commands import printable, without_password
from windframe_files.sql import postgresql
from windframe_live.store import migrations, schema

RESTORE = "Make the folder anew from a backup, with `windframe live restore FILE out=DIR`."
_WAIT_SECONDS = 30
_ROWS_AT_A_TIME = 500


class StoreError(UsageError):
    """The store cannot be reached, read or written."""


class Store:
    """A SQLite file, or one schema of a PostgreSQL database."""

    def __init__(self, place: Path | str, schema_name: str | None = None) -> None:
        self.place = place
        self.schema_name = schema_name
        self._engine = _sqlite(place) if isinstance(place, Path) else _postgresql(place)
        if schema_name:
            self._engine = self._engine.execution_options(schema_translate_map={None: schema_name})
        self._open = threading.local()

    @contextmanager
    def transaction(self) -> Iterator[sa.engine.Connection]:
        """Begin one, or join this thread's."""
        if (connection := getattr(self._open, "connection", None)) is not None:
            yield connection
            return
        try:
            with self._engine.begin() as self._open.connection:
                yield self._open.connection
        except sa.exc.DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0]
            place = without_password(str(self.place))
            message = f"Cannot use the store {place}: {cause}. {_mend(cause)}"
            raise StoreError(printable(message)) from None
        finally:
            self._open.connection = None

    def rows(self, query: Any, **values: Any) -> list[Any]:
        """Give a query's rows."""
        with self.transaction() as connection:
            return list(connection.execute(query, values))

    def first(self, query: Any) -> Any:
        """Give a query's first row, or None."""
        return next(iter(self.rows(query.limit(1))), None)

    def insert(self, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
        """Add rows that all have the same keys."""
        if rows:
            with self.transaction() as connection:
                connection.execute(table.insert(), list(rows))

    def change(self, statement: Any) -> None:
        """Run an update or a delete."""
        with self.transaction() as connection:
            connection.execute(statement)

    def fact(self, name: str, default: Any = None) -> Any:
        """Give a JSON value that was kept by name."""
        row = self.first(sa.select(schema.facts.c.value).where(schema.facts.c.name == name))
        return default if row is None else row.value

    def forget(self, name: str) -> None:
        """Drop a value that was kept by name."""
        self.change(schema.facts.delete().where(schema.facts.c.name == name))

    def keep(self, name: str, value: Any) -> None:
        """Keep a JSON value by name."""
        with self.transaction():
            self.forget(name)
            self.insert(schema.facts, [{"name": name, "value": value}])

    def create(self) -> None:
        """Make the tables of the newest version."""
        with self.transaction() as connection:
            if self.schema_name:
                connection.execute(sa.schema.CreateSchema(self.schema_name))
            schema.metadata.create_all(connection, checkfirst=False)
            self.keep("version", len(migrations.MIGRATIONS) + 1)

    def copy_to(self, other: "Store") -> None:
        """Fill a new store with all that this one holds at one moment. Writers need not stop."""
        with self.transaction() as source, other.transaction() as target:
            if self.schema_name:
                source.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            other.create()
            other.change(schema.facts.delete())
            for table in schema.metadata.sorted_tables:
                rows = source.execute(sa.select(table).execution_options(stream_results=True))
                for batch in rows.mappings().partitions(_ROWS_AT_A_TIME):
                    target.execute(table.insert(), [dict(row) for row in batch])
                if other.schema_name and "id" in table.c:  # PostgreSQL counts apart from its rows
                    counter = sa.func.pg_get_serial_sequence(f"{other.schema_name}.{table}", "id")
                    target.execute(sa.select(sa.func.setval(counter, sa.func.max(table.c.id))))

    def upgrade(self) -> None:
        """Lift an older store to the newest version, in one transaction."""
        newest = len(migrations.MIGRATIONS) + 1
        version = self.fact("version")
        if version == newest:
            return
        if version > newest:
            raise StoreError(
                f"The store has version {version}, and this windframe reads up to {newest}. "
                "Upgrade windframe."
            )
        with self.transaction() as connection:
            # A write comes first, so that a second process waits here, and then finds all done.
            is_version = schema.facts.c.name == "version"
            self.change(schema.facts.update().where(is_version).values(name="version"))
            if self.schema_name:  # so that a step may be plain SQL
                quoted = connection.dialect.identifier_preparer.quote(self.schema_name)
                connection.exec_driver_sql(f"SET LOCAL search_path TO {quoted}")
            for step in migrations.MIGRATIONS[self.fact("version") - 1 :]:
                step(connection)
            self.keep("version", newest)


def new_schema_name(folder: Path) -> str:
    """Name a PostgreSQL schema after a folder, so that no other store has it."""
    name = re.sub(r"[^a-z0-9]+", "_", folder.absolute().name.lower())[:30]
    return f"windframe_{name}_{uuid.uuid4().hex[:6]}"


def _sqlite(path: Path) -> sa.engine.Engine:
    # Left to itself, Python's driver would keep changes of tables out of the transaction.
    engine = sa.create_engine(
        sa.engine.URL.create("sqlite", database=str(path)),
        poolclass=sa.pool.NullPool,
        connect_args={"timeout": _WAIT_SECONDS, "isolation_level": None},
    )
    sa.event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN"))
    return engine


@cache  # folders that share a database share its connections
def _postgresql(url: str) -> sa.engine.Engine:
    return postgresql.engine(url)


def _mend(cause: str) -> str:
    if "malformed" in cause or "not a database" in cause:
        return RESTORE
    if "full" in cause or "I/O" in cause or "space" in cause:
        return "Free some space, and run again. Nothing that it held is lost."
    return postgresql.mend(cause) or "Check that it can be reached and written."
