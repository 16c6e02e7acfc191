"""The documented accuracy on public data. `make test-real` runs these, in about an hour."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe.sources import clear_shift_hours, forecast_wind

pytestmark = pytest.mark.real_data


def test_persistence_is_the_competitions_own_benchmark():
    run = windframe.backtest(method="persistence", farm="gefcom2012")
    assert run.metrics["rows_scored"] == 52_416
    assert run.metrics["rmse"] == pytest.approx(0.35366, abs=5e-6)
    for name, column in [("benchmark.csv", "forecast"), ("test.csv", "actual")]:
        if (path := Path(os.environ.get("WINDFRAME_DATA", ""), "gefcom2012", name)).exists():
            official = pd.read_csv(path).filter(like="wp").to_numpy().T.ravel()
            np.testing.assert_allclose(run.forecasts[column], official, atol=1e-6)


def test_climatology_is_the_benchmark_of_2014():
    metrics = windframe.backtest(method="climatology", farm="gefcom2014").metrics
    assert metrics["rows_scored"] + metrics["rows_left_out"] == 10 * 8760
    assert metrics["pinball"] == pytest.approx(0.08671, abs=3e-4)


@pytest.mark.parametrize(
    ("overrides", "metric", "most"),
    [
        ("method=dnn_mrt farm=wf1", "rmse", 0.0772),
        ("method=dnn_mrt farm=wf2", "rmse", 0.0794),
        ("method=dnn_mrt farm=wf3", "rmse", 0.1063),
        ("method=dnn_mrt farm=wf4", "rmse", 0.0888),
        ("method=dnn_mrt farm=wf5", "rmse", 0.0862),
        ("method=gbm farm=gefcom2012", "rmse", 0.1545),
        ("farm=gefcom2012", "rmse", 0.1520),
        ("farm=gefcom2012 task=gefcom2012_open", "rmse", 0.1452),
        ("farm=gefcom2014", "pinball", 0.0373),
    ],
)
def test_accuracy(overrides, metric, most, tmp_path):
    metrics = windframe.backtest(*overrides.split(), out=tmp_path).metrics
    assert metrics[metric] <= most
    assert metrics["skill"] > 0


def test_the_default_interval_is_calibrated_at_every_level_of_power(tmp_path):
    table = windframe.backtest(farm="gefcom2012", task="day_ahead", out=tmp_path).forecasts
    inside = table["actual"].between(table["q0.1"], table["q0.9"])
    assert 0.76 <= inside.mean() <= 0.84
    assert inside.groupby(pd.cut(table["forecast"], 3)).mean().between(0.7, 0.9).all()


@pytest.mark.parametrize("farm", ["hornsea", "longyuan11", "longyuan12", "longyuan16"])
def test_the_default_interval_is_calibrated_on_operating_farms(farm, tmp_path):
    assert 0.74 <= windframe.backtest(farm=farm, out=tmp_path).metrics["coverage"] <= 0.86


@pytest.mark.parametrize(
    "name", ["gefcom2012", "gefcom2014", "hornsea", "longyuan11", "longyuan12", "longyuan16"]
)
def test_each_farms_own_zone_passes_and_one_six_hours_off_is_found(name):
    fleet = windframe.load_farm(name)
    wind, six_hours = forecast_wind(fleet), pd.Timedelta("6h") // fleet.step
    for row, farm in enumerate(fleet.farms):
        alone, own = fleet.reorder((farm,)), wind[[row]]
        assert clear_shift_hours(alone, own) == 0
        assert 5 <= clear_shift_hours(alone, np.roll(own, six_hours, axis=1)) <= 7


@pytest.mark.parametrize(("name", "causal"), [("gefcom2014", True), ("hornsea", False)])
def test_public_sets_declare_what_was_known(name, causal):
    assert windframe.backtest(method="persistence", farm=name).metrics["causal"] is causal
