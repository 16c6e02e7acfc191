import errno
import json
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import windframe
from installed import MOODY, install
from simulated import SMALL

MOODY_RIDGE = ("method=ridge", "regressor=moody", "forecaster.lead_groups=1", *SMALL)


def runs_in(folder):
    return sorted(path.parent for path in Path(folder).glob("*/run.json"))


def written(folder):
    """When each run was written, by its folder's name."""
    return {run.name: (run / "run.json").stat().st_mtime_ns for run in runs_in(folder)}


@pytest.mark.slow
def test_a_sweep_ends_with_one_leaderboard_and_its_runs_match_single_ones(cli):
    result = cli("+method=ridge,persistence", "-m", "seed=0,1", *SMALL, "out=sweep")

    assert result.code == 0
    assert "Jobs: 4 run." in result.out
    names = [run.name.rpartition("-")[0] for run in runs_in("sweep")]
    assert names == [f"{m}-demo-seed_{s}" for m in ("persistence", "ridge") for s in (0, 1)]
    assert set(pd.read_csv("sweep/leaderboard.csv")["method"]) == {"ridge", "persistence"}
    assert Path("sweep/report.html").is_file()
    alone = windframe.backtest(*SMALL, method="ridge", seed=1)
    pd.testing.assert_frame_equal(windframe.load_run(runs_in("sweep")[-1]).rows, alone.rows)


@pytest.mark.slow
def test_a_wider_sweep_runs_only_the_new_jobs(cli):
    cli("-m", "method=persistence", *SMALL, "out=sweep")
    before = written("sweep")

    result = cli("-m", "seed=0,1", "method=persistence", *SMALL, "out=sweep")

    assert "Jobs: 1 run, 1 up to date." in result.out
    assert before.items() < written("sweep").items()


@pytest.mark.slow
def test_failed_jobs_are_named_and_stop_no_other(cli, site):
    install(site, "moody", MOODY)

    result = cli("-m", *MOODY_RIDGE, "regressor.mood=raises,calm", "seed=-1,0", "out=sweep")

    assert result.code == 1
    assert "Jobs: 1 run, 3 failed." in result.out
    assert "failed: regressor.mood=raises seed=0: ZeroDivisionError: no wind" in result.err
    assert "failed: regressor.mood=calm seed=-1: seed=-1 must be a whole number" in result.err
    assert "Traceback" not in result.err
    assert "in fit" in Path("sweep/failed-job-2.log").read_text()
    assert len(pd.read_csv("sweep/leaderboard.csv")) >= 1


@pytest.mark.slow
def test_every_run_records_its_own_notes(cli, site):
    install(site, "moody", MOODY)

    cli("-m", *SMALL, "method=ridge", "regressor=moody,ridge", "seed=0,1", "out=sweep")

    for run in map(windframe.load_run, runs_in("sweep")):
        is_moody = run.config["regressor"]["name"] == "moody"
        assert ("Moody was fitted." in run.info["notes"]) == is_moody


@pytest.mark.slow
def test_editing_a_plugin_outdates_its_jobs_alone(cli, site):
    install(site, "moody", MOODY)
    command = ("-m", *SMALL, "method=ridge", "regressor=moody,ridge", "out=sweep")
    cli(*command)
    before = written("sweep")

    install(site, "moody", MOODY + "    # edited\n")
    windframe.storage.cache._hash_code.cache_clear()  # as a new process would
    cli(*command)

    after = written("sweep")
    assert after.keys() == before.keys()
    assert ["moody" in name for name in after if after[name] != before[name]] == [True]


@pytest.mark.slow
def test_a_different_run_is_replaced_only_when_asked(cli):
    command = ("-m", "method=persistence", "seed=0,1", *SMALL, "out=sweep")
    cli(*command)
    taken = runs_in("sweep")[0]
    cli("method=climatology", *SMALL, f"out={taken}", "overwrite=true")

    refused = cli(*command)

    assert refused.code == 1
    assert "already holds a different run" in refused.err
    assert windframe.load_run(taken).info["method"] == "climatology"
    assert cli(*command, "overwrite=true").code == 0
    assert windframe.load_run(taken).info["method"] == "persistence"


@pytest.mark.parametrize("lost", ["run.json", "rows.parquet"])
def test_a_damaged_run_is_done_again(cli, lost):
    command = ("-m", "method=persistence", *SMALL, "out=sweep")
    cli(*command)
    (runs_in("sweep")[0] / lost).unlink()

    assert "Jobs: 1 run." in cli(*command).out


@pytest.mark.slow
def test_a_killed_sweep_resumes_with_the_same_forecasts(cli, site, monkeypatch):
    install(site, "moody", MOODY)
    command = ("-m", *MOODY_RIDGE, "regressor.mood=calm,fatal,late")
    with monkeypatch.context() as fatal:
        fatal.setenv("FATAL_MOOD", "fatal")
        killed = subprocess.run([sys.executable, "-m", "windframe", *command, "out=broken"])
    assert killed.returncode == -signal.SIGKILL
    before = written("broken")

    resumed = cli(*command, "out=broken")
    cli(*command, "out=whole")

    assert "Jobs: 2 run, 1 up to date." in resumed.out
    assert before.items() < written("broken").items()
    for ours, theirs in zip(runs_in("broken"), runs_in("whole"), strict=True):
        assert (ours / "forecasts.csv").read_bytes() == (theirs / "forecasts.csv").read_bytes()


@pytest.mark.slow
def test_a_full_disk_spoils_no_earlier_result(cli, monkeypatch):
    cli("-m", "method=persistence", *SMALL, "out=sweep")
    (earlier,) = runs_in("sweep")

    def fill_up(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pd.DataFrame, "to_parquet", lambda *_, **__: fill_up())
    result = cli("-m", "method=persistence", "seed=0,1", *SMALL, "out=sweep")

    assert result.code == 1
    assert "No space left on device" in result.err
    assert [path for path in Path("sweep").iterdir() if path.is_dir()] == [earlier]
    assert windframe.load_run(earlier).metrics["rmse"] > 0


@pytest.mark.slow
def test_no_value_steers_a_folder(cli, site):
    install(site, "moody", MOODY)
    out = Path("deep/a, ${b} (é)")

    result = cli("-m", *MOODY_RIDGE, f"regressor.mood='../../up','..',{'x' * 400}", f"out={out}")

    assert result.code == 0
    assert sorted(path.parent for path in Path().rglob("run.json")) == runs_in(out)
    assert len(runs_in(out)) == 3


def test_a_sweep_keeps_out_of_folders_that_are_not_its_own(cli):
    cli("method=persistence", *SMALL, "out=single")
    Path("mine").mkdir()
    Path("mine/report.html").write_text("mine")
    Path("file").write_text("mine")
    causes = {"single": "a single run", "mine": "holds report.html", "file/sweep": "Cannot write"}

    for out, cause in causes.items():
        result = cli("-m", "method=persistence", *SMALL, f"out={out}")
        assert (result.code, cause in result.err) == (2, True)

    assert Path("mine/report.html").read_text() == "mine"
    assert json.loads(Path("single/run.json").read_text())["method"] == "persistence"


@pytest.mark.parametrize(
    ("mistake", "mend"),
    [
        ("regressor.alfa=1,2", "Did you mean 'regressor.alpha'?"),
        ("regressor=ridge,rigde", "Did you mean 'ridge'?"),
        ("regressor.alpha=interval(1,2)", "needs hydra/sweeper=optuna"),
        ("regressor.alpha=range(1,1)", "gives no values"),
        ("regressor.alpha=1,(", "cannot be read"),
        ("hydra/launcher=basik", "Did you mean 'basic'?"),
        ("hydra.sweep.dir=there", "out=DIR sets"),
    ],
)
def test_one_mistake_in_the_command_gets_one_message(cli, mistake, mend):
    result = cli("-m", "method=ridge", mistake, *SMALL)

    assert result.code == 2
    assert result.err.count(mend) == 1


def variants(folder):
    board = pd.read_csv(f"{folder}/leaderboard.csv", keep_default_na=False)
    return sorted(zip(board["method"], board["settings"], strict=True))


@pytest.mark.slow
def test_a_key_goes_to_the_methods_that_have_it(cli):
    result = cli("-m", "method=ridge,climatology", "regressor.alpha=1,2", *SMALL, "out=sweep")

    assert (result.code, "Jobs: 3 run." in result.out) == (0, True)
    assert "regressor.alpha is left out where there is no such key: method=clim" in result.err
    assert variants("sweep") == [
        ("climatology", ""),
        ("persistence", ""),
        ("ridge", "regressor.alpha=1"),
        ("ridge", "regressor.alpha=2"),
    ]


@pytest.mark.slow
def test_a_key_can_be_set_for_one_method_alone(cli):
    command = "-m", "method=persistence,climatology", "seed=5", "climatology:seed=1,2"

    assert cli(*command, *SMALL, "out=sweep").code == 0

    seeds = [(run.info["method"], run.info["seed"]) for run in windframe.load_runs("sweep")]
    assert sorted(seeds) == [("climatology", 1), ("climatology", 2), ("persistence", 5)]


@pytest.mark.parametrize(
    ("mistake", "mend"),
    [
        ("svr:regressor.C=1", "svr is not in the sweep"),
        ("rigde:seed=1", "Did you mean 'ridge'?"),
        ("ridge:task.horizon=6h", "holds for every method"),
        ("ridge.regressor.alpha=1", "as ridge:regressor.alpha=1"),
        ("ridge:regresor.alpha=1", "Did you mean 'regressor'?"),
    ],
)
def test_a_mistake_in_one_methods_key_stops_the_sweep_before_any_job(cli, mistake, mend):
    result = cli("-m", "method=ridge,climatology", mistake, *SMALL, "out=sweep")

    assert (result.code, mend in result.err) == (2, True)
    assert not Path("sweep").exists()


@pytest.mark.slow
def test_seeds_that_cannot_reach_a_component_are_said(cli, site):
    install(site, "moody", MOODY)

    result = cli("-m", *MOODY_RIDGE, "regressor.seed=3", "seed=1,2", "out=sweep")

    assert "regressor.seed overrides seed= in the regressor" in result.err
    first, second = windframe.load_runs("sweep")
    assert first.rows["forecast"].equals(second.rows["forecast"])
