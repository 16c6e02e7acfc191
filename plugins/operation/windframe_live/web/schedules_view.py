"""What a farm's added schedules give: the newest forecast for each hour, and the week ahead."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from windframe_live.cycle.beside import bought_columns
from windframe_live.cycle.trading import floor_of
from windframe_live.station import Station
from windframe_live.store.blocks import DAY
from windframe_live.trading.explaining import MOVED, as_json
from windframe_live.web.charts import power_chart
from windframe_live.web.farms import Farm
from windframe_live.web.rows import (
    HELD_BACK,
    MEASURED,
    PREVIOUS,
    by_middle,
    table_of,
    with_readings,
)

_LOOKS_BACK = pd.Timedelta(hours=6)


def moved_words(farm: Farm, cycle: Any) -> str | None:
    """Say why a forecast differs from the one before, where its cycle has worked that out."""
    explanation = cycle.summary.get(MOVED)
    if not explanation or farm.key not in explanation["causes"]:
        return None
    return str(as_json(farm.station, explanation, farm.key)["text"])


def newest_rows(farm: Farm, now: pd.Timestamp) -> tuple[pd.DataFrame, Farm]:
    """Give each interval from now on by the schedule that has forecast it last.

    The rows are on the finest step, and the farm is as the schedule with that step sees it.
    """
    trading = [each for each in farm.station.schedules if each.trades]
    finest = min(trading, key=lambda each: each.task.interval)
    step = finest.task.interval
    forecasts = [(cycle, each) for each in trading for cycle in each.journal.covering(now, now)]
    forecasts = [pair for pair in forecasts if farm.key in pair[0].summary["energy"]]
    if not forecasts:
        return pd.DataFrame(), farm
    anchor = finest.delivery_start(finest.due(now))
    first = anchor + math.floor((now - anchor) / step) * step
    reach = max(cycle.reach for cycle, _ in forecasts)
    middles = pd.date_range(first + step / 2, reach, freq=step).tz_convert(finest.blank.zone)

    parts = []
    for cycle, station in sorted(forecasts, key=lambda pair: pair[0].origin):
        rows = by_middle(replace(farm, station=station), station.journal.rows_of(cycle))
        half_a_step = station.task.interval / 2
        rows = rows.reindex(middles, method="nearest", tolerance=half_a_step)
        parts.append(rows.dropna(subset="forecast").assign(schedule=station.schedule))
    rows = pd.concat(parts)
    before = rows[rows["schedule"] == ""]["forecast"].groupby(level=0).last()
    rows = rows[~rows.index.duplicated(keep="last")].sort_index()
    rows[PREVIOUS] = before.reindex(rows.index).where(rows["schedule"] != "")
    return rows, replace(farm, station=finest)


def newest_view(farm: Farm, now: pd.Timestamp) -> dict[str, Any] | None:
    """Give the chart and the trades. None where no schedule has a trade for the time ahead."""
    updating = [each for each in farm.station.added if each.trades]
    rows, fine = newest_rows(farm, now) if updating else (pd.DataFrame(), farm)
    if "trade" not in rows:
        return None
    trades = rows.dropna(subset="trade")
    station = farm.station.named(trades["schedule"].iloc[0])
    cycle = station.journal.latest(now)
    capacity = farm.capacity(now)

    count = (rows.index[-1] - rows.index[0] + _LOOKS_BACK) // fine.step + 1
    shown = rows.reindex(pd.date_range(end=rows.index[-1], periods=count, freq=fine.step))
    shown = shown.drop(columns=list(bought_columns(shown).values()))
    fleet = station.archive.fleet(now, now - DAY, with_runs=False)
    shown = with_readings(fine, shown, fleet, now)
    hours = fine.station.step_hours
    return {
        "cycle": cycle,
        "schedule": station.schedule,
        "chart": power_chart(fine, shown, capacity, now),
        "table": table_of(fine, shown.loc[trades.index], capacity),
        "until": trades.index[-1] + fine.step / 2,
        "floor": floor_of(station),
        "to_sell": trades["trade"].clip(lower=0).sum() * hours,
        "to_buy": -trades["trade"].clip(upper=0).sum() * hours,
        "energy": trades["forecast"].sum() * hours,
        "moved": moved_words(replace(farm, station=station), cycle),
    }


def outlook_views(farm: Farm, now: pd.Timestamp) -> list[dict[str, Any]]:
    """Give a chart and each day's energy, for the schedules that only look ahead."""
    views = (_outlook(farm, each, now) for each in farm.station.added if not each.trades)
    return [view for view in views if view]


def _outlook(farm: Farm, station: Station, now: pd.Timestamp) -> dict[str, Any] | None:
    cycle = station.journal.latest(now)
    if not cycle or cycle.reach <= now or farm.key not in cycle.summary["energy"]:
        return None
    farm = replace(farm, station=station)
    rows = by_middle(farm, station.journal.rows_of(cycle))
    rows = rows.assign(**{HELD_BACK: False, MEASURED: float("nan")})
    by_day = rows["forecast"].groupby(rows.index.normalize())
    is_whole = by_day.size() * farm.step > DAY - pd.Timedelta(hours=2)
    return {
        "cycle": cycle,
        "schedule": station.schedule,
        "title": "The week ahead" if 6 <= is_whole.sum() <= 7 else "Further ahead",
        "chart": power_chart(farm, rows, farm.capacity(now), now),
        "days": list((by_day.sum()[is_whole] * station.step_hours).items()),
        "moved": moved_words(farm, cycle),
    }
