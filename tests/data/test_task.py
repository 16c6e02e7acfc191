from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import SMALL, small_fleet
from windframe_datasets.simulation import simulate


def backtest(fleet, method="persistence", **task):
    return windframe.backtest(method=method, farm=fleet, task=task)


def test_the_gefcom2012_task_has_the_competitions_origins():
    run = backtest(simulate(start="2010-12-01", end="2012-07-10"), name="gefcom2012")
    origins = run.forecasts["origin"].unique()
    assert len(origins) == 156
    assert origins[0] == pd.Timestamp("2011-01-01", tz="UTC")
    assert run.metrics["rows_scored"] == 7488


@pytest.mark.slow
def test_the_gefcom2014_task_forecasts_each_month_whole_and_refits():
    fleet = simulate(start="2012-11-01", end="2013-04-01")
    fleet.power[:, -3:] = np.nan  # as in the competition's last month
    table = backtest(fleet, "climatology", name="gefcom2014").forecasts
    assert table.groupby("origin").size().tolist() == [744, 672, 744]
    assert table.groupby("origin")["forecast"].first().nunique() == 3
    assert list(table.filter(like="q0").columns[[0, 9, -1]]) == ["q0.01", "q0.1", "q0.99"]


@pytest.mark.parametrize(
    ("day", "hours"), [("2022-10-30", 25), ("2022-03-27", 23), ("2022-06-01", 24)]
)
def test_market_day_covers_exactly_the_next_local_day(day, hours):
    fleet = simulate(start="2022-02-01", end="2022-11-05", timezone="Europe/Berlin")
    table = backtest(fleet, name="market_day", gate="09:20", test_start="2022-03-01").forecasts
    midnight = pd.Timestamp(day, tz="Europe/Berlin")
    gate = pd.Timestamp(f"{pd.Timestamp(day) - pd.Timedelta(days=1):%F} 09:20", tz="Europe/Berlin")
    times = table.loc[table["origin"] == gate, "time"]
    assert times.tolist() == list(pd.date_range(midnight, periods=hours, freq="h"))
    assert set(times.dt.day) == {midnight.day}


def test_market_day_needs_a_zone():
    with pytest.raises(windframe.UsageError, match=r"farm\.timezone"):
        backtest(replace(small_fleet(), timezone=None), name="market_day")


def test_a_naive_test_start_is_in_the_farms_zone():
    table = backtest(
        small_fleet(timezone="Asia/Tokyo"), name="hour_ahead", test_start="2023-03-01"
    ).forecasts
    assert table["origin"].min() == pd.Timestamp("2023-02-28 15:00", tz="UTC")


def test_the_test_share_is_one_cut_off_for_the_whole_fleet():
    fleet = small_fleet(farms=2, end="2023-02-20")
    fleet.power[1, :600] = np.nan
    table = backtest(fleet, name="hour_ahead").forecasts
    assert set(table.groupby("farm")["origin"].min()) == {pd.Timestamp("2023-02-15", tz="UTC")}


@pytest.mark.many_cases
@pytest.mark.parametrize("task", ["day_ahead", "gefcom2012_open"])
def test_the_validation_period_never_sees_the_test_period(task):
    fleet = small_fleet()
    settings = {
        "name": task,
        "test_start": "2023-03-01",
        "validation_start": "2023-02-10",
        "end": None,
    }
    spoilt = replace(fleet, power=np.where(fleet.ends > "2023-03-01T00:00Z", 1.0, fleet.power))
    runs = [backtest(each, "ridge", period="validation", **settings) for each in (fleet, spoilt)]
    pd.testing.assert_frame_equal(runs[0].forecasts, runs[1].forecasts)
    assert runs[0].forecasts["time"].max() < pd.Timestamp("2023-03-01", tz="UTC")


def test_refit_learns_from_the_data_up_to_each_fit():
    fleet = small_fleet()
    table = backtest(
        fleet, "climatology", name="hour_ahead", test_start="2023-03-01", refit="7d"
    ).forecasts
    expected = [fleet.power[0, 1 : 24 * days].mean() for days in (59, 66)]
    np.testing.assert_allclose(table["forecast"].unique(), expected, rtol=1e-5)


def test_history_limits_the_farms_own_training_data():
    fleet = small_fleet()
    table = backtest(
        fleet, "climatology", name="hour_ahead", test_start="2023-03-01", history="14d"
    ).forecasts
    assert table["forecast"][0] == pytest.approx(
        fleet.power[0, 24 * 45 + 1 : 24 * 59].mean(), rel=1e-5
    )


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("task.step=25min", ["25min", "1h"]),
        ("task.test_start=2030-01-01", ["no rows", "2030-01-01", "2023-03-15"]),
        ("task.test_start=2020-01-01", ["no power to train on"]),
        ("task.test_start=yesterday", ["not a time"]),
        ("task.horizon=90min", ["whole steps"]),
        ("task.horizon=soon", ["not a duration"]),
        ("task.quantiles=[10,90]", ["between 0 and 1"]),
        ("task.gate=25:00", ["time of day"]),
        ("task.every=0h", ["longer than 0"]),
    ],
)
def test_a_task_that_cannot_work_is_explained(cli, override, words):
    result = cli(*SMALL, "+method=persistence", override)
    assert result.code == 2
    assert all(word in result.err for word in words), result.err


def test_training_origins_are_never_sparser_than_the_tests():
    settings = {"every": "1h", "horizon": "1h", "quantiles": [], "test_share": 0.1}
    changed = backtest(small_fleet(), "ridge", name="day_ahead", **settings)
    assert changed.forecasts.equals(backtest(small_fleet(), "ridge", name="hour_ahead").forecasts)


def test_irish_days_start_at_midnight_in_winter():
    table = backtest(small_fleet(timezone="Europe/Dublin"), name="next_day").forecasts
    assert set(table["time"].dt.hour) == {0}


@pytest.mark.parametrize("step", ["10min", "15min"])
def test_the_market_day_in_quarter_hours_goes_from_a_file_to_a_forecast(cli, step):
    times = pd.date_range("2024-03-01", "2024-04-03", freq=step, tz="Europe/Berlin")
    power = 5 + 4 * np.sin(np.arange(len(times)) / 37)
    pd.DataFrame({"time": times, "power (MW)": power}).to_csv("power.csv", index=False)
    farm = (
        "+method=ridge",
        "farm.power=power.csv",
        "farm.timezone=Europe/Berlin",
        "farm.capacity=10MW",
    )
    hourly = cli(*farm, "task=market_day", "task.every=15min", "task.test_start=2024-04-01")
    assert cli(*farm, "task=market_day", "task.step=15min", "out=run").code == 0
    assert cli("fit", "run/config.yaml", "out=model.wf").code == 0
    assert cli("predict", "model.wf", "origin=2024-03-30T12:00", "out=next.csv").code == 0
    forecast = pd.read_csv("next.csv")

    assert f"averaged from {step} to 1h" in hourly.err
    assert "task.every=15min is shorter than a step" in hourly.err
    assert set(pd.read_csv("run/forecasts.csv").groupby("origin").size()) == {92, 96}
    assert forecast["time"].iloc[[0, -1]].tolist() == [
        "2024-03-31T00:00:00+01:00",
        "2024-03-31T23:45:00+02:00",
    ]
    assert forecast["fallback"].isna().all()
