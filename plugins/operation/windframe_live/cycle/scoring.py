"""Set forecasts beside what was known when they were made, and later beside what happened."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from windframe import Fleet, Model, Prediction, UsageError
from windframe.sources import forecast_wind, known_at, resample
from windframe_checks.reference_curve import FORECAST, MEASURED, ReferenceCurves, newest_forecast
from windframe_live.cycle.cells import Cells, starts_of
from windframe_live.cycle.trading import settled
from windframe_live.monitor.expectations import (
    EXPECTATIONS,
    absolute_errors,
    expected_errors,
    inside_band,
)
from windframe_live.station import Station
from windframe_live.store.archive import READINGS
from windframe_live.store.blocks import DAY
from windframe_live.store.journal import FORECASTS
from windframe_live.store.schema import blocks, cycles, scores

BOUGHT = "bought:"
# Shares of capacity.
_IDLE = 0.005
_WORTH_RUNNING = 0.15
_PRICES_LATE = 7 * DAY
_BATCH = 200  # origins at a time, which bounds the memory


def known_beside(
    station: Station, fleet: Fleet, prediction: Prediction, reference: ReferenceCurves
) -> pd.DataFrame:
    """Give what else the origin knew about each row. The names hold a bracket, so they are free."""
    rows = prediction.forecasts
    origin = rows["origin"].iloc[0].tz_convert("UTC")
    grid = resample(known_at(fleet, origin), station.task.interval)
    grid = replace(grid, capacity=np.array(reference.capacity))
    cells = Cells(grid, rows, station.groups)
    (farm, interval) = np.indices(grid.power.shape)
    origins = pd.DatetimeIndex([origin]).repeat(farm.size)
    available = grid.available_from(farm.ravel(), origins, interval.ravel()).reshape(farm.shape)
    columns = {
        "(available)": cells.sums(available),
        "(persistence)": prediction.persistence,
        "(wind)": cells.means(forecast_wind(grid)),
        "(by wind)": cells.sums(reference.expected(grid)[FORECAST] * available),
    }
    for name, runs in grid.forecasts.items():
        columns[f"({BOUGHT}{name})"] = cells.sums(newest_forecast(grid, {name: runs}, "power"))
    return pd.DataFrame(columns)


def score(station: Station, model: Model, reference: ReferenceCurves, now: pd.Timestamp) -> None:
    """Score the forecasts for times whose readings have arrived, or changed, since last time."""
    store = station.store
    step = station.task.interval
    mark = store.fact("scored", {"block": 0, "time": now.isoformat()})
    since = min(pd.Timestamp(mark["time"]), now) - station.blank.power_delay - step
    if "market" in model.config:
        since -= _PRICES_LATE
    fresh = (blocks.c.input == READINGS) & (blocks.c.id > mark["block"])
    extent = sa.select(sa.func.min(blocks.c.time), sa.func.max(blocks.c.id))
    first_changed, newest_block = store.first(extent.where(fresh))
    since = min(since, first_changed or since)
    origins = station.journal.origins(cycles.c.reach > since, cycles.c.origin < now)
    with store.transaction():
        for first in range(0, len(origins), _BATCH):
            batch = origins[first : first + _BATCH]
            sums = _sums(station, model, batch, reference, now)
            store.change(scores.delete().where(scores.c.origin.in_(batch)))
            store.insert(
                scores,
                [
                    {"origin": origin, "farm": farm, "day": day, "sums": of_day}
                    for (origin, farm, day), of_day in sums.to_dict("index").items()
                ],
            )
        store.keep("scored", {"block": newest_block or mark["block"], "time": now.isoformat()})


def _sums(
    station: Station,
    model: Model,
    origins: list[pd.Timestamp],
    reference: ReferenceCurves,
    now: pd.Timestamp,
) -> pd.DataFrame:
    """Add up the scores of some origins' rows, by origin, farm and local day."""
    step = station.task.interval
    rows = station.journal.rows(origins)
    start = origins[0] - 3 * DAY
    end = station.reach(origins[-1])
    fleet = station.archive.fleet(now, start, end)
    grid = resample(fleet, step)
    cells = Cells(grid, rows, station.groups)
    rows["actual"] = cells.sums(grid.power)

    capacity = cells.sums(np.broadcast_to(np.array(reference.capacity)[:, None], grid.power.shape))
    inside = inside_band(rows, capacity)
    degraded = station.journal.origins(cycles.c.origin.in_(origins), cycles.c.state == "degraded")
    columns = {
        "count": 1.0,
        "forecast": rows["forecast"],
        "actual": rows["actual"],
        "error": absolute_errors(rows),
        "persistence": absolute_errors(rows, rows["(persistence)"]),
        "promised": expected_errors(station.store.fact(EXPECTATIONS), rows),
        "covered": np.nan if inside is None else inside.astype(float),
        "degraded": rows["origin"].isin(degraded).astype(float),
        **_clues_to_causes(rows, grid, cells, reference),
    }
    for name in rows:
        if name.startswith(f"({BOUGHT}"):
            columns[name[1:-1]] = absolute_errors(rows, rows[name])
    with suppress(UsageError):  # prices that cannot be read get their alert from the forecast
        money = _money(station, model, rows)
        if len(money.columns):
            columns["settled"] = money["cost"].notna().astype(float)
            columns |= {name: money[name].fillna(0) for name in ("cost", "plain_cost")}

    day = starts_of(rows, grid.stamp, step).strftime("%F")
    index = pd.MultiIndex.from_arrays([rows["origin"], rows["farm"], day])
    scored = pd.DataFrame(columns).set_axis(index)[rows["actual"].notna().to_numpy()]
    by_day = scored.groupby(level=[0, 1, 2])
    # Where a rival lacks a few intervals, its mean over the others stands for them.
    return by_day.mean().mul(by_day.size(), axis=0)


def _clues_to_causes(
    rows: pd.DataFrame, grid: Fleet, cells: Cells, reference: ReferenceCurves
) -> dict[str, Any]:
    """Give the columns from which monitor/causes.py tells why a day's forecast missed."""
    available = reference.available(grid)
    shares = reference.expected(grid)
    by_measured_wind = cells.sums(shares[MEASURED] * available)
    by_newest_forecast = cells.sums(shares[FORECAST] * available)
    is_measured = ~np.isnan(by_measured_wind)
    by_later_wind = np.where(is_measured, by_measured_wind, by_newest_forecast)
    measured_m_s = cells.means(grid.measured.get("speed", np.full(grid.power.shape, np.nan)))

    available_in_the_end = cells.sums(available)
    available_as_expected = rows["(available)"].where(rows["(available)"] > 0).to_numpy()
    lost_share = np.clip(1 - available_in_the_end / available_as_expected, 0, 1)
    was_idle = rows["actual"] <= _IDLE * available_in_the_end
    had_wind = by_later_wind > _WORTH_RUNNING * available_in_the_end
    return {
        "unplanned": rows["forecast"] * lost_share,
        "stood": rows["forecast"] * (was_idle & had_wind),
        "measured": is_measured.astype(float),
        "wind": rows["(wind)"],
        "wind_later": np.where(is_measured, measured_m_s, cells.means(forecast_wind(grid))),
        "error_by_wind": absolute_errors(rows, rows["(by wind)"]),
        "error_by_later_wind": absolute_errors(rows, by_later_wind),
    }


def _money(station: Station, model: Model, rows: pd.DataFrame) -> pd.DataFrame:
    """Settle rows beside the later bids for their intervals, which replace theirs."""
    last = rows["origin"].max()
    later = station.journal.origins(cycles.c.origin > last, cycles.c.origin <= rows["time"].max())
    if not later or "bid" not in rows:
        return settled(station, model, rows)
    bids = pd.concat([rows, station.journal.table(FORECASTS, later)], ignore_index=True)
    return settled(station, model, bids).iloc[: len(rows)]
