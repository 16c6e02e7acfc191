import io
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import SMALL, small_fleet
from windframe import UsageError

PENALTIES = "market=penalties", "market.short=30", "market.long=10"
TIMES = pd.date_range("2022-12-01", "2023-03-17", freq="h", tz="UTC")


def write_prices(path, spread, times=TIMES):
    table = {"time": times, "Day-ahead price": 60.0, "Imbalance price": 60 - spread}
    pd.DataFrame(table).to_csv(path, index=False)
    return f"market.prices={path}"


def backtest(*overrides, **settings):
    return windframe.backtest(*overrides, **{"method": "ridge", "farm": small_fleet()} | settings)


@pytest.fixture(scope="module")
def run():
    return backtest(*PENALTIES, "task.quantiles=[0.25]")


def test_the_bid_is_the_quantile_that_the_penalties_ask_for(run):
    assert list(run.forecasts)[-5:] == ["q0.25", "fallback", "storm_risk", "bid", "sold"]
    np.testing.assert_allclose(run.rows["bid"], run.rows["q0.25"], atol=1e-9)
    assert backtest(*PENALTIES, "task.quantiles=[]").rows["bid"].equals(run.rows["bid"])


def test_money_is_in_total_and_per_mwh_beside_the_plain_forecasts(run):
    rows, metrics = run.rows.dropna(subset="actual"), run.metrics

    def lost(bid):
        return sum(
            max(30 * (b - y), 10 * (y - b)) for b, y in zip(bid, rows["actual"], strict=True)
        )

    assert metrics["cost"] == pytest.approx(lost(rows["bid"])) == -metrics["revenue"]
    assert metrics["plain_cost"] == pytest.approx(lost(rows["forecast"]))
    assert metrics["persistence"]["cost"] == pytest.approx(lost(rows["persistence"]))
    assert metrics["cost_per_mwh"] == pytest.approx(metrics["cost"] / rows["actual"].sum())
    assert metrics["cost"] < metrics["plain_cost"]


def test_methods_are_ranked_and_tested_in_money(run):
    other = backtest(*PENALTIES, "task.quantiles=[0.25]", method="climatology")
    board = windframe.leaderboard([other, run], by="cost").set_index("method")
    assert board["cost"]["ridge"] == pytest.approx(run.metrics["cost"])
    assert (board.index[0], board["p_value"].notna().sum()) == ("ridge", 2)


@pytest.mark.slow
def test_a_lasting_spread_is_followed_by_the_hour_and_noise_is_not(tmp_path):
    def bids(spread):
        prices = write_prices(tmp_path / "p.csv", spread)
        return backtest("market=single_price", "market.impact=1", prices).rows

    none, evening = bids(0.0), bids(np.where(TIMES.hour == 18, 10.0, 0))
    expected = (none["bid"] + 5 * (none["time"].dt.hour == 18)).clip(upper=50)
    np.testing.assert_allclose(evening["bid"], expected, atol=1e-6)
    # The plain mean of 90 days' noise would move the bids by 30 / √90 / 2 = 1.6 MW.
    noise = bids(np.random.default_rng(0).normal(0, 30, len(TIMES)))
    assert (noise["bid"] - none["bid"]).std() < 0.6


@pytest.mark.many_cases
@pytest.mark.parametrize(
    "market", [["market=two_price"], ["market=single_price", "market.impact=1"]]
)
def test_later_prices_change_no_bid(tmp_path, market):
    random, origin = np.random.default_rng(0), pd.Timestamp("2023-03-08", tz="UTC")
    spread = 8 * np.sin(TIMES.hour / 4) + random.normal(0, 5, len(TIMES))
    unknown = TIMES + pd.Timedelta("1h") + pd.Timedelta("49h") > origin

    def bids(*prices):
        file = write_prices(tmp_path / "p.csv", *prices)
        run = backtest(*market, "market.price_delay=49h", file, method="climatology")
        return run.rows.set_index("origin")["bid"]

    true, corrupt = bids(spread), bids(np.where(unknown, -4000, spread))
    assert true[:origin].equals(corrupt[:origin])
    assert true[:origin].equals(bids(spread[~unknown], TIMES[~unknown])[:origin])
    assert not true.equals(corrupt)


@pytest.mark.slow
def test_predict_bids_as_the_backtest_did_from_the_newest_prices(cli):
    prices = write_prices("p.csv", np.where(TIMES.hour == 18, 10.0, 0))
    settings = "+method=ridge", *SMALL, "market=single_price", "market.impact=1", prices
    assert cli(*settings, "task.test_start=2023-03-01", "out=run").code == 0
    assert cli("fit", *settings, "task.end=2023-03-01", "out=m.wf").code == 0
    rows = windframe.load_run("run").rows
    rows = rows[rows["origin"] == "2023-03-05T00:00Z"]

    def bids(*more):
        result = cli("predict", "m.wf", "origin=2023-03-05", *more)
        assert result.code == 0, result.err
        return pd.read_csv(io.StringIO(result.out))["bid"]

    np.testing.assert_allclose(bids(), rows["bid"], atol=1e-3)
    assert (bids() - bids(write_prices("new.csv", 0.0))).round(3).tolist()[17:20] == [0, 5, 0]


@pytest.mark.slow
def test_anyones_point_forecast_is_bid_by_its_past_errors(cli):
    fleet = small_fleet(end="2023-02-05")
    noise = np.random.default_rng(0).normal(0, 2, fleet.power.shape[1])
    power = (25 + 10 * np.sin(np.arange(len(noise)) / 9))[None]
    table = pd.DataFrame({"time": fleet.ends - fleet.step, "forecast": power[0]})
    fleet = replace(fleet, power=power + noise, screen=False)
    rows = windframe.score(table, *PENALTIES, farm=fleet).rows

    assert (rows["bid"] - rows["forecast"])[-240:].mean() == pytest.approx(-0.674 * 2, abs=0.25)
    np.testing.assert_allclose(rows["bid"][:24], rows["forecast"][:24], atol=1e-4)
    later = np.where(fleet.ends > rows["origin"][499], 1.0, fleet.power)
    other = windframe.score(table, *PENALTIES, farm=replace(fleet, power=later)).rows
    assert other["bid"][:500].equals(rows["bid"][:500])


def test_a_files_own_quantiles_are_bid(run):
    table = run.rows[["time"]].assign(forecast=20.0, **{"q0.1": 12.0, "q0.5": 20.0, "q0.9": 28.0})
    bids = windframe.score(table, *PENALTIES, farm=small_fleet()).rows["bid"]
    np.testing.assert_allclose(bids, 20 - 8 * 0.67449 / 1.28155, atol=1e-3)


def test_a_group_is_bid_for_as_one():
    fleet = small_fleet(farms=3)
    pair = f"farm.groups={{pair:[{','.join(fleet.farms[:2])}]}}"
    run = backtest(*PENALTIES, pair, "task.quantiles=[0.25]", farm=fleet)
    metrics = run.metrics
    np.testing.assert_allclose(run.rows["bid"], run.rows["q0.25"], atol=1e-9)
    apart = [metrics["by_farm"][farm]["cost"] for farm in fleet.farms]
    assert metrics["cost"] == pytest.approx(sum(apart))
    assert metrics["by_group"]["pair"]["cost"] < sum(apart[:2])
    assert metrics["by_group"]["pair"]["revenue_per_mwh"] < 0


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("market=penalties", "market.short=30"),
        ("market=penalties market.short=-1 market.long=1", "0 or more"),
        ("market=two_price", "market.prices=FILE"),
        ("market=two_price market.prices=absent.csv", "absent.csv"),
        ("market=two_price market.prices=old.csv market.price_delay=soon", "not a duration"),
        ("market=two_price market.prices=old.csv", "none for the scored period"),
        ("market=single_price market.prices=old.csv market.impact=-1", "more than 0"),
    ],
)
def test_a_market_that_cannot_work_is_refused(cli, settings, words):
    write_prices("old.csv", 1.0, TIMES[:99])
    result = cli("+method=persistence", *SMALL, *settings.split())
    assert (result.code, words in result.err) == (2, True), result.err


def test_a_farm_without_a_unit_is_refused():
    with pytest.raises(UsageError, match="has no unit"):
        backtest(*PENALTIES, farm=replace(small_fleet(), unit=""))


@pytest.mark.slow
def test_it_conforms(cli):
    result = cli("check", "postprocessor=bids", *PENALTIES)
    assert result.code == 0, result.out + result.err


@pytest.mark.real_data
def test_heftcom(cli):
    data = Path(os.environ["WINDFRAME_DATA"], "heftcom24")
    result = cli(
        *("score", data / "geb_forecast.csv", "forecasts.unit=MWh", "out=run"),
        *(f"farm.power={data}/production.csv", "farm.columns.power=total_mwh"),
        *("farm.capacity=3600MW", "farm.power_delay=7d", "farm.timezone=Europe/Berlin"),
        *("task=market_day", "task.step=30min", "market=single_price", "market.impact=0.07"),
        "market.floor=none",
        *(f"market.prices={data}/prices.csv", "market.price_delay=7d"),
    )
    assert result.code == 0, result.err
    metrics = windframe.load_run("run").metrics
    assert (metrics["rows_settled"], round(metrics["plain_revenue"], -3)) == (4318, 87_629_000)
    assert metrics["revenue"] >= 88.2e6


@pytest.mark.parametrize("gate", [[], ["task.gate='00:20'"]])
def test_each_interval_is_settled_once_at_the_last_origin_before_delivery(gate):
    run = backtest(*PENALTIES, *gate, "task.every=1h", "task.horizon=6h", method="persistence")
    rows, settled = run.rows, run.rows.dropna(subset="cost")
    in_time = rows[rows["origin"] <= rows["time"]]

    assert not settled["time"].duplicated().any()
    assert set(in_time.sort_values("origin").groupby("time").tail(1).index) <= set(settled.index)
    assert run.metrics["energy_mwh"] == pytest.approx(rows.groupby("time")["actual"].first().sum())
    assert run.metrics["cost"] == pytest.approx(settled["cost"].sum())


def test_without_an_impact_the_forecast_is_bid_and_an_impact_of_zero_is_refused(tmp_path):
    market = "market=single_price", write_prices(tmp_path / "p.csv", 10.0)
    rows = backtest(*market).rows

    assert rows["bid"].tolist() == rows["forecast"].tolist()
    with pytest.raises(UsageError, match="all or nothing"):
        backtest(*market, "market.impact=0")
