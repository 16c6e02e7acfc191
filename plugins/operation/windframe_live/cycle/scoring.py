"""Set forecasts beside what happened, and add up their scores by origin, farm and local day."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from windframe import Fleet, Model, UsageError
from windframe.sources import forecast_wind, resample
from windframe_checks.reference_curve import FORECAST, MEASURED, ReferenceCurves
from windframe_decisions.markets.market import final_bids
from windframe_live.cycle.beside import BOUGHT, bought_columns
from windframe_live.cycle.cells import Cells, starts_of
from windframe_live.cycle.trading import settled
from windframe_live.monitor.expectations import (
    EXPECTATIONS,
    absolute_errors,
    expected_errors,
    inside_band,
)
from windframe_live.monitor.lately import Lately, without_faulty_readings
from windframe_live.station import Station
from windframe_live.store.archive import READINGS
from windframe_live.store.blocks import DAY
from windframe_live.store.journal import FORECASTS
from windframe_live.store.schema import blocks, cycles, scores

SCORED = "scored"
"""The name under which the store keeps up to which block, and which time, the scores reach."""
CURRENCY = "currency"
"""The name under which it keeps that of the costs, where one is known."""
_OF_EVERY_FORECAST = "count", "forecast", "actual", "error", "promised", "covered"
_MONEY = "settled", "cost", "plain_cost"
# Shares of capacity.
_IDLE = 0.005
_WORTH_RUNNING = 0.15
_STORM_M_S = 20.0  # over an interval: its gusts then reach the usual cut-out speed
_PRICES_LATE = 7 * DAY
_BATCH = 200  # origins at a time, which bounds the memory


def score(station: Station, model: Model, lately: Lately) -> None:
    """Score the forecasts for times whose readings have arrived, or changed, since last time."""
    store = station.store
    now = lately.now
    mark = store.fact(SCORED, {"block": 0, "time": now.isoformat()})
    since = min(pd.Timestamp(mark["time"]), now) - station.blank.power_delay - station.task.interval
    # A fault is proven only some hours after it has begun, and later readings may yet clear it.
    unsettled = min(now, lately.first_faulty(since - 3 * DAY) or now)
    since = min(since, unsettled)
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
            _replace(station, batch, _sums(station, model, batch, lately.reference, now))
        reached = max(unsettled, now - 3 * DAY)
        store.keep(SCORED, {"block": newest_block or mark["block"], "time": reached.isoformat()})


def _replace(station: Station, origins: list[pd.Timestamp], sums: pd.DataFrame) -> None:
    of_batch = scores.c.origin.in_(origins)
    stored = station.store.rows(sa.select(scores).where(of_batch))
    earlier = {tuple(row[:3]): row.sums for row in stored}
    rows = []
    for (origin, farm, day), of_day in sums.to_dict("index").items():
        before = earlier.get((origin, farm, day), {})
        # A rolling export of prices may no longer reach back to a day that was settled.
        lacks_prices = not of_day.get("settled", 0) > 0 and before.get("settled", 0) > 0
        if lacks_prices and not of_day["held_back"]:
            of_day |= {name: before[name] for name in _MONEY}
        rows.append({"origin": origin, "farm": farm, "day": day, "sums": of_day})
    station.store.change(scores.delete().where(of_batch))
    station.store.insert(scores, rows)


def _sums(
    station: Station,
    model: Model,
    origins: list[pd.Timestamp],
    reference: ReferenceCurves,
    now: pd.Timestamp,
) -> pd.DataFrame:
    """Add up the scores of some origins' rows.

    Where forecasts overlap, an interval counts once: with the last forecast before its delivery.
    The sums named `every:…` are over all of them, as a backtest's are.
    """
    step = station.task.interval
    rows = station.journal.rows(origins)
    first = origins[0] - 3 * DAY
    last = station.reach(origins[-1]) + 2 * DAY
    fleet = station.archive.fleet(now, first, last)
    grid = resample(without_faulty_readings(fleet, reference.capacity), step)
    cells = Cells(grid, rows, station.groups)
    rows["actual"] = cells.sums(grid.power)
    is_sound = rows["actual"].notna().to_numpy()
    has_reading = ~np.isnan(cells.sums(resample(fleet, step).power))
    with_later = _with_later_forecasts(station, rows)
    counts = final_bids(with_later, starts_of(with_later, grid.stamp, step))[: len(rows)]

    by_row = pd.DataFrame(_scores_by_row(station, rows, grid, cells, reference))
    with suppress(UsageError):  # prices that cannot be read get their alert from the forecast
        money = settled(station, model, with_later).iloc[: len(rows)]
        if len(money.columns):
            station.store.keep(CURRENCY, money.attrs["currency"])
            by_row["settled"] = money["cost"].notna().astype(float)
            by_row[["cost", "plain_cost"]] = money[["cost", "plain_cost"]].fillna(0)

    parts = {f"every:{name}": by_row[name].where(is_sound) for name in _OF_EVERY_FORECAST}
    parts["held_back"] = counts & has_reading & ~is_sound
    for name, column in bought_columns(rows).items():
        is_shared = counts & is_sound & rows[column].notna()
        errors = pd.Series(absolute_errors(rows, rows[column]))
        parts[f"{BOUGHT}{name}"] = errors.where(is_shared)
        parts[f"ours:{BOUGHT}{name}"] = by_row["error"].where(is_shared)
        parts[f"shared:{BOUGHT}{name}"] = by_row["count"].where(is_shared)

    day = starts_of(rows, grid.stamp, step).strftime("%F")
    index = pd.MultiIndex.from_arrays([rows["origin"], rows["farm"], day])
    by_day = by_row.set_axis(index)[counts & is_sound].groupby(level=[0, 1, 2])
    # Where a column lacks a few intervals, its mean over the others stands for them.
    sums = by_day.mean().mul(by_day.size(), axis=0)
    of_parts = pd.DataFrame(parts, dtype=float).set_axis(index)[has_reading]
    return of_parts.groupby(level=[0, 1, 2]).sum(min_count=1).join(sums).fillna({"count": 0})


def _with_later_forecasts(station: Station, rows: pd.DataFrame) -> pd.DataFrame:
    """Append the later forecasts for the rows' intervals, which take their place."""
    last = rows["origin"].max()
    later = station.journal.origins(cycles.c.origin > last, cycles.c.origin <= rows["time"].max())
    if not later:
        return rows
    return pd.concat([rows, station.journal.table(FORECASTS, later)], ignore_index=True)


def _scores_by_row(
    station: Station, rows: pd.DataFrame, grid: Fleet, cells: Cells, reference: ReferenceCurves
) -> dict[str, Any]:
    of_farms = np.array(reference.capacity)[:, None]
    capacity = cells.sums(np.broadcast_to(of_farms, grid.power.shape))
    inside = inside_band(rows, capacity)
    return {
        "count": 1.0,
        "capacity": capacity,
        "forecast": rows["forecast"],
        "actual": rows["actual"],
        "error": absolute_errors(rows),
        "persistence": absolute_errors(rows, rows["(persistence)"]),
        "promised": expected_errors(station.store.fact(EXPECTATIONS), rows),
        "covered": np.nan if inside is None else inside.astype(float),
        "degraded": (~rows["doubt"].isin(["", "output"])).astype(float),
        **_clues_to_causes(rows, grid, cells, reference),
    }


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
    speeds_m_s = grid.measured.get("speed", np.full(grid.power.shape, np.nan))
    measured_m_s = cells.means(speeds_m_s)

    available_in_the_end = cells.sums(available)
    available_as_expected = rows["(available)"].where(rows["(available)"] > 0).to_numpy()
    lost_share = np.clip(1 - available_in_the_end / available_as_expected, 0, 1)
    later_m_s = np.where(is_measured, measured_m_s, cells.means(forecast_wind(grid)))

    # These are judged farm by farm, since one farm's stop does not show in its group's sum.
    usual_share = np.where(np.isnan(shares[MEASURED]), shares[FORECAST], shares[MEASURED])
    stood_in_wind = (grid.power <= _IDLE * available) & (usual_share > _WORTH_RUNNING)
    usual_power = usual_share * available
    stood_share = cells.sums(usual_power * stood_in_wind) / pd.Series(cells.sums(usual_power))
    wind_m_s = np.where(np.isnan(speeds_m_s), forecast_wind(grid), speeds_m_s)
    is_stormy = cells.sums(wind_m_s >= _STORM_M_S) > 0
    fell_short = rows["actual"] < 0.8 * rows["forecast"]
    in_storm = is_stormy & fell_short

    was_held_down = np.zeros(len(rows), bool)
    if grid.curtailed is not None:
        was_held_down = cells.sums(grid.curtailed) > 0
    limit_was_lifted = rows["actual"] > 1.05 * rows.get("export_limit", np.nan)
    errors = absolute_errors(rows)
    return {
        "unplanned": rows["forecast"] * lost_share,
        "limited": errors * (was_held_down & (rows["actual"] < rows["forecast"])),
        "unlimited": errors * limit_was_lifted,
        "storm": errors * in_storm,
        "stood": rows["forecast"] * stood_share.fillna(0).to_numpy(),
        "usual": by_later_wind,
        "measured": is_measured.astype(float),
        "wind": rows["(wind)"],
        "wind_later": later_m_s,
        "error_by_wind": absolute_errors(rows, rows["(by wind)"]),
        "error_by_later_wind": absolute_errors(rows, by_later_wind),
    }
