"""What earlier schedules have sold, and so what a later one has to trade."""

from contextlib import suppress

import numpy as np
import pandas as pd

from windframe import Array, UsageError, build
from windframe_live.station import Station
from windframe_live.timetable import last_revision_time
from windframe_live.trading.tables import at_rows, by_farm, offered, on_step, starts_in


def with_positions(station: Station, rows: pd.DataFrame, now: pd.Timestamp) -> pd.DataFrame:
    """Add `position` to an added schedule's rows, and `trade` if it trades.

    Where the auction is known to have stayed below the floor, the farm stops, and so bids nothing.
    """
    starts = starts_in(station, rows)
    intervals = starts.unique().sort_values()
    sales = [
        (earlier, cycle)
        for earlier in station.earlier
        for cycle in earlier.journal.covering(intervals[0], now)
    ]
    position = np.zeros(len(rows))
    is_auctioned = np.zeros(len(rows), bool)
    for earlier, cycle in sorted(sales, key=lambda sale: sale[1].origin):
        own = earlier.journal.delivered(cycle)
        bids = by_farm(earlier, own.assign(bid=offered(own)), "bid")
        bids = on_step(bids, earlier.task.interval, intervals, station.task.interval)
        at_these = at_rows(bids, starts, rows["farm"])
        position = np.where(np.isnan(at_these), position, at_these)
        # Before its gate, a price in the file is one that could not have been known.
        if not earlier.schedule and now >= last_revision_time(earlier, cycle.origin):
            is_auctioned |= ~np.isnan(at_these)
    stops = is_auctioned & _is_below_floor(station, starts)

    rows = rows.drop(columns=["position", "trade"], errors="ignore")
    if "bid" in rows:
        rows["bid"] = rows["bid"].mask(stops, 0)
    rows.insert(list(rows).index("doubt"), "position", np.where(stops, 0, position))
    if station.trades:
        rows.insert(list(rows).index("doubt"), "trade", offered(rows) - rows["position"])
    return rows


def _is_below_floor(station: Station, starts: pd.DatetimeIndex) -> Array:
    if station.settings["market"]:
        with suppress(UsageError):  # the forecast has its own doubt about such prices
            market = build("market", station.settings["market"])
            prices = market.prices_at(starts, station.task.interval, station.blank.zone)
            return prices["day_ahead"].to_numpy() < market.lowest_price
    return np.zeros(len(starts), bool)
