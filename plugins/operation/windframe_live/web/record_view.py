"""What the page shows of the past: the error by day, and one day."""

from typing import Any

import pandas as pd

from windframe_live.cycle.beside import BOUGHT
from windframe_live.cycle.issuing import USES_BOUGHT
from windframe_live.cycle.scoring import CURRENCY
from windframe_live.monitor.alerts import LOST
from windframe_live.monitor.causes import cause_of
from windframe_live.monitor.expectations import absolute_errors
from windframe_live.monitor.incidents import days_of
from windframe_live.status import doubts_about
from windframe_live.store.blocks import DAY
from windframe_live.store.schema import cycles
from windframe_live.web.caps_view import caps_of
from windframe_live.web.charts import miss_chart, power_chart
from windframe_live.web.farms import Farm
from windframe_live.web.notices import plain_text
from windframe_live.web.rows import HELD_BACK, MEASURED, by_middle, table_of, with_readings
from windframe_live.words import day_words

_PERSISTENCE = "Last reading, held"
_WORST = 5


def record(farm: Farm, sums: pd.DataFrame, now: pd.Timestamp, query: str) -> dict[str, Any] | None:
    """Give some days' errors, or None where there are none. Links to a day get `query`."""
    if sums.empty:
        return None
    days = _described(farm, sums, now)
    capacity = farm.capacity(now)
    scored = sums["count"].where(sums["count"] > 0)
    misses = {"This forecast": sums["error"] / scored}
    bought = [name for name in sums if name.startswith(BOUGHT) and sums[name].notna().any()]
    for name in bought:
        misses[name.removeprefix(BOUGHT)] = sums[name] / sums[f"shared:{name}"]
    persistence = (sums["persistence"] / scored).rename(_PERSISTENCE)

    is_whole = scored >= scored.max() / 2  # a few hours say little of a day
    worst_first = sorted((day for day in days if is_whole[day["date"]]), key=lambda d: -d["miss"])
    # Testing judged every forecast of an hour, and the record judges the last.
    overlaps = sums["every:count"].sum() > sums["count"].sum()
    model = farm.station.in_use(now)
    return {
        "period": [pd.Timestamp(date) for date in sums.index[[0, -1]]],
        "chart": miss_chart(farm, misses, persistence, capacity, query),
        "capacity": capacity,
        "miss": _mean(sums, "error"),
        "persistence": _mean(sums, "persistence"),
        "promised": None if overlaps else _mean(sums, "promised"),
        "overlaps": overlaps,
        "covered": _mean(sums, "covered"),
        "currency": farm.station.store.fact(CURRENCY) or "",
        "cost": sums[["cost", "plain_cost"]].sum() if _mean(sums, "settled") else None,
        "held_back_hours": sums["held_back"].sum() * farm.station.step_hours,
        "bought": [_beside_bought(farm, sums, name) for name in bought],
        "uses_bought": model and farm.station.store.fact(USES_BOUGHT, {}).get(str(model.number)),
        "worst": worst_first[:_WORST],
        "days": days[::-1],
    }


def past_day(farm: Farm, date: pd.Timestamp, now: pd.Timestamp) -> dict[str, Any]:
    """Give a local day's forecast beside what happened. Without a forecast, `chart` is missing."""
    station = farm.station
    step = station.task.interval
    first, last = (
        wall.tz_localize(station.blank.zone, ambiguous=True, nonexistent="shift_forward")
        for wall in (date, date + DAY)
    )
    view: dict[str, Any] = {"date": date, "earlier": date - DAY, "later": date + DAY}
    origins = station.journal.origins(
        cycles.c.reach > first, cycles.c.origin < last, cycles.c.origin <= now
    )
    if not origins:
        return view
    rows = by_middle(farm, station.journal.rows(origins))
    starts = rows.index - step / 2
    rows = rows[(starts >= first) & (starts < last)]
    if rows.empty:
        return view

    used = [station.journal.cycle(origin) for origin in rows["origin"].unique()]
    doubts = [doubt for cycle in used for doubt in doubts_about(station, cycle, farm.key)]
    fleet = station.archive.fleet(now, first - 2 * DAY, last + 2 * DAY, with_runs=False)
    rows = with_readings(farm, rows.asfreq(step), fleet, now)
    scored = rows.dropna(subset=["forecast", MEASURED])
    capacity = farm.capacity(now)
    sums = farm.days_between(f"{date:%F}", f"{date:%F}", now)
    errors = absolute_errors(scored.assign(actual=scored[MEASURED]))
    return view | {
        "chart": power_chart(farm, rows, capacity, now),
        "table": table_of(farm, rows, capacity),
        "capacity": capacity,
        "cycles": used,
        "caps": caps_of(farm, now, (first, last)),
        "partly": len(scored) < rows["forecast"].count(),
        "held_back": rows[HELD_BACK].any(),
        "doubts": list(dict.fromkeys(plain_text(doubt["kind"], doubt["text"]) for doubt in doubts)),
        "cause": None if sums.empty else _described(farm, sums, now)[0]["cause"],
        "miss": errors.mean() if len(scored) else None,
        "energy": scored[["forecast", MEASURED]].sum() * station.step_hours,
    }


def _beside_bought(farm: Farm, sums: pd.DataFrame, name: str) -> dict[str, Any]:
    """Compare on the hours that both have forecast. Any others would favour one of the two."""
    shared = sums[f"shared:{name}"]
    return {
        "name": name.removeprefix(BOUGHT),
        "theirs": sums[name].sum() / shared.sum(),
        "ours": sums[f"ours:{name}"].sum() / shared.sum(),
        "hours": shared.sum() * farm.station.step_hours,
        "days": shared.count(),
    }


def _described(farm: Farm, sums: pd.DataFrame, now: pd.Timestamp) -> list[dict[str, Any]]:
    station = farm.station
    incident_dates: set[str] = set()
    for alert in station.journal.alerts(now):
        if alert.kind == LOST and alert.farm in station.members(farm.key):
            span = map(station.local, (alert.began, alert.ended or alert.until or now))
            incident_dates.update(days_of(LOST, *span).strftime("%F"))
    days = []
    for date, day in sums.to_dict("index").items():
        count = day["count"] or float("nan")
        days.append(
            {
                "date": date,
                "words": day_words(pd.Timestamp(date)),
                "miss": day["error"] / count,
                "persistence": day["persistence"] / count,
                "too_high": day["forecast"] > day["actual"],
                "cause": cause_of(day, date in incident_dates),
            }
        )
    return days


def _mean(sums: pd.DataFrame, name: str) -> float | None:
    known = sums.dropna(subset=name) if name in sums else sums[:0]
    return known[name].sum() / known["count"].sum() if len(known) else None
