"""What earlier schedules have sold, and so what a later one has to trade."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, UsageError, build
from windframe_live.station import Station
from windframe_live.timetable import last_revision_time
from windframe_live.trading.tables import at_rows, by_farm, offered, on_step, starts_in


def with_positions(
    station: Station, rows: pd.DataFrame, now: pd.Timestamp, replayed: bool
) -> pd.DataFrame:
    """Add `position` to an added schedule's rows, and `trade` if it trades."""
    starts = starts_in(station, rows)
    intervals = starts.unique().sort_values()
    sales = [
        (earlier, cycle)
        for earlier in station.earlier
        for cycle in earlier.journal.covering(intervals[0], now)
    ]
    position = np.zeros(len(rows))
    for earlier, cycle in sorted(sales, key=lambda sale: sale[1].origin):
        sold = _sold(earlier, cycle, now, replayed)
        sold = on_step(sold, earlier.task.interval, intervals, station.task.interval)
        at_these = at_rows(sold, starts, rows["farm"])
        position = np.where(np.isnan(at_these), position, at_these)

    rows = rows.drop(columns=["position", "trade"], errors="ignore")
    rows.insert(list(rows).index("doubt"), "position", position)
    if station.trades:
        rows.insert(list(rows).index("doubt"), "trade", offered(rows) - position)
    return rows


def _sold(station: Station, cycle: Any, now: pd.Timestamp, replayed: bool) -> pd.DataFrame:
    """Give a cycle's bids as [start, farm], less those that the auction is known to refuse."""
    rows = station.journal.delivered(cycle)
    bids = by_farm(station, rows.assign(bid=offered(rows)), "bid")
    # A replay's file holds the price of an auction that was yet to be held.
    if replayed and now < last_revision_time(station, cycle.origin):
        return bids
    bids[_is_below_floor(station, pd.DatetimeIndex(bids.index))] = 0
    return bids


def _is_below_floor(station: Station, starts: pd.DatetimeIndex) -> Array:
    if station.settings["market"]:
        with suppress(UsageError):  # the forecast has its own doubt about such prices
            market = build("market", station.settings["market"])
            prices = market.prices_at(starts, station.task.interval, station.blank.zone)
            return prices["day_ahead"].to_numpy() < market.lowest_price
    return np.zeros(len(starts), bool)
