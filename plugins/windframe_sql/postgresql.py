"""How a PostgreSQL database is reached, for SQL input and for the live store."""

import sqlalchemy as sa

from windframe import Component, UsageError
from windframe.commands import printable

_CONNECT_SECONDS = 10  # a database that hangs must not hold up a daily job


class PostgreSQL(Component):
    """The password comes from the address, or else from PGPASSWORD or ~/.pgpass."""

    def engine(self, url: str, options: str = "") -> sa.engine.Engine:
        """Give an engine whose sessions start with `options`, after the address's own."""
        try:
            address = sa.engine.make_url(url)
            if address.get_backend_name() not in ("postgresql", "postgres"):
                raise ValueError
        except (sa.exc.ArgumentError, ValueError):
            raise UsageError(
                f"{printable(url)} is no address of a database that windframe can use. Write it "
                "like postgresql://user@host/name, or use SQLite."
            ) from None
        arguments = {"connect_timeout": address.query.get("connect_timeout", _CONNECT_SECONDS)}
        if options:
            arguments["options"] = f"{address.query.get('options', '')} {options}".strip()
        address = address.set(drivername="postgresql+psycopg2")
        try:
            return sa.create_engine(address, pool_pre_ping=True, connect_args=arguments)
        except ImportError:
            mend = "pip install 'windframe[postgres]'"
            raise UsageError(f"PostgreSQL needs an extra: {mend}.") from None

    def mend(self, cause: str) -> str:
        """Say what to do about a refused login. Other causes give an empty text."""
        return "Set the password in the environment, as PGPASSWORD." * ("password" in cause)
