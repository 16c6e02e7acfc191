"""`windframe compare`."""

from windframe import References, hookimpl


@hookimpl
def windframe_commands() -> References:
    return {"compare": "windframe_compare.command:compare"}
