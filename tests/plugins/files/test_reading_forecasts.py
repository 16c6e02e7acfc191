"""`farm.forecasts`, seen as a method sees it. The farms are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe import Forecaster, Needs, UsageError

HOUR = pd.Timedelta(hours=1)
TIMES = pd.date_range("2024-01-01", periods=30 * 24, freq="h", tz="UTC")
POWER = pd.DataFrame(
    {"time": TIMES, "power (MW)": np.random.default_rng(0).uniform(1, 49, len(TIMES)).round(2)}
)


class Repeats(Forecaster):
    def needs(self, step):
        return Needs(history=0, power="unused", weather="unused")

    def predict(self, windows):
        own = windows.provider("acme")
        return own.weather("power") if own.weather_variables else np.zeros(windows.shape)


@pytest.fixture(autouse=True)
def repeats(own_registry, cli):
    windframe.register("forecaster", "repeats", Repeats)
    POWER.to_csv("power.csv", index=False)


def vendor(issue_at="-1h", step="1h"):
    """Each day's run says the day of its issue plus a hundredth of the hour, for two days."""
    rows = [
        (day + pd.Timedelta(issue_at), time, day.day + time.hour / 100)
        for day in TIMES[::24]
        for time in pd.date_range(day, day + 47 * HOUR, freq=step)
    ]
    return pd.DataFrame(rows, columns=["issued", "time", "forecast (MW)"])


def seen(table, **farm):
    table.to_csv("acme.csv", index=False)
    farm = {"power": "power.csv", "capacity": "50MW", "forecasts": {"acme": "acme.csv"}} | farm
    return windframe.backtest(forecaster="repeats", farm=farm).forecasts


@pytest.mark.parametrize(
    ("issue_at", "delay", "days_old"),
    [("-5min", 0, 0), ("1min", 0, 1), ("-1h", "61min", 1), ("-1h", "1h", 0)],
)
def test_a_run_is_known_from_its_issue_time_and_delay(issue_at, delay, days_old):
    rows = seen(vendor(issue_at), forecasts_delay={"acme": delay})
    expected = rows["origin"].dt.day - days_old + rows["time"].dt.hour / 100
    assert rows["forecast"].tolist() == pytest.approx(expected.tolist(), abs=1e-4)


@pytest.mark.slow
def test_other_steps_stamps_and_units_give_the_same_hours():
    hourly = seen(vendor())["forecast"].tolist()
    quarters = vendor(step="15min")
    in_kw = quarters.assign(time=quarters["time"] + HOUR / 4, kw=quarters["forecast (MW)"] * 1000)
    in_kw = in_kw.drop(columns="forecast (MW)").rename(columns={"kw": "forecast (kW)"})
    assert seen(in_kw, forecasts_stamp="end")["forecast"].tolist() == pytest.approx(hourly)
    energy = quarters.assign(**{"forecast (MWh)": quarters.pop("forecast (MW)") / 4})
    assert seen(energy)["forecast"].tolist() == pytest.approx(hourly)
    shares = vendor().rename(columns={"forecast (MW)": "forecast"}).eval("forecast = forecast * 2")
    assert seen(shares, forecasts_unit="%")["forecast"].tolist() == pytest.approx(hourly)


def test_forecasts_without_issue_times_are_known_ahead(caplog):
    rows = seen(POWER.set_axis(["time", "forecast"], axis=1))
    assert rows["forecast"].tolist() == pytest.approx(rows["actual"].tolist(), abs=1e-4)
    assert "acme has no issue times" in caplog.text


def test_mistakes_name_the_provider_and_the_key():
    unitless = vendor().rename(columns={"forecast (MW)": "forecast"})
    for factor in (1000, 1 / 50):
        with pytest.raises(UsageError, match=r"forecasts\.acme.*farm\.forecasts_unit=kW"):
            seen(unitless.assign(forecast=unitless["forecast"] * factor))
    with pytest.raises(UsageError, match="two forecasts"):
        seen(vendor().drop(columns="issued"))
    with pytest.raises(UsageError, match="Did you mean 'acme'"):
        seen(vendor(), forecasts_delay={"acne": "1h"})
    with pytest.raises(UsageError, match="no file"):
        seen(vendor(), forecasts={"acme": "absent.csv"})


def test_predict_reads_newer_files_and_goes_on_without_a_missing_one(cli):
    vendor().to_csv("acme.csv", index=False)
    farm = "farm.power=power.csv", "farm.capacity=50MW", "farm.forecasts={acme:acme.csv}"
    assert cli("fit", "forecaster=repeats", *farm, "out=m.wf").code == 0
    vendor().assign(**{"forecast (MW)": 7}).to_csv("new.csv", index=False)
    newer = cli("predict", "m.wf", "farm.forecasts={acme:new.csv}", "out=next.csv")
    assert newer.code == 0, newer.err
    assert pd.read_csv("next.csv")["forecast"].tolist() == pytest.approx([7] * 24)
    Path("acme.csv").unlink()
    without = cli("predict", "m.wf")
    assert without.code == 0
    assert "The forecasts of acme are left out" in without.err


def test_a_column_of_the_power_file(cli):
    POWER.assign(theirs=POWER["power (MW)"] / 2).to_csv("power.csv", index=False)
    rows = seen(POWER, forecasts={"acme": "theirs"})
    assert rows["forecast"].tolist() == pytest.approx((rows["actual"] / 2).tolist(), abs=1e-4)


def test_zero_may_be_the_mark_for_no_forecast():
    table = vendor()
    table.loc[table["time"].dt.hour == 5, "forecast (MW)"] = 0
    fleet = windframe.read_farm(POWER, forecasts={"acme": table}, forecasts_missing_marks=0)
    assert np.nanmin(fleet.forecasts["acme"].values["power"]) >= 1
