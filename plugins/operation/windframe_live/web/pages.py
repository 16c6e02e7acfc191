"""The pages. They need no script, and nothing from another server."""

from datetime import date as Date
from pathlib import Path
from typing import Annotated, Any

import jinja2
import pandas as pd
from fastapi import APIRouter, Query
from fastapi.responses import FileResponse, HTMLResponse

from windframe_live import words
from windframe_live.status import Status
from windframe_live.web.farms import Farm, Farms
from windframe_live.web.forecast_view import current_forecast
from windframe_live.web.record_view import model_history, past_day, record

_FOLDER = Path(__file__).parent / "templates"
_STATES = {"failed": "No forecast", "attention": "Needs attention", "ok": "All is well"}
_ALERTS = {
    "lost capacity": "Output is far below normal",
    "error": "Misses are larger than usual",
    "bias": "Forecasts lean one way",
    "coverage": "The likely range is too narrow",
    "late power": "Power readings are late",
    "late weather": "The weather forecast is late",
    "stuck power": "The meter seems stuck",
    "power unit": "The meter's unit seems to have changed",
    "faulty weather": "The weather forecast looks wrong",
    "faulty input": "The forecast had to do without an input",
    "unreadable input": "An input cannot be read",
    "fallback": "A simple stand-in made the forecast",
    "missed": "A forecast was missed",
    "overdue": "The forecast is overdue",
    "failed": "The forecast failed",
    "refit": "The model could not be renewed",
    "store": "Its store cannot be read",
}


def _period(cycle: Any, today: pd.Timestamp) -> str:
    """Name the time that a forecast's energy is for."""
    if cycle.summary["day"] is None:
        first, last = (pd.Timestamp(cycle.summary[key]) for key in ("from", "to"))
        end = f"{last:%H:%M}" if last.date() == first.date() else words.time_words(last)
        return f"{words.time_words(first)} to {end}"
    day = pd.Timestamp(cycle.summary["day"])
    near = {-1: "Yesterday, ", 0: "Today, ", 1: "Tomorrow, "}.get((day.date() - today.date()).days)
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
    "headline": lambda kind: _ALERTS.get(kind, kind.capitalize()),
}


def error_page(code: int, text: str) -> HTMLResponse:
    """Say what went wrong."""
    return HTMLResponse(_templates.get_template("error.html").render(code=code, text=text), code)


def pages_of(farms: Farms) -> APIRouter:
    """Give the routes. A farm's name may hold a slash, so its own page comes last."""
    router = APIRouter()

    def page(template: str, farm: Farm, status: Status, **more: Any) -> HTMLResponse:
        facts = {"farm": farm, "status": status, "now": farm.station.local(status.now)}
        facts |= {"tab": template, "frozen": farms.frozen, "local": farm.station.local}
        return HTMLResponse(_templates.get_template(f"{template}.html").render(facts | more))

    def look_at(name: str) -> tuple[Farm, Status]:
        return (farm := farms.find(name)), Status(farm.station, farms.now())

    @router.get("/")
    def all_farms() -> HTMLResponse:
        worst_first = sorted(farms.overview(), key=lambda own: list(_STATES).index(own[1]["state"]))
        facts = {"farms": worst_first, "now": farms.now(), "frozen": farms.frozen}
        return HTMLResponse(_templates.get_template("farms.html").render(facts))

    @router.get("/style.css")
    def style() -> FileResponse:
        return FileResponse(_FOLDER / "style.css")

    @router.get("/icon.svg")
    def icon() -> FileResponse:
        return FileResponse(_FOLDER / "icon.svg")

    @router.get("/farms/{name:path}/record")
    def its_record(name: str, days: Annotated[int, Query(ge=1, le=3660)] = 30) -> HTMLResponse:
        farm, status = look_at(name)
        return page("record", farm, status, view=record(farm, days, status.now), days=days)

    @router.get("/farms/{name:path}/day")
    def one_day(name: str, date: Date) -> HTMLResponse:
        farm, status = look_at(name)
        day = pd.Timestamp(min(max(date, Date(1900, 1, 1)), Date(2200, 1, 1)))
        return page("day", farm, status, view=past_day(farm, day, status.now))

    @router.get("/farms/{name:path}/history")
    def history(name: str) -> HTMLResponse:
        farm, status = look_at(name)
        return page("history", farm, status, models=model_history(farm, status.now))

    @router.get("/farms/{name:path}")
    def one_farm(name: str) -> HTMLResponse:
        farm, status = look_at(name)
        view = status.cycle and current_forecast(farm, status.cycle, status.now)
        return page("farm", farm, status, view=view)

    return router
