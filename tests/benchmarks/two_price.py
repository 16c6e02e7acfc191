"""What `market=two_price` costs, over bidding the forecast: python tests/benchmarks/two_price.py.

It needs WINDFRAME_DATA, with the folders bornholm and heftcom24. Each farm is also moved in time,
onto the other's prices, which then have nothing to do with its wind.
"""

import logging
import os
from pathlib import Path

import numpy as np
import pandas as pd

import windframe
from windframe_decisions.markets import settlements
from windframe_decisions.scenarios.margins import Distribution, Margins

DATA = Path(os.environ["WINDFRAME_DATA"])
HOUR = pd.Timedelta(hours=1)
DANISH = [
    str(DATA / "bornholm" / f"{n}.csv") for n in ("Elspotprices", "RegulatingBalancePowerdata")
]
BRITISH = str(DATA / "heftcom24/prices.csv")
KALBY = {
    "power": str(DATA / "bornholm/Kalby_AP.csv"),
    "weather": str(DATA / "bornholm/Weather Forecast.csv"),
    "capacity": "6MW",
    "timezone": "UTC",
    "weather_timezone": "Europe/Copenhagen",
}


def forecasts(farm, test_start, refit):
    task = {"name": "market_day", "test_start": test_start, "refit": refit}
    task["quantiles"] = list(Margins.levels)
    return windframe.backtest("method=gbm", farm=farm, task=task).rows


def cost_ratios(rows, prices, moved_days):
    """Give the cost over that of the forecast: in all, and in the worst quarter."""
    market = windframe.build("market", {"name": "two_price", "prices": prices})
    moved = pd.Timedelta(days=moved_days)
    rows = rows.assign(time=rows["time"] + moved, origin=rows["origin"] + moved)
    starts = pd.DatetimeIndex(rows["time"])
    spreads = market.outlook(starts[0], HOUR, "UTC").at(pd.DatetimeIndex(rows["origin"]), starts)
    quantiles = rows.filter(regex=r"^q0").to_numpy(float)
    most, forecast = rows[["capacity", "forecast"]].to_numpy(float).T
    power = Distribution(np.array(Margins.levels), quantiles, most, forecast)
    rows = rows.assign(bid=market.best_bid(power, spreads, 1))
    money = market.settle(rows, HOUR, "MW", "start", "UTC")[["cost", "plain_cost"]].dropna()
    quarters = money.groupby([rows["time"].dt.year, rows["time"].dt.quarter]).sum()
    whole = money["cost"].sum() / money["plain_cost"].sum()
    return f"{whole:.3f} {(quarters['cost'] / quarters['plain_cost']).max():.2f}"


if __name__ == "__main__":
    logging.disable()
    kalby = forecasts(KALBY, "2021-03-01", "90d")
    hornsea = forecasts("hornsea", "2022-06-01", "180d")
    cases = {
        "Kalby, Danish": (kalby, DANISH, 0),
        "Hornsea, British": (hornsea, BRITISH, 0),
        "Kalby, British": (kalby, BRITISH, 30),
        "Hornsea, Danish": (hornsea, DANISH, -458),
        "Hornsea, British a year on": (hornsea, BRITISH, 340),
    }
    table = {}
    for error in (0.0125, 0.025, 0.05, np.inf):
        settlements._HALF_TRUSTED_ERROR = error
        table[error] = {name: cost_ratios(*case) for name, case in cases.items()}
    print(pd.DataFrame(table))
