import io
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from importlib import resources
from pathlib import Path
from urllib.parse import quote

import httpx
import numpy as np
import pandas as pd
import pytest
import uvicorn

import windframe
from postgres import lacking
from windframe.configs import compose_config
from windframe_compare.report.cards import COLOURS
from windframe_live.cycle.running import replay
from windframe_live.initialising import initialise
from windframe_live.station import Station
from windframe_live.web.server import build_app

ODD = '=a/b "<script>alert(1)</script>" é'
FIRST, GATE = (pd.Timestamp(f"2023-03-{day} 12:00", tz="Europe/Berlin") for day in (20, 25))
NOW = GATE + pd.Timedelta(minutes=10)


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """Its newest forecast is for the day on which the clocks go forward."""
    fleet = windframe.load_farm("demo", count=2, end="2023-04-05", timezone="Europe/Berlin")
    days = np.asarray((fleet.ends - GATE) / pd.Timedelta(days=1))
    fleet = replace(
        fleet,
        farms=("hill", ODD),
        power=np.where([[False], [True]] & (days > -5), 0.3, 1) * fleet.power,
        availability=np.where([[True], [False]] & (days > 1) & (days <= 1.25), 20, np.nan),
        forecasts={"Acme": replace(fleet.runs, values={"power": 2 * fleet.runs.values["speed"]})},
    )
    config = compose_config(["method=power_curve", "task=market_day", "task.total=true"])
    folder = tmp_path_factory.mktemp("web") / "site"
    station, _ = initialise(folder, config, now=FIRST.isoformat(), fleet=fleet)
    replay(station, FIRST.tz_convert("UTC"), GATE.tz_convert("UTC"), fleet)
    return station


@contextmanager
def served(stations, now=NOW, **more):
    app = build_app(stations, now.tz_convert("UTC"), **more)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        (thread := threading.Thread(target=server.run, args=([listener],))).start()
        try:
            address = f"http://127.0.0.1:{listener.getsockname()[1]}"
            with httpx.Client(base_url=address, timeout=60, trust_env=False) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="module")
def client(station):
    with served([station]) as client:
        yield client


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        lacking("Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def test_the_api_gives_what_the_store_holds(client, station):
    farms = {farm["name"]: farm for farm in client.get("/api/farms").json()}
    assert {name: farm["state"] for name, farm in farms.items()} == {
        "hill": "ok",
        ODD: "attention",
        "total": "attention",
    }
    latest = pd.read_csv(station.folder / "latest.csv").query("farm == 'hill'")
    rows = client.get("/api/farms/hill/forecast").json()["forecast"]
    assert len(rows) == 23
    assert [row["forecast"] for row in rows] == pytest.approx(latest["forecast"].tolist())
    assert farms["hill"]["energy"]["value"] == pytest.approx(latest["forecast"].sum())
    table = pd.read_csv(io.StringIO(client.get("/api/farms/hill/forecast.csv").text))
    pd.testing.assert_frame_equal(table, latest, check_dtype=False)
    older = client.get(f"/api/farms/hill/forecast?origin={FIRST.isoformat()}").json()
    assert (older["origin"], older["replayed"]) == (FIRST.isoformat(), True)
    assert client.get("/api/farms/hill/status").json()["forecasts"] == 6
    day = client.get("/api/farms/total/scores").json()["days"][0]
    assert (day["day"], day["rows"]) == ("2023-03-21", 24)
    assert min(day["mae"], day["persistence_mae"], day["bought_mae"]["Acme"]) > 0
    assert "/api/farms/{name}/scores" in client.get("/openapi.json").json()["paths"]
    assert client.get("/healthz").status_code == 200


def test_a_wrong_request_is_told_why(client):
    for path, code in {
        "/api/farms/dale/status": 404,
        "/api/farms/hill/forecast?origin=2020-01-01": 404,
        "/api/farms/hill/forecast?origin=soon": 400,
        "/api/farms/hill/scores?days=0": 400,
        "/farms/hill/day?date=x": 400,
        "/farms/hill/day?date=0001-01-01": 200,
        "/farms/dale": 404,
    }.items():
        assert client.get(path).status_code == code, path
    assert client.post("/api/farms").status_code == 405


def test_a_name_stays_text(client):
    download = client.get(f"/api/farms/{quote(ODD, safe='')}/forecast.csv")
    assert re.fullmatch(r'attachment; filename="[\w.-]+"', download.headers["content-disposition"])
    assert pd.read_csv(io.StringIO(download.text))["farm"][0] == f"'{ODD}"
    escaped = ODD.replace('"', '\\"')
    assert f'windframe_state{{farm="{escaped}"}} 1.0\n' in client.get("/metrics").text
    for path in ("", "/record", "/history", "/day?date=2023-03-22"):
        page = client.get(f"/farms/{quote(ODD, safe='')}{path}")
        assert (page.status_code, "<script>" in page.text) == (200, False)


def test_the_host_is_checked_and_a_token_guards_everything(client, station):
    assert client.get("/", headers={"Host": "localhost.example"}).status_code == 400
    assert client.get("/", headers={"Host": "localhost:1234"}).status_code == 200
    with served([station], token="t0ken", host="0.0.0.0") as guarded:
        for path in ("/", "/api/farms", "/metrics", "/openapi.json", "/healthz"):
            assert guarded.get(path).status_code == 401
            assert guarded.get(path, auth=("", "wrong")).status_code == 401
            assert guarded.get(path, auth=("anyone", "t0ken")).status_code == 200
        bearer = {"Authorization": "Bearer t0ken", "Host": "wind.example"}
        assert guarded.get("/api/farms", headers=bearer).status_code == 200


def test_empty_stale_and_broken_stations_say_so(station, founded, tmp_path):
    stations = [Station(shutil.copytree(founded, tmp_path / name)) for name in ("new", "broken")]
    (tmp_path / "broken/store.sqlite").write_text("no database " * 99)
    with served([station, *stations], stations[0].created) as client:
        states = {farm["name"]: farm["state"] for farm in client.get("/api/farms").json()}
        assert (states["site.hill"], states["new"], states["broken"]) == ("failed", "ok", "failed")
        assert "Not started" in client.get("/").text
        assert "Out of date" in client.get("/farms/site.hill").text
        assert "No forecast has been made yet" in client.get("/farms/new").text
        assert "No forecast has come true yet" in client.get("/farms/new/record").text
        assert client.get("/farms/broken").status_code == client.get("/healthz").status_code == 503


@pytest.mark.parametrize(("width", "scheme"), [(340, "dark"), (1200, "light")])
def test_the_pages_fit_and_work_by_keyboard(client, browser, width, scheme):
    page, faults = (
        browser.new_page(viewport={"width": width, "height": 700}, color_scheme=scheme),
        [],
    )
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda r: "//127.0.0.1:" in r.url or faults.append(r.url))

    def follow(text):
        for _ in range(30):
            page.keyboard.press("Tab")
            if re.match(text, page.evaluate("document.activeElement.innerText")):
                with page.expect_navigation():
                    page.keyboard.press("Enter")
                assert page.evaluate("document.documentElement.scrollWidth") <= width
                return page.inner_text("main")
        raise AssertionError(f"No key leads to {text}")

    page.goto(str(client.base_url))
    assert page.locator("h2").first.inner_text().startswith(ODD)
    text = follow("hill")
    for wanted in ("Tomorrow, Sun 26 Mar", "MWh", "20.0 MW", "10 min old", "Acme"):
        assert wanted in text
    for style in ("forecast", "band", "measured", "previous", "outage"):
        assert page.locator(f"path.{style}").bounding_box()["width"] > 10
    red = int(page.evaluate("getComputedStyle(document.body).backgroundColor")[4:].split(",")[0])
    assert (red < 50) == (scheme == "dark")
    assert "Last reading, held" in follow("Record")
    assert "Average miss" in follow(r"\w+ 2\d Mar")
    assert "In use" in follow("Alerts")
    assert faults == []


@contextmanager
def command(*arguments):
    line = [sys.executable, "-m", "windframe", "live", *arguments, "port=0"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, env=os.environ) as process:
        try:
            yield next(each.split()[-1] for each in process.stdout if "http://" in each)
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


@pytest.mark.slow
def test_a_scheduled_server_runs_the_cycle_itself(operator):
    with command("serve", "site", "schedule=true") as address:
        deadline = time.monotonic() + 180
        while not Path("site/latest.csv").exists() and time.monotonic() < deadline:
            time.sleep(0.5)
        status = json.loads(httpx.get(f"{address}api/farms/hill/status", timeout=60).text)
    assert status["forecasts"] == 1


@pytest.mark.slow
def test_the_demo_serves_an_incident():
    with command("demo") as address:
        page = httpx.get(address, timeout=60).text
    assert "Output is far below normal" in page
    assert "simulated" in page


def test_the_page_has_the_colours_of_the_report(client):
    def colours(css):
        return [dict(re.findall(r"--([\w-]+): (#\w+)", part)) for part in css.split(":root")[1:]]

    report = resources.files("windframe_compare").joinpath("report/page/report.css").read_text()
    page = colours(client.get("/style.css").text)
    for ours, theirs in zip(page, colours(report), strict=True):  # light and dark
        shared = ours.keys() & theirs.keys()
        assert shared >= {"page", "card", "ink", "accent"}
        assert {name: ours[name] for name in shared} == {name: theirs[name] for name in shared}
    assert tuple(page[0][f"bought-{k}"] for k in range(3)) == COLOURS[1:4]
