"""A forecast is revised until the deadline. After it, an alert says how far the bid is off."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import windframe
from windframe_live.station import Station
from windframe_live.web.schedule import next_cycle

OUTAGES = "start,end,available (MW)\n"
NOTICES = "published,start,end,available (MW)\n"
LIMITS = "start,end,limit (MW)\n"


def enter(name, header, *rows):
    Path(name).write_text(header + "".join(",".join(map(str, row)) + "\n" for row in rows))


def forecast_at_nine(trader, number=2):
    trader.export(trader.at(number, "09:00"))
    assert trader.run(trader.at(number, "09:05")).code == 0
    return trader.latest()


@pytest.mark.many_cases
def test_an_outage_revises_the_bid_and_every_revision_is_kept(any_trader):
    trader, at, day = any_trader, any_trader.at, any_trader.day
    first = forecast_at_nine(trader)
    assert "already" in trader.run(at(2, "09:10")).out

    enter("outages.csv", OUTAGES, (day(3), day(4), 0))
    assert "as revision 1: the outages changed" in trader.run(at(2, "09:25")).out
    assert "already" in trader.run(at(2, "09:30")).out
    revised = trader.latest()
    assert first["bid"].sum() > 100
    assert (revised["bid"].sum(), set(revised["revision"])) == (0, {1})
    assert revised["origin"].equals(first["origin"])

    journal = Station(Path("site")).journal
    kept = [
        journal.delivered(cycle)["bid"].sum() for cycle in journal.revisions(day(at(2, "09:00")))
    ]
    assert kept == pytest.approx([first["bid"].sum(), 0])
    status = trader.status(at(2, "09:30"))
    assert (status["state"], status["forecasts"], status["revision"]) == ("ok", 1, 1)
    assert trader.status(at(2, "09:10"))["revision"] == 0


@pytest.mark.parametrize("is_dated", [False, True])
def test_a_limit_revises_it(trader, is_dated):
    at, day = trader.at, trader.day
    assert forecast_at_nine(trader)["bid"].max() > 3
    published = [day(at(2, "09:20"))] * is_dated
    enter("limits.csv", "published," * is_dated + LIMITS, (*published, day(3), day(4), 3))
    assert "the export limits changed" in trader.run(at(2, "09:25")).out
    assert trader.latest()["bid"].max() == 3


@pytest.mark.slow
def test_a_notice_counts_from_its_publication_even_in_a_late_first_cycle(trader):
    at, day = trader.at, trader.day
    enter("outages.csv", NOTICES, (day(at(2, "09:20")), day(3), day(4), 0))
    trader.export(at(2, "09:00"))
    shutil.copytree("site", "late")
    trader.run(at(2, "09:05"))
    punctual = trader.latest()
    trader.run(at(2, "09:25"))
    trader.run(at(2, "09:25"), "late")

    assert punctual["bid"].sum() > 0 == trader.latest()["bid"].sum()
    pd.testing.assert_frame_equal(trader.latest("late"), trader.latest())
    journal = Station(Path("late")).journal
    first = journal.revisions(day(at(2, "09:00")))[0]
    assert journal.delivered(first)["bid"].tolist() == pytest.approx(punctual["bid"].tolist())


@pytest.mark.slow
def test_weather_that_was_late_revises_it_and_closes_the_alert(trader, webhook):
    at = trader.at
    trader.set(webhook=webhook.address)
    shutil.copytree("site", "punctual")
    trader.export(at(2, "09:00"), weather=False)
    assert "degraded" in trader.run(at(2, "09:05")).out
    assert "already" in trader.run(at(2, "09:15")).out
    trader.export(at(2, "09:00"))
    assert "sound" in trader.run(at(2, "09:30")).out

    assert webhook.events() == [("opened", "late weather"), ("closed", "late weather")]
    trader.run(at(2, "09:05"), "punctual")
    same = trader.latest("punctual").assign(revision=1)
    pd.testing.assert_frame_equal(trader.latest(), same)


def test_new_weather_alone_revises_nothing_but_a_forced_revision_uses_it(trader):
    at, day = trader.at, trader.day
    trader.set(deadline="20:00")
    first = forecast_at_nine(trader)
    trader.weather.loc[trader.weather["issued"] == day(2.5), "wind speed (m/s)"] *= 0.8
    trader.export(at(2, "19:00"))
    assert "already" in trader.run(at(2, "19:00")).out
    assert "revision 1: it was asked for" in trader.run(at(2, "19:01"), "site", "--revise").out

    record = Station(Path("site")).journal.latest().record
    assert pd.Timestamp(record["newest_run"]["weather"]) == day(2.5)
    assert trader.latest()["forecast"].sum() < first["forecast"].sum()
    assert trader.latest()["time"].equals(first["time"])


@pytest.mark.slow
def test_a_forced_revision_without_news_repeats_the_forecast_of_a_step_that_adapts(trader):
    trader.replay(0, 4)
    first = forecast_at_nine(trader, 5)
    trader.run(trader.at(5, "09:10"), "site", "--revise")
    pd.testing.assert_frame_equal(trader.latest(), first.assign(revision=1))


@pytest.mark.slow
def test_after_the_deadline_the_bid_stands_and_an_alert_says_how_far_it_is_off(any_trader, webhook):
    trader, at, day = any_trader, any_trader.at, any_trader.day
    trader.set(webhook=webhook.address)
    forecast_at_nine(trader)
    enter("outages.csv", OUTAGES, (day(3), day(3.5), 0))
    trader.run(at(2, "11:45"))
    stands = trader.latest()
    enter("outages.csv", OUTAGES, (day(3), day(4), 0))
    said = trader.run(at(2, "11:46"), "site", "--revise").out
    trader.run(at(2, "13:00"))

    assert "revisions ended on Thu 13 Apr, 11:45" in said
    pd.testing.assert_frame_equal(trader.latest(), stands)
    assert webhook.events() == [("opened", "bid off")]
    off_mwh = re.search(r"is now ([\d.]+) MWh too high", webhook.posts[0]["text"])[1]
    assert float(off_mwh) == pytest.approx(stands["bid"].sum(), rel=0.01)

    # The next day's forecast does not end it. The delivery does.
    forecast_at_nine(trader, 3)
    assert trader.open_alerts(at(3, "09:05")) == ["bid off"]
    forecast_at_nine(trader, 4)
    assert trader.open_alerts(at(4, "09:05")) == []
    assert trader.cli("live", "export", "site", "out=run").code == 0
    scored = windframe.load_run("run").rows["bid"][:24]
    assert scored.tolist() == pytest.approx(stands["bid"].tolist())


@pytest.mark.slow
def test_a_second_change_after_the_deadline_is_posted_too(trader, webhook):
    at, day = trader.at, trader.day
    trader.set(webhook=webhook.address)
    forecast_at_nine(trader)
    for clock, left in (("12:00", 20), ("13:00", 0)):
        enter("outages.csv", OUTAGES, (day(3), day(4), left))
        trader.run(at(2, clock))
    assert [event for event, _ in webhook.events()] == ["opened", "closed", "opened"]


@pytest.mark.slow
def test_without_a_deadline_revisions_go_on_until_delivery_starts(trader):
    at, day = trader.at, trader.day
    trader.set(deadline=None)
    forecast_at_nine(trader)
    enter("outages.csv", OUTAGES, (day(3), day(3.5), 0))
    assert "revision 1" in trader.run(at(2, "23:50")).out
    enter("outages.csv", OUTAGES, (day(3), day(4), 0))
    assert "already" in trader.run(at(3, "00:10")).out
    assert trader.open_alerts(at(3, "00:10")) == ["bid off"]


def test_a_deadline_inside_the_delivery_leaves_the_hours_that_are_over(operator):
    day = operator.day
    enter("outages.csv", OUTAGES)
    operator.edit("farm", availability=str(Path("outages.csv").absolute()))
    operator.set(deadline="11:45")
    operator.export(2)
    operator.run(2)
    first = operator.latest()["forecast"]
    enter("outages.csv", OUTAGES, (day(2), day(3), 0))
    operator.run(2.25)
    assert operator.latest()["forecast"].tolist() == [*first[:6], *[0] * 18]


def test_a_first_forecast_after_the_deadline_says_so(trader):
    trader.export(2.5)
    assert "Saved" in trader.run(2.5).out
    assert trader.open_alerts(2.5) == ["missed deadline"]


@pytest.mark.slow
def test_a_late_cycle_with_a_refit_due_gives_the_punctual_forecast(newcomer):
    newcomer.init("refit=3d", days=15)
    shutil.copytree("site", "late")
    newcomer.export(6.9, days=10)
    newcomer.run(6)
    newcomer.run(6.9, "late")

    assert newcomer.status(6)["model"] == newcomer.status(6.9, "late")["model"] == 2
    pd.testing.assert_frame_equal(newcomer.latest("late"), newcomer.latest())


def test_a_folder_that_is_set_up_after_the_origin_does_not_forecast_what_it_trained_on(newcomer):
    newcomer.export(0.6, days=30)
    now = f"now={newcomer.day(0.6).isoformat()}"
    assert newcomer.cli("live", "init", "site", *newcomer.settings, now).code == 0
    newcomer.run(0.6)
    record = Station(Path("site")).journal.latest().record
    assert pd.Timestamp(record["model"]["trained_until"]) == newcomer.day(0)
    assert newcomer.status(0.6)["model"] == 1


def test_the_schedule_looks_often_before_the_deadline(trader):
    station = Station(Path("site"))
    clocks = ["08:30", "09:00", "11:40", "11:42"]
    times = [next_cycle(station, trader.day(trader.at(2, clock)), False) for clock in clocks]
    assert [f"{time:%R}" for time in times] == ["09:00", "09:10", "11:42", "12:42"]


def test_a_first_cycle_after_the_deadline_makes_no_revision(trader):
    at, day = trader.at, trader.day
    enter("outages.csv", NOTICES, (day(at(2, "15:00")), day(3), day(4), 0))
    trader.export(at(3, "08:00"))
    trader.run(at(3, "08:00"))
    assert set(trader.latest()["revision"]) == {0}
    assert set(trader.open_alerts(at(3, "08:00"))) == {"bid off", "missed deadline"}


@pytest.mark.slow
def test_newer_weather_is_not_blamed_on_an_outage_and_no_earlier_now_gets_round_the_gate(trader):
    at, day = trader.at, trader.day
    first = forecast_at_nine(trader)
    enter("outages.csv", OUTAGES, (day(3.5), day(4), 0))
    trader.run(at(2, "12:00"))
    (said,) = [alert["text"] for alert in trader.status(at(2, "12:00"))["alerts"]]
    trader.run(at(2, "11:00"))
    pd.testing.assert_frame_equal(trader.latest(), first)

    trader.weather.loc[trader.weather["issued"] > day(2.2), "wind speed (m/s)"] *= 0.8
    forecast_at_nine(trader, 3)
    assert [alert["text"] for alert in trader.status(at(3, "09:05"))["alerts"]] == [said]
