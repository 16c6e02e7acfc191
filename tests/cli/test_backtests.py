import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import windframe
from simulated import SMALL
from windframe.configs import config_groups

RIDGE = ("+method=ridge", *SMALL)


def test_a_run_writes_its_folder_and_shows_persistence(cli):
    result = cli(*RIDGE)
    (folder,) = Path("outputs").iterdir()
    table = pd.read_csv(folder / "forecasts.csv")
    assert result.code == 0
    assert all(word in result.out for word in ("ridge", "persistence", "simulated", str(folder)))
    assert (
        " ".join(table)
        == "farm origin time lead forecast actual q0.1 q0.5 q0.9 fallback storm_risk"
    )
    assert table.loc[0, ["origin", "time", "lead"]].tolist() == [
        "2023-03-01T00:00:00+00:00"
    ] * 2 + [1]
    assert json.loads((folder / "metrics.json").read_text())["simulated"] is True
    info = json.loads((folder / "run.json").read_text())
    assert {"seed", "versions", "data_fingerprint", "seconds"} <= set(info)


def test_python_gives_the_same_run_as_the_command(cli):
    cli(*RIDGE, "regressor.alpha=3", "out=run")
    farm = {"name": "demo", "start": "2023-01-01", "end": "2023-03-15"}
    run = windframe.backtest(method="ridge", farm=farm, budget="quick", regressor={"alpha": 3})
    stored = windframe.load_run("run")
    pd.testing.assert_frame_equal(run.forecasts, stored.forecasts)
    assert run.metrics == stored.metrics


@pytest.mark.parametrize(
    "rerun", [["a/config.yaml"], ["--config-path", "a", "--config-name", "config"]]
)
def test_config_yaml_reruns_it(cli, rerun):
    cli("method=svr", *SMALL, "seed=3", "task=three_hours", "out=a")
    assert cli(*rerun, "out=b").code == 0
    assert cli(*rerun, "out=c", "seed=4").code == 0
    a, b, c = (Path(name, "forecasts.csv").read_bytes() for name in "abc")
    assert a == b != c


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["+method=dnn_mtr"], "Did you mean 'dnn_mrt'"),
        (["farm=wf22"], "Did you mean 'wf2'"),
        (["sed=1"], "Did you mean 'seed'"),
        (["task.horizn=6h"], "Did you mean 'task.horizon'"),
        (["farm.cuont=2"], "Did you mean 'farm.count'"),
        (["farm=scada.csv"], "farm.power=scada.csv"),
        (["farm=file"], "needs a file, like farm.power"),
        (["method=ridge", "regressor.alhpa=1"], "Did you mean 'regressor.alpha'"),
        (["method=ridge", "regressor.alpha=big"], "must be a number"),
        (["method=svr", "regressor.kernel=poly"], "one of rbf, linear"),
        (["lst"], "Did you mean 'list'"),
        (["ridge"], "method=ridge"),
        (["method=ridge,svr"], "Add -m"),
        (["seed=1", "seed=2"], "set twice"),
        (["seed=-1"], "whole number"),
        (["method=persistence", "regressor=svr"], "would be ignored"),
        (["method=ridge", "optimizer.evaluations=3"], "would be ignored"),
        (["method=ridge", "forecaster.source=simulated_1"], "would be ignored"),
        (["method=dnn_mrt", "regressor.layers=[{units:3}]"], "would be ignored"),
        (["method=ridge", "regressor=none"], "needs regressor="),
        (["method=ridge", "regressor=linear", "optimizer=pso"], "no search space"),
        (["method=aen_sbr_abc", "regressor.search=paper", "optimizer=none"], "needs an optimizer"),
        (["task.validation_start=2023-06-01"], "Add task.period=validation"),
        (["task=gefcom2012", "task.test_share=0.5"], "task.test_start=null"),
        (["method=power_curve", "forecaster.bins=0"], "1 or more"),
        (["task.quantiles=0.1,0.9"], "task.quantiles=[0.1,0.9]"),
        (["method=ridge", "forecaster=arima"], "without any method"),
        (["-m", "seed=1,2", "hydra.launcher.n_jobs=1"], "needs a launcher"),
        (["compare", ".", "--best"], "no flag --best"),
        (["farm=wf2", "farm.end=2011-01-01"], "set task.end"),
        (["task.name=hour_ahead"], "Did you mean task=hour_ahead"),
        (["~task"], "cannot be removed"),
        (["task=next_day", "task.gate=12:00"], "task=market_day task.step=1d"),
        (["method=ridge", "regressor.variants=3"], "names with settings"),
        (["method=gbm", "regressor.max_rows=0"], "max_rows of 1 or more"),
        (["method=arima", "forecaster.order_by_farm={demo:2}"], "a list in brackets"),
        (["method=arima", "forecaster.order_by_farm={typo:[1,0,0]}"], "Unknown farm 'typo'"),
        (["method=ridge", "task.history=1h"], "longer task.history"),
        (["task.horizon=[1"], "cannot be read"),
    ],
)
def test_a_mistake_gets_its_cause_and_its_mend(cli, arguments, words):
    result = cli(*arguments)
    assert (result.code, result.out) == (2, "")
    assert words in result.err
    assert not Path("outputs").exists()


def test_a_different_run_is_not_overwritten_unless_asked(cli):
    cli(*RIDGE, "out=run")
    before = Path("run/forecasts.csv").read_bytes()
    refused = cli(*RIDGE, "regressor.alpha=99", "out=run")
    assert (refused.code, Path("run/forecasts.csv").read_bytes()) == (2, before)
    assert "overwrite=true" in refused.err
    assert cli(*RIDGE, "regressor.alpha=99", "out=run", "overwrite=true").code == 0
    assert Path("run/forecasts.csv").read_bytes() != before


@pytest.mark.parametrize("name", ["a,b (1)=[é]#", "2018_01", "${oc.env:HOME}", "it's"])
def test_a_path_is_taken_as_typed(cli, name):
    assert cli("method=persistence", *SMALL, f"out={name}").code == 0
    assert Path(name, "forecasts.csv").is_file()


@pytest.mark.parametrize(
    ("fault", "code"), [(KeyboardInterrupt(), 130), (OSError(28, "No space left"), 2)]
)
def test_a_write_that_is_stopped_leaves_nothing_and_spoils_nothing(cli, monkeypatch, fault, code):
    cli(*RIDGE, "out=old")
    before = {path.name: path.read_bytes() for path in Path("old").iterdir()}

    def fail(*arguments, **options):
        raise fault

    monkeypatch.setattr(pd.DataFrame, "to_parquet", fail)
    assert cli(*RIDGE, "out=new").code == code
    assert cli(*RIDGE, "seed=1", "out=old", "overwrite=true").code == code
    assert not Path("new").exists()
    assert {path.name: path.read_bytes() for path in Path("old").iterdir()} == before


@pytest.mark.slow
def test_ctrl_c_in_training_leaves_no_result_and_no_partial_cache(tmp_path):
    command = [
        sys.executable,
        "-m",
        "windframe",
        "+method=dnn_mrt",
        "regressor.max_rows=900",
        "out=run",
    ]
    environment = os.environ | {"WINDFRAME_CACHE": str(tmp_path / "cache")}
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "sparse_stack trains on" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert not (tmp_path / "run").exists()
    assert not list(tmp_path.rglob("*.partial"))


def test_list_names_every_group(cli):
    listed = json.loads(cli("list", "--json").out)
    assert list(listed) == list(config_groups())
    assert {"dnn_mrt", "persistence"} <= set(listed["method"])
    assert "The last known power" in cli("list", "method").out


def test_list_says_what_each_built_in_option_does(cli):
    listed = cli("list").out
    options = [line for line in listed.splitlines() if line.startswith(" ")]

    assert [line for line in options if len(line.split()) == 1] == []
    assert "From the plugin" not in listed


@pytest.mark.slow
def test_a_name_that_the_terminal_cannot_encode_is_escaped(tmp_path):
    times = pd.date_range("2023-01-01", periods=48, freq="h", tz="UTC")
    table = pd.DataFrame({"time": times, "farm": "Ærø", "power": range(48)})
    table.to_csv(tmp_path / "power.csv", index=False)
    result = subprocess.run(
        [sys.executable, "-m", "windframe", "inspect", tmp_path / "power.csv"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert result.returncode == 0, result.stderr
    assert rb"\xc6r\xf8" in result.stdout


def test_a_misspelt_method_is_refused_before_the_heavy_imports():
    script = (
        "import sys; from windframe.cli.main import main\n"
        "assert main(['+method=rigde']) == 2 and not {'torch', 'sklearn'} & set(sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    ("arguments", "mend"),
    [
        (["backtest", "+method=ridge"], "A backtest needs no command"),
        (["+method=ridge", "model.wf"], "only `predict` and `inspect` take"),
        (["predict", "run"], "`windframe fit run/config.yaml out=model.wf` makes its model"),
    ],
)
def test_runs_models_and_commands_that_are_mixed_up(cli, tmp_path, arguments, mend):
    (tmp_path / "run").mkdir()
    (tmp_path / "run/config.yaml").touch()
    result = cli(*arguments)
    assert result.code == 2
    assert mend in result.err


def test_help_and_list_import_nothing_heavy():
    script = (
        "import sys; from windframe.cli.main import main\n"
        "assert main(['--help']) == main(['list']) == main(['--version']) == 0\n"
        "assert not {'torch', 'pandas', 'sklearn', 'hydra'} & set(sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "windframe +method=dnn_mrt farm=wf2" in result.stdout


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        (["farm.capacity=50", "MW"], "with no space inside"),
        (["capacity=50MW"], "Did you mean farm.capacity=50MW?"),
        (["farm.hub_height=80m"], "farm.hub_height=80m does not fit"),
        (["predict", "modle.wf"], "Did you mean model.wf?"),
        (["live", "run", "site", "now=2024-06-28", "14:02"], "2024-03-01T14:02"),
    ],
)
def test_a_newcomers_slip_gets_the_mend_that_was_meant(cli, tmp_path, words, mend):
    (tmp_path / "model.wf").touch()

    result = cli(*words)

    assert result.code == 2
    assert mend in result.err
