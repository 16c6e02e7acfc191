"""The tasks of a trading day, and their steps and labels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet

FLEET = small_fleet()


@pytest.mark.parametrize(
    ("settings", "label", "leads", "every"),
    [
        (["task=intraday"], "intraday", 8, "1h"),
        (["task=intraday", "task.step=15min"], "intraday", 32, "15min"),
        (["task=week_ahead"], "week_ahead", 168, "24h"),
        (["task=day_ahead", "task.step=30min"], "day_ahead", 48, "24h"),
        (["task=day_ahead", "task.horizon=6h", "task.every=2h"], "6h_ahead_every_2h", 6, "2h"),
    ],
)
def test_a_run_is_labelled_by_what_it_does(settings, label, leads, every):
    run = windframe.backtest("method=persistence", *settings, farm=FLEET)
    assert run.info["task"] == label
    assert run.rows["lead"].max() == leads
    assert run.rows["origin"].drop_duplicates().diff().max() == pd.Timedelta(every)


@pytest.mark.parametrize(("typed", "step"), [([], "15min"), (["task.step=1h"], "1h")])
def test_the_task_takes_the_step_that_was_set_for_the_farm(typed, step):
    time = pd.date_range("2023-01-01", periods=96 * 30, freq="15min", tz="UTC")
    power = pd.DataFrame({"time": time, "power (MW)": 5 + 4 * np.sin(np.arange(len(time)) / 9)})
    farm = {"power": power, "step": "15min", "timezone": "UTC"}
    run = windframe.backtest("method=persistence", "task=market_day", *typed, farm=farm)
    assert run.rows["time"].diff().median() == pd.Timedelta(step)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["persistence", "gbm"])
def test_on_a_finer_step_the_reading_under_way_reaches_no_forecast(method):
    settings = f"method={method}", "budget=quick", "task=intraday", "task.step=15min"
    settings += "task.horizon=1h", "task.start=2023-02-20", "task.test_start=2023-03-12"
    begins = pd.Timestamp("2023-03-13 10:00", tz="UTC")
    other = replace(FLEET, power=np.where(FLEET.ends > begins, 50 - FLEET.power, FLEET.power))
    run, changed = (windframe.backtest(*settings, farm=each) for each in (FLEET, other))

    is_before_its_end = run.rows["origin"] < begins + pd.Timedelta(hours=1)
    forecasts = ["forecast", "q0.1", "q0.9"]
    assert run.rows[is_before_its_end][forecasts].equals(changed.rows[is_before_its_end][forecasts])
    assert not run.rows["forecast"].equals(changed.rows["forecast"])
    assert any("stands for all its steps" in note for note in run.info["notes"])
    hourly = pd.Series(FLEET.power[0], FLEET.ends - FLEET.step)
    assert run.rows["actual"].to_numpy() == pytest.approx(hourly[run.rows["time"].dt.floor("h")])
