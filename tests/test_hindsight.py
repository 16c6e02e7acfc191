"""A series without issue times is hindsight, unless its lead is stated. A wrong zone is found."""

import json
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe import UsageError
from windframe.sources import Caps, forecast_wind

FLEET = small_fleet()
STARTS = FLEET.ends - FLEET.step
POWER = pd.DataFrame({"time": STARTS, "power (MW)": FLEET.power[0]})
WIND = pd.DataFrame({"time": STARTS, "speed (m/s)": forecast_wind(FLEET)[0]})
VENDOR = pd.DataFrame({"time": STARTS, "forecast (MW)": 0.9 * FLEET.power[0]})
FARM = "farm.power=power.csv", "farm.capacity=50MW", "budget=quick"
SERIES = {
    "weather": ("+method=power_curve", "farm.weather=wind.csv"),
    "provider": ("+method=power_curve", "farm.weather={a:wind.csv}"),
    "column": ("+method=power_curve", "farm.known_ahead=ws"),
    "bought": ("+method=combine", "farm.forecasts=vendor.csv"),
}
EACH_SERIES = pytest.mark.parametrize("kind", SERIES)


def write(wind=WIND, vendor=VENDOR):
    POWER.assign(ws=wind["speed (m/s)"]).to_csv("power.csv", index=False)
    wind.to_csv("wind.csv", index=False)
    vendor.to_csv("vendor.csv", index=False)


@pytest.fixture(autouse=True)
def files(cli):
    write()


def lead_of(kind, lead):
    return f"farm.{'forecasts' if kind == 'bought' else 'weather'}_lead={lead}"


@pytest.mark.many_cases
@EACH_SERIES
def test_it_is_not_causal_wherever_it_is_shown(cli, kind):
    result = cli(*FARM, *SERIES[kind], "out=runs/a")
    board = cli("compare", "runs", "out=board")
    table = next(Path("board/tables").glob("*.tex"))

    assert json.loads(Path("runs/a/metrics.json").read_text())["causal"] is False
    assert not pd.read_csv("board/leaderboard.csv")["causal"].any()
    for text in (result.out, board.out, table.read_text(), Path("runs/a/report.html").read_text()):
        assert "not causal" in text


@pytest.mark.many_cases
@EACH_SERIES
def test_beyond_two_days_it_stops(cli, kind):
    assert cli(*FARM, *SERIES[kind], "task.horizon=48h").code == 0
    result = cli(*FARM, *SERIES[kind], "task.horizon=49h")

    assert (result.code, "_lead" in result.err.splitlines()[-1]) == (2, True)


@pytest.mark.many_cases
@EACH_SERIES
def test_with_a_stated_lead_nothing_later_reaches_a_forecast(kind):
    settings = *FARM, *SERIES[kind], lead_of(kind, "36h"), "task.horizon=72h"
    settings += ("task.test_start=2023-03-01",)
    before = windframe.backtest(*settings)
    later = STARTS > "2023-03-02T12:00Z"
    changed = [each.copy() for each in (WIND, VENDOR)]
    for each in changed:
        each.iloc[later, 1] = 1.5
    write(*changed)
    after = windframe.backtest(*settings)

    assert before.metrics["causal"]
    assert before.forecasts["forecast"][:72].tolist() == after.forecasts["forecast"][:72].tolist()
    assert before.metrics["rmse"] != after.metrics["rmse"]
    assert before.metrics["by_lead"]["36"]["skill"] > 0.3


def test_a_lead_that_covers_the_horizon_changes_no_forecast():
    plain, stated = (
        windframe.backtest(*FARM, *SERIES["weather"], *more)
        for more in ([], ["farm.weather_lead=24h"])
    )

    pd.testing.assert_frame_equal(plain.forecasts, stated.forecasts)


def test_predict_takes_all_that_the_file_holds():
    settings = *FARM, *SERIES["weather"], "farm.weather_lead=36h", "task.horizon=72h"
    forecast = windframe.fit(*settings).predict(origin="2023-03-01")

    assert set(forecast["fallback"]) == {""}


def test_a_lead_for_runs_would_be_ignored(cli):
    assert cli("sample", "own").code == 0

    assert cli(*FARM, "farm.weather=own/weather.csv", "farm.weather_lead=36h").code == 2


@pytest.mark.slow
def test_a_scored_series_is_hindsight_and_marked_beside_a_causal_run(cli):
    score = "score", "vendor.csv", *FARM[:2]
    assert cli("+method=climatology", *FARM, "out=runs/ours").code == 0
    assert cli(*score, "out=runs/vendor").code == 0
    assert cli(*score, "forecasts.lead=12h", "out=stated").code == 0
    board, stated = cli("compare", "runs", "out=board"), windframe.load_run("stated")
    causal = pd.read_csv("board/leaderboard.csv").set_index("method")["causal"]

    assert causal.to_dict() == {"vendor": False, "climatology": True, "persistence": True}
    assert "vendor (not causal)" in board.out
    assert (stated.metrics["causal"], stated.rows["lead"].max()) == (True, 12)
    assert cli(*score, "task.horizon=7d").code == 2


def local(table, zone):
    return table.assign(time=table["time"].dt.tz_convert(zone).dt.tz_localize(None))


def test_power_in_an_unstated_zone_is_stopped(cli):
    local(POWER, "Etc/GMT+6").to_csv("power.csv", index=False)
    result = cli(*FARM, *SERIES["weather"])

    assert result.code == 2
    assert "shift of 6 h" in result.err
    assert "farm.timezone" in result.err.splitlines()[-1]
    assert cli(*FARM, *SERIES["weather"], "farm.timezone=-06:00").code == 0


@pytest.mark.parametrize(
    ("command", "key"),
    [
        ([*FARM, *SERIES["weather"]], "farm.weather_timezone"),
        ([*FARM, *SERIES["bought"]], "farm.forecasts_timezone"),
        (["score", "vendor.csv", *FARM[:2]], "forecasts.timezone"),
    ],
)
def test_so_is_a_forecast_in_one(cli, command, key):
    write(local(WIND, "Asia/Tokyo"), local(VENDOR, "Asia/Tokyo"))
    result = cli(*command, "farm.timezone=UTC")

    assert result.code == 2
    assert key in result.err.splitlines()[-1]
    assert "9" in result.err.splitlines()[-1]
    assert cli(*command, "farm.timezone=UTC", f"{key}=Asia/Tokyo").code == 0


@pytest.mark.parametrize("zone", ["UTC", "Etc/GMT-1"])
def test_the_right_zone_and_one_hour_pass(cli, zone):
    local(POWER, zone).to_csv("power.csv", index=False)

    assert cli(*FARM, *SERIES["weather"]).code == 0


def test_a_second_backtest_with_other_weather_values_is_not_taken_for_the_first(cli):
    settings = *FARM, *SERIES["weather"]

    def rmse(values, **more):
        farm = windframe.read_farm("power.csv", "wind.csv", weather_values=values)
        return windframe.backtest(settings[-2], farm=farm, **more).metrics["rmse"]

    assert rmse("instant", out="run") != rmse("mean")
    with pytest.raises(UsageError, match="a different run"):
        rmse("mean", out="run")


def test_every_field_of_a_fleet_but_its_labels_is_in_its_fingerprint():
    hour, ones = pd.Timedelta("1h"), np.ones(FLEET.power.shape)
    two = small_fleet(farms=2)
    spans = pd.DataFrame({"start": [0.0], "end": [9.0], "most": [1.0]})
    changes = {
        "farms": ("other",),
        "start": FLEET.start + hour,
        "step": 2 * hour,
        **dict.fromkeys(["power", "availability", "measured_availability", "curtailed"], ones),
        "capacity": np.ones(1),
        "unit": "kW",
        **{name: {"speed": ones} for name in ("measured", "known_ahead")},
        "runs": replace(FLEET.runs, instant=not FLEET.runs.instant),
        **{name: {"a": FLEET.runs} for name in ("providers", "forecasts")},
        **dict.fromkeys(["power_delay", "known_ahead_lead"], hour),
        "timezone": "Asia/Tokyo",
        "stamp": "end",
        **{
            k: not getattr(FLEET, k)
            for k in ("simulated", "screen", "known_ahead_instant", "zone_guessed")
        },
        "locations": {"a": (1.0, 2.0)},
        "positions": {"a": (1.0, 2.0)},
        "target": "speed",
        "notices": spans,
        "ceilings": {"a": 1.0},
        "dated_capacity": {"a": [(0, 1.0)]},
        "new_until": FLEET.start,
        "other_farms": ("elsewhere",),
        "weather_height_m": 80.0,
        "availability_log": {"a": Caps.of(spans)},
    }
    prints = [replace(FLEET, **{name: value}).fingerprint() for name, value in changes.items()]

    assert len({FLEET.fingerprint(), *prints}) == len(changes) + 1
    assert replace(two, context=two.farms[:1]).fingerprint() != two.fingerprint()
    assert {each.name for each in fields(FLEET)} - set(changes) == {
        *("name", "task", "reading", "context")
    }
    assert replace(FLEET, name="other", reading={"a": 1}).fingerprint() == FLEET.fingerprint()


@pytest.mark.parametrize(
    "command", [[*FARM, *SERIES["bought"]], ["score", "vendor.csv", *FARM[:2]]]
)
def test_a_bought_forecast_shows_the_powers_wrong_zone_too(cli, command):
    local(POWER, "Etc/GMT+6").to_csv("power.csv", index=False)
    result = cli(*command)

    assert (result.code, "farm.timezone" in result.err.splitlines()[-1]) == (2, True)


def test_a_runs_forecasts_keep_their_hindsight_when_they_are_read_back(cli):
    assert cli(*FARM, *SERIES["weather"], "out=run").code == 0
    assert cli("score", "run/forecasts.csv", *FARM[:2], "out=scored").code == 0

    assert not windframe.load_run("scored").metrics["causal"]
