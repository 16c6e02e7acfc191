"""The pages. They need nothing from another server, and a script only for their charts."""

from datetime import date as Date
from pathlib import Path
from typing import Annotated, Any

import jinja2
import pandas as pd
from fastapi import APIRouter, Query
from fastapi.responses import FileResponse, HTMLResponse, Response

from windframe_compare.report.cards import CHART_SCRIPT, PAGE_FOLDER
from windframe_live import words
from windframe_live.status import Status
from windframe_live.web.farms import Farm, Farms
from windframe_live.web.forecast_view import current_forecast
from windframe_live.web.history_view import history
from windframe_live.web.notices import current_notices, headline
from windframe_live.web.record_view import past_day, record
from windframe_live.web.schedules_view import newest_view, outlook_views

_FOLDER = Path(__file__).parent / "templates"
Days = Annotated[int, Query(ge=1, le=3660)]
Month = Annotated[str, Query(pattern=r"^((19|20|21)\d\d-(0[1-9]|1[0-2]))?$")]
_STATES = {"failed": "Not forecasting", "attention": "Needs attention", "ok": "All is well"}


def _period(cycle: Any, today: pd.Timestamp) -> str:
    """Name the time that a forecast's energy is for."""
    if cycle.summary["day"] is None:
        first, last = (pd.Timestamp(cycle.summary[key]) for key in ("from", "to"))
        end = f"{last:%H:%M}" if last.date() == first.date() else words.time_words(last)
        return f"{words.time_words(first)} to {end}"
    day = pd.Timestamp(cycle.summary["day"])
    days_ahead = (day.date() - today.date()).days
    near = {-1: "Yesterday, ", 0: "Today, ", 1: "Tomorrow, "}.get(days_ahead)
    return (near or "") + words.day_words(day, year=day.year != today.year and not near)


_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
_templates.globals |= {"states": _STATES, "period": _period, "timestamp": pd.Timestamp}
_templates.filters |= {
    "day": words.day_words,
    "time": words.time_words,
    "span": words.span_words,
    "number": words.number_words,
    "percent": "{:.0%}".format,
    "clock": words.clock_words,
    "headline": headline,
}
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def render(template: str, **facts: Any) -> HTMLResponse:
    """Fill in a template."""
    return HTMLResponse(_templates.get_template(f"{template}.html").render(facts))


def error_page(code: int, text: str) -> HTMLResponse:
    """Say what went wrong."""
    return HTMLResponse(_templates.get_template("error.html").render(code=code, text=text), code)


def pages_of(farms: Farms) -> APIRouter:
    """Give the routes. A farm's name may hold a slash, so its own page comes last."""
    router = APIRouter()

    def page(template: str, farm: Farm, status: Status, **more: Any) -> HTMLResponse:
        facts = {"farm": farm, "status": status, "now": farm.station.local(status.now)}
        facts |= {"tab": template, "frozen": farms.frozen, "local": farm.station.local}
        return render(template, **facts, **more)

    def look_at(name: str) -> tuple[Farm, Status]:
        return (farm := farms.find(name)), Status(farm.station, farms.now())

    @router.get("/")
    def all_farms() -> HTMLResponse:
        worst_first = sorted(farms.overview(), key=lambda own: list(_STATES).index(own[1]["state"]))
        now = farms.now()
        return render("farms", farms=worst_first, total=farms.total(), now=now, frozen=farms.frozen)

    @router.get("/style.css")
    def style() -> Response:
        files = _FOLDER / "style.css", PAGE_FOLDER / "charts.css"
        return Response(b"".join(path.read_bytes() for path in files), media_type="text/css")

    @router.get("/charts.js")
    def script() -> Response:
        text = b"\n".join((PAGE_FOLDER / name).read_bytes() for name in CHART_SCRIPT)
        return Response(text, media_type="text/javascript")

    @router.get("/icon.svg")
    def icon() -> FileResponse:
        return FileResponse(_FOLDER / "icon.svg")

    @router.get("/farms/{name:path}/record")
    def its_record(name: str, days: Days = 30, month: Month = "") -> HTMLResponse:
        farm, status = look_at(name)
        now = status.now
        if month:
            sums = farm.days_between(f"{month}-01", f"{month}-31", now)
        else:
            sums = farm.days(days, now)
        query = _period_query(days, month)
        view = record(farm, sums, now, f"&{query}")
        months = farm.station.journal.months(farm.key, f"{farm.station.local(now):%F}")
        chosen = {"days": None if month else days, "month": month, "query": query}
        return page("record", farm, status, view=view, months=months, **chosen)

    @router.get("/farms/{name:path}/day")
    def one_day(
        name: str,
        date: Date,
        days: Annotated[int | None, Query(ge=1, le=3660)] = None,
        month: Month = "",
    ) -> HTMLResponse:
        farm, status = look_at(name)
        day = pd.Timestamp(min(max(date, Date(1900, 1, 1)), Date(2200, 1, 1)))
        # The way back leads to the list that the reader came from, or else to this day's month.
        query = _period_query(days, month) if days or month else f"month={day:%Y-%m}"
        return page("day", farm, status, view=past_day(farm, day, status.now), query=query)

    @router.get("/farms/{name:path}/history")
    def its_history(name: str) -> HTMLResponse:
        farm, status = look_at(name)
        return page("history", farm, status, view=history(farm, status))

    @router.get("/farms/{name:path}")
    def one_farm(name: str) -> HTMLResponse:
        farm, status = look_at(name)
        cycle = status.cycle_of(farm.key)
        view = cycle and current_forecast(farm, cycle, status.now)
        notices = current_notices(farm, status, view["fallback_hours"] if view else 0)
        added = {
            "newest": newest_view(farm, status.now),
            "outlooks": outlook_views(farm, status.now),
        }
        return page("farm", farm, status, view=view, notices=notices, **added)

    return router


def _period_query(days: int | None, month: str) -> str:
    return f"month={month}" if month else f"days={days}"
