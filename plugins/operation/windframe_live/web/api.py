"""The JSON API, the health check, and the metrics for Prometheus."""

import json
import math
import re
from typing import Annotated, Any

import pandas as pd
import prometheus_client
from fastapi import APIRouter, Query, Response
from starlette.exceptions import HTTPException

from windframe.commands import csv_text
from windframe_live.cycle.scoring import BOUGHT
from windframe_live.status import Status
from windframe_live.store.journal import FORECASTS
from windframe_live.web.farms import Farm, Farms

Origin = Annotated[str | None, Query(description="An ISO 8601 time. The default is the newest.")]
_METRICS = {
    "state": "0 is ok, 1 attention and 2 failed",
    "open_alerts": "How many alerts are open",
    "last_origin_timestamp_seconds": "The origin of the newest forecast",
    "degraded": "1 if the newest forecast is degraded",
    "forecast_energy": "The newest forecast's energy, in the farm's unit times hours",
}


def api_of(farms: Farms) -> APIRouter:
    """Give the routes."""
    router = APIRouter()

    @router.get("/api/farms")
    def all_farms() -> list[dict[str, Any]]:
        """Each farm's state, and the energy of its newest forecast from `from` to `to`."""
        return [_overview(farm, **facts) for farm, facts in farms.overview()]

    @router.get("/api/farms/{name:path}/forecast")
    def forecast(name: str, origin: Origin = None) -> dict[str, Any]:
        """A forecast's rows, as `predict` gives them, and its record."""
        cycle, rows = _forecast(farm := farms.find(name), origin, farms.now())
        times = {key: [time.isoformat() for time in rows[key]] for key in ("origin", "time")}
        return {
            "farm": farm.name,
            "origin": farm.station.local(cycle.origin).isoformat(),
            "made": farm.station.local(cycle.made).isoformat(),
            "unit": farm.unit,
            "degraded": cycle.state == "degraded",
            "replayed": cycle.replayed,
            "model": cycle.model,
            "record": cycle.record,
            "forecast": json.loads(rows.assign(**times).to_json(orient="records")),
        }

    @router.get("/api/farms/{name:path}/forecast.csv", response_class=Response)
    def forecast_csv(name: str, origin: Origin = None) -> Response:
        """The same rows as CSV."""
        cycle, rows = _forecast(farm := farms.find(name), origin, farms.now())
        label = re.sub(r"[^A-Za-z0-9]+", "_", farm.name).strip("_")[:60] or "forecast"
        file = f"{label}-{farm.station.local(cycle.origin):%Y%m%d-%H%M}.csv"
        headers = {"Content-Disposition": f'attachment; filename="{file}"'}
        return Response(csv_text(rows), media_type="text/csv", headers=headers)

    @router.get("/api/farms/{name:path}/status")
    def status(name: str) -> dict[str, Any]:
        """What `windframe live status --json` gives, with this farm's alerts."""
        farm = farms.find(name)
        return Status(farm.station, farms.now()).as_json(farm.key)

    @router.get("/api/farms/{name:path}/scores")
    def scores(name: str, days: Annotated[int, Query(ge=1, le=36_500)] = 366) -> dict[str, Any]:
        """Errors by local day, in the farm's unit, beside persistence and bought forecasts."""
        table = (farm := farms.find(name)).days(days, farms.now())
        by_day = [{"day": day} | _scores(sums) for day, sums in table.to_dict("index").items()]
        return {"farm": farm.name, "unit": farm.unit, "days": by_day}

    @router.get("/healthz")
    def healthz() -> dict[str, str]:
        """200 while every store can be read, and else 503. It says nothing of alerts."""
        for station in farms.stations:
            station.store.fact("version")
        return {"status": "ok"}

    @router.get("/metrics", response_class=Response)
    def metrics() -> Response:
        """Gauges in Prometheus's text format."""
        registry = prometheus_client.CollectorRegistry()
        gauges = [
            prometheus_client.Gauge(f"windframe_{name}", meaning, ["farm"], registry=registry)
            for name, meaning in _METRICS.items()
        ]
        for farm, facts in farms.overview():
            for gauge, value in zip(gauges, _gauges(**facts), strict=True):
                if value is not None:
                    gauge.labels(farm.name).set(value)
        text = prometheus_client.generate_latest(registry)
        return Response(text, media_type=prometheus_client.CONTENT_TYPE_LATEST)

    return router


def _overview(farm: Farm, state: str, alerts: list[Any], cycle: Any, energy: Any) -> dict[str, Any]:
    span = cycle and {key: cycle.summary[key] for key in ("from", "to")}
    return {
        "name": farm.name,
        "state": state,
        "open_alerts": len(alerts),
        "last_origin": cycle and farm.station.local(cycle.origin).isoformat(),
        "degraded": bool(cycle and cycle.state == "degraded"),
        "energy": span and span | {"value": energy, "unit": farm.energy_unit},
        "unit": farm.unit,
        "timezone": farm.station.blank.zone,
        "simulated": farm.station.blank.simulated,
    }


def _forecast(farm: Farm, origin: str | None, now: pd.Timestamp) -> tuple[Any, pd.DataFrame]:
    journal = farm.station.journal
    if origin is None:
        cycle = journal.latest(now)
    else:  # the + of an offset arrives as a space, unless it was escaped
        text = re.sub(r"(?<=:\d\d) (?=\d\d:?\d\d$)", "+", origin)
        cycle = journal.cycle(farm.station.time(text, "origin"))
    if cycle is None or cycle.state == "missed":
        raise HTTPException(
            404, "That origin was missed." if cycle else "There is no such forecast."
        )
    return cycle, farm.own(journal.table(FORECASTS, [cycle.origin]))


def _scores(sums: dict[str, float]) -> dict[str, Any]:
    def mean(total: float) -> float | None:
        return None if math.isnan(total) else total / sums["count"]

    bought = {k.removeprefix(BOUGHT): mean(v) for k, v in sums.items() if k.startswith(BOUGHT)}
    return {
        "rows": round(sums["count"]),
        "forecast": mean(sums["forecast"]),
        "actual": mean(sums["actual"]),
        "mae": mean(sums["error"]),
        "bias": mean(sums["forecast"] - sums["actual"]),
        "coverage": mean(sums["covered"]),
        "promised_mae": mean(sums["promised"]),
        "persistence_mae": mean(sums["persistence"]),
        "bought_mae": bought,
        "cost": sums["cost"] if sums.get("settled", 0) > 0 else None,
    }


def _gauges(state: str, alerts: list[Any], cycle: Any, energy: Any) -> list[Any]:
    of_cycle = (
        [int(cycle.origin.timestamp()), int(cycle.state == "degraded")] if cycle else [None] * 2
    )
    return [("ok", "attention", "failed").index(state), len(alerts), *of_cycle, energy]
