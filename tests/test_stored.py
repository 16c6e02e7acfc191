"""What a release stored must open in every later one, and forecast as it did then.

`python tests/test_stored.py [METHOD...]` stores a model of each method that has none, or of those
named, in the current format, and the samples in `decisions` that the current formats lack.
Never replace one that has been released.
"""

import asyncio
import gzip
import io
import json
import os
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import httpx
import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

import windframe
from postgres import PASSWORD, postgres  # noqa: F401
from windframe.commands import csv_text
from windframe.configs import compose_config
from windframe.reports import rank_runs
from windframe.sources import known_at
from windframe.storage.upgrades import FORMAT
from windframe_live.cycle.running import replay
from windframe_live.initialising import initialise
from windframe_live.station import Station
from windframe_live.status import Status
from windframe_live.store.database import Store
from windframe_live.store.migrations import MIGRATIONS
from windframe_live.web.server import build_app

STORED = Path(__file__).absolute().parent / "stored"
MODELS = sorted(STORED.glob("format-*/*.wf.gz"))
SETTINGS = "budget=quick", "task=day_ahead", "task.horizon=3h"
RECENT = {"power": STORED / "power.csv.gz", "weather": STORED / "weather.csv.gz"}
DECISIONS = (
    "method=power_curve",
    "postprocessor=calibration",
    "market=penalties",
    "market.short=30",
    "market.long=10",
    "task.horizon=3h",
    "task.scenarios=4",
    "farm.groups={pair:[simulated_1,simulated_2]}",
    "farm.export_limit={pair:70MW}",
)
"""Every built-in postprocessor, for `format-N/decisions` and `live-N/decisions`."""
ORIGIN, DAY = pd.Timestamp("2023-02-01", tz="UTC").as_unit("ns"), pd.Timedelta(days=1)


def unpack(stored, folder):
    """Copy a stored folder, with its large files unzipped."""
    for path in list(shutil.copytree(stored, Path(folder), dirs_exist_ok=True).rglob("*.gz")):
        if path.suffixes[0] in (".wf", ".sqlite"):
            path.with_suffix("").write_bytes(gzip.decompress(path.read_bytes()))


def pack(*paths):
    for path in paths:
        Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
        path.unlink()


def assert_alike(now, then):
    now, then = (pd.read_csv(each) for each in (now, then))
    pd.testing.assert_frame_equal(now[list(then)], then, atol=2e-3)


def each_stored(pattern):
    paths = sorted(STORED.glob(pattern))
    assert paths or __name__ == "__main__", pattern
    return pytest.mark.parametrize("stored", paths, ids=lambda p: str(p.relative_to(STORED)))


def test_every_method_has_a_stored_model():
    stored = {path.name.removesuffix(".wf.gz") for path in MODELS}
    assert stored == set(windframe.list_options("method"))


@each_stored("format-*/*.wf.gz")
def test_a_stored_model_gives_the_forecast_that_it_gave_before_saving(stored, tmp_path):
    (path := tmp_path / "model.wf").write_bytes(gzip.decompress(stored.read_bytes()))
    model = windframe.load_model(path)
    more = {"forecasts": dict.fromkeys("ab", RECENT["weather"])} if "combine" in stored.name else {}
    table = model.predict(model.read_farm(**RECENT, **more))
    assert_alike(io.StringIO(csv_text(table)), str(stored).replace(".wf.gz", ".csv"))


@each_stored("format-*/run")
def test_a_stored_run_opens_compares_and_reruns(cli, stored):
    run = windframe.load_run(stored)
    assert run.forecasts["forecast"].tolist() == pytest.approx(
        pd.read_csv(stored / "forecasts.csv")["forecast"].tolist()
    )
    assert run.diagnostics
    assert cli("compare", stored, "out=board").code == 0
    assert cli(stored / "config.yaml", "out=again").code == 0


@each_stored("format-*/decisions")
def test_a_run_with_every_postprocessor_opens_whole_and_its_config_gives_it_again(cli, stored):
    run = windframe.load_run(stored / "run")
    assert set(run.tables) == {"scenarios", "day_energy", "ramp_chances"}
    assert run.metrics["by_group"]["pair"].keys() >= {"cost", "scenarios"}
    assert cli("compare", stored / "run", "by=cost", "out=board").code == 0
    again = windframe.backtest(
        str(stored / "run/config.yaml"), f"storms={'storm_risk' in run.rows}"
    )
    assert_alike(io.StringIO(csv_text(again.forecasts)), stored / "run/forecasts.csv")
    assert again.metrics["cost"] == pytest.approx(run.metrics["cost"], rel=1e-3)


@each_stored("format-*/decisions")
def test_a_model_with_every_postprocessor_gives_its_old_bids_and_scenarios(cli, stored):
    unpack(stored, ".")
    assert cli("predict", "model.wf", f"origin={ORIGIN:%F}", "out=now.csv").code == 0
    assert_alike("now.csv", stored / "next.csv")
    drawn = pd.read_parquet("scenarios.parquet")
    assert_alike(io.StringIO(csv_text(drawn)), stored / "scenarios.csv")


def test_what_format_2_stored_with_hindsight_and_without_an_impact_is_lifted(cli):
    unpack(STORED / "format-2/flattered", ".")
    files = f"farm.power={RECENT['power']}", "farm.weather=series.csv.gz"
    files += "farm.availability=outages.csv", "market.prices=prices.csv"
    then = windframe.load_run("run")
    now = windframe.backtest("run/config.yaml", *files, "farm.availability_planned=true")

    assert then.info["hindsight"] == ["the weather or the forecasts", "the outages"]
    assert not then.metrics["causal"]
    assert now.metrics["rmse"] == pytest.approx(then.metrics["rmse"])
    assert len(rank_runs([then, now])) == 1
    assert cli("predict", "model.wf", *files, "out=now.csv").code == 0
    forecast, stored = pd.read_csv("now.csv"), pd.read_csv("next.csv")
    pd.testing.assert_frame_equal(
        forecast.drop(columns=["bid", "doubt", "possible"]), stored.drop(columns="bid")
    )
    assert forecast["bid"].tolist() == forecast["forecast"].tolist() != stored["bid"].tolist()


def test_a_run_of_format_2_with_overlapping_origins_is_settled_once():
    stored = STORED / "format-2/flattered/overlapping"
    then, now = windframe.load_run(stored), windframe.backtest(str(stored / "config.yaml"))

    assert then.metrics["cost"] < json.loads((stored / "metrics.json").read_text())["cost"] / 2
    for name in ("revenue", "cost", "plain_cost_per_mwh", "energy_mwh", "rows_settled"):
        assert then.metrics[name] == pytest.approx(now.metrics[name])
    assert then.metrics["by_farm"]["simulated_1"]["cost"] == pytest.approx(now.metrics["cost"])
    assert then.metrics["persistence"]["cost"] == pytest.approx(now.metrics["persistence"]["cost"])


@each_stored("live-*/site")
def test_a_live_folder_opens_and_gives_its_old_forecast(cli, stored):
    unpack(stored, "site")
    assert cli("live", "run", "site", "now=2023-01-23").code == 0
    assert_alike("site/latest.csv", stored.parent / "next.csv")
    assert cli("live", "export", "site", "out=run").code == 0
    assert windframe.load_run("run").metrics["rows_scored"] == 48


@each_stored("live-*/decisions")
def test_a_live_folder_with_every_input_opens_whole(cli, stored):
    """It has no source, so the next forecast comes from the store alone."""
    unpack(stored, ".")
    status = cli("live", "status", "site", f"now={ORIGIN - DAY:%F}", "--json").out
    then = json.loads((stored / "status.json").read_text())
    now = json.loads(status)
    alerts = then.pop("alerts")
    assert {key: now[key] for key in then} == then
    assert [{key: alert[key] for key in alerts[0]} for alert in now["alerts"]] == alerts

    async def statuses(*paths):
        transport = httpx.ASGITransport(build_app([Station(Path("site"))], ORIGIN - DAY))
        async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
            return {(await client.get(path)).status_code for path in paths}

    pages = [f"/farms/pair{each}" for each in ("", "/record", "/day?date=2023-01-30", "/history")]
    assert asyncio.run(statuses("/", "/metrics", "/api/farms/pair/scores", *pages)) == {200}
    assert cli("live", "replay", "site", f"from={ORIGIN:%F}", f"to={ORIGIN:%F}").code == 0
    assert_alike("site/latest.csv", stored / "next.csv")


def test_a_released_store_in_postgresql_is_lifted_as_one_in_sqlite_is(cli, postgres, monkeypatch):  # noqa: F811
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    for folder in ("file", "database"):
        unpack(STORED / "live-1/decisions/site", folder)
    move_to_postgresql(Path("database"), postgres)

    results = []
    for folder in ("file", "database"):
        assert cli("live", "replay", folder, f"from={ORIGIN:%F}", f"to={ORIGIN:%F}").code == 0
        assert cli("live", "run", folder, f"now={ORIGIN:%F}", "--revise").code == 0
        station = Station(Path(folder))
        forecasts = station.journal.rows(station.journal.origins()).to_csv()
        scores = station.journal.days("2023", "2024", ORIGIN).to_csv()
        results.append((forecasts, scores, Status(station, ORIGIN).as_json()))
    assert results[0] == results[1]
    assert (results[0][2]["forecasts"], results[0][2]["revision"]) == (3, 1)


def move_to_postgresql(folder, address):
    """Give an unopened folder's tables to PostgreSQL, as they are."""
    old, tables = sa.create_engine(f"sqlite:///{folder}/store.sqlite"), sa.MetaData()
    tables.reflect(old)
    new = sa.create_engine(address.replace("postgresql:", "postgresql+psycopg2:"))
    with old.connect() as source, new.begin() as target:
        target.execute(sa.schema.CreateSchema("released"))
        target.exec_driver_sql("SET LOCAL search_path TO released")
        for table in tables.sorted_tables:
            rows = [dict(row) for row in source.execute(table.select()).mappings()]
            for column in table.c:
                column.type = column.type.as_generic()
            table.create(target)
            for row in rows:
                target.execute(table.insert().values({k: v for k, v in row.items() if k != "id"}))
    (folder / "store.sqlite").unlink()
    settings = json.loads((folder / "live.json").read_text())
    (folder / "live.json").write_text(
        json.dumps(settings | {"store": address, "schema": "released"})
    )


def test_a_released_store_loses_what_would_mislead(tmp_path):
    """Expectations from a backtest with hindsight go, and so do dead feeds that were accepted."""
    unpack(STORED / "live-1/site", tmp_path)
    store = Store(tmp_path / "store.sqlite")
    store.keep("inputs", ["readings", "known ahead"])
    store.keep("promise", {"hill": {}})
    store.keep("lasting", [["late weather", ""], ["bias", "hill"]])
    store.upgrade()

    assert (store.fact("promise"), store.fact("lasting")) == ({}, [["bias", "hill"]])


def store_decisions(folder):
    settings = *DECISIONS, "farm.count=2", "farm.start=2023-01-01", "farm.end=2023-02-02"
    windframe.backtest(*settings, out=folder / "run")
    (folder / "run/report.html").unlink()  # large, and no release reads it
    model = windframe.fit(*settings, "task.end=2023-01-28", out=folder / "model.wf")
    prediction = model.forecast(origin=ORIGIN)
    (folder / "next.csv").write_text(csv_text(prediction.forecasts))
    (folder / "scenarios.csv").write_text(csv_text(prediction.tables["scenarios"]))
    pack(folder / "model.wf")


def store_live(folder):
    fleet = windframe.load_farm("demo", count=2, start="2023-01-10", end="2023-02-02")
    days, runs = np.asarray((fleet.ends - ORIGIN) / DAY), fleet.runs
    runs = replace(runs, leads=runs.leads[:25], values={"speed": runs.values["speed"][..., :25]})
    notice = {"farm": fleet.farms[1], "part": "a", "published": ORIGIN - DAY, "start": ORIGIN}
    fleet = replace(
        fleet,
        power=np.where([[True], [False]] & (days > -1.5) & (days <= -1), 17.0, fleet.power),
        measured={"speed": fleet.power.round() / 4},
        providers={"a": runs, "b": replace(runs, delay=pd.Timedelta("9h"))},
        forecasts={"vendor": replace(runs, values={"power": 2 * runs.values["speed"]})},
        availability=np.where([[True], [False]] & (days > 0.05), 30.0, np.nan),
        notices=pd.DataFrame([notice | {"replaced": ORIGIN + DAY, "end": ORIGIN + DAY, "lost": 9}]),
    )
    config, first = compose_config(list(DECISIONS)), ORIGIN - 2 * DAY
    station, _ = initialise(site := folder / "site", config, now=first.isoformat(), fleet=fleet)
    replay(station, first, ORIGIN - DAY, fleet)
    station.archive.take_in(known_at(fleet, ORIGIN), ORIGIN, punctual=True)
    status = Status(station, ORIGIN - DAY).as_json()
    (folder / "status.json").write_text(json.dumps(status, indent=2) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        replay(Station(shutil.copytree(site, Path(scratch, "site"))), ORIGIN, ORIGIN)
        shutil.copy(Path(scratch, "site/latest.csv"), folder / "next.csv")
    shutil.rmtree(site / "backtest")
    for path in (*site.glob("*.parquet"), *site.glob(".lock")):
        path.unlink()
    pack(site / "store.sqlite", site / "models/1.wf")


def store():
    folder = STORED / f"format-{FORMAT}"
    os.chdir(STORED)
    folder.mkdir(exist_ok=True)
    farm = windframe.read_farm("power.csv.gz", "weather.csv.gz", capacity="50MW")
    lacking = set(windframe.list_options("method")) - {path.name.split(".")[0] for path in MODELS}
    for method in sys.argv[1:] or lacking:
        if not (folder / f"{method}.wf.gz").exists():
            # Small nets and samples keep the files small. The layout of their state is the same.
            smaller = STORED / f"settings/{method}.txt"
            own = smaller.read_text().split() if smaller.exists() else []
            model = windframe.fit(*SETTINGS, *own, method=method, farm=farm)
            (folder / f"{method}.csv").write_text(csv_text(model.predict(farm)))
            with tempfile.TemporaryDirectory() as scratch:
                model.save(path := Path(scratch, "model.wf"))
                (folder / f"{method}.wf.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    live = STORED / f"live-{len(MIGRATIONS) + 1}"
    for path, make in ((folder / "decisions", store_decisions), (live / "decisions", store_live)):
        if not path.exists():
            make(path)


if __name__ == "__main__":
    store()
