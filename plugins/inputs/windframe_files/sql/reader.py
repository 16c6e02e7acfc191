"""Run one query, in a transaction that cannot write and is never committed."""

import sqlite3
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from windframe import UsageError
from windframe.commands import without_password
from windframe_files.sql import postgresql

# A cursor holds exactly one query. So the server itself refuses a second statement, before it runs
# the first, and no quoting trick can get one past.
_OPEN_CURSOR = """
DO $$
DECLARE answer refcursor := 'windframe_answer';
BEGIN OPEN answer NO SCROLL FOR EXECUTE current_setting('windframe.query'); END
$$"""


def read_sql(url: str, query: str) -> pd.DataFrame:
    """Give a query's rows, from PostgreSQL or SQLite. Times with a zone come in UTC."""
    shown = without_password(url)
    if not (query or "").strip():
        raise UsageError(
            f"{shown} needs a query, like farm.query='SELECT time, power FROM readings'."
        )
    is_sqlite = url.startswith("sqlite")
    engine = _sqlite(url) if is_sqlite else postgresql.engine(url)
    try:
        with engine.connect() as connection:
            transaction = connection.begin()
            try:
                result = (_ask_sqlite if is_sqlite else _ask_postgresql)(connection, query)
                if not result.returns_rows:
                    raise UsageError(f"The query gives no table from {shown}. Write one SELECT.")
                names = list(result.keys())
                rows = [tuple(row) for row in result]
            finally:
                transaction.rollback()
    except sa.exc.DBAPIError as error:
        cause = str(error.orig).strip().partition("\n")[0]
        raise UsageError(f"Cannot read {shown}: {cause}. {_mend(cause)}") from None
    finally:
        engine.dispose()
    if not rows:
        raise UsageError(f"The query gives no rows from {shown}. Check its conditions.")
    if len(set(names)) < len(names):
        raise UsageError("The query gives two columns of one name. Name each with AS.")
    table = pd.DataFrame.from_records(rows, columns=names, coerce_float=True)
    for name in names:
        if len(known := table[name].dropna()) and getattr(known.iloc[0], "tzinfo", None):
            table[name] = pd.to_datetime(table[name], utc=True)
    return table


def _ask_postgresql(connection: sa.engine.Connection, query: str) -> sa.engine.CursorResult:
    # These are set inside the transaction, since PgBouncer refuses or drops start-up options.
    connection.exec_driver_sql("SET TRANSACTION READ ONLY")
    connection.exec_driver_sql("SET LOCAL statement_timeout = '600s'")
    connection.exec_driver_sql("SET LOCAL cursor_tuple_fraction = 1")  # plan for all the rows
    connection.execute(sa.select(sa.func.set_config("windframe.query", query, True)))
    connection.exec_driver_sql(_OPEN_CURSOR)
    return connection.exec_driver_sql("FETCH ALL FROM windframe_answer")


def _ask_sqlite(connection: sa.engine.Connection, query: str) -> sa.engine.CursorResult:
    """Python's driver refuses a second statement."""
    connection.exec_driver_sql("PRAGMA query_only = ON")
    connection.exec_driver_sql("BEGIN")
    connection.connection.set_authorizer(_refuse_other_files)
    plain = connection.execution_options(no_parameters=True)  # so % and : are only text
    return plain.exec_driver_sql(query)


def _refuse_other_files(action: int, *_: object) -> int:
    """ATTACH would make a file, however the database was opened."""
    return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_ATTACH else sqlite3.SQLITE_OK


def _sqlite(url: str) -> sa.engine.Engine:
    address = postgresql.parsed_address(url)
    if not (path := Path(address.database or "").expanduser()).is_file():
        raise UsageError(f"There is no database at {path}. A full path has four slashes.")
    only_read = {"mode": "ro", "uri": "true"}
    return sa.create_engine(address.set(database=path.resolve().as_uri(), query=only_read))


def _mend(cause: str) -> str:
    if "plpgsql" in cause:
        return "It holds a query to one statement. GRANT USAGE ON LANGUAGE plpgsql to this user."
    writes = "read-only", "readonly", "as cursor", "one statement", "not authorized"
    if any(sign in cause for sign in writes):
        return "The query may only read, and must be one statement. Write one SELECT."
    return postgresql.mend(cause) or "Check the address and the query."
