"""Run one query on a connection that cannot write."""

from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from windframe import UsageError
from windframe.commands import printable
from windframe_sql.postgresql import PostgreSQL

_READ_ONLY = "-c default_transaction_read_only=on -c statement_timeout=600s"


def read_sql(url: str, query: str) -> pd.DataFrame:
    """Give a query's rows, from PostgreSQL or SQLite. Times with a zone come in UTC."""
    shown = printable(url)
    if not (query or "").strip():
        raise UsageError(
            f"{shown} needs a query, like farm.query='SELECT time, power FROM readings'."
        )
    engine = _sqlite(url) if url.startswith("sqlite") else PostgreSQL().engine(url, _READ_ONLY)
    try:
        with engine.connect() as connection:
            plain = connection.execution_options(no_parameters=True)  # so % and : are only text
            result = plain.exec_driver_sql(query)
            if not result.returns_rows:
                raise UsageError(f"The query gives no table from {shown}. Write one SELECT.")
            names, rows = list(result.keys()), [tuple(row) for row in result]
    except sa.exc.DBAPIError as error:
        cause = str(error.orig).strip().partition("\n")[0]
        raise UsageError(f"Cannot read {shown}: {printable(cause)}. {_mend(cause)}") from None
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


def _sqlite(url: str) -> sa.engine.Engine:
    try:
        address = sa.engine.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        raise UsageError(f"Write {printable(url)} like sqlite:///scada.db.") from None
    if not (path := Path(address.database or "").expanduser()).is_file():
        raise UsageError(f"There is no database at {path}. A full path has four slashes.")
    only_read = {"mode": "ro", "uri": "true"}
    engine = sa.create_engine(address.set(database=path.resolve().as_uri(), query=only_read))
    sa.event.listen(engine, "connect", lambda own, _: own.execute("PRAGMA query_only = ON"))
    return engine


def _mend(cause: str) -> str:
    if "read-only" in cause or "readonly" in cause:
        return "The query may only read."
    return PostgreSQL().mend(cause) or "Check the address and the query."
