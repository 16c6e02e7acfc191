import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe import Diagnostic
from windframe.reports import write_reports

HOSTILE = "<script>alert(1)</script>"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--enable-logging=stderr",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
# Opens the last tab and picks each chart's last view, as a reader might.
READER = """<script>
document.querySelector("nav button:last-child").click();
for (const picker of document.querySelectorAll("select")) {
  picker.selectedIndex = picker.length - 1;
  picker.dispatchEvent(new Event("change"));
}
onload = () => console.log("requests", performance.getEntriesByType("resource").length);
</script>"""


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


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_in_a_browser_every_chart_draws_offline_and_names_stay_text(tmp_path, fleet, run):
    bars = pd.DataFrame({HOSTILE: [f"<b>{HOSTILE}</b>", "b"], "<i>y</i>": [1.0, np.inf]})
    diagnostics = [Diagnostic(HOSTILE, bars, chart, HOSTILE) for chart in ("bar", "line", "table")]
    named = replace(run, info=run.info | {"method": HOSTILE, "key": "x", "notes": [HOSTILE]})
    hourly = windframe.backtest(farm=fleet, method="climatology", task="hour_ahead")
    text = page(tmp_path, [replace(named, diagnostics=diagnostics), run, hourly])
    assert HOSTILE not in text
    (tmp_path / "read.html").write_text(text + READER, encoding="utf-8")
    command = [CHROMIUM, *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    browser = subprocess.run(
        [*command, (tmp_path / "read.html").as_uri()], capture_output=True, text=True, timeout=180
    )
    # The page's policy forbids every request, so an attempt would show on the console too.
    console = re.findall(r'CONSOLE.*?\] "(.*?)", source', browser.stderr, re.DOTALL)
    assert console == ["requests 0"]
    drawn = re.findall(r'class="chart js-plotly-plot".*?</article>', browser.stdout, re.DOTALL)
    assert len(drawn) == len(charts(text)) >= 10
    assert all(re.search('class="(js-line|point)"', chart) for chart in drawn)
    escaped = html.escape(HOSTILE)
    assert f"<option>{escaped}</option>" in browser.stdout
    assert re.search(f'<text class="legendtext"[^>]*>{re.escape(escaped)}</text>', browser.stdout)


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
    assert pd.Timestamp(actual["x0"], tz="UTC") == rows["time"].iloc[0]
    shown = np.array([actual["y"], forecast["y"], *band["band"]], float).T
    expected = rows[["actual", "forecast", "q0.1", "q0.9"]].mask(rows["actual"].isna())
    np.testing.assert_allclose(shown, expected, atol=0.06)


def test_it_stays_light_with_years_of_data(tmp_path, run):
    later = [pd.Timedelta(days=14 * k) for k in range(200)]
    rows = pd.concat(
        [run.rows.assign(time=run.rows["time"] + d, origin=run.rows["origin"] + d) for d in later],
        ignore_index=True,
    )
    assert "To stay light" in page(tmp_path, [replace(run, rows=rows)])
    assert (tmp_path / "report.html").stat().st_size < 8e6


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
