"""What `predict` says of a morning's inputs, on a simulated farm."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
import windframe.sources
from faults import FAULTS, change_power, change_runs, keep_runs, known, only_run
from simulated import small_fleet

ORIGIN = pd.Timestamp("2023-04-20", tz="UTC")
HOUR = pd.Timedelta(hours=1)
CAUSES = {
    "newest run in km/h": "in another unit",
    "all runs in km/h": "in another unit",
    "all runs in knots": "in another unit",
    "the last three days' runs in knots": "in another unit",
    "newest run in knots": "in another unit",
    "the only run in km/h": "another unit",
    "newest run cut short": "cut short: it reaches 12 h ahead",
    "newest run all zeros": "all zeros",
    "newest run at one value": "frozen",
    "newest run repeats the last": "frozen",
    "newest run blank": "is blank",
    "newest run padded with zeros": "padded with one value",
    "runs 48 h late": "older than usual",
    "power stuck for 12 h": "stuck at 18.5 for the last 12h",
    "power 1,000 times as large for a day": "from MW to kW",
    "power a thousandth for a day": "from kW to MW",
    "capacity halved for a week": "capacity has changed",
    "capacity doubled for a week": "capacity has changed",
}


@pytest.fixture(scope="module")
def fleet():
    return small_fleet(end="2023-05-01")


@pytest.fixture(scope="module")
def model(fleet, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.wf"
    windframe.fit(method="gbm", budget="quick", farm=fleet, task={"end": "2023-04-01"}, out=path)
    return windframe.load_model(path)


def test_sound_days_raise_no_doubt(fleet, model):
    assert model.forecast(fleet, pd.date_range("2023-04-15", periods=12, tz="UTC")).doubts == []


@pytest.mark.many_cases
@pytest.mark.parametrize("fault", CAUSES)
def test_each_fault_is_named_and_stops_a_strict_forecast(fleet, model, fault):
    with pytest.raises(windframe.DegradedForecast, match=CAUSES[fault]):
        model.predict(FAULTS[fault](known(fleet, ORIGIN)), ORIGIN, strict=True)


@pytest.mark.many_cases
@pytest.mark.parametrize("fault", ["in km/h", "all zeros", "at one value", "blank"])
def test_an_older_run_that_is_sound_answers(fleet, model, fault):
    clean = known(fleet, ORIGIN)
    mended = model.forecast(FAULTS[f"newest run {fault}"](clean), ORIGIN)
    older = model.forecast(keep_runs(clean, slice(-1)), ORIGIN)

    assert set(mended.forecasts.pop("doubt")) == {"faulty weather"}
    pd.testing.assert_frame_equal(mended.forecasts, older.forecasts.drop(columns="doubt"))
    assert mended.record["newest_run"] == {"weather": clean.runs.issued[-2].isoformat()}
    assert "older run" in mended.doubts[0]


def test_readings_at_a_known_limit_are_neither_stuck_nor_lost_capacity(fleet, model):
    clean = known(fleet, ORIGIN)
    held = (clean.ends > ORIGIN - 7 * 24 * HOUR) & (clean.power > 0.5)
    held[:, -12:] = True
    limited = replace(clean, power=np.where(held, 0.5, clean.power))

    doubts = model.forecast(limited, ORIGIN).record["doubts"]
    assert {doubt["kind"] for doubt in doubts} == {"output", "stuck power"}
    assert model.forecast(replace(limited, curtailed=held), ORIGIN).doubts == []


def test_a_single_run_gets_a_note_and_is_no_doubt(fleet, model):
    prediction = model.forecast(only_run(known(fleet, ORIGIN)), ORIGIN)

    assert prediction.doubts == []
    assert any("only the latest run" in note for note in prediction.record["notes"])


def test_a_run_younger_than_its_delay_is_used_now_and_else_noted(fleet, model):
    now = ORIGIN + 2 * HOUR
    given = keep_runs(fleet.intervals(0, (now - fleet.start) // HOUR), fleet.runs.issued <= now)
    used, left = (model.forecast(given, origin, now=now).record for origin in ("now", now))

    assert used["newest_run"] == {"weather": ORIGIN.isoformat()}
    assert left["newest_run"] == {"weather": (ORIGIN - 12 * HOUR).isoformat()}
    assert any("is left out, since its delay" in note for note in left["notes"])


def test_readings_dated_after_now_do_not_move_the_origin(fleet, model):
    prediction = model.forecast(fleet, now=ORIGIN + 9 * HOUR)

    assert set(prediction.forecasts["origin"]) == {ORIGIN}
    assert "dated after now" in prediction.doubts[0]


def test_a_variable_that_is_gone_or_in_another_unit_is_doubted(fleet):
    def with_air(temperature):
        air = {"temperature": temperature + 0 * fleet.runs.values["speed"]} if temperature else {}
        return replace(fleet, runs=replace(fleet.runs, values=fleet.runs.values | air))

    model = windframe.fit(method="power_curve", farm=with_air(8), task={"end": "2023-04-01"})

    assert model.forecast(with_air(-15), ORIGIN).doubts == []
    assert "Check its unit" in model.forecast(with_air(281), ORIGIN).doubts[0]
    assert "lacks temperature" in model.forecast(with_air(None), ORIGIN).doubts[0]


def test_weather_without_issue_times_is_checked_too(fleet):
    speeds = windframe.sources.forecast_wind(fleet)
    ahead = replace(fleet, runs=None, known_ahead={"speed": speeds})
    model = windframe.fit(method="power_curve", farm=ahead, task={"end": "2023-04-01"})
    zeros = replace(ahead, known_ahead={"speed": np.where(fleet.ends > ORIGIN, 0, speeds)})

    assert model.forecast(ahead, ORIGIN).doubts == []
    assert "The weather ahead is all zeros" in model.forecast(zeros, ORIGIN).doubts[0]


def test_the_record_goes_with_a_json_forecast_and_inspect_describes_the_model(cli):
    fitted = cli("fit", "+method=ridge", "farm.end=2023-02-01", "out=model.wf")
    asked = "predict", "model.wf", "origin=2023-01-31T06:00"
    assert [cli(*asked, "out=next.json").code for _ in range(2)] == [0, 0]
    written = json.loads(Path("next.json").read_text())
    facts = json.loads(cli("inspect", "model.wf", "--json").out)

    assert "no other season" in fitted.err
    table = pd.read_csv(io.StringIO(cli(*asked).out), keep_default_na=False)
    pd.testing.assert_frame_equal(pd.DataFrame(written["forecast"]), table, check_dtype=False)
    assert written["record"]["model"]["id"] == facts["id"]
    assert written["record"]["newest_reading"] == {"simulated_1": "2023-01-31T06:00:00+00:00"}
    assert facts["trained_from"].startswith("2023-01-01")
    assert "ridge" in cli("inspect", "model.wf").out


def test_no_forecast_comes_from_wind_in_knots_and_the_exit_code_says_so(
    cli, monkeypatch, fleet, model
):
    in_knots = FAULTS["all runs in knots"](known(fleet, ORIGIN))
    model.save("model.wf")
    monkeypatch.setattr(windframe.Model, "read_farm", lambda self: in_knots)

    result = cli("predict", "model.wf", f"origin={ORIGIN.isoformat()}", "out=next.csv")

    assert result.code == 1
    assert "No sound input is left" in result.err
    rows = pd.read_csv("next.csv")
    assert rows.columns[-1] == "doubt"
    assert set(rows["fallback"]) == {"no weather forecast"}
    assert set(rows["doubt"]) == {"faulty weather"}


def test_a_feed_that_is_mended_is_trusted_at_once(fleet, model):
    mended = change_runs(lambda run, _: 3.6 * run, slice(None, -1))(known(fleet, ORIGIN))

    rows = model.predict(mended, ORIGIN)

    assert set(rows["fallback"]) == {""}
    assert not rows["doubt"].str.contains("weather").any()


def with_wind(fleet, speeds_by_run):
    """Give the newest runs other speeds, which are functions of the hours after the origin."""
    runs = fleet.runs
    values = {name: each.copy() for name, each in runs.values.items()}
    for run, speeds_at in zip(range(-len(speeds_by_run), 0), speeds_by_run, strict=True):
        speeds = speeds_at(np.asarray((runs.issued[run] + runs.leads - ORIGIN) / HOUR))
        factor = speeds / values["speed"][:, run]
        for name in values.keys() & {"speed", "u", "v"}:
            values[name][:, run] *= factor
    return replace(fleet, runs=replace(runs, values=values))


def breeze(hours):
    return 5.5 + 0.5 * np.sin(hours / 5)


@pytest.mark.parametrize(
    "newest",
    [
        lambda hours: breeze(hours) + 10 * np.exp(-(((hours - 14) / 10) ** 2)),
        lambda hours: breeze(hours) + 10 * np.clip((hours + 4) / 16, 0, 1),
        lambda hours: breeze(hours) + 21 * np.exp(-(((hours - 20) / 18) ** 2)),
    ],
    ids=["a front that passes", "a front that stays", "a storm"],
)
def test_more_wind_than_the_last_run_had_is_weather_and_gives_more_power(fleet, model, newest):
    clean = known(fleet, ORIGIN)
    calm = model.predict(with_wind(clean, [breeze, breeze]), ORIGIN)

    windy = model.forecast(with_wind(clean, [breeze, newest]), ORIGIN)

    assert windy.doubts == []
    assert windy.forecasts["forecast"].mean() > 1.5 * calm["forecast"].mean()


def test_a_lull_that_is_revised_to_other_hours_is_no_other_unit(fleet, model):
    def early_wind(hours):
        return np.interp(hours, [4, 8], [2.4, 2.0]) + 0.1 * np.sin(hours)

    def late_wind(hours):
        return np.interp(hours, [4, 8], [2.4, 15.0]) + 0.1 * np.cos(hours)

    clean = known(fleet, ORIGIN)
    revised = with_wind(keep_runs(clean, slice(-2, None)), [early_wind, late_wind])

    assert model.forecast(revised, ORIGIN).doubts == []


def test_a_storm_is_weather_to_a_model_that_has_only_known_a_breeze(fleet):
    speeds = np.minimum(fleet.runs.values["speed"], 9 + fleet.runs.values["speed"] / 10)
    gentle = replace(fleet, runs=replace(fleet.runs, values=fleet.runs.values | {"speed": speeds}))
    model = windframe.fit(method="power_curve", farm=known(gentle, ORIGIN))

    def storm(hours):
        return breeze(hours) + 21 * np.exp(-(((hours - 20) / 18) ** 2))

    stormy = only_run(with_wind(known(gentle, ORIGIN), [storm]))

    assert set(model.predict(stormy, ORIGIN)["doubt"]) == {""}


def test_tiny_readings_between_a_calms_standstills_are_no_other_unit(fleet, model):
    calm = np.resize([0.01, 0.02, 0, 0], 48)
    readings = change_power(48, lambda power, _: calm)(known(fleet, ORIGIN))

    assert "power unit" not in model.predict(readings, ORIGIN)["doubt"][0]


def test_a_doubt_is_about_its_own_farms_whatever_their_names_are():
    names = tuple("1234567")
    fleet = replace(small_fleet(farms=7, end="2023-03-01"), farms=names)
    model = windframe.fit(method="ridge", farm=fleet, task={"end": "2023-02-20", "total": True})
    origin = pd.Timestamp("2023-02-25", tz="UTC")
    given = known(fleet, origin)
    given.power[2, -12:] = 2.5

    prediction = model.forecast(given, origin)

    (doubt,) = (each for each in prediction.record["doubts"] if each["serious"])
    assert "The power of 3 is stuck at 2.5" in doubt["text"]
    assert (doubt["farms"], doubt["input"], doubt["mend"]) == (["3"], "power", "Check its meter.")
    assert (doubt["start"], doubt["end"]) == ((origin - 12 * HOUR).isoformat(), origin.isoformat())
    doubted = prediction.forecasts.groupby("farm")["doubt"].first()
    assert doubted[doubted != ""].to_dict() == {"3": "stuck power", "total": "stuck power"}

    for values in given.runs.values.values():
        values[:6, -1] = 0
    doubted = model.predict(given, origin).groupby("farm")["doubt"].first()
    assert list(doubted.index[doubted.str.contains("faulty weather")]) == [*"123456", "total"]
