"""SQL input: `farm.power=postgresql://…` with `farm.query`."""

from windframe import References, hookimpl

WINDFRAME_API = 2


@hookimpl(optionalhook=True)
def windframe_readers() -> References:
    return {"sql": "windframe_sql.reader:read_sql"}


@hookimpl
def windframe_parts() -> References:
    return {"postgresql": "windframe_sql.postgresql:PostgreSQL"}
