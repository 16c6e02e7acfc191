"""No command replaces a file that it did not write, or one of its own inputs."""

from pathlib import Path

import pytest

import windframe
from simulated import SMALL
from windframe import UsageError

QUICK = "+method=climatology", *SMALL
FILES = "+method=climatology", "farm.power=power.csv", "farm.capacity=50MW", "farm.timezone=UTC"


@pytest.fixture
def power(cli):
    assert cli("sample", ".").code == 0
    lines = Path("power.csv").read_text().splitlines(keepends=True)
    Path("power.csv").write_text("".join(lines[:1500]))
    return Path("power.csv").read_bytes()


@pytest.mark.parametrize("out", ["next.xml", "next.txt", "next.CSV.gz", "next.html", "next.wf"])
def test_predict_refuses_an_extension_that_it_does_not_write(cli, out):
    assert cli("fit", *QUICK, "out=model.wf").code == 0
    result = cli("predict", "model.wf", f"out={out}")

    assert (result.code, Path(out).exists()) == (2, False)
    assert ".csv or .json" in result.err


@pytest.mark.parametrize("name", ["power.csv", "link.csv", "./sub/../power.csv"])
def test_even_overwrite_spares_an_input(cli, power, name):
    Path("link.csv").symlink_to("power.csv")
    Path("sub").mkdir()
    assert cli("fit", *FILES, "out=model.wf").code == 0

    for command in (["fit", *FILES], ["predict", "model.wf"]):
        result = cli(*command, f"out={name}", "overwrite=true")
        assert (result.code, "is an input (farm.power)" in result.err) == (2, True)
    assert Path("power.csv").read_bytes() == power


def test_predict_spares_its_model_and_an_input_that_looks_like_its_output(cli, power):
    assert cli("fit", *FILES, "out=model").code == 0
    assert cli("predict", "model", "out=vendor.csv").code == 0
    before = Path("vendor.csv").read_bytes(), Path("model").read_bytes()

    assert cli("predict", "model", "out=model", "overwrite=true").code == 2
    assert cli("predict", "model", "farm.forecasts=vendor.csv", "out=vendor.csv").code == 2
    assert (Path("vendor.csv").read_bytes(), Path("model").read_bytes()) == before


def test_a_run_never_replaces_the_forecasts_that_it_reads(cli, power):
    assert cli(*FILES, "out=run").code == 0
    before = Path("run/forecasts.csv").read_bytes()
    commands = [*FILES, "farm.forecasts=run/forecasts.csv"], ["score", "run/*.csv", *FILES[1:]]

    for command in commands:
        result = cli(*command, "out=run", "overwrite=true")
        assert (result.code, "is an input" in result.err) == (2, True)
    assert Path("run/forecasts.csv").read_bytes() == before


def test_a_model_may_be_saved_again_in_the_folder_of_its_inputs(cli, power):
    Path("data").mkdir()
    Path("power.csv").rename("data/power.csv")
    command = "fit", "+method=climatology", "farm.power=data", "out=data/model.wf"

    assert [cli(*command).code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("name", ["multirun.yaml", "failed-job-1.log"])
def test_a_sweep_spares_files_that_only_have_its_names(cli, name):
    Path(name).write_text("hydra: mine\n")

    assert cli("-m", *QUICK, "seed=0,1", "out=.").code == 2
    assert Path(name).read_text() == "hydra: mine\n"


def test_a_resumed_sweep_deletes_only_its_own_tracebacks(cli):
    assert cli("-m", *QUICK, "out=sweep").code == 0
    Path("sweep/failed-job-notes.log").write_text("mine")

    assert cli("-m", *QUICK, "out=sweep").code == 0
    assert Path("sweep/failed-job-notes.log").read_text() == "mine"


def test_a_leaderboard_from_python_replaces_only_an_earlier_one(tmp_path):
    run = windframe.backtest(*QUICK)
    for _ in range(2):
        windframe.publish_leaderboard([run], tmp_path / "board")
    (tmp_path / "report.html").write_text("mine")

    with pytest.raises(UsageError, match="would be lost"):
        windframe.publish_leaderboard([run], tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_overwrite_runs_again_from_python_as_on_the_command_line(tmp_path):
    first, read, again = (
        windframe.backtest(*QUICK, out=tmp_path, overwrite=each).info["seconds"]
        for each in (False, False, True)
    )

    assert first == read != again


def test_a_config_file_is_an_input_too(cli):
    assert cli(*QUICK, "out=run").code == 0
    Path("own").mkdir()
    Path("own/config.yaml").write_text(text := Path("run/config.yaml").read_text() + "# mine\n")

    assert cli("own/config.yaml", "out=own", "overwrite=true").code == 2
    assert cli("fit", "own/config.yaml", "out=own/config.yaml", "overwrite=true").code == 2
    assert Path("own/config.yaml").read_text() == text
