"""Set forecasts beside what was known when they were made, and later beside what happened."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import sqlalchemy as sa

from windframe import Array, Fleet, Model, UsageError
from windframe.sources import forecast_wind, resample
from windframe_live.cycle.cells import Cells, starts_of
from windframe_live.cycle.trading import settled
from windframe_live.monitor.promise import covered
from windframe_live.monitor.usual import Usual, newest_forecast
from windframe_live.station import Station
from windframe_live.store.archive import READINGS
from windframe_live.store.blocks import DAY
from windframe_live.store.journal import FORECASTS
from windframe_live.store.layout import known_by
from windframe_live.store.schema import blocks, cycles, scores

BOUGHT = "bought:"
_IDLE, _WORTH_RUNNING = 0.005, 0.15  # shares of capacity
_PRICES_LATE = 7 * DAY
_BATCH = 200  # origins at a time, which bounds the memory


def beside(station: Station, fleet: Fleet, rows: pd.DataFrame, usual: Usual) -> pd.DataFrame:
    """Give what else the origin knew about each row. The names hold a bracket, so they are free."""
    origin = rows["origin"].iloc[0].tz_convert("UTC")
    grid = resample(known_by(fleet, origin), station.task.interval)
    grid = replace(grid, capacity=np.array(usual.capacity))
    cells, (farm, interval) = Cells(grid, rows, station.groups), np.indices(grid.power.shape)
    origins = pd.DatetimeIndex([origin]).repeat(farm.size)
    available = grid.available_from(farm.ravel(), origins, interval.ravel()).reshape(farm.shape)
    latest = pd.DataFrame(usual.shares(grid).T).ffill().to_numpy()[-1]
    columns = {
        "(available)": cells.sums(available),
        "(persistence)": cells.sums(latest[:, None] * available),
        "(wind)": cells.means(forecast_wind(grid)),
        "(by wind)": cells.sums(usual.expected(grid)["forecast"] * available),
    }
    for name, runs in grid.forecasts.items():
        columns[f"({BOUGHT}{name})"] = cells.sums(newest_forecast(grid, {name: runs}, "power"))
    return pd.DataFrame(columns)


def score(station: Station, model: Model, usual: Usual, now: pd.Timestamp) -> None:
    """Score the forecasts for times whose readings have arrived, or changed, since last time."""
    store, step = station.store, station.task.interval
    mark = store.fact("scored", {"block": 0, "time": now.isoformat()})
    since = min(pd.Timestamp(mark["time"]), now) - station.blank.power_delay - step
    if "market" in model.config:
        since -= _PRICES_LATE
    fresh = (blocks.c.input == READINGS) & (blocks.c.id > mark["block"])
    changed = store.first(
        sa.select(sa.func.min(blocks.c.time), sa.func.max(blocks.c.id)).where(fresh)
    )
    since = min(since, changed[0] or since)
    origins = station.journal.origins(cycles.c.reach > since, cycles.c.origin < now)
    with store.transaction():
        for first in range(0, len(origins), _BATCH):
            batch = origins[first : first + _BATCH]
            sums = _sums(station, model, batch, usual, now)
            store.change(scores.delete().where(scores.c.origin.in_(batch)))
            store.insert(
                scores,
                [
                    {"origin": origin, "farm": farm, "day": day, "sums": own}
                    for (origin, farm, day), own in sums.to_dict("index").items()
                ],
            )
        store.keep("scored", {"block": changed[1] or mark["block"], "time": now.isoformat()})


def _sums(
    station: Station, model: Model, origins: list[pd.Timestamp], usual: Usual, now: pd.Timestamp
) -> pd.DataFrame:
    rows, step = station.journal.rows(origins), station.task.interval
    fleet = station.archive.fleet(now, origins[0] - 3 * DAY, station.reach(origins[-1]))
    grid = resample(fleet, step)
    cells, available, expected = Cells(grid, rows, station.groups), usual.available(grid), {}
    for kind, shares in usual.expected(grid).items():
        expected[kind] = cells.sums(shares * available)
    measured = ~np.isnan(expected["measured"])
    later = np.where(measured, expected["measured"], expected["forecast"])
    wind = cells.means(grid.measured.get("speed", np.nan * grid.power))
    rows["actual"] = actual = cells.sums(grid.power)
    then, left = rows["(available)"].to_numpy(), cells.sums(available)
    stood = (actual <= _IDLE * left) & (later > _WORTH_RUNNING * left)
    degraded = station.journal.origins(cycles.c.origin.in_(origins), cycles.c.state == "degraded")
    columns = {
        "count": 1.0,
        "forecast": rows["forecast"],
        "actual": actual,
        "error": abs(rows["forecast"] - actual),
        "persistence": abs(rows["(persistence)"] - actual),
        "promised": _promised(station, rows),
        "covered": np.nan if (inside := covered(rows)) is None else inside.astype(float),
        "degraded": rows["origin"].isin(degraded).astype(float),
        "unplanned": rows["forecast"] * np.clip(1 - left / np.where(then > 0, then, np.nan), 0, 1),
        "stood": rows["forecast"] * stood,
        "measured": measured.astype(float),
        "wind": rows["(wind)"],
        "wind_later": np.where(measured, wind, cells.means(forecast_wind(grid))),
        "error_by_wind": abs(rows["(by wind)"] - actual),
        "error_by_later_wind": abs(later - actual),
    } | {name[1:-1]: abs(rows[name] - actual) for name in rows if name.startswith(f"({BOUGHT}")}
    with suppress(UsageError):  # prices that cannot be read get their alert from the forecast
        if len((money := _money(station, model, rows)).columns):
            columns["settled"] = money["cost"].notna().astype(float)
            columns |= {name: money[name].fillna(0) for name in ("cost", "plain_cost")}
    day = starts_of(rows, grid.stamp, step).strftime("%F")
    index = pd.MultiIndex.from_arrays([rows["origin"], rows["farm"], day])
    by_day = pd.DataFrame(columns).set_axis(index)[~np.isnan(actual)].groupby(level=[0, 1, 2])
    # Where a rival lacks a few intervals, its mean over the others stands for them.
    return by_day.mean().mul(by_day.size(), axis=0)


def _money(station: Station, model: Model, rows: pd.DataFrame) -> pd.DataFrame:
    """Settle rows beside the later bids for their intervals, which replace theirs."""
    last = rows["origin"].max()
    later = station.journal.origins(cycles.c.origin > last, cycles.c.origin <= rows["time"].max())
    if not later or "bid" not in rows:
        return settled(station, model, rows)
    bids = pd.concat([rows, station.journal.table(FORECASTS, later)], ignore_index=True)
    return settled(station, model, bids).iloc[: len(rows)]


def _promised(station: Station, rows: pd.DataFrame) -> Array:
    promise, errors = station.store.fact("promise"), np.full(len(rows), np.nan)
    for farm, own in rows.groupby("farm").indices.items():
        if farm in promise:
            errors[own] = np.interp(rows["forecast"].to_numpy()[own], *promise[farm]["curve"])
    return errors
