"""Settle the first schedule's bids together with the later schedules' trades."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Fleet
from windframe.sources import resample
from windframe_decisions.markets.market import Market, energy_mwh, final_bids
from windframe_live.cycle.cells import Cells
from windframe_live.station import Station
from windframe_live.trading.tables import offered, starts_in

_PUNCTUAL = pd.Timedelta(minutes=5)  # a cycle that runs this soon counts as made at its origin


@dataclass(frozen=True)
class Updates:
    """What the trades have made of a run of the first schedule."""

    columns: dict[str, Array]
    """For its rows: the mean `trade`, and with a market the `revenue` and `cost` after it."""
    facts: dict[str, Any]
    """For metrics.json."""


def settle_updates(
    station: Station, market: Market | None, rows: pd.DataFrame, fleet: Fleet
) -> Updates | None:
    """Settle each interval once, on its last position. None where nothing has been traded."""
    schedules = [each for each in station.added if each.trades and each.journal.latest()]
    if not schedules:
        return None
    steps_ns = [each.task.interval.value for each in (station, *schedules)]
    step = pd.Timedelta(math.gcd(*steps_ns))
    counts = final_bids(rows, starts_in(station, rows)) & rows["actual"].notna()
    counts &= rows["cost"].notna() if "cost" in rows else True
    pieces = _pieces(station, rows[counts].assign(bid=offered(rows)), step)

    later = pd.concat([_timely_bids(each, step) for each in schedules]).sort_values("origin")
    later = later.drop_duplicates(["farm", "start"], keep="last").set_index(["farm", "start"])
    later = later.reindex(pd.MultiIndex.from_frame(pieces[["farm", "start"]]))
    is_newer = later["origin"].to_numpy() >= pieces["origin"].to_numpy()
    pieces["update"] = np.where(is_newer, later["bid"], np.nan)

    grid = resample(fleet, step)
    stamps = pieces["start"] + step if grid.stamp == "end" else pieces["start"]
    cells = Cells(grid, pieces.assign(time=stamps), {})
    measured = cells.sums(grid.power)
    pieces["actual"] = np.where(np.isnan(measured), pieces["actual"], measured)
    settled, valued_at = _settled(station, market, pieces, step)

    totals = settled[pieces["farm"].isin(station.blank.scored).to_numpy()].sum()
    size = energy_mwh(fleet.unit, step) if fleet.unit else step / pd.Timedelta(hours=1)
    facts = {
        "schedules": {each.schedule: {"closure": each.closure_words} for each in schedules},
        "traded_mwh": float(totals["traded"] * size),
        "imbalance_mwh": float(totals["imbalance"] * size),
        "imbalance_mwh_without": float(totals["imbalance_without"] * size),
    }
    by_row = settled.groupby(level=0)
    columns = {"trade": by_row["trade"].mean()}
    if "cost" in settled:
        columns |= {name: by_row[name].sum(min_count=1) for name in ("revenue", "cost")}
        facts["cost_without"] = float(totals["cost_without"])
        facts["saved"] = float(totals["cost_without"] - totals["cost"])
        facts["valued_at"] = valued_at
    return Updates({k: each.reindex(rows.index).to_numpy() for k, each in columns.items()}, facts)


def _pieces(station: Station, rows: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Cut a schedule's rows to a finer step. Each piece keeps its row's index."""
    count = station.task.interval // step
    pieces = rows.filter(["farm", "bid", "actual"]).assign(
        start=starts_in(station, rows), origin=rows["origin"].dt.tz_convert("UTC").dt.as_unit("ns")
    )
    pieces = pieces.loc[pieces.index.repeat(count)]
    shifts = pd.to_timedelta(np.tile(np.arange(count), len(rows)) * step.value)
    return pieces.assign(start=pd.DatetimeIndex(pieces["start"]) + shifts)


def _timely_bids(station: Station, step: pd.Timedelta) -> pd.DataFrame:
    """Give the bids that were made before the market closed for their intervals."""
    rows = station.journal.every_revision()
    closes = starts_in(station, rows) - station.closure
    origins = pd.DatetimeIndex(rows["origin"])
    made = pd.DatetimeIndex(rows["made"])
    counts_from = origins.where(made <= origins + _PUNCTUAL, made.tz_convert(origins.tz))
    rows = rows.assign(bid=offered(rows))[counts_from <= closes]
    return _pieces(station, rows.drop_duplicates(["farm", "time"], keep="last"), step)


def _settled(
    station: Station, market: Market | None, pieces: pd.DataFrame, step: pd.Timedelta
) -> tuple[pd.DataFrame, str]:
    """Give each piece's trade, imbalance and money, and the price that trades were valued at."""
    bid, update, actual = pieces[["bid", "update", "actual"]].to_numpy(float).T
    starts = pd.DatetimeIndex(pieces["start"])
    day_ahead = intraday = np.zeros(len(pieces))
    floor = -np.inf
    if market:
        prices = market.prices_at(starts, step, station.blank.zone)
        day_ahead = prices["day_ahead"].to_numpy()
        intraday = market.intraday_prices_at(starts, step, station.blank.zone)
        floor = market.lowest_price
    price = np.where(np.isnan(intraday), day_ahead, intraday)

    clears = day_ahead >= floor
    sold = bid * clears
    # A purchase always goes through. A further sale is an offer at the floor, as the bid was.
    is_traded = ~np.isnan(update) & ((update <= sold) | (price >= floor))
    final = np.where(is_traded, update, sold)
    runs = clears | (final > 0)
    settled = {
        "trade": final - sold,
        "traded": np.abs(final - sold),
        "imbalance": np.abs(actual - final) * runs,
        "imbalance_without": np.abs(actual - bid) * clears,
    }
    if market:
        mwh = energy_mwh(station.blank.unit, step)

        def earned(position: Array) -> Array:
            return market.revenue(position * mwh, actual * mwh, prices)

        revenue = (earned(final) + (final - sold) * mwh * (price - day_ahead)) * runs
        ideal = earned(actual) * clears
        settled |= {"revenue": revenue, "cost": ideal - revenue}
        settled["cost_without"] = ideal - earned(bid) * clears
    return pd.DataFrame(settled, pieces.index), _price_words(np.isnan(intraday[is_traded]))


def _price_words(lacks_intraday_price: Array) -> str:
    if lacks_intraday_price.all():
        return "the day-ahead price"
    if lacks_intraday_price.any():
        share = lacks_intraday_price.mean()
        return f"the intraday price, and the day-ahead price for the {share:.0%} that have none"
    return "the intraday price"
