"""How a PostgreSQL database is reached, for SQL input and for the live store."""

import sqlalchemy as sa

from windframe import UsageError, missing_extra
from windframe.commands import parse_address, without_password

_CONNECT_SECONDS = 10  # a database that hangs must not hold up a daily job


def parsed_address(url: str) -> sa.engine.URL:
    """Parse a database's address. The error shows nothing of it, since it may hold a password."""
    address = parse_address(url)
    if address is None:
        raise UsageError(
            "The database's address cannot be read. Write it like postgresql://user@host/name or "
            "sqlite:///scada.db. Put the password in PGPASSWORD, or write each @ in it as %40."
        )
    return address


def engine(url: str) -> sa.engine.Engine:
    """Give an engine. The password comes from the address, or from PGPASSWORD or ~/.pgpass."""
    address = parsed_address(url)
    if address.get_backend_name() not in ("postgresql", "postgres"):
        raise UsageError(
            f"{without_password(url)} is no address of a database that windframe can use. "
            "Write it like postgresql://host/name, or use SQLite."
        )
    arguments = {"connect_timeout": address.query.get("connect_timeout", _CONNECT_SECONDS)}
    address = address.set(drivername="postgresql+psycopg2")
    try:
        return sa.create_engine(address, pool_pre_ping=True, connect_args=arguments)
    except ImportError:
        raise missing_extra("PostgreSQL", "postgres") from None


def mend(cause: str) -> str:
    """Say what to do about a refused login. Other causes give an empty text."""
    return "Set the password in the environment, as PGPASSWORD." if "password" in cause else ""
