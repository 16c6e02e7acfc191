"""What the page says on bad days, in a real browser, behind the token."""

import re
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from serving import browser, served  # noqa: F401
from windframe.configs import compose_config
from windframe_live.cycle.running import replay
from windframe_live.initialising import initialise
from windframe_live.station import Station

DAY = pd.Timedelta(days=1)
HOUR = pd.Timedelta(hours=1)
PHONE = {"viewport": {"width": 340, "height": 640}, "has_touch": True, "is_mobile": True}
TOKEN = "t0ken"


@pytest.fixture
def look(browser, tmp_path, monkeypatch):  # noqa: F811
    """Open a page of a folder at a time. No page may have a fault in its script."""
    monkeypatch.chdir(tmp_path)
    faults = []
    with ExitStack() as stack:

        def open_page(now, path, folder="site", **device):
            client = stack.enter_context(served([Station(Path(folder))], now, token=TOKEN))
            login = {"username": "anyone", "password": TOKEN}
            page = browser.new_page(base_url=str(client.base_url), http_credentials=login, **device)
            stack.callback(page.close)
            page.on("pageerror", faults.append)
            page.on("console", lambda message: faults.append(message.text))
            page.goto(path)
            return page

        yield open_page
    assert faults == []


def table_of(page):
    """Give the first table by its headers."""
    header, *rows = page.locator("table").first.evaluate(
        "table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return pd.DataFrame(rows, columns=header)


def figure(page, label):
    return page.locator(".figures > div", has=page.get_by_text(label, exact=True)).inner_text()


def number_in(text):
    return float(re.search(r"\d[\d,.]*", text)[0].replace(",", ""))


def lived(fleet, first, last, *settings, folder="site"):
    config = compose_config(["method=power_curve", *settings])
    station, _ = initialise(Path(folder), config, now=first.isoformat(), refit="never", fleet=fleet)
    replay(station, first, last, fleet)
    return station


@pytest.mark.slow
def test_stopped_weather_is_one_notice_with_its_age_and_its_repair_shows(any_trader, look):
    trader, at, day = any_trader, any_trader.at, any_trader.day
    trader.export(0.5)
    for number in (0, 1):
        trader.export(at(number, "09:00"), weather=False)
        trader.run(at(number, "09:05"))
    page = look(day(at(1, "11:00")), "/farms/hill")

    (notice,) = page.locator(".notice").all_inner_texts()
    by_fallback = trader.latest()["fallback"].notna().sum()
    assert 0 < by_fallback < 24
    for wanted in ("23 h old", f"made {by_fallback} h", "Check the job", "Noticed on Wed 12 Apr"):
        assert wanted in notice
    assert not re.search(r"origin|\dT\d", page.inner_text("main"))
    assert (table_of(page)["Remark"] == "stand-in").sum() == by_fallback
    assert page.locator("path.fallback").bounding_box()["width"] > 50

    trader.export(at(1, "11:00"))
    trader.run(at(1, "11:10"))
    page = look(day(at(1, "11:15")), "/farms/hill")
    (notice,) = page.locator(".notice").all_inner_texts()
    assert "The weather forecast is back" in notice
    assert "because the weather forecast changed" in page.inner_text(".revisions")
    assert page.locator("path.fallback").count() == 0
    page.goto("/farms/hill/history")
    assert not re.search(r"origin|\dT\d|\dh old", page.inner_text("main"))


@pytest.mark.slow
def test_ages_and_notices_are_each_farms_own(look):
    fleet = replace(windframe.load_farm("demo", count=2, end="2023-02-12"), farms=("a", "b"))
    now = pd.Timestamp("2023-02-10", tz="UTC")
    stopped = np.asarray(fleet.runs.issued > now - 2 * DAY)[None, :, None] & [[[False]], [[True]]]
    values = {name: np.where(stopped, np.nan, each) for name, each in fleet.runs.values.items()}
    lived(replace(fleet, runs=replace(fleet.runs, values=values)), now - 3 * DAY, now)

    sound, hit = (look(now + HOUR, f"/farms/{farm}") for farm in "ab")
    assert "13 h old" in sound.inner_text("main")
    assert sound.locator(".notice, .badge.attention").count() == 0
    assert "2 days old" in hit.inner_text(".notice")
    assert "13 h old" not in hit.inner_text("main")
    degraded = [farm["degraded"] for farm in sound.request.get("/api/farms").json()]
    assert degraded == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["power_curve", "combine"])
def test_a_vendor_is_compared_on_the_hours_that_both_cover(look, method):
    fleet = replace(windframe.load_farm("demo", end="2023-02-20"), farms=("hill",))
    first, last = (pd.Timestamp(f"2023-02-{day}", tz="UTC") for day in ("05", "15"))
    runs = fleet.runs
    power = np.interp(runs.values["speed"], [3, 13], [0, 50])
    power[:, runs.issued > first + 3 * DAY] = np.nan
    fleet = replace(fleet, forecasts={"Acme": replace(runs, values={"power": power})})
    config = compose_config([f"method={method}"])
    station, _ = initialise(Path("site"), config, now=first.isoformat(), fleet=fleet)
    replay(station, first, last, fleet)

    rows = station.journal.rows(station.journal.origins()).dropna(subset="(bought:Acme)")
    actual = fleet.power[0, fleet.interval_at(pd.DatetimeIndex(rows["time"]))]
    theirs, ours = (abs(rows[name] - actual).mean() for name in ("(bought:Acme)", "forecast"))
    text = look(last, "/farms/hill/record").inner_text("main")
    assert 24 < len(rows) < 200
    assert f"in the {len(rows)} hours that both cover" in text
    assert f"missed by {theirs:.1f} MW on average, and this forecast by {ours:.1f} MW" in text
    gap = abs(theirs / ours - 1)
    assert f"Acme missed by {f'{gap:.0%}' if gap >= 0.005 else 'about as much'}" in text
    assert ("already uses" in text) == (method == "combine")


def causes_of(page):
    return table_of(page).set_index("Day")["Cause"]


@pytest.mark.slow
def test_an_incident_has_its_own_dates_and_links_and_no_later_day_is_an_outage(operator, look):
    """The wind blows from the first day of the incident to its last. Calm days follow."""
    operator.scale(0.5, 20, 26)
    operator.replay(19, 34)
    page = look(operator.day(34), "/farms/hill/history")

    (alert,) = [a for a in operator.status(34)["alerts"] if a["kind"] == "lost capacity"]
    entry = page.locator(".history > li", has_text="far below normal")
    text = entry.inner_text()
    assert "began on Mon 1 May 2023 and ended on Sat 6 May 2023" in text
    for word, key in (("Noticed", "since"), ("closed", "until")):
        assert f"{word} on {pd.Timestamp(alert[key]):%a %-d %b}" in text
    assert entry.locator(".days a").all_inner_texts() == [f"{day} May" for day in range(1, 7)]
    entry.get_by_role("link", name="3 May").click()
    assert page.inner_text(".cause").startswith("Outage")
    page.goto("/farms/hill/record")
    outages = causes_of(page).loc[lambda causes: causes == "Outage"].index
    assert {int(name.split()[1]) for name in outages} == set(range(1, 7))


@pytest.mark.slow
def test_a_days_cause_names_a_stuck_meter_a_limit_and_a_storm(operator, look):
    day, power, runs = operator.day, operator.power, operator.weather
    means = power.set_index("time")["power (MW)"][day(1) :].resample("D").mean()
    stuck, limited, stormy = (1 + np.flatnonzero(means > 22)[[0, 2, 4]]).tolist()

    def during(times, number):
        return times.between(day(number), day(number + 1), "left")

    power.loc[during(power["time"], stuck), "power (MW)"] = 3.217
    held_down = during(power["time"], limited)
    power.loc[held_down, "power (MW)"] = (
        power["power (MW)"].clip(upper=5) - np.arange(len(power)) % 7 / 99
    )
    power.loc[during(power["time"], stormy), "power (MW)"] = 0
    gale = during(runs["time"], stormy)
    runs.loc[gale, "wind speed (m/s)"] = 24 + runs["wind speed (m/s)"] / 5
    Path("limits.csv").write_text(f"start,end,limit (MW)\n{day(limited)},{day(limited + 1)},5\n")
    operator.export(0, days=60)
    operator.init("farm.export_limit=limits.csv", "refit=never", folder="capped")
    operator.replay(0, stormy + 2, "capped")

    page = look(day(stormy + 2), "/farms/hill/record?days=90", "capped")
    causes = causes_of(page)
    named = [causes[f"{day(number):%a %-d %b}"] for number in (stuck, limited, stormy)]
    assert named == ["Faulty meter", "Export limit", "Storm"]
    page.goto(f"/farms/hill/day?date={day(stuck):%F}")
    assert (table_of(page)["Remark"] == "reading held back").all()


@pytest.mark.slow
def test_with_overlapping_forecasts_a_days_figure_agrees_with_its_table(newcomer, look):
    newcomer.init("task.every=6h", "task.horizon=36h", "refit=never", days=40)
    newcomer.replay(0, 4)
    page = look(newcomer.day(4), "/farms/hill/day?date=2023-04-13")

    table = table_of(page)[["Forecast (MW)", "Measured (MW)"]].astype(float)
    miss = number_in(figure(page, "Average miss"))
    assert miss == pytest.approx(table.diff(axis=1).abs().iloc[:, 1].mean(), abs=0.06)
    assert number_in(figure(page, "Forecast")) == pytest.approx(table.sum().iloc[0], abs=1.5)
    page.goto("/farms/hill/record")
    assert float(table_of(page).set_index("Day").loc["Thu 13 Apr", "Miss (MW)"]) == miss


@pytest.mark.slow
def test_the_bid_its_limit_and_its_outage_are_shown_as_they_are(trader, look):
    at, day = trader.at, trader.day
    Path("outages.csv").write_text(
        "start,end,available (MW)\n2023-04-14 10:30,2023-04-14 14:15,12.25\n"
    )
    Path("limits.csv").write_text("start,end,limit (MW)\n2023-04-14 18:00,2023-04-14 22:00,8\n")
    trader.export(at(2, "09:00"))
    trader.run(at(2, "09:05"))
    page = look(day(at(2, "09:10")), "/farms/hill")
    latest = trader.latest()

    assert table_of(page)["Bid (MW)"].tolist() == [f"{bid:.3f}" for bid in latest["bid"]]
    assert re.match(r"Bid\n[\d.]+ MWh", page.inner_text(".figures"))
    assert number_in(figure(page, "Bid")) == pytest.approx(latest["bid"].sum(), abs=0.02)
    energy, low, high, _ = map(float, re.findall(r"[\d.]+", figure(page, "Energy")))
    assert latest["q0.1"].sum() - 1 < low < energy < high < latest["q0.9"].sum() + 1
    for role in ("bid", "limit", "outage"):
        assert page.locator(f"path.{role}").bounding_box()["width"] > 20
    assert {"Bid", "Export limit"} <= set(page.locator(".legend button").all_inner_texts())
    listed = page.locator(".pair .lines").last.locator("li").all_inner_texts()
    assert [" ".join(line.split()) for line in listed] == [
        "Outage Fri 14 Apr, 10:30 to Fri 14 Apr, 14:15 12.25 MW left of 50.0",
        "Export limit Fri 14 Apr, 18:00 to Fri 14 Apr, 22:00 8.00 MW at most",
    ]
    assert "revised until the deadline, on Thu 13 Apr, 11:45" in page.inner_text("main")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert download.value.suggested_filename == "hill-2023-04-14.csv"


@pytest.mark.slow
def test_repeated_hours_carry_their_zone_and_a_download_keeps_its_script(look):
    fleet = windframe.load_farm(
        "demo", start="2023-10-01", end="2023-11-01", timezone="Europe/Berlin"
    )
    gate = pd.Timestamp("2023-10-28 10:00", tz="UTC")
    lived(replace(fleet, farms=("Ветер",)), gate, gate, "task=market_day")
    page = look(gate, "/farms/Ветер")
    assert table_of(page)["Time"].tolist()[1:5] == [
        "Sun 01:00–02:00",
        "Sun 02:00–03:00 CEST",
        "Sun 02:00–03:00 CET",
        "Sun 03:00–04:00",
    ]
    header = page.request.get(
        page.get_by_role("link", name="Download").get_attribute("href")
    ).headers
    assert header["content-disposition"].endswith("%D0%92%D0%B5%D1%82%D0%B5%D1%80-2023-10-29.csv")


@pytest.mark.slow
def test_the_record_names_its_period_and_keeps_ones_place(operator, look):
    operator.replay(12, 45)
    page = look(operator.day(45), "/farms/hill/record", viewport={"width": 900, "height": 500})
    assert page.inner_text(".period") == "Wed 26 Apr 2023 to Thu 25 May 2023"
    page.select_option("select", label="April 2023")
    page.get_by_role("button", name="Show").click()
    assert page.inner_text(".period") == "Sun 23 Apr 2023 to Sun 30 Apr 2023"

    row = page.locator("#day-2023-04-24")
    row.scroll_into_view_if_needed()
    place = row.bounding_box()["y"]
    row.get_by_role("link").click()
    page.go_back()
    page.wait_for_function("() => scrollY > 0")
    assert row.bounding_box()["y"] == pytest.approx(place, abs=2)
    row.get_by_role("link").click()
    page.get_by_role("link", name="Back to the list").click()
    page.wait_for_function("() => scrollY > 0")
    assert "month=2023-04" in page.url
    assert 0 < row.bounding_box()["y"] < 500


@pytest.mark.slow
def test_a_refit_that_is_held_back_says_why(operator, look):
    operator.set(refit="8d")
    operator.scale(0.5, 0, 30)
    operator.replay(0, 0)
    operator.replay(8, 10)
    text = look(operator.day(10), "/farms/hill/history").inner_text("main")
    assert re.search(
        "A refit is held back.*open alert do not count: lost capacity", text, re.DOTALL
    )


BROKEN_WORDS = """() => {
  const broken = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const node = walker.currentNode;
    const words = node.parentElement.closest(".tabs") ? /\\w+/g : /\\d[\\d,.:]*\\d/g;
    for (const match of node.parentElement.closest("script") ? [] : node.data.matchAll(words)) {
      const range = new Range();
      range.setStart(node, match.index);
      range.setEnd(node, match.index + match[0].length);
      if (new Set([...range.getClientRects()].map(box => box.top)).size > 1) broken.push(match[0]);
    }
  }
  return broken;
}"""


@pytest.mark.slow
@pytest.mark.parametrize("text_size", ["100%", "200%"])
def test_on_a_phone_nothing_breaks_and_a_tap_shows_values(trader, look, text_size):
    trader.replay(0, 3)
    page = look(trader.day(3.4), "/", **PHONE)
    for path in (
        "/",
        *(f"/farms/hill{tab}" for tab in ("/history", "/day?date=2023-04-13", "/record", "")),
    ):
        page.goto(path)
        page.evaluate("size => document.documentElement.style.fontSize = size", text_size)
        assert page.evaluate(BROKEN_WORDS) == []
        page.wait_for_function("() => document.documentElement.scrollWidth <= 340")

    assert page.locator(".scroll").evaluate("box => box.scrollWidth > box.clientWidth")
    assert page.get_by_text("Swipe sideways").is_visible()
    sheet = page.locator(".sheet")
    sheet.tap(position={"x": 0.9 * sheet.bounding_box()["width"], "y": 60})
    time, *values = page.inner_text(".tip").splitlines()
    bid = table_of(page).set_index("Time").loc[time, "Bid (MW)"]
    assert f"Bid: {float(bid):g} MW" in values
    page.locator("h1").tap()
    assert not page.locator(".tip").is_visible()

    page.goto("/farms/hill/record")
    page.locator(".sheet").tap(position={"x": 20, "y": 150})
    assert "This forecast:" in page.inner_text(".tip")
    page.get_by_role("link", name="Open this day").tap()
    page.wait_for_url("**/day?date=2023-04-12*")


def test_the_page_draws_with_the_reports_script(operator, look):
    script = look(operator.day(0), "/").request.get("/charts.js").text()
    report = Path("site/backtest/report.html").read_text()
    assert "class Chart" in script
    assert all(line in report for line in script.splitlines())
