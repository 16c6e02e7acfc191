"""A simulated farm whose files are overwritten each day, as an operator's are."""

import json
import shutil
import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from postgres import PASSWORD, postgres  # noqa: F401
from windframe.cli.main import main

START = "2023-04-11"
FARM = "farm.power=power.csv farm.weather=weather.csv farm.capacity=50MW farm.timezone=UTC"
SETTINGS = [*FARM.split(), "farm.weather_delay=6h", "farm.label=hill", "method=power_curve"]


def day(number):
    return (pd.Timestamp(START, tz="UTC") + pd.Timedelta(days=number)).round("s")


def at(number, clock):
    """Give the number of a time of day, such as 09:20."""
    return number + pd.Timedelta(f"{clock}:00") / pd.Timedelta(days=1)


@pytest.fixture(scope="session")
def truth():
    fleet = windframe.load_farm("demo", end="2023-06-10", seed=3)
    runs, leads = fleet.runs, fleet.runs.leads[:49]
    issued = runs.issued.repeat(len(leads))
    power = {"time": fleet.ends - fleet.step, "power (MW)": fleet.power[0]}
    weather = {
        "issued": issued,
        "time": issued + np.tile(leads, len(runs.issued)),
        "wind speed (m/s)": runs.values["speed"][0, :, :49].ravel().astype(float).round(2),
    }
    return pd.DataFrame(power), pd.DataFrame(weather)


@dataclass
class Operator:
    cli: object
    power: pd.DataFrame
    weather: pd.DataFrame
    settings = SETTINGS
    day = staticmethod(day)
    at = staticmethod(at)

    def export(self, until, days=7, weather=True):
        """Overwrite the files with the days up to one."""
        first, last = day(until - days), day(until)
        power = self.power[self.power["time"].between(first, last, "left")]
        power.to_csv("power.csv", index=False)
        if weather:
            runs = self.weather[self.weather["issued"].between(first, last)]
            runs.to_csv("weather.csv", index=False)

    def scale(self, factor, first, last):
        self.power.loc[self.power["time"].between(day(first), day(last), "left"), "power (MW)"] *= (
            factor
        )

    def init(self, *more, folder="site", days=100):
        self.export(0, days=days)
        has_capacity = any(each.startswith("farm.capacity=") for each in more)
        settings = [each for each in SETTINGS if not (has_capacity and "capacity" in each)]
        result = self.cli("live", "init", folder, *settings, f"now={START}", *more)
        assert result.code == 0, result.err
        return result

    def run(self, number, folder="site", *more):
        return self.cli("live", "run", folder, f"now={day(number).isoformat()}", *more)

    def latest(self, folder="site"):
        return pd.read_csv(f"{folder}/latest.csv")

    def edit(self, group, **keys):
        self.set(**{group: json.loads(Path("site/live.json").read_text())[group] | keys})

    def replay(self, first, last, folder="site"):
        self.export(last, days=last - first + 7)
        result = self.cli("live", "replay", folder, f"from={day(first):%F}", f"to={day(last):%F}")
        assert result.code == 0, result.err
        return result

    def status(self, number, folder="site"):
        result = self.cli("live", "status", folder, f"now={day(number).isoformat()}", "--json")
        facts = json.loads(result.out)
        assert result.code == (facts["state"] != "ok")
        return facts

    def open_alerts(self, number):
        return [alert["kind"] for alert in self.status(number)["alerts"] if not alert["until"]]

    def set(self, **settings):
        path = Path("site/live.json")
        path.write_text(json.dumps(json.loads(path.read_text()) | settings))


@pytest.fixture
def newcomer(cli, truth):
    return Operator(cli, *(table.copy() for table in truth))


@pytest.fixture(scope="session")
def founded(tmp_path_factory, truth):
    folder = tmp_path_factory.mktemp("founded")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        Operator(None, *truth).export(0, days=100)
        assert main(["live", "init", "site", *SETTINGS, f"now={START}", "refit=never"]) == 0
    return folder / "site"


@pytest.fixture
def operator(newcomer, founded):
    """One whose folder `site` is ready, at day 0."""
    shutil.copytree(founded, "site")
    farm = json.loads(Path("site/live.json").read_text())["farm"]
    paths = {key: str(Path(f"{key}.csv").absolute()) for key in ("power", "weather")}
    newcomer.set(farm=farm | paths)
    newcomer.export(0)
    return newcomer


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, monkeypatch):
    if request.param == "sqlite":
        return "sqlite"
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    return request.getfixturevalue("postgres")


@pytest.fixture(scope="session")
def trading_backup(tmp_path_factory, truth):
    folder = tmp_path_factory.mktemp("trading")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        Operator(None, *truth).export(0, days=60)
        Path("outages.csv").write_text("start,end,available (MW)\n")
        Path("limits.csv").write_text("start,end,limit (MW)\n")
        caps = "farm.availability=outages.csv", "farm.export_limit=limits.csv"
        market = "market=penalties", "market.short=30", "market.long=10"
        task = "task=market_day", "task.gate=09:00", "deadline=11:45", "postprocessor=calibration"
        settings = *SETTINGS, *caps, *market, *task, f"now={START}", "refit=never"
        assert main(["live", "init", "site", *settings]) == 0
        assert main(["live", "backup", "site", "out=site.zip"]) == 0
    return folder / "site.zip"


def start_trading(operator, backup, store):
    assert operator.cli("live", "restore", backup, "out=site", f"store={store}").code == 0
    files = {"power": "power", "weather": "weather", "availability": "outages"}
    files["export_limit"] = "limits"
    operator.edit("farm", **{key: str(Path(f"{n}.csv").absolute()) for key, n in files.items()})
    Path("outages.csv").write_text("start,end,available (MW)\n")
    Path("limits.csv").write_text("start,end,limit (MW)\n")
    operator.export(0.4)
    return operator


@pytest.fixture
def trader(newcomer, trading_backup):
    """One who forecasts tomorrow at 09:00, bids until 11:45, and lists outages and limits."""
    return start_trading(newcomer, trading_backup, "sqlite")


@pytest.fixture
def any_trader(newcomer, trading_backup, store):
    """The same, with each kind of store."""
    return start_trading(newcomer, trading_backup, store)


@pytest.fixture
def webhook(monkeypatch):
    """A server whose `posts` has each body that it took. `answer` may be replaced."""

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            code = server.answer(self)
            server.posts.extend([body] * (code == 200))
            if code:
                self.send_response(code)
                self.end_headers()

        def log_message(self, *_):
            pass

    monkeypatch.delenv("WINDFRAME_WEBHOOK", raising=False)
    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as server:
        server.posts = []
        server.answer = lambda handler: 200
        server.address = f"http://127.0.0.1:{server.server_port}/secret"
        server.events = lambda: [(post["event"], post["kind"]) for post in server.posts]
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()
