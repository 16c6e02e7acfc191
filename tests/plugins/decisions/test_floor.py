"""No bid pays to produce, and none leaves the forecast without evidence."""

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet

FLEET = small_fleet()
TIMES = FLEET.ends - FLEET.step
DAY_AHEAD = np.select([TIMES.hour == 3, TIMES.hour == 4, TIMES.hour == 5], [-30.0, -5.0, 0.0], 50.0)


def backtest(tmp_path, *settings, day_ahead=DAY_AHEAD, short=30.0, long=10.0):
    prices = {
        "time": TIMES,
        "day-ahead price (EUR/MWh)": day_ahead,
        "shortfall price (EUR/MWh)": day_ahead + short,
        "surplus price (EUR/MWh)": day_ahead - long,
    }
    pd.DataFrame(prices).to_csv(tmp_path / "prices.csv", index=False)
    market = "market=two_price", f"market.prices={tmp_path / 'prices.csv'}"
    return windframe.backtest("method=power_curve", *market, *settings, farm=FLEET)


@pytest.mark.many_cases
@pytest.mark.parametrize(
    ("settings", "stopped_hours"),
    [([], [3, 4]), (["market.floor=-10"], [3]), (["market.floor=none"], [])],
)
def test_nothing_is_sold_or_earned_below_the_floor(tmp_path, settings, stopped_hours):
    run = backtest(tmp_path, *settings)
    rows = run.rows
    stops = rows["time"].dt.hour.isin(stopped_hours)
    price = pd.Series(DAY_AHEAD, TIMES)[rows["time"]].to_numpy()
    surplus = rows["actual"] - rows["bid"]
    earned = rows["bid"] * price + surplus * np.where(surplus > 0, price - 10, price + 30)

    assert run.forecasts["sold"].tolist() == rows["bid"].mask(stops, 0).tolist()
    assert run.metrics["revenue"] == pytest.approx(earned[~stops].sum())
    assert (rows.loc[stops, ["cost", "plain_revenue", "persistence_revenue"]] == 0).all(axis=None)
    if stopped_hours:
        errors = (rows["forecast"] - rows["actual"])[~stops]
        assert run.metrics["above_floor"]["rmse"] == pytest.approx(np.sqrt((errors**2).mean()))
    else:
        assert "above_floor" not in run.metrics


def test_a_floor_that_is_no_price_is_refused(tmp_path):
    with pytest.raises(windframe.UsageError, match=r"market\.floor"):
        backtest(tmp_path, "market.floor=low")


@pytest.mark.slow
def test_a_bid_follows_steady_prices_and_hardly_follows_erratic_ones(tmp_path):
    quantiles = "task.quantiles=[0.25]"
    steady = backtest(tmp_path, quantiles).rows
    # On most days a shortfall is what costs, but one day says little of the next.
    is_short_day = np.random.default_rng(0).random(len(TIMES) // 24).repeat(24) < 0.7
    erratic = backtest(
        tmp_path, quantiles, short=40.0 * is_short_day, long=40.0 * ~is_short_day
    ).rows

    assert steady["bid"].to_numpy() == pytest.approx(steady["q0.25"], abs=1e-4)
    departure = (erratic["bid"] - erratic["forecast"]).abs().mean()
    assert 0 < departure < 0.3 * (steady["bid"] - steady["forecast"]).abs().mean()
