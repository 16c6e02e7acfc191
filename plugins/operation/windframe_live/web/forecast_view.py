"""What the page shows of the newest forecast."""

from typing import Any

import pandas as pd

from windframe import Fleet, UsageError
from windframe_live.cycle.issuing import reason_of
from windframe_live.cycle.trading import floor_of
from windframe_live.monitor.expectations import EXPECTATIONS, band, energy_range
from windframe_live.monitor.lately import without_faulty_readings
from windframe_live.store.blocks import DAY
from windframe_live.timetable import deadline_of, last_revision_time
from windframe_live.web.ages import used_inputs
from windframe_live.web.caps_view import caps_of
from windframe_live.web.charts import power_chart
from windframe_live.web.farms import Farm
from windframe_live.web.rows import (
    PREVIOUS,
    bid_decimals,
    by_fallback,
    by_middle,
    measured,
    table_of,
    with_readings,
)
from windframe_live.web.schedules_view import moved_words


def current_forecast(farm: Farm, cycle: Any, now: pd.Timestamp) -> dict[str, Any]:
    """Give the chart, the table and the facts beside them."""
    station = farm.station
    step = station.task.interval
    capacity = farm.capacity(now)
    revisions = station.journal.revisions(cycle.origin)[: cycle.revision + 1]
    before = revisions[-2] if cycle.revision else station.journal.before(cycle.origin)

    rows = by_middle(farm, station.journal.rows_of(cycle))
    looks_back = max(min(cycle.reach - cycle.origin, DAY / 2), 6 * step)
    first = station.local(cycle.origin - looks_back)
    count = (rows.index[-1] - first) // step + 1
    rows = rows.reindex(pd.date_range(end=rows.index[-1], periods=count, freq=step))
    # The days before show whether the first readings of the chart belong to a fault.
    fleet = station.archive.fleet(now, first - 2 * DAY, max(cycle.reach, now), with_runs=False)
    rows = with_readings(farm, rows, fleet, now)
    if before:
        rows[PREVIOUS] = by_middle(farm, station.journal.rows_of(before))["forecast"]

    ahead = rows.dropna(subset="forecast")
    summed = ahead[station.time(cycle.summary["from"]) : station.time(cycle.summary["to"])]
    return {
        "chart": power_chart(farm, rows, capacity, now),
        "table": table_of(farm, ahead, capacity),
        "capacity": capacity,
        "energy": cycle.summary["energy"][farm.key],
        "range": _energy_range(farm, summed),
        "bid": _bid_words(farm, summed["bid"]) if "bid" in summed else None,
        "floor": floor_of(station),
        "moved": moved_words(farm, cycle),
        "load": summed["forecast"].mean() / capacity,
        "peak": (summed["forecast"].max(), summed["forecast"].idxmax() - step / 2),
        "latest": _latest_reading(farm, fleet, now),
        "fallback_hours": by_fallback(ahead).sum() * station.step_hours,
        "revisions": [_revision(farm, each) for each in revisions] if cycle.revision else [],
        "gate": gate_of(farm, cycle, now),
        "caps": caps_of(farm, now),
        "inputs": used_inputs(farm, cycle),
    }


def _energy_range(farm: Farm, rows: pd.DataFrame) -> tuple[float, float, float] | None:
    """Give the low and the high end, and how often the energy should lie between them."""
    ends = energy_range(farm.station.store.fact(EXPECTATIONS), farm.key, rows)
    edges = band(rows)
    if not (ends and edges):
        return None
    hours = farm.station.step_hours
    return ends[0] * hours, ends[1] * hours, edges[2]


def _bid_words(farm: Farm, bids: pd.Series) -> str:
    """Add up the bids as the table gives them, so that an order's total can be checked."""
    decimals = bid_decimals(farm)
    return f"{bids.round(decimals).sum() * farm.station.step_hours:z,.{decimals}f}"


def _latest_reading(
    farm: Farm, fleet: Fleet, now: pd.Timestamp
) -> tuple[float, pd.Timestamp] | None:
    readings = measured(farm, without_faulty_readings(fleet, farm.fleet_capacity(now))).dropna()
    if readings.empty:
        return None
    end = readings.index[-1] + fleet.step / 2
    return readings.iloc[-1], end


def _revision(farm: Farm, cycle: Any) -> dict[str, Any]:
    reason = reason_of(farm.station, cycle, farm.key)
    return {"cycle": cycle, "reason": reason, "energy": cycle.summary["energy"][farm.key]}


def gate_of(farm: Farm, cycle: Any, now: pd.Timestamp) -> dict[str, Any] | None:
    """Say until when the forecast may be revised. None where it never could."""
    station = farm.station
    try:
        time = last_revision_time(station, cycle.origin)
    except UsageError:  # live.json cannot be read, which has its own notice
        return None
    if time <= cycle.origin:
        return None
    is_deadline = deadline_of(station, cycle.origin) is not None
    return {"time": station.local(time), "is_deadline": is_deadline, "is_past": now > time}
