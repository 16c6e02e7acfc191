"""A simulated farm whose files are overwritten each day, as an operator's are."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe.cli.main import main

START = "2023-04-11"
FARM = "farm.power=power.csv farm.weather=weather.csv farm.capacity=50MW farm.timezone=UTC"
SETTINGS = [*FARM.split(), "farm.weather_delay=6h", "farm.label=hill", "method=power_curve"]


def day(number):
    return pd.Timestamp(START, tz="UTC") + pd.Timedelta(days=number)


@pytest.fixture(scope="session")
def truth():
    fleet = windframe.load_farm("demo", end="2023-06-10", seed=3)
    runs, leads = fleet.runs, fleet.runs.leads[:43]
    issued = runs.issued.repeat(len(leads))
    power = {"time": fleet.ends - fleet.step, "power (MW)": fleet.power[0]}
    weather = {
        "issued": issued,
        "time": issued + np.tile(leads, len(runs.issued)),
        "wind speed (m/s)": runs.values["speed"][0, :, :43].ravel().astype(float).round(2),
    }
    return pd.DataFrame(power), pd.DataFrame(weather)


@dataclass
class Operator:
    cli: object
    power: pd.DataFrame
    weather: pd.DataFrame
    settings = SETTINGS
    day = staticmethod(day)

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
        result = self.cli("live", "init", folder, *SETTINGS, f"now={START}", *more)
        assert result.code == 0, result.err
        return result

    def run(self, number, folder="site"):
        return self.cli("live", "run", folder, f"now={day(number).isoformat()}")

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
