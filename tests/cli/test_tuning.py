import shlex
from pathlib import Path

import pandas as pd
import pytest
import yaml

import windframe
from simulated import SMALL

pytest.importorskip("hydra_plugins.hydra_optuna_sweeper")

SEARCH = ("-m", "hydra/sweeper=optuna", "hydra.sweeper.n_trials=3", "+method=ridge", *SMALL)
ALPHA = "regressor.alpha=tag(log,interval(0.1,10000))"


@pytest.mark.slow
def test_the_objective_is_the_validation_score_and_the_winner_can_be_tested(cli):
    result = cli(*SEARCH, ALPHA, "out=search")

    trials = [windframe.load_run(path.parent) for path in Path("search").glob("*/run.json")]
    found = yaml.safe_load(Path("search/optimization_results.yaml").read_text())
    best = min(trials, key=lambda trial: trial.metrics["nrmse"])
    assert (result.code, len(trials)) == (0, 3)
    assert found["best_value"] == pytest.approx(best.metrics["nrmse"])
    (command,) = [line for line in result.out.splitlines() if line.startswith("  windframe ")]
    assert cli(*shlex.split(command)[1:], "out=test").code == 0
    tested = windframe.load_run("test")
    assert tested.config["regressor"] == best.config["regressor"]
    assert pd.concat([trial.rows for trial in trials])["time"].max() < tested.rows["time"].min()
    assert "Jobs: 3 up to date." in cli(*SEARCH, ALPHA, "out=search").out


@pytest.mark.slow
def test_a_failed_trial_does_not_end_the_search(cli):
    stored = "hydra.sweeper.storage=sqlite:///study.db"

    result = cli(*SEARCH, "hydra/sweeper/sampler=grid", "regressor.alpha=-1,5", stored)

    assert result.code == 1
    assert "failed: regressor.alpha=-1" in result.err
    assert "regressor.alpha=5" in result.out


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ((ALPHA, "task.period=test"), "the test stays unseen"),
        (("task.period=test,validation",), "scored on different rows"),
        (("farm=demo,demo_fleet",), "scored on different rows"),
        ((ALPHA, "hydra.sweeper.direction=maximize"), "minimises nrmse"),
        ((), "nothing to tune"),
    ],
)
def test_a_search_that_would_mislead_is_refused(cli, mistake, cause):
    result = cli(*SEARCH, *mistake)

    assert result.code == 2
    assert cause in result.err


@pytest.mark.slow
def test_a_search_minimises_the_score_that_it_ranks_by(cli):
    result = cli(*SEARCH, ALPHA, "by=pinball", "out=search")

    found = yaml.safe_load(Path("search/optimization_results.yaml").read_text())
    lowest = min(trial.metrics["pinball"] for trial in windframe.load_runs("search"))
    assert found["best_value"] == pytest.approx(lowest)
    assert "The lowest pinball" in result.out
