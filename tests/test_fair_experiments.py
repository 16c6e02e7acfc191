"""Folds, joined features, and tuning any method by any score."""

import numpy as np
import pandas as pd
import pytest

import windframe
import windframe.testing
from simulated import SMALL, small_fleet
from windframe import Forecaster, Range, UsageError


@pytest.mark.slow
def test_each_fold_is_the_backtest_that_starts_there_and_they_cover_four_fifths():
    fleet = small_fleet()
    run = windframe.backtest(method="ridge", farm=fleet, task={"folds": 4})
    folds, rows = run.metrics["by_fold"], run.rows
    last = windframe.backtest(method="ridge", farm=fleet, task={"test_start": folds["4"]["from"]})

    assert list(folds) == ["1", "2", "3", "4"]
    assert rows["origin"].nunique() == pytest.approx(0.8 * 73, abs=1)
    assert sum(fold["rows_scored"] for fold in folds.values()) == run.metrics["rows_scored"]
    assert folds["4"]["rmse"] == pytest.approx(last.metrics["rmse"], rel=1e-4)
    assert windframe.leaderboard([run, last])["task"].nunique() == 2


@pytest.mark.slow
def test_joined_features_have_both_sets_of_columns_and_are_saved(cli):
    joined = "+method=gbm", "features=[wind,lags]", "features.members.lags.steps=3", *SMALL
    assert cli("fit", *joined, "out=model.wf").code == cli("predict", "model.wf").code == 0
    training, _ = windframe.testing.example_windows(
        small_fleet(), windframe.testing.Task(name="t"), 999
    )
    both, wind, lags = (
        windframe.testing.build_option(f"features={name}").fit(training).transform(training)
        for name in ("[wind,lags]", "wind", "lags")
    )

    assert both.shape[1] == wind.shape[1] + lags.shape[1]
    np.testing.assert_array_equal(both.to_numpy()[:, wind.shape[1] :], lags.to_numpy())
    assert both.attrs["roles"] == wind.attrs["roles"]
    assert cli("-m", "+method=ridge", "features=lags,[wind,lags]", *SMALL, "out=sweep").code == 0
    assert "features=wind+lags" in set(pd.read_csv("sweep/leaderboard.csv")["settings"])


class Level(Forecaster):
    def __init__(self, level: float = 0.9):
        self.level = level

    def search_space(self):
        return {"level": Range(0, 1, start=self.level)}

    def predict(self, windows):
        return np.full(windows.shape, self.level)


def test_an_optimizer_tunes_a_forecaster_to_the_optimum_of_each_score(own_registry, tmp_path):
    windframe.register("forecaster", "level", Level)
    windframe.register(
        "score", "lopsided", lambda r: (e := r["actual"] - r["forecast"]) * (0.8 - (e < 0))
    )
    fleet = small_fleet()
    held_out = fleet.power[0, -14 * 24 :] / 50
    optima = {"rmse": np.nanmean(held_out), "lopsided": np.nanquantile(held_out, 0.8)}
    for loss, optimum in optima.items():
        tuning = {"name": "random", "evaluations": 60, "loss": loss}
        windframe.fit(forecaster="level", optimizer=tuning, farm=fleet, out=tmp_path / "model.wf")
        forecast = windframe.load_model(tmp_path / "model.wf").predict(fleet)["forecast"]
        assert forecast[0] / 50 == pytest.approx(optimum, abs=0.04)


@pytest.mark.parametrize("method", ["ridge", "power_curve"])
def test_tuning_can_go_by_pinball_loss(method):
    tuning = {"name": "random", "evaluations": 4, "loss": "pinball"}
    run = windframe.backtest(*SMALL, method=method, optimizer=tuning)
    (search,) = (each.table for each in run.diagnostics if each.title.startswith("Convergence"))

    assert search["evaluation"].max() == 4
    assert search["validation pinball"].mean() == pytest.approx(
        run.metrics["pinball"] / 50, rel=0.7
    )


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["method=persistence", "optimizer=random"], "no search space"),
        (["method=ridge", "optimizer=random", "optimizer.loss=pinbal"], "Did you mean 'pinball'"),
        (["features=[wind,lag]"], "Did you mean 'lags'"),
        (["method=ridge", "task.folds=0"], "from 1 to 100"),
        (["method=ridge", "task.folds=50", "task.test_start=2023-03-10"], "as many origins"),
    ],
)
def test_a_mistake_is_named(overrides, words):
    with pytest.raises(UsageError, match=words):
        windframe.backtest(*overrides, *SMALL)
