from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe.reports import rank_runs
from windframe_compare.significance import holm


@pytest.fixture(scope="module")
def fleet():
    return small_fleet(farms=2)


@pytest.fixture(scope="module")
def curve(fleet):
    return windframe.backtest("task.total=true", farm=fleet, method="power_curve")


def altered(run, noise=0.0, seed=0, method=None, **config):
    """Stand in for another run, with a forecast that is worse by some noise."""
    forecast = run.rows["forecast"] + np.random.default_rng(seed).normal(0, noise, len(run.rows))
    method = method or run.info["method"]
    info = run.info | {"seed": seed, "method": method, "key": f"{noise}{seed}{method}{config}"}
    return replace(
        run, rows=run.rows.assign(forecast=forecast), info=info, config=run.config | config
    )


def test_one_run_stands_beside_persistence_without_the_fleets_total(curve):
    board = windframe.leaderboard([curve, curve])
    assert board["method"].tolist() == ["power_curve", "persistence"]
    assert board["farm"].tolist() == [curve.info["farm"]] * 2
    for name in ("rmse", "mae", "skill"):
        expected = curve.metrics[name], curve.metrics["persistence"][name]
        assert board[name].tolist() == pytest.approx(expected)


def test_seeds_give_a_mean_and_a_spread(curve):
    seeds = [altered(curve, 3, seed) for seed in range(3)]
    alone = pd.Series([windframe.leaderboard([run])["rmse"][0] for run in seeds])
    best = windframe.leaderboard(seeds).iloc[0]
    assert best[["seeds", "rmse", "rmse_std"]].tolist() == pytest.approx(
        [3, alone.mean(), alone.std()]
    )


def test_p_values_are_against_the_best_and_corrected(curve):
    runs = [altered(curve, 9, method="bad"), curve, altered(curve, 0.3, method="near")]
    board = windframe.leaderboard(runs).set_index("method")
    farms = {run.info["method"]: run.rows.query("farm != 'total'") for run in runs}
    farms["persistence"] = farms["bad"].assign(forecast=farms["bad"]["persistence"])
    best, *rest = board.index
    raw = [windframe.diebold_mariano(farms[name], farms[best]).p_value for name in rest]
    np.testing.assert_allclose(board["p_value"], [np.nan, *holm(raw)])
    assert board["p_value"]["bad"] < 0.05 < board["p_value"].iloc[1]


def test_variants_are_labelled_by_what_differs(curve):
    regressors = [
        {"name": "ridge", "alpha": 1, "same": 0},
        {"name": "ridge", "alpha": 9, "same": 0},
        {"name": "svr", "C": 1},
    ]
    runs = [altered(curve, regressor=regressor) for regressor in regressors]
    assert windframe.leaderboard(runs)["settings"].tolist()[:3] == [
        "regressor=ridge regressor.alpha=1",
        "regressor=ridge regressor.alpha=9",
        "regressor=svr",
    ]


def test_reruns_with_other_code_are_not_taken_for_seeds(curve):
    board = windframe.leaderboard([curve, altered(curve, 1)])
    assert board["seeds"].tolist() == [1, 1, 1]


@pytest.mark.slow
def test_other_tasks_and_other_data_are_ranked_apart(fleet, curve):
    shorter = windframe.backtest(
        "task.total=true", "task.horizon=6h", farm=fleet, method="climatology"
    )
    halved = replace(fleet, power=fleet.power / 2)
    other = windframe.backtest("task.total=true", farm=halved, method="persistence")
    board = windframe.leaderboard([curve, shorter, other])
    assert board.groupby(["farm", "task"], sort=False)["method"].agg(set).tolist() == [
        {"power_curve", "persistence"},
        {"climatology", "persistence"},
        {"persistence"},
    ]
    assert "6h_ahead_every_1d" in set(board["task"])


@pytest.mark.slow
def test_outside_forecasts_join_where_the_power_is_the_same(fleet, curve):
    def methods(farm):
        vendor = windframe.score(curve.rows[["farm", "time", "forecast"]], farm=farm, name="acme")
        return [set(board.table["method"]) for board in rank_runs([vendor, curve])]

    assert methods(replace(fleet, runs=None)) == [{"acme", "power_curve", "persistence"}]
    assert len(methods(replace(fleet, power=fleet.power * 0.9))) == 2


def test_seeds_of_other_code_are_not_averaged(curve):
    edited = altered(curve, 3, seed=1)
    edited.info["code"] = "edited"
    board = windframe.leaderboard([curve, edited])
    assert board["seeds"].tolist() == [1, 1, 1]
    assert "code=edited" in set(board["settings"])


@pytest.mark.slow
def test_a_changed_method_says_so_and_is_not_the_reference(fleet):
    swapped = windframe.backtest(farm=fleet, method="persistence", forecaster="climatology")
    set_apart = windframe.backtest("forecaster.bins=5", farm=fleet, method="power_curve")
    skill = windframe.leaderboard([swapped, set_apart]).set_index(["method", "settings"])["skill"]
    assert skill["persistence", ""] == 0
    assert skill["persistence", "forecaster=climatology"] == pytest.approx(swapped.metrics["skill"])
    assert ("power_curve", "forecaster.bins=5") in skill


@pytest.mark.slow
def test_one_task_spelt_in_several_ways_is_one_board(fleet):
    tasks = [
        {"horizon": 24},
        {"horizon": "1d", "in_sample": True},
        {"horizon": pd.Timedelta("24h")},
    ]
    methods = "climatology", "persistence", "power_curve"
    runs = [
        windframe.backtest(farm=fleet, method=method, task=task)
        for method, task in zip(methods, tasks, strict=True)
    ]
    assert len(rank_runs(runs)) == 1


@pytest.mark.slow
def test_runs_are_tested_against_each_other_only_on_the_same_power(fleet, curve):
    def test_against(farm):
        return windframe.diebold_mariano(curve, windframe.backtest(farm=farm, method="climatology"))

    assert test_against(fleet).rows == curve.metrics["rows_scored"]
    with pytest.raises(windframe.UsageError, match="different power"):
        test_against(small_fleet(farms=2, seed=5))


def test_a_value_that_the_method_sets_by_the_task_does_not_split_it_over_boards(curve):
    def on(task, value):
        forecaster = curve.config["forecaster"] | {"by_task": value}
        return altered(curve, task=curve.config["task"] | task, forecaster=forecaster)

    board = windframe.leaderboard([on({}, 0), on({"name": "other", "every": "2d"}, 1)])

    assert (board["task"].nunique(), set(board["settings"])) == (2, {""})
