"""What the page shows of the past: the error by day, one day, and the models."""

from typing import Any

import pandas as pd
import sqlalchemy as sa

from windframe.sources import resample
from windframe_live.cycle.scoring import BOUGHT
from windframe_live.monitor.alerts import LOST
from windframe_live.monitor.causes import cause_of
from windframe_live.store.blocks import DAY
from windframe_live.store.schema import cycles, models
from windframe_live.web.charts import Chart
from windframe_live.web.farms import Farm
from windframe_live.web.forecast_view import (
    capacity_of,
    doubts_of,
    draw,
    measured,
    rows_of,
    table_of,
)
from windframe_live.words import day_words, number_words

_PERSISTENCE = "Last reading, held"
_WORST = 5


def record(farm: Farm, count: int, now: pd.Timestamp) -> dict[str, Any] | None:
    """Give the last days' errors, or None before the first has come true."""
    if (sums := farm.days(count, now)).empty:
        return None
    days = _described(farm, sums, now)
    capacity = capacity_of(farm, now)
    rivals = {name: name.removeprefix(BOUGHT) for name in sums if name.startswith(BOUGHT)}
    rivals["persistence"] = _PERSISTENCE
    means = sums[["error", *rivals]].div(sums["count"], axis=0)
    means = means.set_axis(pd.DatetimeIndex(means.index, tz="UTC")).asfreq("D")
    ends = means.index[0] - DAY / 2, means.index[-1] + DAY / 2
    # A week at the least, so that a first day's bar is not as wide as the page.
    ends = ends[0], max(ends[1], ends[0] + 7 * DAY)
    chart = Chart(
        *ends, means.max(axis=None), "The average miss by day. The table below has it too."
    )
    chart.boxes("bar", "This forecast", means["error"], 0.72 * DAY)
    for place, (name, label) in enumerate(rivals.items()):
        chart.line(
            "previous" if name == "persistence" else f"bought-{place % 3}", label, means[name]
        )
    chart.legend.reverse()
    for day in days:
        text = f"{day['words']}: missed by {number_words(day['miss'], capacity)} {farm.unit}"
        link = f"/farms/{farm.path}/day?date={day['date']}"
        chart.slot(pd.Timestamp(day["date"], tz="UTC"), DAY, text, link)
    whole = sums["count"] >= sums["count"].max() / 2  # a few hours say little of a day
    ranked = sorted((d for d in days if whole[d["date"]]), key=lambda day: -day["miss"])
    return {
        "chart": chart,
        "capacity": capacity,
        "miss": _mean(sums, "error"),
        "promised": _mean(sums, "promised"),
        "covered": _mean(sums, "covered"),
        "cost": sums[["cost", "plain_cost"]].sum() if _mean(sums, "settled") else None,
        "rivals": [(label, _mean(sums, name)) for name, label in rivals.items()],
        "worst": ranked[:_WORST],
        "days": days[::-1],
    }


def past_day(farm: Farm, date: pd.Timestamp, now: pd.Timestamp) -> dict[str, Any]:
    """Give a local day's forecast beside what happened. Without a forecast, `chart` is missing."""
    station = farm.station
    step = farm.station.task.interval
    label = f"{date:%F}"
    first, last = (
        each.tz_localize(station.blank.zone, ambiguous=True, nonexistent="shift_forward")
        for each in (date, date + DAY)
    )
    view: dict[str, Any] = {"date": date, "earlier": date - DAY, "later": date + DAY}
    origins = station.journal.origins(
        cycles.c.reach > first, cycles.c.origin < min(last, now + step)
    )
    rows = rows_of(farm, origins)[first:last] if origins else pd.DataFrame()
    if rows.empty:
        return view
    used = [station.journal.cycle(origin) for origin in rows["origin"].unique()]
    rows = rows.asfreq(step)
    grid = resample(station.archive.fleet(now, first, last, with_runs=False), step)
    rows["Measured"] = measured(farm, grid)
    capacity = capacity_of(farm, now)
    sums = station.journal.days(label, label, now, farm.key)
    return view | {
        "chart": draw(farm, rows, capacity),
        "table": table_of(farm, rows, capacity),
        "capacity": capacity,
        "cycle": used[-1],
        "partly": rows["Measured"].isna().any(),
        "doubts": list(dict.fromkeys(text for cycle in used for text in doubts_of(farm, cycle))),
        "score": None if sums.empty else _described(farm, sums.droplevel("farm"), now)[0],
        "energy": rows[["forecast", "Measured"]].dropna().sum() * (step / pd.Timedelta(hours=1)),
    }


def model_history(farm: Farm, now: pd.Timestamp) -> list[dict[str, Any]]:
    """Give what happened to the models, newest first."""
    station = farm.station
    history = farm.station.journal.events(now)
    about = dict(map(tuple, station.store.rows(sa.select(models.c.number, models.c.about))))
    return [
        {
            "time": station.local(event.time),
            "kind": event.kind,
            "text": event.text,
            "model": event.model,
            "method": about[event.model]["method"],
            "span": [
                station.local(pd.Timestamp(about[event.model][key]))
                for key in ("trained_from", "trained_until")
            ],
            "in_use": event.model == history[-1].model,
        }
        for event in reversed(history)
    ]


def _described(farm: Farm, sums: pd.DataFrame, now: pd.Timestamp) -> list[dict[str, Any]]:
    station = farm.station
    members = farm.key, *station.groups.get(farm.key, ())
    losses = []
    for alert in station.journal.alerts(now):
        if alert.kind == LOST and alert.farm in members:
            last_day = "9999" if alert.is_open else f"{station.local(alert.until):%F}"
            losses.append((f"{station.local(alert.began):%F}", last_day))
    return [
        {
            "date": date,
            "words": day_words(pd.Timestamp(date)),
            "miss": day["error"] / day["count"],
            "persistence": day["persistence"] / day["count"],
            "too_high": day["forecast"] > day["actual"],
            "cause": cause_of(day, any(first <= date <= last for first, last in losses)),
        }
        for date, day in sums.to_dict("index").items()
    ]


def _mean(sums: pd.DataFrame, name: str) -> float | None:
    known = sums.dropna(subset=name) if name in sums else sums[:0]
    return known[name].sum() / known["count"].sum() if len(known) else None
