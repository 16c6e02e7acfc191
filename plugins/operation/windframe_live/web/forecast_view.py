"""What the page shows of a forecast: of the newest, or of a past day's."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet
from windframe.sources import resample
from windframe_live.cycle.cells import starts_of
from windframe_live.cycle.issuing import degrading
from windframe_live.cycle.scoring import BOUGHT
from windframe_live.monitor.expectations import band
from windframe_live.store.blocks import DAY
from windframe_live.web.charts import Chart
from windframe_live.web.farms import Farm
from windframe_live.words import day_words, number_words, time_words

_PLANS_AHEAD = 14 * DAY
_MOST_SLOTS = 400


def current_forecast(farm: Farm, cycle: Any, now: pd.Timestamp) -> dict[str, Any]:
    """Give the chart, the table and the facts beside them."""
    station = farm.station
    step = farm.station.task.interval
    before = station.journal.latest(cycle.origin - pd.Timedelta(seconds=1))
    rows = rows_of(farm, [cycle.origin])
    looks_back = max(min(cycle.reach - cycle.origin, DAY / 2), 6 * step)
    first = station.local(cycle.origin - looks_back)
    fleet = station.archive.fleet(now, first, cycle.reach + _PLANS_AHEAD, with_runs=False)
    grid = resample(fleet, step)
    capacity = capacity_of(farm, now)
    count = (rows.index[-1] - first) // step + 1
    rows = rows.reindex(pd.date_range(end=rows.index[-1], periods=count, freq=step))
    rows["Measured"] = measured(farm, grid)
    if before:
        rows["Previous forecast"] = rows_of(farm, [before.origin])["forecast"]
    chart = draw(farm, rows, capacity)
    if chart.first < now < chart.last:
        chart.marks.append((chart.x(now), "now"))
    ahead = rows.dropna(subset="forecast")
    summary = cycle.summary
    chosen = ahead["forecast"][station.time(summary["from"]) : station.time(summary["to"])]
    readings = measured(farm, fleet).dropna()
    latest = None
    if len(readings):
        latest = readings.iloc[-1], readings.index[-1] + fleet.step / 2
    return {
        "chart": chart,
        "table": table_of(farm, ahead, capacity),
        "capacity": capacity,
        "energy": summary["energy"][farm.key],
        "load": chosen.mean() / capacity,
        "peak": (chosen.max(), chosen.idxmax() - step / 2),
        "latest": latest,
        "outages": _outages(farm, fleet, now),
        "inputs": _inputs(farm, cycle),
        "doubts": doubts_of(farm, cycle),
    }


def rows_of(farm: Farm, origins: list[pd.Timestamp]) -> pd.DataFrame:
    """Give the farm's newest forecast for each interval, indexed by the interval's middle."""
    rows = farm.own(farm.station.journal.rows(origins))
    step = farm.station.task.interval
    rows = rows.drop_duplicates("time", keep="last")
    return rows.set_axis(starts_of(rows, farm.station.blank.stamp, step) + step / 2).sort_index()


def measured(farm: Farm, fleet: Fleet) -> pd.Series:
    """Give the farm's power, indexed by each interval's middle."""
    middles = (fleet.ends - fleet.step / 2).tz_convert(fleet.zone)
    return pd.Series(fleet.power[farm.members].sum(axis=0), middles)


def capacity_of(farm: Farm, now: pd.Timestamp) -> float:
    """Give the capacity that the model in use goes by."""
    return float(_capacities(farm, now)[farm.members].sum())


def doubts_of(farm: Farm, cycle: Any) -> list[str]:
    """Say why a forecast is degraded for this farm."""
    members = {farm.key, *farm.station.groups.get(farm.key, ())}
    doubts = degrading(cycle.record)
    return [
        doubt["text"] for doubt in doubts if not doubt["farms"] or members & set(doubt["farms"])
    ]


def draw(farm: Farm, rows: pd.DataFrame, capacity: float) -> Chart:
    """Chart rows on a regular grid, with whichever of the page's columns they have."""
    step = farm.station.task.interval
    edges = band(rows)
    ends = rows.index[0] - step / 2, rows.index[-1] + step / 2
    chart = Chart(*ends, capacity, "Forecast and measured power. The table below has the numbers.")
    limited = rows["(available)"].where(rows["(available)"] < 0.999 * capacity)
    chart.boxes("outage", "Capacity out of service", limited, step, base=capacity)
    if edges:
        label = f"Likely range ({edges[2]:.0%})"
        if rows["forecast"].count() > 2:
            chart.band("band", label, rows[edges[0]], rows[edges[1]])
        else:
            for middle, own in rows.dropna(subset="forecast").iterrows():
                high = pd.Series([own[edges[1]]], [middle])
                chart.boxes("band", label, high, 0.8 * step, base=own[edges[0]])
    lines = {"Previous forecast": "previous"} | {
        name: f"bought-{k % 3}" for k, name in enumerate(_bought(rows))
    }
    for name, style in (lines | {"Measured": "measured", "forecast": "forecast"}).items():
        if name in rows:
            chart.line(style, _title(name), rows[name])
    chart.legend = list(dict.fromkeys(chart.legend))
    named = rows.filter(["forecast", "Measured", *lines])
    for middle, own in named.to_dict("index").items() if len(rows) <= _MOST_SLOTS else ():
        values = [
            f"{_title(name)}: {number_words(value, capacity)} {farm.unit}"
            for name, value in own.items()
            if not np.isnan(value)
        ]
        chart.slot(middle, step, "\n".join([_interval_words(middle, step), *values]))
    return chart


def table_of(farm: Farm, rows: pd.DataFrame, capacity: float) -> dict[str, Any]:
    """Give the numbers behind a chart."""
    step = farm.station.task.interval
    edges = band(rows)
    titles = {"forecast": "Forecast"} | ({edges[0]: "Low", edges[1]: "High"} if edges else {})
    titles |= {name: _title(name) for name in ("bid", "Measured", *_bought(rows))}
    shown = rows.filter(titles).dropna(axis="columns", how="all")
    return {
        "titles": [titles[name] for name in shown],
        "lines": [
            (_interval_words(middle, step), [number_words(value, capacity) for value in values])
            for middle, *values in shown.itertuples()
        ],
    }


def _bought(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows if name.startswith(f"({BOUGHT}")]


def _title(column: str) -> str:
    return column[len(BOUGHT) + 1 : -1] if column.startswith("(") else column.capitalize()


def _interval_words(middle: pd.Timestamp, step: pd.Timedelta) -> str:
    if step >= DAY:
        return day_words(middle)
    return f"{middle - step / 2:%a %H:%M}–{middle + step / 2:%H:%M}"


def _capacities(farm: Farm, now: pd.Timestamp) -> Any:
    return np.array(farm.station.in_use(now).usual["capacity"])


def _outages(farm: Farm, fleet: Fleet, now: pd.Timestamp) -> list[dict[str, Any]]:
    capacity = _capacities(farm, now)
    fleet = replace(fleet, capacity=capacity)
    ahead = np.flatnonzero(fleet.ends > now)
    known = pd.DatetimeIndex([now]).repeat(len(ahead))
    full = capacity[farm.members].sum()
    left = sum(fleet.available_from(np.full(len(ahead), row), known, ahead) for row in farm.members)
    left = pd.Series(left, fleet.ends[ahead].tz_convert(fleet.zone), float)
    outages = []
    spell_numbers = (left.diff() != 0).cumsum()
    for _, spell in left.groupby(spell_numbers):
        if not spell.iloc[0] < 0.999 * full:
            continue
        outage = {"from": "Now", "to": "further notice", "left": spell.iloc[0]}
        if spell.index[0] > left.index[0]:
            outage["from"] = time_words(spell.index[0] - fleet.step)
        if spell.index[-1] < left.index[-1]:
            outage["to"] = time_words(spell.index[-1])
        outages.append(outage)
    return outages


def _inputs(farm: Farm, cycle: Any) -> list[tuple[str, pd.Timestamp | None]]:
    """Name each input with the time of the newest data that the forecast used."""
    readings = [cycle.record["newest_reading"][farm.station.blank.farms[k]] for k in farm.members]
    newest = None if None in readings else min(map(pd.Timestamp, readings))
    return [("Power readings", newest)] + [
        ("Weather forecast" if name == "weather" else name, time and pd.Timestamp(time))
        for name, time in cycle.record["newest_run"].items()
    ]
