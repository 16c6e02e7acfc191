"""`portfolio=NAME`: the total of all served farms, on the page and in the API."""

import json
import re
from typing import Any
from urllib.parse import quote

import pandas as pd
from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException

from windframe import UsageError
from windframe.commands import csv_text
from windframe_live.trading.portfolio import Total
from windframe_live.web.charts import power_chart
from windframe_live.web.farms import Farms
from windframe_live.web.pages import render
from windframe_live.web.rows import HELD_BACK, MEASURED, table_of

_NAME = re.compile(r"\w[\w .&-]{0,59}")


def portfolio_routes(farms: Farms, name: str) -> APIRouter:
    """Give the total the addresses that a farm of its name would have."""
    if not _NAME.fullmatch(name):
        raise UsageError(f"portfolio={name} must be a plain name, like Nordwind.")
    if name in farms.by_name:
        raise UsageError(f"A farm is called {name} already. Give the portfolio another name.")
    router = APIRouter(dependencies=[Depends(_refuse_other_forecasts)])
    path = quote(name, safe="")

    def total() -> Total:
        if (found := farms.total()) is None:
            raise HTTPException(404, "No farm has a forecast yet.")
        return found

    @router.get(f"/api/farms/{path}/forecast")
    def forecast_of_the_total() -> dict[str, Any]:
        """The rows that `windframe live total` writes."""
        found = total()
        times = {key: [time.isoformat() for time in found.rows[key]] for key in ("origin", "time")}
        rows = json.loads(found.rows.assign(**times).to_json(orient="records"))
        facts = {"farm": name, "origin": times["origin"][0], "unit": found.unit}
        return facts | {"missing": found.missing, "notes": found.notes, "forecast": rows}

    @router.get(f"/api/farms/{path}/forecast.csv")
    def csv_of_the_total() -> Response:
        """The same rows as CSV."""
        return Response(csv_text(total().rows), media_type="text/csv")

    @router.get(f"/farms/{path}", include_in_schema=False)
    def page_of_the_total() -> HTMLResponse:
        found = total()
        now = farms.now().tz_convert(found.rows["origin"].dt.tz)
        rows = found.rows.set_axis(pd.DatetimeIndex(found.rows.index + found.step / 2))
        blanks = {MEASURED: float("nan"), "(available)": float("nan"), HELD_BACK: False}
        rows = rows.tz_convert(now.tz).assign(fallback="", **blanks)
        chart = power_chart(found, rows, found.capacity, now)
        table = table_of(found, rows, found.capacity)
        return render("portfolio", total=found, chart=chart, table=table, now=now, farms=farms)

    return router


def _refuse_other_forecasts(request: Request) -> None:
    if {"origin", "revision", "schedule"} & set(request.query_params):
        raise HTTPException(404, "A total is only of the first schedules' newest forecasts.")
