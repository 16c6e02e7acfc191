"""The page's charts, as the JSON that the report's script draws."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from windframe_compare.report.cards import COLOURS, GREY, INK, Trace, axes, line, zone_offsets
from windframe_live.cycle.beside import bought_columns
from windframe_live.monitor.expectations import band
from windframe_live.store.blocks import DAY
from windframe_live.web.farms import Farm
from windframe_live.web.rows import HELD_BACK, MEASURED, PREVIOUS, Scale, bid_decimals, by_fallback
from windframe_live.words import decimals_for, interval_words

_BOUGHT_COLOURS = COLOURS[1:4]
_BID_COLOUR = "var(--bid)"
_WARNING = "var(--warn)"
_LIMIT_COLOUR = "var(--bad)"


def power_chart(
    farm: Scale, rows: pd.DataFrame, capacity: float, now: pd.Timestamp
) -> dict[str, Any]:
    """Chart rows on a regular grid, with whichever of the page's columns they have."""
    step = farm.step
    along = {"x0": _milliseconds(rows.index[0]), "dx": step.total_seconds() * 1000}
    decimals = decimals_for(capacity)
    traces: list[Trace] = []

    def add(name: str, colour: str, values: Any, digits: int = decimals, **more: Any) -> None:
        if values is not None and values.notna().any():
            traces.append(line(name, colour, y=_rounded(values, digits), **along, **more))

    def add_band(name: str, colour: str, low: pd.Series, high: pd.Series, **more: Any) -> None:
        if low.notna().any():
            edges = [_rounded(edge, decimals) for edge in (low, high)]
            traces.append({"name": name, "colour": colour, "band": edges, **along, **more})

    def shade(name: str, colour: str, marked: pd.Series, role: str) -> None:
        add(name, colour, marked.astype(float).where(marked), style="shade", role=role)

    shade("Made by a simple stand-in", _WARNING, by_fallback(rows), "fallback")
    shade("Faulty reading, held back", _LIMIT_COLOUR, rows[HELD_BACK], "held-back")
    left = rows["(available)"].where(rows["(available)"] < 0.999 * capacity)
    add_band("Out of service", GREY, left, 0 * left + capacity, fills=True, role="outage")
    if edges := band(rows):
        low, high, share = edges
        fills = bool(rows["forecast"].count() <= 2)  # a band needs some width to show
        name = f"Likely range ({share:.0%})"
        add_band(name, COLOURS[0], rows[low], rows[high], fills=fills, role="band")

    add(PREVIOUS, GREY, rows.get(PREVIOUS), role="previous")
    for place, (name, column) in enumerate(bought_columns(rows).items()):
        add(name, _BOUGHT_COLOURS[place % 3], rows[column], style="thin", role="bought")
    limit = rows.get("export_limit")
    add("Export limit", _LIMIT_COLOUR, limit, style="dashed", fills=True, role="limit")
    add("Bid", _BID_COLOUR, rows.get("bid"), bid_decimals(farm), fills=True, role="bid")
    add(MEASURED, INK, rows[MEASURED], role="measured")
    add("Forecast", COLOURS[0], rows["forecast"], role="forecast")

    start = rows.index[0] - step / 2
    end = rows.index[-1] + step / 2
    layout = axes(
        "",
        "",
        times=True,
        offsets=zone_offsets(pd.DatetimeIndex(rows.index)),
        span=[_milliseconds(start), _milliseconds(end)],
        zero=True,
        top=capacity,
        now=_milliseconds(now),
        unit=farm.unit,
        titles=[interval_words(middle - step / 2, step) for middle in rows.index],
    )
    return {"views": [traces], "layout": layout}


def miss_chart(
    farm: Farm, misses: Mapping[str, pd.Series], persistence: pd.Series, capacity: float, query: str
) -> dict[str, Any]:
    """Chart each day's average miss. The series are indexed by date, and the first is ours."""
    days = pd.date_range(persistence.index[0], persistence.index[-1])
    dates = days.strftime("%F")
    along = {"x0": _milliseconds(days[0]), "dx": DAY.total_seconds() * 1000}

    def trace(name: str, colour: str, values: pd.Series, **more: Any) -> Trace:
        y = _rounded(values.reindex(dates), decimals_for(capacity))
        return line(name, colour, y=y, **along, **more)

    (our_name, ours), *bought = misses.items()
    traces = [trace(our_name, "var(--bar)", ours, style="columns", role="bar")]
    for place, (name, values) in enumerate(bought):
        traces.append(trace(name, _BOUGHT_COLOURS[place % 3], values, style="thin", role="bought"))
    traces.append(trace(str(persistence.name), GREY, persistence, role="previous"))

    # A week at the least, so that a first day's bar is not as wide as the page.
    last_day = max(days[-1], days[0] + 6 * DAY)
    ends = days[0] - DAY / 2, last_day + DAY / 2
    layout = axes(
        "",
        "",
        times=True,
        span=[_milliseconds(end) for end in ends],
        zero=True,
        unit=farm.unit,
        titles=[interval_words(day, DAY) for day in days],
        links=[f"/farms/{farm.path}/day?date={date}{query}" for date in dates],
    )
    return {"views": [traces], "layout": layout}


def _milliseconds(time: pd.Timestamp) -> int:
    return int(time.timestamp() * 1000)


def _rounded(values: pd.Series, decimals: int) -> list[float | None]:
    rounded = values.to_numpy(float).round(decimals).tolist()
    return [value if np.isfinite(value) else None for value in rounded]
