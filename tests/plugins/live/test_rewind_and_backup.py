"""Rewinds, backups and copies, with each kind of store."""

import shutil
import stat
import threading
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sa

from windframe_live.station import Station
from windframe_live.store import schema


def run_at_nine(trader, number, folder="site"):
    trader.export(trader.at(number, "09:00"))
    return trader.run(trader.at(number, "09:05"), folder)


def contents(folder):
    store = Station(Path(folder)).store
    tables = {}
    for table in schema.metadata.sorted_tables:
        rows = store.rows(sa.select(table).order_by(*table.primary_key))
        tables[table.name] = [repr(row) for row in rows if row[0] != "home"]
    return tables


@pytest.mark.slow
def test_a_rewind_undoes_a_cycle_that_ran_too_far_ahead_and_keeps_it(any_trader, webhook):
    trader = any_trader
    trader.set(webhook=webhook.address)
    run_at_nine(trader, 0)
    assert trader.cli("live", "backup", "site", "out=site.zip").code == 0
    assert trader.cli("live", "restore", "site.zip", "out=unhurt").code == 0
    before = trader.latest()
    trader.run(trader.at(30, "09:05"))
    ahead = contents("site")
    assert "windframe live rewind" in run_at_nine(trader, 1).err
    assert "windframe live rewind" in run_at_nine(trader, 0).err  # whose forecast stands

    said = trader.cli("live", "rewind", "site", "to=2023-04-12T08:00").out
    assert "Set 1 forecast aside" in said
    pd.testing.assert_frame_equal(trader.latest(), before)
    opened, closed = (
        {kind for event, kind in webhook.events() if event == e} for e in ("opened", "closed")
    )
    assert opened == closed != set()

    for folder in ("site", "unhurt"):
        assert "Saved a sound forecast" in run_at_nine(trader, 1, folder).out
    pd.testing.assert_frame_equal(trader.latest(), trader.latest("unhurt"))
    assert trader.status(1.4) == trader.status(1.4, "unhurt")

    (kept,) = Path("site/set-aside").iterdir()
    assert trader.cli("live", "restore", kept, "out=as_it_was").code == 0
    assert contents("as_it_was") == ahead


@pytest.mark.many_cases
def test_a_rewind_undoes_a_revision_and_may_leave_no_forecast(any_trader):
    trader = any_trader
    run_at_nine(trader, 2)
    first = trader.latest()
    Path("outages.csv").write_text("start,end,available (MW)\n2023-04-14,2023-04-15,0\n")
    trader.run(trader.at(2, "10:00"))
    assert "nothing is set aside" in trader.cli("live", "rewind", "site", "to=2023-04-13T10:00").out
    trader.cli("live", "rewind", "site", "to=2023-04-13")
    pd.testing.assert_frame_equal(trader.latest(), first)
    Path("site/latest.csv").unlink()  # as a rewind that was killed before its last step leaves it
    assert "nothing is set aside" in trader.cli("live", "rewind", "site", "to=2023-04-13").out
    pd.testing.assert_frame_equal(trader.latest(), first)
    assert "revision 1" in trader.run(trader.at(2, "10:00")).out

    assert trader.cli("live", "rewind", "site", "to=2023-01-01").code == 0
    assert not Path("site/latest.csv").exists()
    assert "Saved a sound" in run_at_nine(trader, 1).out


@pytest.mark.slow
def test_a_cycle_by_a_clock_that_was_years_ahead_is_reported_and_undone(
    operator, webhook, monkeypatch
):
    operator.set(webhook=webhook.address)
    operator.cli("live", "run", "site")
    real_time = Station.time
    with monkeypatch.context() as patch:
        ahead = pd.Timedelta(days=400)
        patch.setattr(Station, "time", lambda *given: real_time(*given) + ahead)
        assert operator.cli("live", "run", "site").code == 0

    assert "Check this machine's clock" in operator.cli("live", "run", "site").err
    assert webhook.events()[-1] == ("opened", "failed")
    now = pd.Timestamp.now("UTC").isoformat()
    assert operator.cli("live", "rewind", "site", f"to={now}").code == 0
    assert operator.cli("live", "run", "site").code == 0
    assert "failed" not in operator.cli("live", "status", "site").out


@pytest.mark.slow
@pytest.mark.parametrize("target", ["the same", "sqlite"])
def test_a_restored_folder_is_whole_and_goes_its_own_way(any_trader, target):
    trader = any_trader
    trader.set(webhook="http://127.0.0.1:9/T0KEN")
    trader.replay(0, 2)
    assert trader.cli("live", "backup", "site", "out=site.zip").code == 0
    more = [] if target == "the same" else ["store=sqlite"]
    assert trader.cli("live", "restore", "site.zip", "out=again", *more).code == 0

    before = contents("site")
    assert contents("again") == before
    assert Path("again/latest.csv").read_text() == Path("site/latest.csv").read_text()
    assert Path("again/backtest/run.json").is_file()
    modes = {stat.S_IMODE(Path(name).stat().st_mode) for name in ("site.zip", "again/live.json")}
    assert modes == {0o600}
    assert run_at_nine(trader, 3, "again").code == 0
    assert contents("site") == before
    run_at_nine(trader, 3)
    pd.testing.assert_frame_equal(trader.latest("again"), trader.latest())


@pytest.mark.slow
def test_backups_are_whole_while_cycles_run(any_trader):
    from windframe_live.backups import back_up, restore
    from windframe_live.cycle.running import run_cycle

    any_trader.export(6, days=9)
    times = [any_trader.day(any_trader.at(number, "09:05")) for number in range(5)]
    cycles = threading.Thread(target=lambda: [run_cycle(Station(Path("site")), t) for t in times])
    cycles.start()
    backups = []
    while cycles.is_alive():
        backups.append(Path(f"site/{len(backups)}.zip"))
        back_up(Station(Path("site")), backups[-1])
        cycles.join(0.3)

    assert any_trader.status(4.4)["forecasts"] == 5
    counts = []
    for path in backups:
        journal = restore(path, Path(path.stem), "sqlite").journal
        counts.append(len(origins := journal.origins()))
        assert not origins or len(journal.rows(origins)) == 24 * len(origins)
    assert counts == sorted(counts)


def test_a_backup_harms_nothing(trader):
    Path("notes.zip").write_text("mine")
    assert "no backup" in trader.cli("live", "backup", "site", "out=notes.zip").err
    assert (
        "belongs to the live folder"
        in trader.cli("live", "backup", "site", "out=site/live.json").err
    )
    assert [trader.cli("live", "backup", "site", "out=b.zip").code for _ in range(2)] == [0, 0]
    assert "stays as it is" in trader.cli("live", "restore", "b.zip", "out=site").err

    whole = Path("b.zip").read_bytes()
    for damaged in (whole[:-99], whole[:999] + bytes(99) + whole[1098:]):
        Path("damaged.zip").write_bytes(damaged)
        assert trader.cli("live", "restore", "damaged.zip", "out=new").code == 2
        assert not Path("new").exists()

    store = Path("site/store.sqlite")
    store.write_bytes(store.read_bytes()[:-40_000] + bytes(40_000))
    assert trader.cli("live", "backup", "site", "out=b.zip").code == 2
    assert Path("b.zip").read_bytes() == whole


@pytest.mark.many_cases
def test_a_copy_never_writes_to_the_originals_store_but_a_moved_folder_goes_on(any_trader, store):
    trader = any_trader
    run_at_nine(trader, 0)
    shutil.copytree("site", "copy")
    before = contents("site")
    results = [
        run_at_nine(trader, 1, "copy"),
        trader.cli("live", "rewind", "copy", "to=2023-04-01"),
    ]

    assert contents("site") == before
    for result in results:
        assert ("is a copy of" in result.err) == (store != "sqlite")
    Path("site").rename("moved")
    assert run_at_nine(trader, 1, "copy").code == (0 if store == "sqlite" else 2)
    assert "Saved a sound" in run_at_nine(trader, 1, "moved").out
    assert run_at_nine(trader, 2, "copy").code == (0 if store == "sqlite" else 2)


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("garbage")])
def test_a_folder_without_its_model_replaces_no_backup(trader, damage):
    run_at_nine(trader, 0)
    assert trader.cli("live", "backup", "site", "out=b.zip").code == 0
    whole = Path("b.zip").read_bytes()
    damage(Path("site/models/1.wf"))
    assert "No backup is made" in trader.cli("live", "backup", "site", "out=b.zip").err
    assert Path("b.zip").read_bytes() == whole
    assert trader.status(0.5)["state"] == "failed"
