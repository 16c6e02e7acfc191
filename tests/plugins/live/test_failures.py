"""No failure is silent: each reaches the webhook and `status`."""

import json
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe_live.cycle import refitting
from windframe_live.monitor import webhook as posting
from windframe_live.station import Station
from windframe_live.web import schedule

DAMAGES = {
    "model deleted": ("models/1.wf", None),
    "model corrupt": ("models/1.wf", lambda held: held[:100]),
    "store deleted": ("store.sqlite", None),
    "store corrupt": ("store.sqlite", lambda held: b"no database" * 99),
    "store cut": ("store.sqlite", lambda held: held[: len(held) // 2]),
    "settings cut": ("live.json", lambda held: held[:-9]),
    "another file as latest.csv": ("latest.csv", lambda held: b"mine"),
}


@pytest.mark.many_cases
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_cycle_that_fails_is_posted_once_and_so_is_its_end(operator, webhook, damage):
    operator.set(webhook=webhook.address)
    operator.run(0)
    operator.export(1)
    name, change = DAMAGES[damage]
    path = Path("site", name)
    whole = path.read_bytes()
    path.write_bytes(change(whole)) if change else path.unlink()

    assert [operator.run(number).code for number in (1, 1.01)] == [2, 2]
    assert webhook.events() == [("opened", "failed")]
    assert operator.status(1.01)["state"] == "failed"
    assert operator.cli("live", "status", "site").code == 1

    path.write_bytes(whole)
    assert operator.run(1.02).code == 0
    assert webhook.events() == [("opened", "failed"), ("closed", "failed")]
    status = operator.status(1.02)
    assert (status["state"], [alert["kind"] for alert in status["alerts"]]) == ("ok", ["failed"])


def test_a_database_that_refuses_is_posted(any_trader, store, webhook):
    any_trader.set(webhook=webhook.address)
    if store == "sqlite":
        Path("site/store.sqlite").write_text("")
    else:
        any_trader.set(store=store.replace("wind@", "nobody@"))
    assert any_trader.run(0.4).code == 2
    assert webhook.events() == [("opened", "failed")]
    assert "Cannot use the store" in any_trader.status(0.4)["alerts"][0]["text"]


def test_status_sees_a_lost_model_before_any_cycle_does(operator):
    operator.run(0)
    Path("site/models/1.wf").unlink()
    assert operator.status(0.1)["state"] == "failed"


@pytest.mark.parametrize("wrong", [{"refit": "soon"}, {"deadline": "noon"}, {"dedline": "11:45"}])
def test_a_wrong_setting_is_an_alert_and_costs_no_forecast(operator, webhook, wrong):
    operator.set(webhook=webhook.address, **wrong)
    assert operator.open_alerts(0) == ["settings"]
    assert "Saved a sound forecast" in operator.run(0).out
    assert webhook.events() == [("opened", "settings")]
    assert next(iter(wrong)) in webhook.posts[0]["text"]


def test_a_scheduled_cycle_that_is_killed_is_posted(operator, webhook, monkeypatch):
    operator.set(webhook=webhook.address)
    Path("dies").write_text("#!/bin/sh\nkill -9 $$\n")
    Path("dies").chmod(0o700)
    monkeypatch.setattr(schedule.sys, "executable", str(Path("dies").absolute()))
    stop = threading.Event()
    stop.set()
    schedule.run_on_schedule([Station(Path("site"))], stop)
    assert "killed by signal 9" in webhook.posts[0]["text"]


@pytest.mark.slow
def test_a_late_run_does_not_widen_the_grace_but_a_habit_does(operator):
    for number in range(3):
        operator.export(number)
        operator.run(number + 0.25)
        assert operator.open_alerts(number + 1.1) == ["overdue"] * (number < 2)
    operator.export(3)
    operator.run(3.9)
    assert operator.open_alerts(4.35) == ["overdue"]


def test_a_webhook_that_trickles_is_given_up_on(operator, webhook, monkeypatch):
    monkeypatch.setattr(posting, "_WEBHOOK_SECONDS", 0.3)
    cycle_is_over = threading.Event()

    def trickle(handler):
        handler.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
        while not cycle_is_over.wait(0.05):
            handler.wfile.write(b"a")

    webhook.answer = trickle
    operator.set(webhook=webhook.address, refit="soon")
    result = operator.run(0)
    cycle_is_over.set()
    assert (result.code, "no answer in 0.3 s" in result.err) == (0, True)


@pytest.mark.slow
def test_accept_does_not_silence_a_dead_feed(operator):
    operator.export(3, weather=False)
    operator.run(3)
    assert "stay until mended: late weather" in operator.cli("live", "accept", "site").out
    operator.export(4, weather=False)
    operator.run(4)
    assert operator.open_alerts(4) == ["late weather"]


def run_daily(operator, first, last):
    for number in range(first, last + 1):
        operator.export(number, days=2)
        assert operator.run(number).code == 0


@pytest.mark.slow
def test_readings_in_another_unit_are_kept_out_of_scores_and_training(operator, monkeypatch):
    day = operator.day
    operator.scale(1000, 2, 5)
    run_daily(operator, 0, 7)

    station = Station(Path("site"))
    assert np.nanmax(station.archive.fleet(day(7)).power) > 10_000
    days = station.journal.days("2023", "2024", day(7))
    assert days["held_back"].round(-1).tolist() == [0, 0, 20, 20, 20, 0, 0]
    assert days["error"].sum() / days["count"].sum() < 8
    assert operator.cli("live", "export", "site", "out=run").code == 0
    run = windframe.load_run("run")
    assert run.metrics["rmse"] < 10
    assert run.metrics["rows_scored"] == days["count"].sum()
    assert any("faulty readings" in note for note in run.info["notes"])

    status = operator.status(7)
    (alert,) = status["alerts"]
    assert (status["state"], alert["kind"]) == ("ok", "power unit")
    assert [pd.Timestamp(alert[key]).round("D") for key in ("began", "ended")] == [day(2), day(5)]

    trained = []
    fit_on = refitting.fit_on
    monkeypatch.setattr(
        refitting, "fit_on", lambda *given: trained.append(given[1]) or fit_on(*given)
    )
    operator.set(refit="5d")
    run_daily(operator, 8, 8)
    assert max(np.nanmax(fleet.power) for fleet in trained) <= 50


@pytest.mark.slow
def test_a_corrected_reading_is_scored_after_all(operator):
    operator.scale(1000, 2, 3)
    run_daily(operator, 2, 3)
    operator.scale(0.001, 2, 3)
    operator.export(3)
    operator.run(3.1)
    days = Station(Path("site")).journal.days("2023", "2024", operator.day(3.1))
    assert (days["held_back"].sum(), days["count"].sum()) == (0, 24)
    assert operator.status(3.1)["state"] == "ok"


@pytest.mark.slow
def test_a_farm_at_a_lower_ceiling_is_no_stuck_meter(operator):
    operator.scale(0.5, 20, 26)
    operator.replay(20, 27)
    days = Station(Path("site")).journal.days("2023", "2024", operator.day(27))
    assert (operator.power["power (MW)"].rolling(8).agg(np.ptp) == 0)[
        operator.power["power (MW)"] == 25
    ].any()
    assert days["held_back"].sum() == 0


@pytest.mark.slow
def test_a_refit_that_is_held_back_says_why(operator):
    operator.set(refit="8d")
    operator.scale(0.5, 0, 30)
    operator.replay(0, 0)
    operator.replay(8, 10)
    held = operator.status(10)["refit_held_back"]
    assert "lost capacity" in held["text"]
    assert "windframe live accept" in json.dumps(held)
