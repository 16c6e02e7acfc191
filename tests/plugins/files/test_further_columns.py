"""Covariates, and the wind itself as the target."""

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe import UsageError

RNG = np.random.default_rng(0)
HOURS = 24 * 60
TIMES = pd.date_range("2023-01-01", periods=HOURS, freq="h", tz="UTC")
OMEN = RNG.uniform(0, 1, HOURS + 1)
WIND_M_S = (8 + 3 * np.sin(np.arange(HOURS) / 7) + RNG.normal(0, 0.3, HOURS)).round(2)
SCADA = pd.DataFrame(
    {
        "time": TIMES,
        "power (MW)": 10 * OMEN[:-1],
        "Pitch (deg)": 20 * OMEN[1:],
        "wind speed": WIND_M_S,
    }
)


def skill(method, **farm):
    farm = {"timezone": "UTC", "capacity": "10MW", **farm}
    run = windframe.backtest(f"method={method}", "task=hour_ahead", farm=farm)
    return run.metrics["skill"]


@pytest.mark.many_cases
@pytest.mark.parametrize("method", ["ridge", "gbm"])
def test_a_covariate_is_an_input_of_the_past_only(method, caplog):
    assert skill(method, power=SCADA) < 0.4
    assert "farm.covariates=['Pitch (deg)']" in caplog.text
    assert skill(method, power=SCADA, covariates=["Pitch (deg)"]) > 0.5
    same_hour = SCADA.assign(**{"Pitch (deg)": 20 * OMEN[:-1]})
    assert skill(method, power=same_hour, covariates=["Pitch (deg)"]) < 0.4


@pytest.mark.parametrize("method", ["ridge", "gbm"])
def test_a_weather_covariate_is_known_ahead(method):
    weather = pd.DataFrame({"time": TIMES, "wind speed (m/s)": WIND_M_S, "Icing index": OMEN[:-1]})
    files = {"power": SCADA[["time", "power (MW)"]], "weather": weather, "weather_lead": "1d"}
    files["weather_values"] = "mean"
    without = skill(method, **files)
    assert without < 0.4
    assert skill(method, **files, weather_covariates=["Icing index"]) > without + 0.1


def test_each_turbine_has_its_own_and_a_bearing_is_averaged_as_one():
    columns = {f"T{k} power (kW)": 100 * OMEN[:-1] for k in (1, 2)}
    columns |= {"T1 nacelle direction": np.tile([350, 370], HOURS // 2), "T2 nacelle direction": 90}
    table = pd.DataFrame({"time": TIMES, **columns})
    fleet = windframe.read_farm(table, step="2h", covariates=["* nacelle direction"])
    east = next(values for name, values in fleet.measured.items() if name.endswith("_sin"))
    np.testing.assert_allclose(east[:, 5], [0, 1], atol=1e-6)


def test_a_covariate_that_is_not_there_is_refused():
    with pytest.raises(UsageError, match="Pitch"):
        windframe.read_farm(SCADA, covariates=["Pich (deg)"])


@pytest.mark.parametrize("key", ["power", "weather"])
@pytest.mark.parametrize("header", ["wind speed (m/s)", "wind speed (km/h)"])
def test_the_wind_is_forecast_from_a_file_without_power(cli, key, header):
    factor = 3.6 if "km" in header else 1
    pd.DataFrame({"time": TIMES, header: factor * WIND_M_S}).to_csv("mast.csv", index=False)
    settings = f"farm.{key}=mast.csv", "task.target=speed", "task=three_hours", "+method=ridge"

    result = cli(*settings, "out=run")
    assert result.code == 0, result.err
    run = windframe.load_run("run")
    actual = pd.Series(WIND_M_S, TIMES)[run.rows["time"]]
    assert run.rows["actual"].to_numpy() == pytest.approx(actual, abs=1e-4)
    assert run.metrics["unit"] == "m/s"
    assert run.metrics["skill"] > 0.3

    assert cli("fit", *settings, "out=m.wf").code == 0
    assert cli("predict", "m.wf", "out=next.csv").code == 0
    ahead = 8 + 3 * np.sin(np.arange(HOURS, HOURS + 3) / 7)
    assert pd.read_csv("next.csv")["forecast"].to_numpy() == pytest.approx(ahead, abs=0.6)


@pytest.mark.slow
def test_a_gale_is_forecast_as_a_gale_and_never_shares_a_board_with_power():
    gale = SCADA.assign(**{"wind speed": WIND_M_S + 20})
    weather = pd.DataFrame({"time": TIMES, "wind speed (m/s)": WIND_M_S + 19})
    farm = {"power": gale, "weather": weather, "weather_lead": "1d", "timezone": "UTC"}
    of_wind = windframe.backtest("budget=quick", "task.target=speed", farm=farm)
    of_power = windframe.backtest("method=persistence", farm=farm)

    assert of_wind.metrics["rmse"] < 1
    assert "storm_risk" not in of_wind.rows
    assert of_wind.info["data_fingerprint"] != of_power.info["data_fingerprint"]
    with pytest.raises(UsageError, match="turns wind into power"):
        windframe.backtest("method=physical", "task.target=speed", farm=farm)


def test_a_farm_without_measured_wind_says_so(cli):
    result = cli("farm=demo", "task.target=speed", "+method=ridge")
    assert result.code == 2
    assert "needs measured wind" in result.err


def test_a_pattern_gives_each_turbine_the_column_with_its_name():
    powers = {f"T{k} power (kW)": 100 * OMEN[:-1] for k in (1, 2, 10)}
    table = pd.DataFrame({"time": TIMES, **powers, "T10 pitch": 10, "T2 pitch": 2, "T1 pitch": 1})

    fleet = windframe.read_farm(table, covariates=["* pitch"])

    assert fleet.measured["other_pitch"][:, 0].tolist() == [1, 2, 10]
    with pytest.raises(UsageError, match="with the name of each"):
        windframe.read_farm(table.drop(columns="T2 pitch"), covariates=["* pitch"])


def test_a_wind_that_is_listed_as_a_covariate_stays_the_wind():
    fleet = windframe.read_farm(SCADA, covariates=["wind speed"])

    np.testing.assert_allclose(fleet.measured["speed"][0], WIND_M_S, rtol=1e-6)


def test_a_covariate_that_stops_is_doubted():
    farm = {"timezone": "UTC", "capacity": "10MW", "covariates": ["Pitch (deg)"]}
    model = windframe.fit("method=ridge", "task=hour_ahead", farm={"power": SCADA, **farm})
    stopped = SCADA.assign(**{"Pitch (deg)": SCADA["Pitch (deg)"].iloc[:-30]})

    assert "covariate" not in str(model.predict(model.read_farm(power=SCADA))["doubt"][0])
    assert "late covariate" in model.predict(model.read_farm(power=stopped))["doubt"][0]


@pytest.mark.parametrize(
    ("settings", "mend"),
    [
        (["farm.target=speed"], "Write task.target=speed"),
        ([], "add task.target=speed"),
        (["task.target=speed", "task.total=true"], "Drop task.total"),
        (["task.target=speed", "farm.weather_covariates=[TKE]"], "Give it as farm.weather"),
    ],
)
def test_wind_is_never_taken_for_power(cli, settings, mend):
    SCADA[["time", "wind speed"]].to_csv("mast.csv", index=False)

    result = cli("farm.power=mast.csv", "+method=ridge", *settings)

    assert (result.code, mend in result.err) == (2, True)


def test_a_model_of_the_wind_needs_no_power_later_and_may_read_it_as_a_covariate():
    settings = "method=ridge", "task=hour_ahead", "task.target=speed"
    model = windframe.fit(*settings, farm={"power": SCADA, "timezone": "UTC"})

    with_power = model.predict(model.read_farm(power=SCADA))
    without = model.predict(model.read_farm(power=SCADA[["time", "wind speed"]]))

    assert without["forecast"].tolist() == with_power["forecast"].tolist()
    run = windframe.backtest(*settings, farm={"power": SCADA, "covariates": ["power (MW)"]})
    assert any("power" in name for name in run.fleet.measured)


@pytest.mark.parametrize(
    ("headers", "farms"),
    [
        (("T1 wind speed (m/s)", "T2 wind speed (m/s)"), 2),
        (("wind speed 80m", "wind speed 40m"), 1),
        (("wind speed 80 m", "wind speed 40 m"), 1),
    ],
)
def test_several_masts_are_several_farms_and_several_heights_are_one(cli, headers, farms):
    table = pd.DataFrame({"time": TIMES, headers[0]: WIND_M_S, headers[1]: WIND_M_S - 1})
    table.to_csv("masts.csv", index=False)
    settings = "farm.power=masts.csv", "task.target=speed", "task=hour_ahead", "+method=ridge"

    assert cli(*settings, "out=run").code == 0
    assert cli("fit", *settings, "out=m.wf").code == 0
    assert cli("predict", "m.wf", "out=next.csv").code == 0

    metrics = windframe.load_run("run").metrics
    assert (len(metrics["by_farm"]), "total" in metrics) == (farms, False)
    assert pd.read_csv("next.csv")["farm"].nunique() == farms
