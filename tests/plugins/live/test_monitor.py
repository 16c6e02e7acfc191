from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe_live.cycle import refitting
from windframe_live.monitor.causes import cause_of
from windframe_live.station import Station


def history(operator):
    return [(e.kind, e.model) for e in Station(Path("site")).journal.events(operator.day(99))]


@pytest.mark.slow
def test_halved_output_opens_one_alert_within_five_days_which_closes_itself(operator):
    operator.scale(0.5, 3, 10)
    for first, last in ((3, 8), (10, 10), (16, 16)):
        operator.replay(first, last)
    (alert,) = operator.status(16)["alerts"]
    assert alert["kind"] == "lost capacity"
    assert operator.day(3) < pd.Timestamp(alert["since"]) <= operator.day(8)
    assert pd.Timestamp(alert["until"]) > operator.day(10)
    assert operator.status(10)["state"] == "attention"
    assert operator.status(16)["state"] == "ok"


@pytest.mark.slow
def test_a_fault_does_not_train_until_it_is_accepted(operator, cli):
    operator.set(refit="8d")
    operator.scale(0.5, 0, 30)
    operator.replay(0, 0)
    operator.replay(8, 10)
    assert history(operator) == [("fitted", 1)]
    assert "lost capacity" in cli("live", "accept", "site").out
    assert operator.status(10)["state"] == "ok"
    operator.replay(11, 12)
    operator.replay(15, 15)
    assert history(operator) == [("fitted", 1), ("accepted", 1), ("fitted", 2)]
    assert operator.status(15)["state"] == "ok"
    windy = windframe.read_farm("power.csv", "weather.csv", capacity="50MW", label="hill")
    old, new = (
        windframe.load_model(f"site/models/{k}.wf").predict(windy, operator.day(10))["forecast"]
        for k in (1, 2)
    )
    assert 0.25 < new.sum() / old.sum() < 0.65
    assert "Model 1" in cli("live", "rollback", "site").out
    operator.export(16)
    operator.run(16)
    assert Station(Path("site")).journal.latest().model == 1


@pytest.mark.slow
def test_a_worse_challenger_is_turned_down_and_a_failed_one_costs_no_forecast(
    operator, monkeypatch
):
    operator.set(refit="2d")
    monkeypatch.setattr(
        refitting,
        "fit_on",
        lambda config, fleet: windframe.fit(method="climatology", farm=fleet),
    )
    operator.export(4)
    operator.run(2)
    assert history(operator)[-1] == ("kept", 1)
    monkeypatch.setattr(refitting, "fit_on", lambda config, fleet: 1 / 0)
    assert "Saved a sound forecast" in operator.run(4).out
    assert "refit" in operator.open_alerts(4)


@pytest.mark.slow
def test_a_damaged_model_is_replaced_by_the_next_refit(operator):
    station = Station(Path("site"))
    fleet = station.archive.fleet(operator.day(0))
    refitting.adopt(station, station.model(1), fleet, operator.day(0), "")
    Path("site/models/2.wf").write_bytes(b"")
    operator.set(refit="2d")
    operator.run(0)
    assert operator.open_alerts(0) == ["damaged model"]
    operator.export(2)
    operator.run(2)
    assert history(operator)[-1] in [("fitted", 3), ("kept", 1)]


@pytest.mark.slow
def test_more_output_than_forecast_is_a_bias_and_stays_quiet_once_accepted(operator, cli):
    later = operator.power["time"] >= operator.day(0)
    operator.power.loc[later, "power (MW)"] = 15 + 0.7 * operator.power.loc[later, "power (MW)"]
    operator.power.loc[later, "power (MW)"] -= np.random.default_rng(0).random(later.sum())
    operator.replay(0, 11)
    assert operator.open_alerts(11) == ["bias"]
    cli("live", "accept", "site")
    operator.replay(12, 12)
    assert operator.open_alerts(12) == []


@pytest.mark.slow
def test_the_webhook_gets_each_change_once_even_after_it_was_down(operator, webhook):
    answers = iter([500, 200, 200])
    webhook.answer = lambda handler: next(answers)
    operator.set(webhook=webhook.address)
    operator.export(1, weather=False)
    down = operator.run(1)
    assert operator.status(1)["unposted"] == 1
    operator.run(1.1)
    operator.run(1.2)
    operator.export(2)
    operator.run(2)
    assert "HTTP 500" in down.err
    assert "secret" not in down.err
    assert webhook.events() == [("opened", "late weather"), ("closed", "late weather")]


def test_a_days_scores_match_a_plain_calculation(operator):
    operator.replay(0, 0)
    forecast = pd.read_csv("site/latest.csv")
    operator.replay(1, 1)
    power = operator.power.set_index("time")["power (MW)"]
    actual = power[operator.day(0) :].to_numpy()[:24]
    sums = Station(Path("site")).journal.days("2023", "2024", operator.day(1)).iloc[0]
    assert sums["error"] == pytest.approx(abs(forecast["forecast"] - actual).sum(), rel=1e-5)
    last = power[: operator.day(-0.01)].iloc[-1]
    assert sums["persistence"] == pytest.approx(abs(last - actual).sum(), rel=1e-5)
    assert sums["covered"] == ((forecast["q0.1"] <= actual) & (actual <= forecast["q0.9"])).sum()


@pytest.mark.slow
def test_a_standstill_and_a_wrong_weather_run_are_told_apart(operator):
    means = operator.power.set_index("time")["power (MW)"][operator.day(0) :].resample("D").mean()
    stopped, misled = np.flatnonzero(means > 25)[:2].tolist()
    operator.scale(0, stopped, stopped + 1)
    runs = operator.weather
    wrong = runs["issued"].between(operator.day(misled - 2), operator.day(misled), "left")
    runs.loc[wrong & (runs["time"] >= operator.day(misled)), "wind speed (m/s)"] *= 0.62
    names = []
    for number in (stopped, misled):
        operator.replay(number, number + 1)
        date, now = f"{operator.day(number):%F}", operator.day(number + 1)
        sums = Station(Path("site")).journal.days(date, date, now).iloc[0]
        names.append(cause_of(sums, in_incident=False).name)
    assert names == ["Outage", "Weather forecast"]
