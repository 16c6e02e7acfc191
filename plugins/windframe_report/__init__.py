"""report.html: one file that tells a run's or a sweep's result, and works offline."""

from windframe import References, hookimpl

WINDFRAME_API = 2


@hookimpl
def windframe_reports() -> References:
    return {"html": "windframe_report.writing:write_report"}
