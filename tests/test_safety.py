"""Files that come from others, and files that we write."""

import json
import os
import shutil
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest
import yaml

import windframe
from simulated import SMALL
from windframe import UsageError

QUICK = "+method=climatology", *SMALL


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    windframe.backtest("method=ridge", "regressor=sklearn", *SMALL, out=folder / "run")
    windframe.fit(*QUICK, out=folder / "model.wf")
    return folder


@pytest.fixture
def config(cli, finished):
    shutil.copytree(finished, ".", dirs_exist_ok=True)

    def write(**changes):
        settings = yaml.safe_load(Path("run/config.yaml").read_text()) | changes
        Path("theirs.yaml").write_text(yaml.safe_dump(settings))
        return "theirs.yaml"

    return write


@pytest.mark.slow
def test_a_config_file_imports_nothing_that_the_user_did_not_name(config):
    module = "from sklearn.linear_model import Ridge\nopen('imported', 'w').close()\n"
    for name in ("beside.py", "sklearn.py"):
        Path(name).write_text(module)
    command = [sys.executable, "-m", "windframe"]
    command += [config(regressor={"name": "sklearn", "estimator": "beside.Ridge"})]
    refused = subprocess.run(command, capture_output=True, text=True)

    assert (refused.returncode, Path("imported").exists()) == (2, False)
    assert "add regressor.estimator=beside.Ridge" in refused.stderr
    assert subprocess.run([*command, "regressor.estimator=beside.Ridge"]).returncode == 0


@pytest.mark.parametrize(("command", "out"), [([], "run"), (["fit"], "model.wf")])
def test_a_config_files_out_replaces_nothing_unasked(cli, config, command, out):
    theirs = config(out=out, overwrite=True, seed=5)

    assert "overwrite=true" in cli(*command, theirs).err
    assert (
        windframe.load_run("run").info["seed"] == windframe.load_model("model.wf").info["seed"] == 0
    )
    assert cli(*command, theirs, "overwrite=true").code == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"task": None},
        {"farm": "demo"},
        {"farm": {"name": "demo", "source": ["x"]}},
        {"method": ["ridge"]},
        {"regressor": {"name": 3}},
        {"regressor": {"name": "ridge", 1: 2}},
        {"task": {"name": "x", "horizon": [1]}},
        {"task": {"name": "x", "quantiles": {"a": 1}}},
        {"forecaster": {"name": "pipeline", "members": {"a": 3}}},
        {"postprocessor": {"absent": {}}},
        {"budget": {"name": "huge"}},
        {"format": "two"},
        {"format": 99},
        {"seed": "x"},
        {"out": ["a"]},
        {"colour": "red"},
    ],
    ids=str,
)
def test_a_mistyped_config_gets_a_message(cli, config, changes):
    result = cli(config(**changes))

    assert (result.code, result.err.splitlines()[-1][:6]) == (2, "error:")


def edit_json(name, **changes):
    return lambda: Path(name).write_text(json.dumps(json.loads(Path(name).read_text()) | changes))


def edit_rows(change):
    return lambda: change(pd.read_parquet("run/rows.parquet")).to_parquet("run/rows.parquet")


@pytest.mark.parametrize(
    "damage",
    [
        edit_json("run/run.json", seconds=None),
        edit_json("run/run.json", changes=[1]),
        edit_json("run/run.json", format="x"),
        edit_json("run/run.json", groups=3),
        edit_json("run/metrics.json", rmse=None),
        edit_json("run/metrics.json", by_farm=None),
        edit_rows(lambda rows: rows.drop(columns="capacity")),
        edit_rows(lambda rows: rows.assign(forecast="x")),
        edit_rows(lambda rows: rows[:0]),
        lambda: Path("run/config.yaml").write_text("[]"),
        lambda: Path("run/metrics.json").write_text("{}"),
        lambda: Path("run/rows.parquet").write_text("x"),
    ],
)
def test_a_damaged_run_is_called_damaged(cli, config, damage):
    damage()

    assert "is damaged" in cli("compare", "run").err


def test_escapes_in_a_name_do_not_reach_the_terminal(cli):
    assert cli("sample", ".").code == 0
    pd.read_csv("power.csv")[:2000].assign(farm="a\x1b[2J\x9b").to_csv("odd.csv", index=False)
    commands = [["inspect", "odd.csv"], ["+method=climatology", "farm.power=odd.csv"]]
    commands += [["fit", *commands[1], "out=m.wf"], ["inspect", "m.wf"], ["predict", "m.wf"]]

    for result in (cli(*command) for command in commands):
        assert result.code == 0
        assert not {"\x1b", "\x9b"} & set(result.out + result.err)


def test_writing_keeps_a_link_a_mode_and_a_pipe(cli, config):
    Path("target.csv").touch(0o640)
    Path("link.csv").symlink_to("target.csv")
    os.mkfifo("pipe")
    heard = []
    listener = threading.Thread(target=lambda: heard.append(Path("pipe").read_text()), daemon=True)
    listener.start()

    assert [cli("predict", "model.wf", f"out={out}").code for out in ("link.csv", "pipe")] == [0, 0]
    listener.join(30)
    assert (Path("link.csv").is_symlink(), Path("pipe").is_fifo()) == (True, True)
    assert stat.S_IMODE(Path("target.csv").stat().st_mode) == 0o640
    assert heard == [Path("target.csv").read_text()]


def test_predict_and_compare_replace_no_file_that_is_not_theirs(cli, config):
    before = Path("run/forecasts.csv").read_text()
    Path("leaderboard.csv").write_text("my own")

    assert cli("predict", "model.wf", "out=run/forecasts.csv").code == 2
    assert cli("compare", "run", "out=.").code == 2
    assert (Path("run/forecasts.csv").read_text(), Path("leaderboard.csv").read_text()) == (
        before,
        "my own",
    )


@pytest.mark.parametrize("command", [[], ["fit"], ["-m"]])
def test_an_address_is_no_out(cli, command):
    assert "is an address" in cli(*command, *QUICK, "out=sqlite:///x").err
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("stopped", [False, True])
def test_of_two_backtests_with_one_out_neither_loses_the_other(cli, own_registry, stopped):
    other = windframe.backtest(*QUICK, "seed=1")

    def meanwhile(runs, folder):
        if runs[0] is not other and folder.parent.name == "run":
            other.save("run")
            if stopped:
                raise KeyboardInterrupt

    windframe.register("report", "meanwhile", meanwhile)
    result = cli(*QUICK, "out=run")

    assert windframe.load_run("run").info["seed"] == 1
    assert len(windframe.load_runs(".")) == (1 if stopped else 2)
    assert ("Stopped" if stopped else "This one is in run-") in result.err


def test_a_job_that_cannot_fit_in_memory_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr("windframe.engine.memory._memory_bytes", lambda: 1e9)
    with pytest.raises(UsageError, match=r"GB of memory.*task\.every"):
        windframe.backtest("method=climatology", "task.every=1h", "task.horizon=2000")
