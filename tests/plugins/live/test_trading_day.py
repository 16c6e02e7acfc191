"""One farm with several schedules, and why its forecast has moved."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from serving import browser, served  # noqa: F401
from trading_day import add, at, explain, latest, run
from windframe_live.cycle.refitting import adopt
from windframe_live.station import Station

HOUR = 1 / 24


def write_prices(operator, day_ahead=50.0, **more):
    time = operator.power["time"]
    prices = {"day-ahead price (EUR/MWh)": day_ahead, "imbalance price (EUR/MWh)": 60.0, **more}
    pd.DataFrame({"time": time, **prices}).to_csv("prices.csv", index=False)


@pytest.mark.slow
def test_a_later_schedule_trades_against_what_was_sold(any_trader):
    trader = any_trader
    add(trader, "week", "task=week_ahead")
    add(trader, "intraday", "task.step=15min", "+method=ridge")
    run(trader, trader.at(0, "09:00"))
    assert (latest("intraday")["position"] == 0).all()
    run(trader, trader.at(2, "09:00"))
    bids = trader.latest().set_index(pd.to_datetime(trader.latest()["time"]))["bid"]

    run(trader, trader.at(3, "09:00"))
    said = run(trader, trader.at(3, "09:45")).out
    assert "late power" not in said
    rows = latest("intraday")

    assert "latest-intraday.csv" in said
    assert "latest-week.csv" not in said
    assert len(rows) == 32
    assert rows["origin"][0] == rows["time"][0] == trader.day(trader.at(3, "09:45"))
    sold = bids.reindex(rows["time"].dt.floor("h")).fillna(0).to_numpy()
    assert sold.any()
    assert rows["position"].to_numpy() == pytest.approx(sold)
    assert rows["trade"].to_numpy() == pytest.approx(rows["bid"] - sold, abs=1e-5)
    assert len(latest("week")) == 7 * 24
    assert not {"bid", "trade"} & set(latest("week"))


@pytest.mark.slow
def test_a_schedule_gives_what_its_model_would_alone_and_a_replay_the_same(operator):
    add(operator, "intraday", "+method=ridge")
    shutil.copytree("site", "twin")
    for hour in range(3):
        run(operator, hour * HOUR)
    operator.export(5)
    to = f"to={operator.day(2 * HOUR):%FT%RZ}"
    assert operator.cli("live", "replay", "twin", "from=2023-04-11", to).code == 0
    origin = f"origin={operator.day(2 * HOUR):%FT%RZ}"
    assert operator.cli("predict", "site/models/2.wf", origin, "out=alone.csv").code == 0

    assert (
        Path("twin/latest-intraday.csv").read_text() == Path("site/latest-intraday.csv").read_text()
    )
    alone = pd.read_csv("alone.csv")["forecast"]
    assert latest("intraday")["forecast"].to_numpy() == pytest.approx(alone, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("intraday_price", [None, 47.0])
def test_imbalance_is_settled_once_on_the_final_position(newcomer, intraday_price):
    is_negative = newcomer.power["time"].dt.hour == 3
    more = {"intraday price (EUR/MWh)": np.where(is_negative, -5, 47.0)} if intraday_price else {}
    write_prices(newcomer, np.where(is_negative, -5, 50.0), **more)
    newcomer.init("market=two_price", "market.prices=prices.csv", "refit=never", days=40)
    add(newcomer, "intraday", "+method=ridge", "closure=1h")
    newcomer.replay(0, 1)
    newcomer.export(3)
    newcomer.run(2)
    result = newcomer.cli("live", "export", "site", "out=record")
    assert newcomer.cli("live", "export", "site", "schedule=intraday", "out=updates").code == 0

    run = windframe.load_run("record")
    rows = run.rows[:24].set_index("time")
    updates = windframe.load_run("updates").rows.query("lead == 2").set_index("time")
    day_ahead = np.where(rows.index.hour == 3, -5, 50)
    sold = rows["bid"].where(day_ahead > 0, 0)
    final = updates["bid"].reindex(rows.index).fillna(sold).where(day_ahead > 0, 0)
    surplus = rows["actual"] - final
    settled = np.where(surplus > 0, 50, 60) * surplus
    revenue = (50 * sold + (intraday_price or 50) * (final - sold) + settled).where(
        day_ahead > 0, 0
    )

    assert rows["sold"].to_numpy() == pytest.approx(sold)
    assert rows["revenue"].to_numpy() == pytest.approx(revenue, abs=1e-3)
    assert (updates[updates.index.hour == 3][["bid", "position", "trade"]] == 0).all(axis=None)
    facts = run.metrics["updates"]
    assert facts["saved"] == pytest.approx(facts["cost_without"] - run.metrics["cost"])
    assert facts["imbalance_mwh"] < facts["imbalance_mwh_without"]
    assert f"valued at the {'intraday' if intraday_price else 'day-ahead'} price." in result.out


@pytest.mark.many_cases
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["../x", "task=intraday"], "cannot name a schedule"),
        (["Week", "task=week_ahead"], "already"),
        (["updates"], "task=intraday"),
        (["updates", "task=intraday", "farm.capacity=9MW"], "live change"),
        (["updates", "task=intraday", "market=two_price"], "live change"),
        (["updates", "task=intraday", "task.horizon=10min"], "task.horizon"),
        (["updates", "task=intraday", "closure=soon"], "closure"),
        (["updates", "task=intraday", "closure=9h"], "no trade could count"),
        (["updates", "task=intraday", "refit=7d"], "live.json"),
        (["updates", "task=intraday", "sead=1"], "seed"),
        (["updates", "task=gefcom2012_open"], "trains on the future"),
    ],
)
def test_a_schedule_that_cannot_be_added_changes_nothing(operator, arguments, cause):
    add(operator, "week", "task=week_ahead")
    result = operator.cli("live", "add", "site", *arguments, at(operator, 0))

    assert result.code == 2
    assert cause in result.err
    assert list(operator.status(0)["schedules"]) == ["week"]
    assert len(list(Path("site/models").iterdir())) == 2


@pytest.mark.slow
def test_an_outage_revises_the_trades_and_only_timely_ones_count(trader):
    run(trader, trader.at(2, "09:00"))
    add(trader, "intraday", number=3)
    run(trader, trader.at(3, "07:01"))
    first = latest("intraday")
    Path("outages.csv").write_text(
        "start,end,available (MW)\n2023-04-14T07:00Z,2023-04-14T12:00Z,0\n"
    )
    assert "revision 1" in run(trader, trader.at(3, "07:40")).out
    revised = latest("intraday")
    assert revised["trade"][:5].to_numpy() == pytest.approx(-revised["position"][:5])

    run(trader, trader.at(4, "00:50"))
    assert trader.cli("live", "export", "site", "out=record").code == 0
    trades = windframe.load_run("record").rows.set_index("time")["trade"][first["time"]]
    assert trades.to_numpy() == pytest.approx([first["trade"][0], *revised["trade"][1:]], abs=1e-4)


def test_a_schedule_that_fails_is_told_and_spares_the_bid(operator, webhook):
    operator.set(webhook=webhook.address)
    add(operator, "intraday")
    Path("site/models/2.wf").write_bytes(b"")
    result = operator.run(0)

    assert result.code == 1
    assert len(operator.latest()) == 24
    assert "In the schedule intraday" in webhook.posts[0]["text"]
    assert operator.status(0)["state"] == "failed"


def test_a_schedule_that_is_not_run_is_overdue(operator):
    add(operator, "intraday")
    run(operator, 0)
    assert operator.status(HOUR)["state"] == "ok"
    (alert,) = operator.status(3 * HOUR)["alerts"]
    assert (alert["kind"], "intraday" in alert["text"]) == ("overdue", True)


@pytest.mark.slow
def test_schedules_outlast_a_change_a_rewind_and_a_backup(operator):
    add(operator, "intraday")
    for hour in range(3):
        run(operator, hour * HOUR)
    assert operator.cli("live", "rewind", "site", f"to={operator.day(HOUR):%FT%RZ}").code == 0
    assert latest("intraday")["origin"][0] == operator.day(HOUR)
    assert (
        operator.cli("live", "change", "site", at(operator, HOUR), "farm.export_limit=3MW").code
        == 0
    )
    assert operator.cli("live", "backup", "site", "out=site.zip").code == 0
    shutil.rmtree("site")
    assert operator.cli("live", "restore", "site.zip", "out=site").code == 0

    run(operator, 2 * HOUR)
    assert latest("intraday")["q0.9"].max() <= 3
    assert operator.status(2 * HOUR)["state"] == "ok"
    assert operator.cli("predict", "site/models/2.wf", "out=site/latest-intraday.csv").code == 2


@pytest.mark.slow
def test_a_revision_is_explained_by_its_outage_its_limit_and_its_weather(trader):
    run(trader, trader.at(0, "09:00"))
    assert explain(trader)["change"] == 0
    first = trader.latest()
    Path("outages.csv").write_text(
        "start,end,available (MW)\n2023-04-12T00:00Z,2023-04-12T12:00Z,25\n"
    )
    run(trader, trader.at(0, "09:20"))

    facts = explain(trader)
    assert facts["change"] == pytest.approx(-first["forecast"][:12].sum() / 2, rel=1e-3)
    assert facts["causes"]["availability"] == pytest.approx(facts["change"], rel=1e-3)
    assert " MWh less than at 09:00: a new outage −" in facts["text"]

    halved = trader.latest()
    Path("limits.csv").write_text("start,end,limit (MW)\n2023-04-12T12:00Z,2023-04-13T00:00Z,0\n")
    run(trader, trader.at(0, "09:40"))
    causes = explain(trader)["causes"]
    assert causes.pop("limits") == pytest.approx(-halved["forecast"][12:].sum(), rel=1e-3)
    assert list(causes.values()) == pytest.approx([0] * 5, abs=0.01)


@pytest.mark.slow
def test_new_wind_and_new_readings_are_told_apart(operator):
    add(operator, "intraday", "+method=ridge")
    is_new_run = operator.weather["issued"] == operator.day(0)
    operator.weather.loc[is_new_run, "wind speed (m/s)"] += 3 + np.arange(is_new_run.sum()) % 3
    run(operator, 4 * HOUR)
    run(operator, 5 * HOUR)
    before = latest("intraday").set_index("time")["forecast"]
    facts = explain(operator, "schedule=intraday")
    assert facts["causes"]["readings"] == facts["change"] != 0

    shutil.copytree("site", "twin")
    run(operator, 6 * HOUR)  # the run of midnight is due
    after = latest("intraday").set_index("time")["forecast"]
    operator.weather = operator.weather[~is_new_run]
    run(operator, 6 * HOUR, "twin")
    without_it = pd.read_csv("twin/latest-intraday.csv")["forecast"][:7]

    facts = explain(operator, "schedule=intraday")
    assert facts["change"] == pytest.approx((after - before).sum(), abs=1e-3)
    assert facts["causes"]["weather"] == pytest.approx(after[:7].sum() - without_it.sum(), abs=1e-3)
    assert "stronger wind +" in facts["text"]


@pytest.mark.slow
def test_a_new_model_is_a_cause_of_its_own(newcomer):
    newcomer.init("task.horizon=36h", "refit=never", days=40)
    run(newcomer, 0)
    station = Station(Path("site"))
    model = windframe.fit("method=climatology", "task.horizon=36h", *newcomer.settings[:-1])
    shutil.copytree("site", "twin")
    adopt(station, model, model.read_farm(), newcomer.day(0.5), "")
    run(newcomer, 1)
    run(newcomer, 1, "twin")

    by_model = (newcomer.latest()["forecast"] - newcomer.latest("twin")["forecast"])[:12].sum()
    assert explain(newcomer)["causes"]["model"] == pytest.approx(by_model, abs=1e-3)


@pytest.mark.slow
def test_the_page_has_one_farm_with_its_newest_hours_and_its_week(trader, browser):  # noqa: F811
    add(trader, "week", "task=week_ahead")
    add(trader, "intraday", "task.step=15min", "+method=ridge")
    for clock in ("09:00", "19:45", "20:00"):
        run(trader, trader.at(0, clock))
    rows = latest("intraday")

    with served([Station(Path("site"))], trader.day(trader.at(0, "20:05"))) as client:
        assert len(client.get("/api/farms").json()) == 1
        newest = pd.DataFrame(client.get("/api/farms/hill/newest").json()["forecast"])
        own = client.get("/api/farms/hill/forecast?schedule=intraday").json()
        assert client.get("/api/farms/hill/forecast?schedule=other").status_code == 404
        page = browser.new_page()
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(f"{client.base_url}/farms/hill")
        assert page.locator(".chart:has(svg)").count() == 3
        assert own["moved"]["text"] == page.locator("#newest .moved").inner_text()
        assert "The week ahead" in page.inner_text("main")
        with page.expect_download() as download:
            page.locator("#newest .button").click()
        assert (
            Path(download.value.path()).read_text() == Path("site/latest-intraday.csv").read_text()
        )
        page.close()

    assert not errors
    assert newest["schedule"].tolist() == ["intraday"] * 32 + [""] * 80
    assert newest["forecast"][:32].to_numpy() == pytest.approx(rows["forecast"])
    assert newest["forecast"][32:].to_numpy() == pytest.approx(
        trader.latest()["forecast"][4:].repeat(4)
    )
