"""Three ways to settle an imbalance, each with the bid that earns most on average.

Prices are taken to be independent of the farm's own error, and power may only be sold: a bid lies
between nothing and all that the farm can feed in.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_decisions.markets.market import Market
from windframe_decisions.markets.prices import Outlook
from windframe_decisions.scenarios.margins import Distribution

# Chosen on Kalby and Hornsea, with Danish and British prices: python tests/benchmarks/two_price.py.
_HALF_TRUSTED_ERROR = 0.025
_FURTHEST_LEVELS = 0.01, 0.99


@dataclass(kw_only=True, repr=False, eq=False)
class Penalties(Market):
    """Fixed costs for each MWh that is `short` of the bid, or `long`. Prices are optional."""

    short: float | None = None
    long: float | None = None

    def revenue(self, bid_mwh: Array, produced_mwh: Array, prices: pd.DataFrame) -> Array:
        surplus = produced_mwh - bid_mwh
        short, long = self._costs()
        penalty = np.abs(surplus) * np.where(surplus > 0, long, short)
        return produced_mwh * prices["day_ahead"].to_numpy() - penalty

    def best_bid(self, power: Distribution, spreads: pd.DataFrame, mwh: float) -> Array:
        return newsvendor(power, *(np.full(len(power.mean), cost) for cost in self._costs()))

    def complete(self, prices: pd.DataFrame) -> pd.DataFrame:
        return prices[["start", "end", "day_ahead"]]

    def check(self) -> None:
        super().check()
        if not (min(self._costs()) >= 0 and 0 < sum(self._costs()) < np.inf):
            raise UsageError("market.short and market.long are costs: 0 or more, and not both 0.")

    def outlook(self, anchor: pd.Timestamp, step: pd.Timedelta, zone: str) -> Outlook:
        return Outlook({}, pd.DatetimeIndex([], tz="UTC"), np.zeros(0, bool), step, zone)

    def prices_at(self, starts: pd.DatetimeIndex, step: pd.Timedelta, zone: str) -> pd.DataFrame:
        if self.prices is None:
            return pd.DataFrame({"day_ahead": np.zeros(len(starts))})
        return super().prices_at(starts, step, zone)

    def _costs(self) -> tuple[float, float]:
        if self.short is None or self.long is None:
            raise UsageError(
                "market=penalties needs its costs per MWh, as in market.short=30 market.long=10."
            )
        return self.short, self.long


@dataclass(kw_only=True, repr=False, eq=False)
class TwoPrice(Market):
    """A shortfall is bought at the price `short`, and a surplus sold at the price `long`."""

    def revenue(self, bid_mwh: Array, produced_mwh: Array, prices: pd.DataFrame) -> Array:
        surplus = produced_mwh - bid_mwh
        price = np.where(surplus > 0, prices["long"], prices["short"])
        return bid_mwh * prices["day_ahead"].to_numpy() + surplus * price

    def best_bid(self, power: Distribution, spreads: pd.DataFrame, mwh: float) -> Array:
        """Go from the forecast towards the best quantile, as far as past prices pin that down."""
        both = spreads["short"].to_numpy() + spreads["long"].to_numpy()
        # Where past prices say that one side is free or pays, the best bid would be all or nothing.
        # That bets the whole farm on an estimate, and on prices that ignore one's own imbalance.
        both_cost = (spreads["short"] > 0).to_numpy() & (spreads["long"] > 0).to_numpy()
        both = np.where(both_cost, both, np.nan)
        level = np.clip(0.5 + spreads["lean"].to_numpy() / both / 2, *_FURTHEST_LEVELS)
        level_error = spreads["lean error"].to_numpy() / both / 2
        trust = np.nan_to_num(1 / (1 + (level_error / _HALF_TRUSTED_ERROR) ** 2))
        best = power.at(np.nan_to_num(level, nan=0.5)[:, None])[:, 0]
        return power.forecast + trust * (best - power.forecast)

    def spreads(self, prices: pd.DataFrame) -> pd.DataFrame:
        short = prices["short"] - prices["day_ahead"]
        long = prices["day_ahead"] - prices["long"]
        return pd.DataFrame({"short": short, "long": long, "lean": long - short})

    def complete(self, prices: pd.DataFrame) -> pd.DataFrame:
        if "short" in prices and "long" in prices:
            if (prices["short"] - prices["long"]).mean() < 0:
                raise UsageError(
                    "A shortfall would be bought for less than a surplus is sold. Are the columns "
                    "swapped? Set market.columns.short and market.columns.long."
                )
            return prices.drop(columns="imbalance", errors="ignore")
        if "imbalance" not in prices:
            raise UsageError(
                "market=two_price needs the prices of a shortfall and of a surplus. Set "
                "market.columns.short and .long, or market.columns.imbalance."
            )
        notify("Each imbalance is settled at the worse of the imbalance and day-ahead prices.")
        both = prices["day_ahead"], prices["imbalance"]
        return prices.assign(short=np.maximum(*both), long=np.minimum(*both))


@dataclass(kw_only=True, repr=False, eq=False)
class SinglePrice(Market):
    """One imbalance price, which moves against you by `impact` for each MWh of your imbalance.

    Without a stated impact, nothing limits a bet on the spread. So the forecast is bid.
    """

    impact: float | None = None

    def revenue(self, bid_mwh: Array, produced_mwh: Array, prices: pd.DataFrame) -> Array:
        surplus = produced_mwh - bid_mwh
        price = prices["imbalance"].to_numpy() - (self.impact or 0) * surplus
        return bid_mwh * prices["day_ahead"].to_numpy() + surplus * price

    def best_bid(self, power: Distribution, spreads: pd.DataFrame, mwh: float) -> Array:
        self._check_impact()  # `predict` may have changed it
        if self.impact is None:
            return power.forecast
        # The revenue's slope in the bid is spread + 2 · impact · (production − bid).
        return power.mean + spreads["spread"].to_numpy() / (2 * self.impact) / mwh

    def spreads(self, prices: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"spread": prices["day_ahead"] - prices["imbalance"]})

    def complete(self, prices: pd.DataFrame) -> pd.DataFrame:
        # Some markets still publish their one price as a buying and a selling price.
        sides = prices.filter(["imbalance"] if "imbalance" in prices else ["short", "long"])
        if sides.columns.empty:
            raise UsageError(
                "market=single_price needs one imbalance price, and market.prices has no imbalance "
                "price. Add its file, as in market.prices=[spot.csv,imbalance.csv], or set "
                "market.columns.imbalance."
            )
        if (sides.max(axis=1) > sides.min(axis=1)).any():
            raise UsageError(
                "market=single_price needs one imbalance price, but that of a shortfall differs "
                "from that of a surplus. Use market=two_price, or set market.columns.imbalance."
            )
        return prices[["start", "end", "day_ahead"]].assign(imbalance=sides.max(axis=1))

    def check(self) -> None:
        super().check()
        self._check_impact()
        if self.impact is None:
            notify("The bid is the forecast. With market.impact, it follows past prices too.")

    def _check_impact(self) -> None:
        if self.impact == 0:
            raise UsageError(
                "market.impact=0 says that no imbalance, however large, moves its price. Every bid "
                "would be all or nothing, which a real settlement punishes. State the impact, like "
                "market.impact=0.07, or leave it out to bid the forecast."
            )
        if self.impact is not None and not 0 < self.impact < np.inf:
            raise UsageError(f"market.impact={self.impact} must be more than 0, like 0.07.")


def newsvendor(power: Distribution, short: Array, long: Array) -> Array:
    """Give the bid with the least expected cost, for costs per MWh of a shortfall and a surplus.

    That is the quantile at long / (short + long). Where an imbalance pays, it is all or nothing.
    """
    balanced = (short > 0) & (long > 0)
    level = np.divide(long, short + long, out=np.full(len(short), 0.5), where=balanced)
    all_costs_less = short * (power.most - power.mean) < long * power.mean
    end = np.where(all_costs_less, power.most, 0)
    nothing_costs = (short == 0) & (long == 0)
    at_level = power.at(level[:, None])[:, 0]
    return np.where(balanced | nothing_costs, at_level, end)
