import itertools
import multiprocessing
import os
import random
import resource
import shutil
import sqlite3
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

import windframe
from installed import run_within
from postgres import PASSWORD
from windframe.cli.main import main
from windframe_live.station import Station
from windframe_live.store import migrations, schema
from windframe_live.store.archive import Archive
from windframe_live.store.database import Store
from windframe_live.store.layout import blank_fleet, layout_of


def forked(target, *arguments):
    """Start a process without paying for the imports again."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["windframe_live.cycle.running", "windframe_live.commands"])
    process = context.Process(target=run_within, args=(dict(os.environ), target, *arguments))
    process.start()
    return process


@pytest.mark.slow
def test_postgresql_gives_sqlites_forecasts_and_keeps_no_password(operator, postgres, monkeypatch):
    store = f"store={postgres.replace('wind@', f'wind:{PASSWORD}@')}"
    operator.init(store, folder="first")
    operator.init(store, "task.quantiles=[]", folder="second", days=5)
    monkeypatch.setenv("PGPASSWORD", "wrong")
    assert "PGPASSWORD" in operator.cli("live", "export", "first", "out=run").err
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    operator.scale(0.5, 0, 9)
    for folder in ("site", "first"):
        operator.replay(4, 5, folder)
    assert Path("first/latest.csv").read_text() == Path("site/latest.csv").read_text()
    assert operator.status(5, "first") == operator.status(5, "site")
    assert operator.status(5, "first")["alerts"]
    assert operator.status(0, "second")["forecasts"] == 0
    files = [path for path in Path("first").rglob("*") if path.is_file()]
    assert not any(PASSWORD.encode() in path.read_bytes() for path in files)


def test_a_migration_is_whole_or_not_at_all_and_a_newer_store_is_refused(
    store, tmp_path, monkeypatch
):
    database = Store(tmp_path / "store") if store == "sqlite" else Store(store, "migrated")
    database.create()

    def add_column(connection):
        connection.exec_driver_sql("ALTER TABLE alerts ADD COLUMN owner TEXT")

    def fail(connection):
        connection.exec_driver_sql("SELECT * FROM absent")

    with monkeypatch.context() as patch:
        patch.setattr(migrations, "MIGRATIONS", [*migrations.MIGRATIONS, add_column, fail])
        with pytest.raises(windframe.UsageError, match="absent"):
            database.upgrade()
        migrations.MIGRATIONS.pop()
        database.upgrade()  # the column would be there already, had the first try left it
        database.upgrade()
        assert database.rows(sa.select(sa.column("owner")).select_from(schema.alerts)) == []
    with pytest.raises(windframe.UsageError, match="Upgrade windframe"):
        database.upgrade()


def test_every_part_of_a_fleet_comes_back(tmp_path):
    fleet = windframe.load_farm("demo_fleet", end="2023-01-10")
    runs, times = fleet.runs, fleet.ends
    notice = {"farm": fleet.farms[0], "part": "a", "published": times[30], "replaced": times[90]}
    fleet = replace(
        fleet,
        measured={"speed": fleet.power / 4},
        known_ahead={"temperature": fleet.power - 9},
        providers={"b": runs, "a": replace(runs, instant=True, delay=pd.Timedelta("9h"))},
        forecasts={"vendor": replace(runs, values={"power": runs.values["speed"]})},
        availability=np.where(fleet.power > 40, 45.0, np.nan),
        measured_availability=fleet.power * 0 + 48,
        curtailed=fleet.power > 49,
        notices=pd.DataFrame([notice | {"start": times[50], "end": pd.NaT, "lost": 9.0}]),
    )
    (store := Store(tmp_path / "store")).create()
    archive, end = Archive(store, blank_fleet(layout_of(fleet))), times[-1] + pd.Timedelta("9h")
    counts = []
    for _ in range(2):
        archive.take_in(fleet, end, punctual=True)
        counts.append(len(store.rows(sa.select(schema.blocks.c.id))))
    assert counts[0] == counts[1]
    back = archive.fleet(end).intervals(0, len(times))
    assert list(back.providers) == ["b", "a"]
    assert back.providers["a"].instant
    for name in ("power", "availability", "measured_availability", "curtailed"):
        np.testing.assert_array_equal(getattr(back, name), getattr(fleet, name))
    for name in ("measured", "known_ahead"):
        np.testing.assert_equal(getattr(back, name), getattr(fleet, name))
    for name in ("providers", "forecasts"):
        for ours, theirs in zip(*(getattr(f, name).values() for f in (back, fleet)), strict=True):
            np.testing.assert_equal(ours.values, theirs.values)
            assert ours.known.equals(theirs.known)
    np.testing.assert_array_equal(back.available(), fleet.available())
    assert archive.fleet(times[20]).notices.empty
    assert archive.fleet(times[40]).notices["replaced"].isna().all()


def check_whole(operator, number):
    with closing(sqlite3.connect("site/store.sqlite")) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert operator.run(number).code == 0
    assert operator.status(number)["forecasts"] == number
    assert pd.Timestamp(pd.read_csv("site/latest.csv")["origin"][23]) == operator.day(number)
    assert not list(Path("site").rglob("*.partial"))


def arguments(operator, number, folder="site"):
    return ["live", "run", str(Path(folder).absolute()), f"now={operator.day(number):%F}"]


@pytest.mark.slow
def test_two_cycles_at_once_make_one_forecast(operator):
    operator.export(1)
    both = [forked(main, arguments(operator, 1)) for _ in range(2)]
    for process in both:
        process.join()
    assert [process.exitcode for process in both] == [0, 0]
    assert operator.status(1)["forecasts"] == 1
    assert operator.status(1)["alerts"] == []


@pytest.mark.slow
@pytest.mark.parametrize("kills", [2, pytest.param(30, marks=pytest.mark.slow)])
def test_a_cycle_may_be_killed_at_any_moment(operator, kills):
    """Each cycle is timed on a copy, so that the kill falls inside it however busy the machine."""
    operator.set(refit="3d")
    rng, killed, number = random.Random(0), 0, 0
    while killed < kills:
        operator.export(number := number + 1)
        shutil.copytree("site", "unhurt", dirs_exist_ok=True)
        process = forked(main, arguments(operator, number, "unhurt"))
        began = time.monotonic()
        process.join()
        lasts = time.monotonic() - began
        process = forked(main, arguments(operator, number))
        process.join(rng.uniform(0.3, 1) * lasts)
        process.kill()
        process.join()
        killed += process.exitcode != 0
        check_whole(operator, number)
        assert Path("site/latest.csv").read_text().count("\n") == 25


def essence(folder):
    """What an operator would miss."""
    station = Station(Path(folder))
    forecasts = [
        (cycle.origin, cycle.revision, station.journal.delivered(cycle).to_csv())
        for origin in station.journal.origins()
        for cycle in station.journal.revisions(origin)
    ]
    fleet = station.archive.fleet(pd.Timestamp("2024", tz="UTC"))
    return forecasts, np.nansum(fleet.power), Path(folder, "latest.csv").read_text()


def killed_at_some_point(command, rng, lasts):
    """Run a command, and kill it at some share of the time that it took before."""
    process = forked(main, command)
    process.join(rng.uniform(0.05, 1) * lasts)
    process.kill()
    process.join()
    return process.exitcode != 0


def timed(command):
    process = forked(main, command)
    began = time.monotonic()
    process.join()
    assert process.exitcode == 0
    return time.monotonic() - began


@pytest.mark.many_cases
@pytest.mark.parametrize("kills", [1, pytest.param(10, marks=pytest.mark.slow)])
@pytest.mark.parametrize("work", ["revision", "rewind", "backup"])
def test_revisions_rewinds_and_backups_may_be_killed(any_trader, store, work, kills):
    trader, at, rng = any_trader, any_trader.at, random.Random(1)
    for number in (1, 2):
        trader.export(at(number, "09:00"))
        trader.run(at(number, "09:05"))
    assert trader.cli("live", "backup", "site", "out=before.zip").code == 0
    before = essence("site")
    Path("outages.csv").write_text("start,end,available (MW)\n2023-04-14,2023-04-15,7\n")

    def fresh(name):
        """Give a copy of the folder, and the command for it."""
        assert trader.cli("live", "restore", "before.zip", f"out={name}").code == 0
        folder = str(Path(name).absolute())
        shutil.copy("before.zip", f"{folder}.zip")
        return {
            "revision": ["live", "run", folder, "now=2023-04-13T10:00"],
            "rewind": ["live", "rewind", folder, "to=2023-04-12"],
            "backup": ["live", "backup", folder, f"out={folder}.zip"],
        }[work]

    lasts = timed(fresh("unhurt"))
    after = essence("unhurt")
    assert (after == before) == (work == "backup")
    for attempt in itertools.count():
        command = fresh(name := f"hurt{attempt}")
        kills -= killed_at_some_point(command, rng, lasts)
        assert (
            trader.cli("live", "restore", f"{name}.zip", f"out={name}-old", "store=sqlite").code
            == 0
        )
        assert essence(f"{name}-old") == before
        assert trader.cli(*command).code == 0
        assert essence(name) == after
        if work == "rewind":
            kept = min(Path(name, "set-aside").glob("*.zip"))
            trader.cli("live", "restore", kept, f"out={name}-kept", "store=sqlite")
            assert essence(f"{name}-kept") == before
        if not kills:
            break


@pytest.mark.slow
def test_a_full_disk_loses_nothing(operator):
    operator.export(1)
    operator.run(1)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    for number, room in enumerate([None, 0, 8192], 2):
        operator.export(number)
        size = 1000 if room is None else Path("site/store.sqlite").stat().st_size + room
        before = Path("site/latest.csv").read_text()
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
        try:
            result = operator.run(number)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        assert (result.code, "Free some space" in result.err) == (2, True), result.err
        assert Path("site/latest.csv").read_text() == before
        check_whole(operator, number)
