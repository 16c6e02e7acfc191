"""The postprocessor that bids, and counts the money."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from windframe import Array, Doubt, Fleet, Postprocessor, UsageError, notify
from windframe.scores import TOTAL, beside_persistence
from windframe.sources import usual_power
from windframe_decisions.markets.market import Market, energy_mwh, final_bids
from windframe_decisions.markets.prices import Outlook
from windframe_decisions.scenarios.margins import Margins

_MONEY = "revenue", "cost", "plain_revenue", "plain_cost"
_FAR_SHORT = 0.4  # of the usual power
_NOTICED = 0.1  # of capacity


class Bids(Postprocessor):
    """Adds `bid`: the power whose sale earns most on average, by what is known at the origin."""

    order = 600
    shown_outcomes = ("sold",)
    _outlook: Outlook | None = None
    currency: str | None = None
    """That of the last settlement."""

    def __init__(self, market: Market | None = None) -> None:
        self.market = market

    @property
    def levels(self) -> Sequence[float]:  # type: ignore[override]
        return Margins.levels

    @property
    def learns(self) -> bool:
        return False

    @property
    def adapts(self) -> bool:
        return hasattr(self, "margins_") and self.margins_.from_errors_

    def check(self) -> None:
        energy_mwh(self.site.unit, self.site.step)
        if self.market is not None:
            self.market.check()
            self.market.prices_at(pd.DatetimeIndex([], tz="UTC"), self.site.step, self.site.zone)

    def held_down(self, fleet: Fleet, wind_m_s: Array) -> Array | None:
        """Mark the readings at negative prices that fall far short of the wind."""
        if self.market is None or self.market.prices is None:
            return None
        prices = self.market.prices_at(fleet.ends - fleet.step, fleet.step, fleet.zone)
        is_negative = (prices.reindex(columns=["day_ahead"])["day_ahead"] < 0).to_numpy()
        if not is_negative.any():
            return None
        usual = usual_power(fleet, wind_m_s, np.broadcast_to(~is_negative, fleet.power.shape))
        shortfall = usual * fleet.available() / fleet.capacity[:, None] - fleet.power
        is_far_short = shortfall > np.maximum(
            _FAR_SHORT * usual, _NOTICED * fleet.capacity[:, None]
        )
        return is_negative & is_far_short

    def fit(self, held_out: pd.DataFrame) -> Self:
        self.margins_ = Margins().fit(self.site)
        return self

    def update(self, outcomes: pd.DataFrame) -> None:
        self.margins_.update(outcomes, self.site)

    def transform(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        if self.market is None:
            notify("Without a market, such as market=penalties, the bid is the forecast.")
            return forecasts.assign(bid=forecasts["forecast"])
        site = self.site
        starts = self.site.starts(forecasts)
        self._outlook = self._outlook or self.market.outlook(starts[0], site.step, site.zone)
        spreads = self._outlook.at(pd.DatetimeIndex(forecasts["origin"]), starts)
        power = self.margins_.of(forecasts, site)
        bid = self.market.best_bid(power, spreads, energy_mwh(site.unit, site.step))
        return forecasts.assign(bid=np.clip(bid, 0, power.most))

    def doubts(self, forecasts: pd.DataFrame) -> Iterable[Doubt]:
        if self._outlook is None:
            return ()
        return self._outlook.doubts(pd.DatetimeIndex(forecasts["origin"].unique()))

    def outcomes(self, rows: pd.DataFrame) -> Mapping[str, Array]:
        if self.market is None:
            return {}
        site = self.site
        money = self.market.settle(rows, site.step, site.unit, site.stamp, site.zone)
        self.currency = money.attrs["currency"]
        scored = rows["actual"].notna() & rows["farm"].isin(site.farms)
        scored &= final_bids(rows, site.starts(rows))
        unpriced = scored & money["cost"].isna()
        if unpriced.sum() == scored.sum():
            raise UsageError(
                f"market.prices has none for the scored period, {rows['time'].min():%Y-%m-%d} to "
                f"{rows['time'].max():%Y-%m-%d}. Give that period's prices."
            )
        if unpriced.any():
            notify(f"{unpriced.sum():,} rows have no prices, and stay out of revenue and cost.")
        return {str(name): values.to_numpy() for name, values in money.items()}

    def metrics(self, rows: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> Mapping[str, Any]:
        if self.market is None:
            return {}
        of_farms = rows[rows["farm"].isin(self.site.farms)]
        rows = rows.dropna(subset="cost")
        each = {str(name): self._totals(own) for name, own in rows.groupby("farm", sort=False)}
        metrics = self._totals(rows[rows["farm"].isin(self.site.farms)])
        metrics["currency"] = self.currency
        if of_farms["below_floor"].any():
            metrics["rows_below_floor"] = int(of_farms["below_floor"].sum())
            metrics["above_floor"] = beside_persistence(of_farms[~of_farms["below_floor"]])
        metrics["by_farm"] = {farm: each.pop(farm) for farm in self.site.farms if farm in each}
        metrics |= {TOTAL: each.pop(TOTAL)} if TOTAL in each else {}
        return metrics | ({"by_group": each} if each else {})

    def _totals(self, rows: pd.DataFrame) -> dict[str, Any]:
        made = rows["actual"][~rows["below_floor"]]
        mwh = float(made.sum()) * energy_mwh(self.site.unit, self.site.step)

        def in_all(names: Sequence[str], prefix: str = "") -> dict[str, Any]:
            totals = {name: float(rows[prefix + name].sum()) for name in names}
            return totals | {
                f"{k}_per_mwh": v / mwh if mwh > 0 else None for k, v in totals.items()
            }

        settled = {"energy_mwh": mwh, "rows_settled": len(rows)}
        return in_all(_MONEY) | settled | {"persistence": in_all(_MONEY[:2], "persistence_")}

    def __getstate__(self) -> dict[str, Any]:
        """A copy serves another call, by when the file may hold newer prices."""
        return {key: value for key, value in super().__getstate__().items() if key != "_outlook"}


def cost(rows: pd.DataFrame) -> pd.Series | None:
    """What each row lost against bidding its outcome, where a market has settled it."""
    return rows.get("cost")


cost.adds_up = True  # type: ignore[attr-defined]
