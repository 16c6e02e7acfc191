"""What every market has: prices, a way to settle, and the bid that suits it."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd

from windframe import Array, Component, FilePath, UsageError, parse_duration
from windframe_decisions.markets.prices import Outlook, interval_means
from windframe_decisions.scenarios.margins import Distribution
from windframe_files.prices.reading import PriceKeys, read_prices

_MEGAWATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}


@dataclass(kw_only=True, repr=False, eq=False)
class Market(PriceKeys, Component):
    """The rules by which a bid is made and settled. Write `revenue` and `best_bid`.

    Prices are per MWh, in any one currency. docs/decisions.md describes the settings.
    """

    prices: Annotated[Any, FilePath()] = None
    price_delay: str | int = "1d"
    floor: float | Literal["none"] | None = 0.0
    # Both were chosen on British prices of 2021–2023: python tests/benchmarks/bids.py.
    windows: Sequence[str] = ("90d", "365d")
    spike: float = 3.0

    @abstractmethod
    def revenue(self, bid_mwh: Array, produced_mwh: Array, prices: pd.DataFrame) -> Array:
        """Give what each row earns, in the prices' currency.

        Args:
            bid_mwh: The energy that was sold ahead for each row's interval.
            produced_mwh: The energy that was produced in it.
            prices: Each row's prices, with the columns that `complete` gives.
        """

    @abstractmethod
    def best_bid(self, power: Distribution, spreads: pd.DataFrame, mwh: float) -> Array:
        """Give each row's bid that earns most on average, as power in the farm's unit.

        Args:
            power: The forecast distribution of each row's power.
            spreads: What to expect in each row of the differences that `spreads` names.
            mwh: The energy of one unit of power over one interval.
        """

    def spreads(self, prices: pd.DataFrame) -> pd.DataFrame:
        """Give the differences of prices that a bid depends on, to be expected from their past."""
        return prices[[]]

    def complete(self, prices: pd.DataFrame) -> pd.DataFrame:
        """Give the prices that `revenue` reads, out of those that the file has."""
        return prices

    @property
    def lowest_price(self) -> float:
        """The floor, below which the farm would rather stop. Without prices, nothing is."""
        has_none = self.floor in (None, "none") or self.prices is None
        return -np.inf if has_none else float(self.floor or 0)

    def check(self) -> None:
        """Refuse settings that make no sense."""
        parse_duration(self.price_delay, "market.price_delay")
        if min(self._window_days(), default=0) < 2:
            raise UsageError("market.windows must list spans of 2d or more, like [90d,365d].")
        if np.isnan(self.lowest_price):
            raise UsageError("market.floor must be a price per MWh, like -20, or none.")
        if self.prices is None and self.floor not in (0, None, "none"):
            raise UsageError("market.floor would be ignored without prices. Set market.prices.")
        if not self.spike >= 1:
            raise UsageError(f"market.spike={self.spike} must be 1 or more.")

    def read_prices(self, zone: str) -> pd.DataFrame:
        """Read the file anew. Times that state no zone are in the farm's."""
        if self.prices is None:
            raise UsageError(
                "This market needs prices. Set market.prices=FILE, or use market=penalties."
            )
        read = read_prices(self.prices, self, zone)
        if "day_ahead" not in read.table:
            raise UsageError(
                "market.prices has no day-ahead price. Add its file, as in "
                "market.prices=[spot.csv,imbalance.csv], or set market.columns.day_ahead."
            )
        prices = self.complete(read.table.drop(columns="intraday", errors="ignore"))
        prices.attrs["currency"] = read.currency
        return prices

    def outlook(self, anchor: pd.Timestamp, step: pd.Timedelta, zone: str) -> Outlook:
        """Learn from the prices, on the grid of intervals of which one starts at `anchor`."""
        prices = self.read_prices(zone)
        spreads = self.spreads(prices).assign(start=prices["start"], end=prices["end"])
        delay = parse_duration(self.price_delay, "market.price_delay")
        return Outlook.of(spreads, anchor, step, zone, delay, self._window_days(), self.spike)

    def prices_at(self, starts: pd.DatetimeIndex, step: pd.Timedelta, zone: str) -> pd.DataFrame:
        """Give the prices that settle some intervals."""
        prices = self.read_prices(zone)
        means = interval_means(prices, starts, step)
        means.attrs = prices.attrs
        return means

    def intraday_prices_at(self, starts: pd.DatetimeIndex, step: pd.Timedelta, zone: str) -> Array:
        """Give the prices of later trades. They are NaN where the files have none."""
        if self.prices is None:
            return np.full(len(starts), np.nan)
        prices = read_prices(self.prices, self, zone).table
        own = prices.reindex(columns=["start", "end", "intraday"])
        return interval_means(own, starts, step)["intraday"].to_numpy()

    def settle(
        self, rows: pd.DataFrame, step: pd.Timedelta, unit: str, stamp: str, zone: str
    ) -> pd.DataFrame:
        """Give each row's `revenue`, and its `cost` against bidding the outcome.

        The same for bidding `forecast` begin with `plain_`, and for `persistence` with its name.
        An interval is settled once, so the rows that a later origin replaces have no values.
        At a price `below_floor` nothing is `sold`, and the farm is taken to stop.
        `attrs["currency"]` names the currency, where the prices or a key state one.
        """
        starts = pd.DatetimeIndex(rows["time"]) - int(stamp == "end") * step
        prices = self.prices_at(starts, step, zone)
        mwh = energy_mwh(unit, step)
        day_ahead = prices["day_ahead"].to_numpy()
        clears = np.where(np.isnan(day_ahead), np.nan, day_ahead >= self.lowest_price)
        produced = rows["actual"].to_numpy(float) * mwh
        ideal = self.revenue(produced, produced, prices) * clears
        is_settled = prices.notna().all(axis=1).to_numpy() & final_bids(rows, starts)
        money: dict[str, Array] = {}
        for prefix, bid in {"": "bid", "plain_": "forecast", "persistence_": "persistence"}.items():
            if bid in rows:
                earned = self.revenue(rows[bid].to_numpy(float) * mwh, produced, prices) * clears
                earned = np.where(is_settled, earned, np.nan)
                money |= {f"{prefix}revenue": earned, f"{prefix}cost": ideal - earned}
        if "bid" in rows:
            money["sold"] = rows["bid"].to_numpy(float) * clears
        table = pd.DataFrame(money | {"below_floor": clears == 0}, rows.index)
        table.attrs["currency"] = prices.attrs.get("currency", self.currency)
        return table

    def _window_days(self) -> list[int]:
        return [parse_duration(each, "market.windows").days for each in self.windows]


def final_bids(rows: pd.DataFrame, starts: pd.DatetimeIndex) -> Array:
    """Mark the row that counts for each farm and interval: that of the last origin before delivery.

    Where every origin came after the interval had begun, the first of them counts.
    """
    if "origin" not in rows:
        return np.ones(len(rows), bool)
    ahead = (starts - pd.DatetimeIndex(rows["origin"])).total_seconds().to_numpy()
    bids = pd.DataFrame(
        {"farm": rows["farm"].to_numpy(), "start": starts, "late": ahead < 0, "gap": abs(ahead)}
    )
    best_first = bids.sort_values(["late", "gap"], kind="stable")
    return ~best_first.duplicated(["farm", "start"]).sort_index().to_numpy()


def energy_mwh(unit: str, step: pd.Timedelta) -> float:
    """Give the energy of one unit of power over one interval."""
    if unit not in _MEGAWATTS:
        raise UsageError(
            "Prices are per MWh, and the farm's power has no unit. For a file, state it, as in "
            "farm.unit=MW."
        )
    return _MEGAWATTS[unit] * (step / pd.Timedelta(hours=1))
