"""Several providers, members and instants in plain tables. The farms are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe import Forecaster, Needs, UsageError
from windframe.testing import Task, example_windows

ORIGIN = "2024-07-16T00:00+00:00"
HOUR = pd.Timedelta(hours=1)
TIMES = pd.date_range("2024-07-01", periods=20 * 24, freq="h", tz="UTC")
POWER = pd.DataFrame({"time": TIMES, "power (MW)": 25.0 + 20 * np.sin(np.arange(len(TIMES)))})


class Shows(Forecaster):
    """Gives a provider's wind, so that a forecast of x MW shows x m/s."""

    def __init__(self, provider: str = ""):
        self.provider = provider

    def needs(self, step):
        return Needs(history=0, power="unused", weather="required")

    def predict(self, windows):
        return (windows.provider(self.provider) if self.provider else windows).weather("speed") / 50


@pytest.fixture(autouse=True)
def shows(own_registry, cli):
    windframe.register("forecaster", "shows", Shows)
    POWER.to_csv("power.csv", index=False)


def runs(base=0, first=0, header="wind speed (m/s)"):
    """Runs every 12 h. The wind is `base`, plus the run's hour / 12, plus its lead / 10."""
    issued, lead = TIMES[first::12].repeat(49), np.tile(np.arange(49), 40)
    speed = base + issued.hour / 12 + lead / 10
    return pd.DataFrame({"issued": issued, "time": issued + lead * HOUR, header: speed})


def first_hour(weather, provider="", **farm):
    fleet = windframe.read_farm(POWER, weather, capacity="50MW", **farm)
    test = example_windows(fleet, Task(name="day", every="1d", horizon="1d", test_start=ORIGIN), 0)[
        1
    ]
    return 50 * Shows(provider).predict(test)[0, 0, 0]


@pytest.mark.slow
def test_each_provider_has_its_own_delay_and_settings():
    weather = {"a": runs(2), "b": runs(5, header="ws")}
    farm = {"weather_delay": {"a": "13h", "b": 0}, "weather_values": "mean"}
    assert first_hour(weather, "a", **farm) == pytest.approx(2 + 2.4)
    assert first_hour(weather, "b", **farm) == pytest.approx(5)
    assert first_hour(weather, **farm) == pytest.approx(2 + 2.4)
    farm["weather_speed_unit"] = {"b": "km/h"}
    assert first_hour(weather, "b", **farm) == pytest.approx(5 / 3.6)
    with pytest.raises(UsageError, match=r"provider in farm\.weather_delay 'c'"):
        first_hour(weather, weather_delay={"c": "1h"})
    delays = windframe.read_farm(POWER, {"ecmwf": runs(), "icon": runs()}).providers
    assert [each.delay / HOUR for each in delays.values()] == [9, 6]


def test_a_run_that_is_not_yet_known_changes_no_forecast():
    late = runs(2).assign(known_from=lambda table: table["issued"] + 3 * HOUR)
    late.loc[late["issued"].dt.hour == 12, "known_from"] += 10 * HOUR
    spoilt = late.copy()
    spoilt.loc[late["known_from"] > ORIGIN, "wind speed (m/s)"] = 40
    for table in (late, spoilt):
        weather = {"a": table, "b": runs(9)}
        assert first_hour(weather, "a", weather_values="mean") == pytest.approx(2 + 2.4)


@pytest.mark.slow
def test_a_model_reads_its_providers_again_and_goes_on_without_one(cli):
    runs(2).to_csv("a.csv", index=False)
    runs(5, header="ws (m/s)").to_csv("b.csv", index=False)
    farm = "farm.power=power.csv", "farm.capacity=50MW", "farm.weather={a:a.csv,b:b.csv}"
    fitted = cli("fit", "forecaster=shows", *farm, "farm.weather_delay={a:13h,b:0}", "out=m.wf")
    assert fitted.code == 0, fitted.err

    def forecast(*overrides):
        result = cli("predict", "m.wf", "origin=2024-07-19", *overrides)
        assert result.code == 0, result.err
        return float(result.out.splitlines()[1].split(",")[4]), result.err

    assert forecast()[0] == pytest.approx(2 + 2.45)
    assert forecast("farm.weather={b:b.csv}")[0] == pytest.approx(5.05)
    assert "Say whose weather" in cli("predict", "m.wf", "farm.weather=a.csv").err
    Path("a.csv").unlink()
    value, notes = forecast()
    assert value == pytest.approx(5.05)
    assert "The weather of a is left out" in notes
    assert "farm.weather.a: " in cli("forecaster=shows", *farm).err


def test_a_backtest_takes_providers_from_python():
    runs(2).to_csv("a.csv", index=False)
    farm = {"power": "power.csv", "capacity": "50MW", "weather": {"a": "a.csv", "b": "a.csv"}}
    farm |= {"weather_delay": {"b": 0}, "location": [55, 8]}
    run = windframe.backtest(farm=farm, forecaster={"name": "shows", "provider": "b"})
    assert run.forecasts["forecast"][0] == pytest.approx(2.05)


def test_a_list_of_two_providers_is_not_merged_in_silence(caplog):
    for name, table in {"a": runs(), "b": runs(5), "c": runs(5, first=6)}.items():
        table.to_csv(f"{name}.csv", index=False)
    with pytest.raises(UsageError, match="several providers"):
        windframe.read_farm(POWER, ["a.csv", "b.csv"])
    for half, table in enumerate([runs()[:980], runs()[980:]]):
        table.to_csv(f"half{half}.csv", index=False)
    windframe.read_farm(POWER, "half*.csv")
    assert "merged" not in caplog.text
    windframe.read_farm(POWER, ["a.csv", "c.csv"])
    assert "a.csv and c.csv cover the same days, and are merged" in caplog.text


def test_a_column_of_models_names_providers_unless_one_replaced_the_other():
    both = pd.concat([runs(2).assign(model="x"), runs(5).assign(model="y")])
    assert first_hour(both, "y") - first_hour(both, "x") == pytest.approx(3, abs=1e-4)
    upgraded = runs().assign(model=["v1"] * 980 + ["v2"] * 980)
    assert not windframe.read_farm(POWER, upgraded).providers


@pytest.mark.parametrize("wide", [False, True])
def test_members_give_a_mean_and_a_spread(wide):
    table = pd.concat([runs(base).assign(member=base) for base in (1, 2, 6)])
    if wide:
        table = table.pivot(index=["issued", "time"], columns="member", values="wind speed (m/s)")
        table = table.add_prefix("ws100_member0").reset_index()
    values = windframe.read_farm(POWER, table).runs.values
    assert values["speed"][0, 0, 0] == pytest.approx(3)
    np.testing.assert_allclose(values["spread_speed"], np.std([1, 2, 6]), rtol=1e-5)


def test_a_models_wind_is_read_at_the_middle_of_each_interval():
    at_stamp = 1 + 1.2  # the run of noon, 12 h on
    assert first_hour(runs()) == pytest.approx(at_stamp + 0.05)
    assert first_hour(runs(), stamp="end") == pytest.approx(at_stamp + 0.05)
    assert first_hour(runs(), weather_values="mean") == pytest.approx(at_stamp)
    assert first_hour(runs(header="mean wind speed (m/s)")) == pytest.approx(at_stamp)
    series = pd.DataFrame({"time": TIMES, "ws": 1.0 + TIMES.hour})
    assert first_hour(series) == pytest.approx(1.5)
    assert first_hour({"a": series, "b": runs()}, "a") == pytest.approx(1.5)
    assert first_hour(series, weather_values="mean") == pytest.approx(1)


def test_a_daily_run_in_local_summer_time_keeps_its_hour():
    issued, lead = TIMES[8::24].tz_localize(None).repeat(3), np.tile([0, 1, 2], 20)
    for timing in ({"lead": lead}, {"time": issued + lead * HOUR}):
        table = pd.DataFrame({"issued": issued, **timing, "ws": 5})
        read = windframe.read_farm(POWER, table, weather_timezone="Europe/Berlin").runs
        assert (read.issued[0], read.leads[0]) == (TIMES[6], 0 * HOUR)


@pytest.mark.slow
def test_the_sample_files_hold_means_as_the_simulation_does(cli):
    assert cli("sample", "ex").code == 0
    read = windframe.read_farm("ex/power.csv", "ex/weather.csv", capacity="50MW")
    assert read.runs.instant is windframe.load_farm("demo").runs.instant is False


@pytest.mark.parametrize(
    ("columns", "hub"),
    [
        ({"WindSpeed": 6, "WindSpeed:100": 8, "WindDirection": 1, "WindDirection:100": 2}, 8),
        ({"hub wind speed": 6, "wind speed 100m": 8}, 6),
        ({"wind speed": 9, "wind speed 60m": 8}, 9),
        ({"wind_speed_100hPa": 30, "wind_speed_10m": 6, "wind_speed_850hPa": 12}, 6),
        ({"wind_speed_100hPa": 30, "wind_speed_925hPa": 9, "wind_speed_850hPa": 12}, 9),
    ],
)
def test_the_hubs_wind(columns, hub):
    ahead = windframe.read_farm(POWER, pd.DataFrame({"time": TIMES, **columns})).known_ahead
    assert ahead["speed"][0, 0] == hub
    if "direction" in ahead:
        assert [ahead[k][0, 0] for k in ("direction", "speed_10m")] == pytest.approx([2, 6])
