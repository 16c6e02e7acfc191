"""Each settlement and best bid, against sums written out and a search over all bids."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import windframe
from windframe_decisions.scenarios.margins import Distribution, Margins

HALF_HOUR = pd.Timedelta("30min")
TIMES = pd.date_range("2024-01-01", periods=3, freq=HALF_HOUR, tz="UTC")
PRICES = pd.DataFrame(
    {
        "time": TIMES,
        "day_ahead": [50.0, -10.0, 80.0],
        "imbalance": [70.0, -30.0, 60.0],
        "short": [90.0, 5.0, 80.0],
        "long": [40.0, -25.0, 20.0],
    }
)
# In MWh: 2 short of a bid of 10, 3 beyond a bid of 5, and 4 as bid.
ROWS = pd.DataFrame({"time": TIMES, "bid": [20e3, 10e3, 8e3], "actual": [16e3, 16e3, 8e3]})


@pytest.mark.parametrize(
    ("settings", "revenue", "cost"),
    [
        ({"name": "penalties", "short": 30, "long": 10}, [-60, -30, 0], [60, 30, 0]),
        (
            {"name": "penalties", "short": 30, "long": 10, "prices": PRICES},
            [400 - 60, -80 - 30, 320],
            [60, 30, 0],
        ),
        ({"name": "two_price", "prices": PRICES}, [500 - 180, -50 - 75, 320], [80, 45, 0]),
        (
            {"name": "two_price", "prices": PRICES[["time", "day_ahead", "imbalance"]]},
            [500 - 140, -50 - 90, 320],
            [40, 60, 0],
        ),
        (
            {"name": "single_price", "prices": PRICES, "impact": 0.5},
            [500 - 2 * 71, -50 + 3 * -31.5, 320],
            [42, 64.5, 0],
        ),
    ],
)
def test_settlement(settings, revenue, cost):
    market = windframe.build("market", {**settings, "floor": "none"})
    money = market.settle(ROWS, HALF_HOUR, "kW", "start", "UTC")
    assert money["revenue"].tolist() == pytest.approx(revenue)
    assert money["cost"].tolist() == pytest.approx(cost)


def certain_spreads(short, long):
    return {"short": short, "long": long, "lean": long - short, "lean error": 0.0}


def two_prices(short, long):
    return lambda bid, made: -short * (bid - made).clip(0) - long * (made - bid).clip(0)


@pytest.mark.parametrize(
    ("settings", "spreads", "earnings"),
    [
        ({"name": "penalties", "short": 30, "long": 10}, {}, two_prices(30, 10)),
        ({"name": "penalties", "short": 1, "long": 6}, {}, two_prices(1, 6)),
        *[
            ({"name": "two_price"}, certain_spreads(short, long), two_prices(short, long))
            for short, long in [(20, 9), (2, 7)]
        ],
        *[
            (
                {"name": "single_price", "impact": impact},
                {"spread": spread},
                lambda bid, made, s=spread, k=impact: s * bid - k * (made - bid) ** 2,
            )
            for spread, impact in [(0, 0.5), (3, 0.5), (-4, 0.5), (90, 0.5)]
        ],
    ],
)
def test_no_other_bid_earns_more(settings, spreads, earnings):
    law, levels = stats.beta(2, 5, scale=50), np.array(Margins.levels)
    power = Distribution(levels, law.ppf(levels)[None], np.array([50.0]), np.array([14.0]))
    market = windframe.build("market", settings)
    bid = market.best_bid(power, pd.DataFrame(spreads, index=[0]), 0.5).clip(0, 50)

    outcomes, bids = law.ppf((np.arange(1000) + 0.5) / 1000), np.linspace(0, 50, 501)
    best = bids[earnings(0.5 * bids[:, None], 0.5 * outcomes).mean(axis=1).argmax()]
    assert bid[0] == pytest.approx(best, abs=0.1)


@pytest.mark.parametrize(
    ("name", "spreads"),
    [
        *[("two_price", certain_spreads(s, k)) for s, k in [(5, -1), (-1, 5), (0, 4), (-1, -9)]],
        *[("single_price", {"spread": spread}) for spread in (-30, 30)],
    ],
)
def test_where_the_best_bid_would_be_all_or_nothing_the_forecast_is_bid(name, spreads):
    law, levels = stats.beta(2, 5, scale=50), np.array(Margins.levels)
    power = Distribution(levels, law.ppf(levels)[None], np.array([50.0]), np.array([14.0]))

    bid = windframe.build("market", name).best_bid(power, pd.DataFrame(spreads, index=[0]), 0.5)
    assert bid.tolist() == [14.0]
