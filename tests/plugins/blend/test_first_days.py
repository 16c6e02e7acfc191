"""A farm with no readings, or few: `physical`, and `blend`'s start from it."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from open_meteo import service  # noqa: F401
from simulated import small_fleet

NEW_FARM = "farm.turbine=V90/3000", "farm.turbines=20", "farm.hub_height=80"


def steady_wind(path, speed_m_s, column="wind speed (m/s)", **more):
    """Write four days of runs that all say the same."""
    issued = pd.date_range("2024-03-01", periods=16, freq="6h", tz="UTC").repeat(49)
    time = issued + pd.to_timedelta(np.tile(np.arange(49), 16), unit="h")
    flutter = 0.01 * np.sin(np.arange(len(time)))
    runs = pd.DataFrame({"issued": issued, "time": time, column: speed_m_s + flutter, **more})
    runs.to_csv(path, index=False)
    return f"farm.weather={path}"


def first_forecast(cli, *settings):
    fitted = cli("fit", "farm.timezone=UTC", *settings, "out=model.wf", "overwrite=true")
    assert fitted.code == 0, fitted.err
    predicted = cli("predict", "model.wf")
    assert predicted.code == 0, predicted.err
    return pd.read_csv(io.StringIO(predicted.out))


def physical_mw(cli, weather, *settings):
    return first_forecast(cli, "+method=physical", weather, *settings)["forecast"][0]


@pytest.mark.parametrize("method", ["blend", "physical"])
def test_a_new_farm_is_forecast_from_its_place_and_its_turbines(cli, service, method):  # noqa: F811
    place = "farm.location=[55.5,7.9]", "farm.weather=open-meteo"
    rows = first_forecast(cli, f"+method={method}", *NEW_FARM, *place)

    middles_h = pd.to_datetime(rows["time"]).dt.as_unit("s").astype("int64") / 3600 + 0.5
    assert len(rows) == 24
    assert rows["fallback"].isna().all()
    assert rows["doubt"].isna().all()
    assert np.corrcoef(rows["forecast"], service.wind(middles_h, middles_h))[0, 1] > 0.85
    assert (rows["q0.1"] < rows["q0.9"]).all()
    assert 10 < rows["q0.9"].max() <= 60


def test_the_forecast_is_the_curves_mean_over_the_winds_errors(cli):
    Path("curve.csv").write_text("speed;power (kW)\n3;0\n8;1000,0\n13;2000\n25;2000\n")
    turbines = "farm.turbine=curve.csv", "farm.turbines=10"
    forecast_mw = physical_mw(cli, steady_wind("wind.csv", 9), *turbines)

    rng = np.random.default_rng(0)
    error_m_s = np.hypot((1 + 0.06 * 9) * (1 + 1 / 96), 0.12 * 9)
    at_rotors_m_s = rng.normal(9, error_m_s, 10**6) * 0.96 * rng.normal(1, 0.1, 10**6)
    expected_mw = 10 * 0.94 * np.interp(at_rotors_m_s, [3, 13], [0, 2]).mean()
    assert forecast_mw == pytest.approx(expected_mw, rel=0.005)


@pytest.mark.parametrize(
    "text",
    [
        'speed,power (kW)\n3,0\n7.5,900\n8,"1,000"\n13,"2,000"\n25,"2,000"\n',
        "Power curve\n\nv [m/s];Cp;P [MW]\n3;0,1;0\n8;0,45;1\n13;0,3;2,0\n25;0,05;2\n",
        "power (kW),speed\n0,3\n2000,13\n2000,25\n",
        "3,0\n8,1000\n13,2000\n25,2000\n",
    ],
)
def test_a_curve_reads_as_spreadsheets_save_it(cli, text):
    Path("clean.csv").write_text("speed,power (kW)\n3,0\n13,2000\n25,2000\n")
    Path("curve.csv").write_text(text, encoding="utf-16")
    weather = steady_wind("wind.csv", 9)
    clean_mw = physical_mw(cli, weather, "farm.turbine=clean.csv", "farm.turbines=10")
    assert physical_mw(cli, weather, "farm.turbine=curve.csv", "farm.turbines=10") == pytest.approx(
        clean_mw
    )


def test_wind_is_taken_to_the_hub_by_the_power_law(cli):
    at_10_m = physical_mw(cli, steady_wind("low.csv", 6, "wind_speed_10m (m/s)"), *NEW_FARM)
    at_hub = physical_mw(cli, steady_wind("hub.csv", 6 * 8 ** (1 / 7)), *NEW_FARM)
    assert at_10_m == pytest.approx(at_hub, rel=0.005)


def test_cold_air_gives_the_power_of_a_faster_wind(cli):
    cold = steady_wind("cold.csv", 8, **{"temperature (°C)": -20.0})
    same_power_m_s = 8 * (101_325 / (287.05 * 253.15) / 1.225) ** (1 / 3)
    standard = steady_wind("standard.csv", same_power_m_s)
    assert physical_mw(cli, cold, *NEW_FARM) == pytest.approx(
        physical_mw(cli, standard, *NEW_FARM), rel=0.005
    )


def test_a_capacity_alone_will_do(cli):
    assert 42 < physical_mw(cli, steady_wind("wind.csv", 16), "farm.capacity=50MW") < 48


@pytest.mark.parametrize(
    ("settings", "mend"),
    [
        (["farm.turbine=V90/300", "farm.turbines=2"], "V90/3000"),
        (["farm.turbine=Vestas V90", "farm.turbines=2"], "V90/3000"),
        (["farm.turbine=curve.csv", "farm.turbines=2"], "no file at"),
        (["farm.turbine=V90/3000"], "farm.turbines"),
        (["farm.turbine=V90/3000", "farm.turbines=0"], "must be a count"),
        (["farm.capacity=5MW", "farm.hub_height=0.08"], "in metres"),
        (["farm.capacity=5MW", "farm.cut_out=90"], "in m/s"),
        (["farm.capacity=5MW", "+method=ridge"], "+method=physical"),
    ],
)
def test_a_new_farm_that_cannot_be_forecast_is_told_the_mend(cli, settings, mend):
    weather = steady_wind("wind.csv", 9)
    result = cli("fit", weather, "farm.timezone=UTC", *settings, "out=model.wf")
    assert result.code == 2
    assert mend in result.err


@pytest.mark.parametrize("layout", ["plain", "named", "turbines"])
def test_a_model_without_history_uses_the_readings_that_it_is_given_later(cli, layout):
    weather = steady_wind("wind.csv", 9)
    cold_mw = first_forecast(cli, weather, *NEW_FARM)["forecast"].mean()
    time = pd.date_range("2024-03-01 06:00", "2024-03-04 23:00", freq="h", tz="UTC")
    power_kw = 40_000 + 500 * np.sin(np.arange(len(time)))
    columns = {
        "plain": {"power (kW)": power_kw},
        "named": {"power (kW)": power_kw, "farm": "Horns"},
        "turbines": {"T1 power (kW)": power_kw / 2, "T2 power (kW)": power_kw / 2},
    }
    pd.DataFrame({"time": time, **columns[layout]}).to_csv("power.csv", index=False)

    result = cli("predict", "model.wf", "farm.power=power.csv")

    assert result.code == 0, result.err
    assert cold_mw < 28
    assert 32 < pd.read_csv(io.StringIO(result.out))["forecast"].mean() < 45


def backtest(fleet, history, *settings):
    task = {"name": "day_ahead", "history": history, "test_start": "2023-02-15"}
    return windframe.backtest("budget=quick", *settings, farm=fleet, task=task)


@pytest.mark.slow
def test_without_history_no_earlier_reading_reaches_a_forecast():
    fleet = small_fleet()
    is_earlier = fleet.ends <= pd.Timestamp("2023-02-15", tz="UTC")
    other_past = replace(fleet, power=np.where(is_earlier, fleet.power[:, ::-1], fleet.power))
    run = backtest(fleet, "0d")

    pd.testing.assert_frame_equal(run.forecasts, backtest(other_past, "0d").forecasts)
    assert run.metrics["skill"] > 0.4
    assert 0.7 < run.metrics["coverage"] < 0.92


@pytest.mark.slow
def test_the_handover_has_no_jump_and_beats_the_pipeline_after_a_week():
    fleet = small_fleet()
    forecasts = {days: backtest(fleet, f"{days}d").forecasts["forecast"] for days in (4, 6)}
    assert np.abs(forecasts[4] - forecasts[6]).mean() < 0.01 * fleet.capacity[0]

    pipeline_alone = backtest(fleet, "7d", "forecaster.half_after=0d")
    assert backtest(fleet, "7d").metrics["rmse"] < 0.94 * pipeline_alone.metrics["rmse"]
