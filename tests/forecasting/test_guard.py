from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe_datasets.simulation import simulate


class Wild(windframe.Forecaster):
    def predict(self, windows):
        forecast = np.broadcast_to(np.linspace(-1, 2, len(windows.leads)), windows.shape).copy()
        forecast[0, 0, 3] = np.inf
        return forecast

    def predict_quantiles(self, windows, levels):
        return np.broadcast_to([1.5, 0.5, -0.5], (*windows.shape, 3))


class Misshapen(windframe.Forecaster):
    def predict(self, windows):
        return np.zeros(len(windows.leads))


def test_wild_output_is_bounded_ordered_and_reported(own_registry):
    windframe.register("forecaster", "wild", Wild)
    run = windframe.backtest(method="persistence", forecaster="wild", farm=small_fleet())
    table = run.forecasts
    sound = table[table["fallback"] == ""]
    assert table["forecast"].between(0, 50).all()
    assert sound[["q0.1", "q0.5", "q0.9"]].drop_duplicates().to_numpy().tolist() == [[0, 25, 50]]
    assert table["fallback"][3] == "non-finite forecast"
    assert run.metrics["rows_fallback"] == 1
    assert any("non-finite" in note for note in run.info["notes"])


def test_a_wrong_shape_is_not_broadcast(own_registry):
    windframe.register("forecaster", "misshapen", Misshapen)
    with pytest.raises(windframe.UsageError, match="Misshapen gave an array of shape"):
        windframe.backtest(method="persistence", forecaster="misshapen", farm=small_fleet())


def test_a_gap_goes_unscored_and_is_counted():
    fleet = small_fleet()
    fleet.power[0, 200] = fleet.power[0, -51:-45] = np.nan
    metrics = windframe.backtest(method="ridge", farm=fleet).metrics
    assert (metrics["rows_left_out"], metrics["rows_fallback"]) == (6, 0)
    assert metrics["skill"] > 0


@pytest.mark.parametrize("method", ["power_curve", "ridge"])
def test_missing_wind_is_a_labelled_fallback_and_never_zero(method):
    fleet = small_fleet()
    blank = (fleet.runs.issued > "2023-03-06T00:00Z")[:, None]
    values = {name: np.where(blank, np.nan, each) for name, each in fleet.runs.values.items()}
    fleet = replace(fleet, runs=replace(fleet.runs, values=values))
    table = windframe.backtest(method=method, farm=fleet).forecasts
    without = table["time"] > "2023-03-09T00:00Z"
    assert set(table["fallback"][without]) == {"no weather forecast"}
    assert set(table["fallback"][~without]) == {""}
    assert (table["forecast"][without & (table["lead"] > 6)] > 0).all()
    assert table.filter(like="q0").notna().all(axis=None)


def test_a_stuck_meter_fires_the_fallback_with_every_quantile():
    fleet = replace(small_fleet(), screen=True)
    fleet.power[0, -96:] = 17.0
    last = windframe.backtest(method="persistence", farm=fleet).forecasts.tail(24)
    assert set(last["fallback"]) == {"no recent power"}
    assert (last["q0.1"] < last["q0.9"]).all()


def test_a_farm_without_training_rows_gets_the_fallback():
    fleet = small_fleet(farms=2)
    fleet.power[1, : 24 * 59] = np.nan
    table = windframe.backtest(
        method="ridge", farm=fleet, task={"test_start": "2023-03-01"}
    ).forecasts
    assert table.groupby("farm")["fallback"].unique().map(list).tolist() == [
        [""],
        ["no training rows"],
    ]


def test_power_slightly_above_capacity_passes_and_far_above_suggests_the_unit():
    fleet = small_fleet()
    assert (
        windframe.backtest(method="ridge", farm=replace(fleet, power=1.02 * fleet.power)).metrics[
            "rows_flagged"
        ]
        == 0
    )
    with pytest.raises(windframe.UsageError, match="kW and the other in MW"):
        windframe.backtest(method="ridge", farm=replace(fleet, power=1000 * fleet.power))


def test_a_huge_value_in_the_test_period_changes_no_scaler():
    fleet = replace(small_fleet(), capacity=np.array([np.nan]))
    spoilt = replace(fleet, power=fleet.power.copy())
    spoilt.power[0, -1] = 1e9
    clean, dirty = (windframe.backtest(method="ridge", farm=each).rows for each in (fleet, spoilt))
    columns = ["forecast", "q0.9", "capacity"]
    pd.testing.assert_frame_equal(clean[columns], dirty[columns])


@pytest.mark.slow
def test_quantiles_are_calibrated_for_farms_and_for_their_total():
    fleet = simulate(count=3, start="2021-01-01", end="2024-01-01")
    run = windframe.backtest(method="power_curve", farm=fleet, task={"total": True})
    # An interval that ends at 0 or at capacity also covers the many outcomes exactly there.
    free = run.forecasts.query("0 < `q0.1` and `q0.9` < 50 and farm != 'total'")
    assert free["actual"].between(free["q0.1"], free["q0.9"]).mean() == pytest.approx(0.8, abs=0.04)
    assert run.metrics["total"]["coverage"] == pytest.approx(0.8, abs=0.04)
    table = run.forecasts.assign(width=run.forecasts["q0.9"] - run.forecasts["q0.1"])
    total, farms = table[table["farm"] == "total"], table[table["farm"] != "total"]
    sums = farms.groupby(["origin", "lead"])[["forecast", "width"]].sum()
    np.testing.assert_allclose(total["forecast"], sums["forecast"], rtol=1e-5)
    assert total["width"].mean() < 0.95 * sums["width"].mean()
    assert run.metrics["rows_scored"] == len(farms)
    assert (
        farms["width"][farms["forecast"] < 2].mean()
        < farms["width"][farms["forecast"].between(20, 30)].mean() / 3
    )


def test_error_quantiles_recover_a_known_spread_by_lead_and_level():
    rng = np.random.default_rng(0)
    forecast, leads = rng.uniform(0.3, 0.7, 200_000), rng.choice([1, 24], 200_000)
    actual = forecast + rng.normal(size=len(leads)) * forecast * np.where(leads == 1, 0.05, 0.15)
    errors = windframe.ErrorQuantiles().fit(forecast, actual, leads)
    upper = errors.predict(np.array([0.4, 0.6, 0.6]), np.array([1, 1, 24]), [0.9])[:, 0]
    np.testing.assert_allclose(
        upper - [0.4, 0.6, 0.6], 1.2816 * np.array([0.02, 0.03, 0.09]), rtol=0.06
    )


def with_runs_blank(fleet, blank):
    values = {name: np.where(blank, np.nan, each) for name, each in fleet.runs.values.items()}
    return replace(fleet, runs=replace(fleet.runs, values=values))


@pytest.mark.parametrize(
    ("since", "note"), [("03-09", "go unused"), ("03-06", "go unused"), ("02-01", "Only those")]
)
def test_weather_that_starts_late_does_no_harm(since, note):
    fleet = small_fleet()
    late = with_runs_blank(fleet, (fleet.runs.issued < f"2023-{since}T00:00Z")[:, None])
    settings = {"method": "svr", "task": "hour_ahead", "budget": "quick"}
    run, bare = (windframe.backtest(farm=f, **settings) for f in (late, replace(fleet, runs=None)))
    assert any(note in each for each in run.info["notes"])
    assert run.metrics["rmse"] < 1.25 * bare.metrics["rmse"]
    assert run.forecasts["forecast"].equals(bare.forecasts["forecast"]) == (note == "go unused")


def test_a_farm_without_weather_in_a_fleet_that_has_some_is_forecast_from_power():
    fleet = with_runs_blank(small_fleet(farms=2), np.array([False, True])[:, None, None])
    metrics = windframe.backtest(method="ridge", farm=fleet, task="hour_ahead").metrics
    assert metrics["rows_fallback"] == 0
    assert metrics["by_farm"]["simulated_2"]["skill"] > -0.1


def test_a_column_that_never_varied_in_training_stays_out():
    scaler = windframe.Scaler().fit(np.array([[np.nan, 3.0], [np.nan, 3.0]]))
    assert scaler.transform(np.array([[360.0, 9.0]])).tolist() == [[0, 0]]


def test_very_late_readings_still_reach_the_lags():
    fleet = replace(small_fleet(weather=False), power_delay=pd.Timedelta(hours=25))
    run = windframe.backtest(method="ridge", farm=fleet, task="hour_ahead")
    assert run.forecasts["forecast"].nunique() > 20
    assert any("power_delay" in note for note in run.info["notes"])
