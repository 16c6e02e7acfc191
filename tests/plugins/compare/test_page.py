import html
import json
import re
import shutil
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import windframe
from installed import lacking
from simulated import small_fleet
from windframe import Diagnostic
from windframe.reports import write_reports

HOSTILE = "<script>alert(1)</script>"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        lacking("Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def opened(browser, tmp_path):
    """Open the report. It must raise no error, and ask for nothing but itself."""
    tab, events, address = browser.new_page(), [], (tmp_path / "report.html").as_uri()
    for name in ("console", "pageerror", "dialog", "request"):
        tab.on(name, lambda event: events.append(getattr(event, "url", event)))
    yield lambda: tab.goto(address) and tab
    tab.close()
    assert events == [address]


@pytest.fixture(scope="module")
def fleet():
    fleet = small_fleet(farms=2)
    power = fleet.power.copy()
    power[:, -100:-90] = np.nan
    return replace(fleet, name=HOSTILE, farms=(HOSTILE, "</script><b>x"), power=power)


@pytest.fixture(scope="module")
def run(fleet):
    return windframe.backtest(farm=fleet, method="power_curve")


def page(folder, runs, **extras):
    write_reports(runs, folder, **extras)
    return (folder / "report.html").read_text(encoding="utf-8")


def verdict(text):
    return html.unescape(re.search('class="verdict">(.*?)</p>', text)[1]).replace("\xa0", " ")


def charts(text):
    return [json.loads(each) for each in re.findall('"application/json">(.*?)</script>', text)]


@pytest.mark.slow
def test_in_a_browser_every_chart_draws_offline_and_names_stay_text(tmp_path, opened, fleet, run):
    bars = pd.DataFrame({HOSTILE: [f"<b>{HOSTILE}</b>", "b"], "<i>y</i>": [1.0, np.inf]})
    diagnostics = [Diagnostic(HOSTILE, bars, chart, HOSTILE) for chart in ("bar", "line", "table")]
    named = replace(run, info=run.info | {"method": HOSTILE, "key": "x", "notes": [HOSTILE]})
    hourly = windframe.backtest(farm=fleet, method="climatology", task="hour_ahead")
    text = page(tmp_path, [replace(named, diagnostics=diagnostics), run, hourly])
    assert HOSTILE not in text
    tab = opened()
    tab.click("nav button:last-child")
    tab.locator("select:visible").first.select_option(index=1)
    drawn = tab.eval_on_selector_all(
        ".chart",
        "all => all.map(chart => [...chart.querySelectorAll('.trace')].map(p => p.outerHTML))",
    )
    assert len(drawn) == len(charts(text)) >= 10
    assert all('d="M' in "".join(paths) and "NaN" not in "".join(paths) for paths in drawn)
    assert HOSTILE in tab.locator("option").all_text_contents()
    assert HOSTILE in tab.locator(".legend button").all_text_contents()


@pytest.fixture(scope="module")
def autumn():
    """Its scored days are either side of the day of 25 hours."""
    fleet = small_fleet()
    start = pd.Timestamp("2023-08-25", tz="UTC")
    fleet = replace(fleet, start=start, timezone="Europe/Berlin", runs=None)
    market = "market=penalties", "market.short=30", "market.long=10", "task.scenarios=10"
    return windframe.backtest(*market, farm=fleet, method="climatology", task="market_day")


@pytest.mark.slow
def test_the_timeline_keeps_local_time_through_a_clock_change_and_zooms(tmp_path, opened, autumn):
    page(tmp_path, [autumn])
    tab, actual = (
        opened(),
        autumn.rows.set_index(autumn.rows["time"].dt.strftime("%F %R"))["actual"],
    )
    chart = tab.locator(".chart").first

    def under_pointer(share):
        sheet = chart.locator(".sheet").first
        sheet.hover(position={"x": share * sheet.bounding_box()["width"], "y": 50})
        time, shown = re.search(
            r"(.*)\n.*\nactual: (.*)", chart.locator(".tip").inner_text()
        ).groups()
        assert float(shown) == pytest.approx(actual[time], abs=0.01)
        return time

    opening = under_pointer(0.02)
    assert opening < "2023-10-29" < "2023-11" < under_pointer(0.9)
    tab.mouse.down()
    middle = under_pointer(0.5)
    tab.mouse.up()
    assert middle <= under_pointer(0.05)
    chart.locator(".strip .sheet").click(position={"x": 2, "y": 9})
    assert under_pointer(0.3) < opening
    chart.locator(".sheet").first.dblclick()
    assert under_pointer(0.02) < opening < "2023-11" < under_pointer(0.98)


def test_a_lead_with_one_row_is_not_drawn(tmp_path, autumn):
    assert (autumn.rows["lead"] == 37).sum() == 1
    (by_lead,) = [
        each for each in charts(page(tmp_path, [autumn])) if "Lead" in each["layout"]["x"]
    ]
    assert by_lead["views"][0][0]["x"] == list(range(13, 37))


def test_it_shows_money_and_scenarios(tmp_path, autumn):
    text, metrics = page(tmp_path, [autumn], by="cost"), autumn.metrics
    assert f"cost, {min(metrics['cost'], metrics['persistence']['cost']):,.0f}:" in verdict(text)
    assert f">{metrics['plain_cost']:,.0f}<" in text
    assert f">{metrics['scenarios']['independent']['energy']:.1f}<" in text


def test_it_shows_each_fold(tmp_path, fleet):
    run = windframe.backtest("task.folds=2", farm=fleet, method="climatology")
    card = page(tmp_path, [run]).partition("By fold")[2].partition("</table>")[0]
    for fold in run.metrics["by_fold"].values():
        assert f">{fold['from'][:10]}<" in card
        assert f">{fold['rmse']:.2f}<" in card


def test_it_has_the_colours_of_the_live_page():
    ours, theirs = (
        re.findall(r"(--[\w-]+): (#\w+)", path.read_text(encoding="utf-8"))
        for path in (
            files("windframe_compare") / "report/page/report.css",
            files("windframe_live") / "web/templates/style.css",
        )
    )
    assert set(ours) <= set(theirs)


def test_its_first_words_are_plain(tmp_path, run):
    said = re.search('<p class="(.*?)">(.*?)</p>', page(tmp_path, [run]).replace("\xa0", " "))
    mae, gain = run.metrics["mae"], 1 - run.metrics["rmse"] / run.metrics["persistence"]["rmse"]
    assert said[2] == (
        f"On simulated data, the forecast is off by {mae:.2f} MW, or {2 * mae:.1f} % of capacity, "
        f"on average. Its RMSE is {100 * gain:.1f} % less than if power were taken to stay as it "
        f"is. Its 80 % band holds the outcome {100 * run.metrics['coverage']:.0f} % of the time."
    )


def test_the_first_screen_says_where_it_errs_and_gives_one_gain(tmp_path, opened, run):
    rows = run.rows.dropna(subset="actual")
    errors = (
        2
        + 3 * (rows["lead"] == 7)
        + 4 * (rows["time"].dt.strftime("%F") == f"{rows['time'].iloc[50]:%F}")
    )
    planted = replace(run, rows=rows.assign(forecast=rows["actual"] + errors))
    page(tmp_path, [planted])
    tab = opened()
    said = tab.inner_text(".errs").replace("\xa0", " ")

    day = rows["time"].iloc[50]
    ramps = planted.ramps()[["hits", "misses"]].sum()
    assert f"{errors.mean():.2f} MW too high" in said
    assert "worst lead is 7 h ahead" in said
    assert f"worst day was {day.day} {day:%B %Y}" in said
    assert f"missed {ramps['misses']} of {ramps.sum()} ramps" in said
    box = tab.locator(".errs").bounding_box()
    assert box["y"] + box["height"] < tab.viewport_size["height"]
    text = tab.inner_text("main").partition("Forecast against actual")[0]
    gains = re.findall(
        r"([\d.]+)\s%\s(?:less than if|below that of persistence|in RMSE, over)", text
    )
    assert (len(gains), len(set(gains))) == (3, 1)


@pytest.mark.slow
def test_sentences_hold_no_overrides(tmp_path, opened, fleet):
    alphas = ("regressor.alpha=0.1", "regressor.alpha=5000")
    page(tmp_path, [windframe.backtest(each, farm=fleet, method="ridge") for each in alphas])
    tab = opened()
    sentences = tab.locator(".verdict, .finding, .errs, .headlines, .note").all_inner_texts()
    assert not re.search(r"\w=\w", " ".join(sentences))
    assert "the best variant of ridge" in sentences[0]
    assert "regressor.alpha=5000" in tab.inner_text("table")


def test_it_opens_with_the_runs_own_figures(tmp_path, run):
    said = verdict(page(tmp_path, [run]))
    gain = 100 * (1 - run.metrics["rmse"] / run.metrics["persistence"]["rmse"])
    assert said.startswith(
        f"On simulated data, power_curve has the lower RMSE, {run.metrics['rmse']:.2f} MW: "
        f"{gain:.1f} % below that of persistence, a gap that "
    )


@pytest.mark.parametrize(
    ("error", "words"),
    [(0.0, "power_curve has .* is more than noise"), (100.0, "persistence has the lower RMSE")],
)
def test_the_verdict_follows_the_result(tmp_path, run, error, words):
    # Persistence's misses are made even, so that two weeks settle the matter.
    actual = run.rows["actual"]
    rows = run.rows.assign(forecast=actual + error, persistence=actual + 5)
    assert re.search(words, verdict(page(tmp_path, [replace(run, rows=rows)])))


def test_the_timeline_holds_the_forecast_and_its_gaps(tmp_path, run):
    band, actual, forecast = charts(page(tmp_path, [run]))[0]["views"][0]
    rows = run.rows[run.rows["farm"] == HOSTILE]
    assert pd.Timestamp(actual["x0"], unit="ms", tz="UTC") == rows["time"].iloc[0]
    shown = np.array([actual["y"], forecast["y"], *band["band"]], float).T
    expected = rows[["actual", "forecast", "q0.1", "q0.9"]].mask(rows["actual"].isna())
    np.testing.assert_allclose(shown, expected, atol=0.06)


@pytest.mark.slow
def test_it_stays_light_with_years_of_data(tmp_path, run):
    later = [pd.Timedelta(days=14 * k) for k in range(200)]
    rows = pd.concat(
        [run.rows.assign(time=run.rows["time"] + d, origin=run.rows["origin"] + d) for d in later],
        ignore_index=True,
    )
    assert "To stay light" in page(tmp_path, [replace(run, rows=rows)])
    assert (tmp_path / "report.html").stat().st_size < 1.5e6


def test_a_page_of_any_diagnostics_needs_no_run(tmp_path):
    long = pd.DataFrame({"step": range(5000), "cost": np.arange(5000.0), "part": ["a", "b"] * 2500})
    diagnostics = [
        Diagnostic("Search", long, "line"),
        Diagnostic("Empty", pd.DataFrame(), "bar"),
        Diagnostic("Words", pd.DataFrame({"a": ["x"], "b": [[1, 2]]}), "line"),
    ]
    text = page(tmp_path, [], title="A paper", verdict="It holds.", diagnostics=diagnostics)
    assert verdict(text) == "It holds."
    (search,) = charts(text)
    assert [view[0]["y"][-1] for view in search["views"]] == [4998, 4999]
    assert "[1, 2]" in text


@pytest.mark.slow
def test_several_cases_get_one_verdict(tmp_path, run):
    def case(number, error):
        actual = run.rows["actual"]
        rows = run.rows.assign(forecast=actual + error, persistence=actual + 5)
        return replace(run, rows=rows, info=run.info | {"key": number, "data_fingerprint": number})

    cases = [case("1", 1), case("2", 9), case("3", 2)]
    assert "no method leads" in verdict(page(tmp_path, cases[:2]))
    assert verdict(page(tmp_path, cases)).endswith(
        "power_curve has the lowest RMSE in 2 of 3 cases, and its lead is more than noise in each "
        "of them."
    )
