import io
import itertools
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from email.message import Message
from email.utils import collapse_rfc2231_value
from importlib import resources
from pathlib import Path
from urllib.parse import quote

import httpx
import numpy as np
import pandas as pd
import pytest

import windframe
from serving import browser, served  # noqa: F401
from windframe.configs import compose_config
from windframe_live.cycle.running import replay
from windframe_live.demo import INCIDENT_DAYS, build_demo
from windframe_live.initialising import initialise
from windframe_live.station import Station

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


@pytest.fixture(scope="module")
def client(station):
    with served([station], NOW) as client:
        yield client


@pytest.mark.slow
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
    header = download.headers["content-disposition"]
    assert re.fullmatch(r"""attachment; filename="[\w.-]+"; filename\*=UTF-8''[\w.%-]+""", header)
    assert pd.read_csv(io.StringIO(download.text))["farm"][0] == f"'{ODD}"
    escaped = ODD.replace('"', '\\"')
    assert f'windframe_state{{farm="{escaped}"}} 1.0\n' in client.get("/metrics").text
    for path in ("", "/record", "/history", "/day?date=2023-03-22"):
        page = client.get(f"/farms/{quote(ODD, safe='')}{path}")
        assert (page.status_code, "<script>" in page.text) == (200, False)


@pytest.mark.many_cases
@pytest.mark.parametrize(
    "name", ["two\nlines", "a/record", "a/forecast", "..", "100%2F", "风场 1?#"]
)
def test_any_name_has_its_pages_and_its_download(tmp_path, name):
    fleet = replace(windframe.load_farm("demo", count=2, end="2023-01-09"), farms=(name, "a"))
    now = fleet.ends[-1]
    config = compose_config(["method=persistence", "task=market_day"])
    station, _ = initialise(tmp_path / "site", config, now=now.isoformat(), fleet=fleet)
    replay(station, station.due(now), now, fleet)

    with served([station], now) as client:
        links = re.findall(r'<h2><a href="(.*?)"', client.get("/").text)
        (path,) = set(links) - {"/farms/a"}
        assert client.get(f"/api{path}/forecast").json()["farm"] == name
        for tab in ("", "/record", "/history"):
            assert f"<h1>{name}</h1>" in client.get(path + tab).text
        header = Message()
        header["content-disposition"] = client.get(f"/api{path}/forecast.csv").headers[
            "content-disposition"
        ]
    file = collapse_rfc2231_value(header.get_params(header="content-disposition")[-1][1])
    assert file.endswith("-2023-01-09.csv")
    assert file.startswith("风场_1") == ("风" in name)


@pytest.mark.slow
@pytest.mark.parametrize("token", [None, "t0ken"])
def test_the_description_has_each_status_and_type_that_the_server_gives(
    station, founded, tmp_path, token
):
    broken = Station(shutil.copytree(founded, tmp_path / "broken"))
    (tmp_path / "broken/store.sqlite").write_text("no database " * 99)
    login = {"Authorization": f"Bearer {token}"}
    with served([station, broken], NOW, token=token) as client:
        described = client.get("/openapi.json", headers=login).json()
        for path, methods in described["paths"].items():
            given = set()
            for name, query, headers in itertools.product(
                ("total", "dale", "broken"),
                ("", "?origin=soon&days=0"),
                (login, {}, login | {"Host": "wind.example"}),
            ):
                answer = client.get(path.format(name=name) + query, headers=headers)
                given.add((str(answer.status_code), answer.headers["content-type"].split(";")[0]))
            answers = methods["get"]["responses"]
            promised = {(code, kind) for code in answers for kind in answers[code]["content"]}
            assert given == promised - (
                {("200", "application/json")} if path == "/healthz" else set()
            )
            assert bool(methods["get"].get("security")) == bool(token)
    assert described["components"]["securitySchemes"]["bearer"]["scheme"] == "bearer"


def test_the_host_is_checked_and_a_token_guards_everything(client, station):
    assert client.get("/", headers={"Host": "localhost.example"}).status_code == 400
    assert client.get("/", headers={"Host": "localhost:1234"}).status_code == 200
    with served([station], NOW, token="t0ken", host="0.0.0.0") as guarded:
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


@pytest.mark.many_cases
@pytest.mark.parametrize(("width", "scheme"), [(340, "dark"), (1200, "light")])
def test_the_pages_fit_and_work_by_keyboard(client, browser, width, scheme):  # noqa: F811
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
    assert "revision 1" in page


@pytest.mark.slow
@pytest.mark.parametrize("date", ["2025-12-31", "2026-07-20"])
def test_the_demo_shows_a_revision_and_the_true_dates_of_its_incident(tmp_path, date):
    station, now = build_demo(tmp_path / "demo", pd.Timestamp(f"{date} 12:00", tz="UTC"))
    with served([station], now) as client:
        forecast, history = (client.get(f"/farms/Gull Point{tab}").text for tab in ("", "/history"))
        assert "the outages changed" not in client.get("/farms/High Moor").text
    began, ended = (pd.Timestamp(date) + pd.Timedelta(days=days) for days in INCIDENT_DAYS)
    assert "because the outages changed" in forecast
    assert f"began on {began:%a %-d %b %Y} and ended on {ended:%a %-d %b %Y}" in history


def test_the_page_has_the_colours_of_the_report(client):
    def colours(css):
        return [dict(re.findall(r"--([\w-]+): (#\w+)", part)) for part in css.split(":root")[1:]]

    report = resources.files("windframe_compare").joinpath("report/page/report.css").read_text()
    page = colours(client.get("/style.css").text)
    for ours, theirs in zip(page, colours(report), strict=True):  # light and dark
        shared = ours.keys() & theirs.keys()
        assert shared >= {"page", "card", "ink", "accent"}
        assert {name: ours[name] for name in shared} == {name: theirs[name] for name in shared}
