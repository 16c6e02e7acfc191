"""The JSON API, the health check, and the metrics for Prometheus."""

import json
import math
import re
from collections.abc import Mapping
from typing import Annotated, Any
from urllib.parse import quote

import pandas as pd
import prometheus_client
from fastapi import APIRouter, Query, Response
from fastapi.responses import PlainTextResponse
from starlette.exceptions import HTTPException

from windframe.commands import csv_text
from windframe_live.cycle.beside import BOUGHT
from windframe_live.cycle.issuing import reason_of
from windframe_live.cycle.trading import floor_of
from windframe_live.status import Status, doubts_about
from windframe_live.store.blocks import DAY
from windframe_live.trading.explaining import MOVED, as_json
from windframe_live.trading.portfolio import Total
from windframe_live.web.farms import Farm, Farms
from windframe_live.web.rows import PREVIOUS
from windframe_live.web.schedules_view import newest_rows

Origin = Annotated[str | None, Query(description="An ISO 8601 time. The default is the newest.")]
Revision = Annotated[
    int | None, Query(ge=0, description="0 is the first forecast. The default is the newest.")
]
Schedule = Annotated[str | None, Query(description="An added one. The default is the first.")]
_NOT_IN_A_FILE_NAME = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|\s]+')
_METRICS = {
    "state": "0 is ok, 1 attention and 2 failed",
    "open_alerts": "How many alerts are open",
    "last_origin_timestamp_seconds": "The origin of the newest forecast",
    "degraded": "1 if the newest forecast is degraded",
    "forecast_energy": "The newest forecast's energy, in the farm's unit times hours",
}


class _CsvResponse(Response):
    media_type = "text/csv"


def api_of(farms: Farms) -> APIRouter:
    """Give the routes."""
    router = APIRouter()

    @router.get("/api/farms")
    def all_farms() -> list[dict[str, Any]]:
        """Each farm's state, and the energy of its newest forecast from `from` to `to`."""
        of_farms = [_overview(farm, facts) for farm, facts in farms.overview()]
        total = farms.total()
        return [_overview_of_total(total, of_farms), *of_farms] if total else of_farms

    @router.get("/api/farms/{name:path}/forecast")
    def forecast(
        name: str, origin: Origin = None, revision: Revision = None, schedule: Schedule = None
    ) -> dict[str, Any]:
        """A forecast's rows, as latest.csv has them, and its record."""
        farm = farms.find(name).in_schedule(schedule)
        cycle = _cycle(farm, origin, revision, farms.now())
        rows = farm.own(farm.station.journal.delivered(cycle))
        times = {key: [time.isoformat() for time in rows[key]] for key in ("origin", "time")}
        return {
            "farm": farm.name,
            "origin": farm.station.local(cycle.origin).isoformat(),
            "revision": cycle.revision,
            "reason": reason_of(farm.station, cycle, farm.key),
            "made": farm.station.local(cycle.made).isoformat(),
            "unit": farm.unit,
            "degraded": bool(doubts_about(farm.station, cycle, farm.key)),
            "replayed": cycle.replayed,
            "model": cycle.model,
            "floor": floor_of(farm.station) if "bid" in rows else None,
            "moved": (moved := cycle.summary.get(MOVED)) and as_json(farm.station, moved, farm.key),
            "record": cycle.record,
            "forecast": json.loads(rows.assign(**times).to_json(orient="records")),
        }

    @router.get("/api/farms/{name:path}/forecast.csv", response_class=_CsvResponse)
    def forecast_csv(
        name: str, origin: Origin = None, revision: Revision = None, schedule: Schedule = None
    ) -> Response:
        """The same rows as CSV."""
        farm = farms.find(name).in_schedule(schedule)
        cycle = _cycle(farm, origin, revision, farms.now())
        rows = farm.own(farm.station.journal.delivered(cycle))
        return _CsvResponse(csv_text(rows), headers={"Content-Disposition": _download(farm, cycle)})

    @router.get("/api/farms/{name:path}/newest")
    def newest(name: str) -> dict[str, Any]:
        """Each interval from now on, by the schedule that has forecast it last."""
        rows, farm = newest_rows(farms.find(name), farms.now())
        shown = rows.drop(columns=[name for name in rows if name[0] == "(" or name == PREVIOUS])
        if len(rows):
            stamps = rows.index + farm.step * (0.5 if farm.station.blank.stamp == "end" else -0.5)
            shown["time"] = [time.isoformat() for time in stamps]
            shown["origin"] = [time.isoformat() for time in rows["origin"]]
        forecast = json.loads(shown.to_json(orient="records", date_format="iso"))
        return {"farm": farm.name, "unit": farm.unit, "forecast": forecast}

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

    @router.get("/metrics", response_class=PlainTextResponse)
    def metrics() -> Response:
        """Gauges in Prometheus's text format."""
        registry = prometheus_client.CollectorRegistry()
        gauges = [
            prometheus_client.Gauge(f"windframe_{name}", meaning, ["farm"], registry=registry)
            for name, meaning in _METRICS.items()
        ]
        for farm, facts in farms.overview():
            for gauge, value in zip(gauges, _gauges(facts), strict=True):
                if value is not None:
                    gauge.labels(farm.name).set(value)
        text = prometheus_client.generate_latest(registry)
        return Response(text, media_type=prometheus_client.CONTENT_TYPE_LATEST)

    return router


def _overview(farm: Farm, facts: Mapping[str, Any]) -> dict[str, Any]:
    cycle = facts["cycle"]
    span = cycle and {key: cycle.summary[key] for key in ("from", "to")}
    return {
        "name": farm.name,
        "state": facts["state"],
        "open_alerts": len(facts["alerts"]),
        "last_origin": cycle and farm.station.local(cycle.origin).isoformat(),
        "revision": cycle and cycle.revision,
        "degraded": facts["degraded"],
        "energy": span and span | {"value": facts["energy"], "unit": farm.energy_unit},
        "unit": farm.unit,
        "timezone": farm.station.blank.zone,
        "simulated": farm.station.blank.simulated,
    }


def _overview_of_total(total: Total, of_farms: list[dict[str, Any]]) -> dict[str, Any]:
    first, last = (time.isoformat() for time in total.span)
    energy = {"value": total.energy("forecast"), "unit": total.energy_unit}
    states = {farm["state"] for farm in of_farms}
    return {
        "name": total.name,
        "state": "failed" if total.missing else "ok" if states == {"ok"} else "attention",
        "open_alerts": sum(farm["open_alerts"] for farm in of_farms),
        "last_origin": total.rows["origin"].iloc[0].isoformat(),
        "revision": None,
        "degraded": any(farm["degraded"] for farm in of_farms),
        "energy": {"from": first, "to": last} | energy,
        "unit": total.unit,
        "timezone": str(total.span[0].tz),
        "simulated": total.simulated,
        "missing": total.missing,
    }


def _cycle(farm: Farm, origin: str | None, revision: int | None, now: pd.Timestamp) -> Any:
    journal = farm.station.journal
    if origin is None:
        cycle = journal.latest(now)
    else:  # the + of an offset arrives as a space, unless it was escaped
        text = re.sub(r"(?<=:\d\d) (?=\d\d:?\d\d$)", "+", origin)
        cycle = journal.cycle(farm.station.time(text, "origin"))
    if cycle and cycle.state == "missed":
        raise HTTPException(404, "That origin was missed.")
    if cycle is None or farm.key not in cycle.summary["energy"]:
        raise HTTPException(404, "There is no such forecast.")
    if revision is None:
        return cycle
    revisions = journal.revisions(cycle.origin)
    if revision >= len(revisions):
        raise HTTPException(404, f"That forecast's last revision is {len(revisions) - 1}.")
    return revisions[revision]


def _download(farm: Farm, cycle: Any) -> str:
    """Name a download for the farm and the delivery day, as RFC 6266 has it."""
    start = pd.Timestamp(cycle.summary["from"])
    ending = f"-{start:%F}"
    if farm.station.schedule:
        ending = f"-{farm.station.schedule}{ending}"
    is_daily = farm.station.following(cycle.origin) - cycle.origin > DAY / 2
    if not is_daily:
        ending += f"-{farm.station.local(cycle.origin):%H%M}"
    if cycle.revision:
        ending += f"-revision-{cycle.revision}"
    name = _NOT_IN_A_FILE_NAME.sub("_", farm.name).strip("_.")[:60] or "forecast"
    in_ascii = re.sub(r"[^A-Za-z0-9-]+", "_", name).strip("_") or "forecast"
    header = f'attachment; filename="{in_ascii}{ending}.csv"'
    if name == in_ascii:
        return header
    return f"{header}; filename*=UTF-8''{quote(name, safe='')}{ending}.csv"


def _scores(sums: dict[str, float]) -> dict[str, Any]:
    def mean(total: float, count: float = sums["count"]) -> float | None:
        return None if math.isnan(total) or not count > 0 else total / count

    shared = {name: sums[f"shared:{name}"] for name in sums if name.startswith(BOUGHT)}

    def by_provider(prefix: str) -> dict[str, float | None]:
        return {
            name.removeprefix(BOUGHT): mean(sums[prefix + name], count)
            for name, count in shared.items()
        }

    return {
        "rows": round(sums["count"]),
        "rows_held_back": round(sums["held_back"]),
        "forecast": mean(sums["forecast"]),
        "actual": mean(sums["actual"]),
        "mae": mean(sums["error"]),
        "bias": mean(sums["forecast"] - sums["actual"]),
        "coverage": mean(sums["covered"]),
        "promised_mae": mean(sums["promised"]),
        "persistence_mae": mean(sums["persistence"]),
        "bought_mae": by_provider(""),
        "mae_beside_bought": by_provider("ours:"),
        "bought_rows": {
            name.removeprefix(BOUGHT): round(count) if count > 0 else 0
            for name, count in shared.items()
        },
        "cost": sums["cost"] if sums.get("settled", 0) > 0 else None,
    }


def _gauges(facts: Mapping[str, Any]) -> list[Any]:
    cycle = facts["cycle"]
    return [
        ("ok", "attention", "failed").index(facts["state"]),
        len(facts["alerts"]),
        cycle and int(cycle.origin.timestamp()),
        cycle and int(facts["degraded"]),
        facts["energy"],
    ]
