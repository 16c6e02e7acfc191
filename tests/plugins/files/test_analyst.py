"""The analyst's whole path: sample, inspect, backtest, fit and predict."""

import io
import json
import shlex
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet

RIDGE = "+method=ridge", "budget=quick", "farm=file"
FLEET = small_fleet(farms=2, end="2023-02-10")
TIMES = (FLEET.ends - FLEET.step).tz_localize(None)


def scada(farm=0):
    """Simulated power, with the first hours of each weather run standing in for an anemometer."""
    speed = FLEET.runs.values["speed"][farm, :-1, :12].ravel().astype(float).round(2)
    return pd.DataFrame({"time": TIMES, "power (MW)": FLEET.power[farm], "wind speed (m/s)": speed})


def two_farms(names=("north", "south")):
    return pd.concat([scada(place).assign(farm=name) for place, name in enumerate(names)])


def save(frame, name="power.csv", **options):
    frame.to_csv(name, index=False, **options)
    return f"farm.power={name}"


@pytest.fixture
def run(cli):
    def succeed(*arguments):
        result = cli(*arguments)
        assert result.code == 0, result.err
        return result

    return succeed


@pytest.fixture
def fit(run):
    return lambda *arguments: run("fit", *RIDGE, *arguments, "out=model.wf")


@pytest.fixture
def predict(run):
    def forecast(*arguments):
        text = run("predict", "model.wf", *arguments).out
        return pd.read_csv(io.StringIO(text), keep_default_na=False)

    return forecast


@pytest.mark.slow
def test_from_the_sample_to_a_forecast(cli, run, inspect, predict):
    suggested = shlex.split(run("sample", "example").out.splitlines()[-1])[1:]
    assert inspect("example/power.csv")["simulated"]
    demo = windframe.load_farm("demo")
    read = windframe.read_farm("example/power.csv", "example/weather.csv")
    assert (read.farms, read.start, read.simulated) == (demo.farms, demo.start, True)
    np.testing.assert_array_equal(read.power, demo.power)
    for name, values in demo.runs.values.items():
        np.testing.assert_array_equal(read.runs.values[name], values)

    settings = *suggested, *RIDGE[:2], "task.start=2024-04-01"
    assert "simulated" in run(*settings, "out=run").out
    assert json.loads(Path("run/metrics.json").read_text())["skill"] > 0.2
    run("fit", *settings, "out=model.wf")
    save(pd.read_csv("example/weather.csv").tail(600), "nwp.csv")
    recent = save(pd.read_csv("example/power.csv").tail(72)), "farm.weather=nwp.csv"
    forecast = predict(*recent)
    pd.testing.assert_frame_equal(forecast, predict())
    assert (len(forecast), set(forecast["fallback"])) == (24, {""})

    Path("example/power.csv").write_text("my own")
    assert cli("sample", "example").code == 2
    assert Path("example/power.csv").read_text() == "my own"


def test_a_short_file_is_read_as_the_long_one_was(cli, fit, predict):
    frame = scada().iloc[:, :2].assign(**{"power (MW)": (FLEET.power[0] + 1.0005).round(3)})
    frame.loc[0, "power (MW)"] = 0.5
    german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M", "float_format": "%.3f"}
    fit(save(frame, **german), "farm.timezone=Europe/Berlin", "farm.stamp=end", "task=hour_ahead")
    recent = save(frame.tail(24), "recent.csv", **german)
    assert cli("inspect", "recent.csv").code == 2
    save(frame.tail(24), "plain.csv")
    forecast = predict(recent)
    assert (forecast["farm"][0], forecast["time"][0]) == ("power", "2023-02-10T00:00:00+01:00")
    pd.testing.assert_frame_equal(forecast, predict())
    pd.testing.assert_frame_equal(forecast, predict("farm.power=plain.csv"))


def test_columns_may_move_but_not_vanish_or_change_unit(cli, fit, predict):
    fit(save(scada()), "farm.capacity=50MW")
    pd.testing.assert_frame_equal(predict(save(scada().iloc[:, ::-1], "new.csv")), predict())
    for dropped in scada().columns[1:]:
        result = cli("predict", "model.wf", save(scada().drop(columns=dropped), "new.csv"))
        assert (result.code, f"no column '{dropped}'" in result.err) == (2, True)
    in_kw = scada().assign(**{"power (MW)": FLEET.power[0] * 1000})
    result = cli(
        "predict", "model.wf", save(in_kw.rename(columns={"power (MW)": "power (kW)"}), "new.csv")
    )
    assert (result.code, "in MW, and these data are in kW" in result.err) == (2, True)
    result = cli("predict", "model.wf", save(in_kw, "new.csv"))
    assert (result.code, "kW and the other in MW" in result.err) == (2, True)


@pytest.mark.parametrize("wide", [False, True])
def test_an_absent_farm_falls_back(wide, run, fit, predict):
    frame = two_farms(["T1", "T2"])
    recent = frame[frame["farm"] == "T2"]
    if wide:
        frame = frame.pivot(index="time", columns="farm", values="power (MW)").reset_index()
        recent = frame.drop(columns="T1")
    fit(save(frame), "farm.capacity={T1:50MW,T2:50MW}")
    assert "no rows for T1" in run("predict", "model.wf", save(recent.tail(48), "new.csv")).err
    forecast = predict("farm.power=new.csv")
    assert forecast.groupby("farm")["fallback"].first().to_dict() == {
        "T1": "no recent power",
        "T2": "",
    }
    pd.testing.assert_frame_equal(forecast.tail(24), predict().tail(24), check_dtype=False)


def test_an_unknown_farm_is_refused(cli, fit):
    fit(save(two_farms()))
    result = cli("predict", "model.wf", save(two_farms(["north", "east"]), "new.csv"))
    assert (result.code, "Unknown farm 'east'" in result.err) == (2, True)


@pytest.mark.parametrize(
    ("begins", "context", "farms"),
    [("2023-02-05", "[]", {"north", "south"}), ("2023-01-27", "[north]", {"south"})],
)
def test_a_farm_with_no_training_rows_or_few(begins, context, farms, run):
    frame = two_farms()
    new = frame[(frame["farm"] == "north") | (frame["time"] >= begins)]
    run(*RIDGE, save(new), f"farm.context={context}", "task.test_start=2023-02-03", "out=run")
    forecasts = pd.read_csv("run/forecasts.csv")
    assert set(forecasts["farm"]) == farms
    assert forecasts["forecast"].between(0, 50).all()


@pytest.mark.slow
def test_hostile_names_stay_text(run, fit, predict, tmp_path):
    names = ['=HYPERLINK("x")', "../../${oc.env:HOME}/it's"]
    column = 'power "${seed}" a/b=c, [x] (MW)'
    power = save(two_farms(names).rename(columns={"power (MW)": column}), "a=b ${c}.csv")
    run(*RIDGE, power, f"farm.columns.power={column}", "out=run")
    run("run/config.yaml", "out=again")
    fit(power, f"farm.columns.power={column}")
    for table in (pd.read_csv("run/forecasts.csv"), pd.read_csv("again/forecasts.csv"), predict()):
        assert set(table["farm"]) == {f"'{names[0]}", names[1]}
    assert set(json.loads(Path("run/metrics.json").read_text())["by_farm"]) == set(names)
    assert {path.name for path in tmp_path.iterdir()} == {
        "a=b ${c}.csv",
        "run",
        "again",
        "model.wf",
    }


def test_flagged_rows_do_not_train_but_are_scored(run, inspect):
    frame = scada()
    frame.loc[[*range(200, 230), *range(850, 880)], "power (MW)"] = 17.5
    assert inspect(save(frame)[11:])["flagged"]["stuck"] == 60
    assert "30 stuck" in run(*RIDGE, "farm.power=power.csv", "out=run").err
    metrics = json.loads(Path("run/metrics.json").read_text())
    assert metrics["rows_scored"] - metrics["unflagged"]["rows_scored"] >= 30
    assert inspect("power.csv", "farm.screen=false")["flagged"]["stuck"] == 0


def test_a_stuck_meter_gets_the_fallback_with_every_quantile(cli, fit):
    frame = scada()
    fit(save(frame))
    frame.loc[frame.index[-48:], "power (MW)"] = 17.5
    result = cli("predict", "model.wf", save(frame.tail(96), "new.csv"))
    forecast = pd.read_csv(io.StringIO(result.out))
    assert result.code == 1  # nothing sound is left
    assert set(forecast["fallback"]) == {"no recent power"}
    assert (np.diff(forecast[["q0.1", "q0.5", "q0.9"]]) > 0).all()


def test_power_a_little_above_capacity_passes(cli, inspect):
    power = save(scada())
    assert inspect("power.csv", f"farm.capacity={50 / 1.02}")["flagged"]["impossible"] == 0
    for capacity in ("50kW", "50GW"):
        result = cli(*RIDGE, power, f"farm.capacity={capacity}", "out=run")
        assert (result.code, "kW" in result.err, "MW" in result.err) == (2, True, True)


def test_a_planned_outage_scales_the_forecast(fit, predict, write):
    fit(save(scada()), "farm.capacity=50MW")
    plan = write(["from,to,available (MW)", "2023-02-10 06:00,2023-02-10 12:00,20"], "plan.csv")
    ratio = predict(f"farm.availability={plan}")["forecast"] / predict()["forecast"]
    np.testing.assert_allclose(ratio, [1] * 6 + [0.4] * 6 + [1] * 12, rtol=1e-6)


def test_training_is_normalised_by_availability():
    frame = scada().iloc[:, :2]
    available = np.where(frame.index < 400, 25.0, 50.0)
    derated = frame.assign(
        **{"power (MW)": FLEET.power[0] * available / 50, "available (MW)": available}
    )
    farms = (
        windframe.read_farm(frame, capacity=50),
        windframe.read_farm(derated, capacity=50, availability="available (MW)"),
    )
    whole, part = (windframe.fit(method="ridge", farm=farm).predict(farm) for farm in farms)
    np.testing.assert_allclose(part["forecast"], whole["forecast"], rtol=1e-4)


def test_rows_without_power_carry_forecasts_and_availability(fit, predict):
    frame = scada().assign(**{"available (%)": [100] * (len(TIMES) - 24) + [0] * 4 + [100] * 20})
    frame.loc[frame.index[-24:], "power (MW)"] = np.nan
    columns = "farm.known_ahead=[wind speed (m/s)]", "farm.availability=available (%)"
    fit(save(frame), "farm.capacity=50MW", *columns)
    forecast = predict(save(frame.tail(96), "new.csv"))
    assert (set(forecast["fallback"]), list(forecast["forecast"][:4])) == ({""}, [0] * 4)
    speeds = [*frame.iloc[-96:-24, 2], *np.linspace(12, 14, 24)]
    windier = frame.tail(96).assign(**{"wind speed (m/s)": speeds})
    assert predict(save(windier, "new.csv"))["forecast"].mean() > forecast["forecast"].mean()


def test_a_turbine_that_is_new_at_predict_is_named(run, fit):
    frame = pd.DataFrame({"time": TIMES, "T1 (MW)": FLEET.power[0], "T2 (MW)": FLEET.power[1]})
    fit(save(frame))
    new = save(frame.assign(**{"T3 (MW)": 1.0}), "new.csv")
    assert "'T3 (MW)' is not among the farms" in run("predict", "model.wf", new).err


def test_late_readings_do_not_reach_the_forecast(fit, predict):
    frame = scada()
    fit(save(frame), "farm.power_delay=2h")
    frame.loc[frame.index[-2:], "power (MW)"] = 49, 48
    changed = predict(save(frame, "new.csv"), "origin=2023-02-10")
    pd.testing.assert_frame_equal(changed, predict("origin=2023-02-10"))


def test_the_same_instants_give_the_same_numbers_in_any_zone():
    runs = []
    for zone in ("UTC", "CET", "+05:30"):
        times = TIMES.tz_localize("UTC").tz_convert(zone).astype(str)
        runs.append(
            windframe.backtest(method="ridge", farm=windframe.read_farm(scada().assign(time=times)))
        )
    for other in runs[1:]:
        pd.testing.assert_frame_equal(other.forecasts, runs[0].forecasts)


@pytest.mark.parametrize(("day", "hours"), [("2022-10-30", 25), ("2022-03-27", 23)])
def test_berlin_days_keep_their_hours(day, hours, run):
    end = pd.Timestamp(day, tz="UTC") + pd.Timedelta(days=3)
    local = pd.date_range(end=end, periods=len(TIMES), freq="h").tz_convert("Europe/Berlin")
    power = save(scada().assign(time=local.tz_localize(None)))
    run(*RIDGE, power, "farm.timezone=Europe/Berlin", "task=market_day", "out=run")
    forecasts = pd.read_csv("run/forecasts.csv")
    actual = forecasts.loc[forecasts["time"].str.startswith(day), "actual"]
    assert len(actual) == hours
    np.testing.assert_array_equal(actual, FLEET.power[0][local.strftime("%Y-%m-%d") == day])


def test_daily_data_get_the_daily_task(fit, predict):
    days = pd.date_range("2022-01-01", "2022-07-31").strftime("%Y-%m-%d")
    fit(
        save(pd.DataFrame({"date": days, "MWh": 24 * FLEET.power[0, : len(days)]})),
        "farm.timezone=Europe/Berlin",
    )
    assert [time[:10] for time in predict()["time"]] == ["2022-08-01"]


def test_a_model_from_frames_reads_new_frames(tmp_path):
    weather = scada().iloc[:, [0, 2]]
    farm = windframe.read_farm(scada().iloc[:-24, :2], weather, capacity="50MW")
    assert not {"power", "weather"} & json.loads(json.dumps(farm.reading)).keys()
    windframe.fit(method="ridge", farm=farm).save(tmp_path / "model.wf")
    model = windframe.load_model(tmp_path / "model.wf")
    recent = model.read_farm(power=scada().iloc[-96:-24, :2], weather=weather.tail(96))
    pd.testing.assert_frame_equal(model.predict(recent), model.predict(farm))
    stale = model.read_farm(power=scada().iloc[-96:-24, :2], weather=weather.head(96))
    assert set(model.predict(stale)["fallback"]) == {"no weather forecast"}
    with pytest.raises(windframe.UsageError, match=r"farm\.weather"):
        model.read_farm(power=scada())


@pytest.mark.parametrize("fitted_in", ["null", "Europe/London"])
def test_a_changed_zone_or_stamp_is_obeyed(fitted_in, fit, predict):
    fit(save(scada()), f"farm.timezone={fitted_in}", "task=hour_ahead")
    later = save(scada().assign(time=TIMES + pd.Timedelta(hours=1)), "new.csv")
    usual = predict()
    for override in ("farm.timezone=Europe/Berlin", "farm.stamp=end"):
        changed = predict(later, override)
        assert pd.Timestamp(changed["origin"][0]) == pd.Timestamp(usual["origin"][0])
        np.testing.assert_allclose(changed["forecast"], usual["forecast"], rtol=0.05)


def test_a_database_is_read_like_a_file(cli, fit, predict, inspect):
    with closing(sqlite3.connect("scada.db")) as database:
        scada().to_sql("readings", database, index=False)
    url, query = "farm.power=sqlite:///scada.db", "farm.query=select * from readings"
    assert "farm.query" in cli("inspect", url).err
    fit(url, query)
    pd.testing.assert_frame_equal(predict(), predict(save(scada())))
    shown = inspect(f"{url}?password=hunter2", query)
    assert "hunter2" not in json.dumps(shown)
