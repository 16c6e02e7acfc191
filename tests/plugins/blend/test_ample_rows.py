"""What `blend` and `gbm` spare themselves where rows are ample."""

import lightgbm
import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe_blend import gbm, weighted


@pytest.fixture
def origins_of_each_fit(own_registry, monkeypatch):
    """Backtest `weighted` with a regressor that records the origins which it trains on."""
    fits = []

    class Recording(windframe.Regressor):
        def fit(self, table, target):
            fits.append(set(table.index.unique("origin")))
            return self

        def predict(self, table):
            return np.full(len(table), 0.3)

    def backtest(ample_rows, *settings):
        fits.clear()
        monkeypatch.setattr(weighted, "_AMPLE_ROWS", ample_rows)
        monkeypatch.setattr(weighted, "_TELLING_ORIGINS", 200)
        method = "method=ridge", "regressor=recording", "ensembler=weighted", "task.quantiles=[]"
        windframe.backtest(*method, "forecaster.lead_groups=1", *settings, farm=small_fleet())
        return list(fits)

    windframe.register("regressor", "recording", Recording)
    return backtest


def test_there_is_one_fold_fewer_unless_the_user_says_how_many(origins_of_each_fit):
    assert len(origins_of_each_fit(10**6)) == 5
    assert len(origins_of_each_fit(100)) == 4
    assert len(origins_of_each_fit(100, "ensembler.folds=5")) == 5


def test_two_folds_share_the_origins_out_and_take_none_that_they_hold_out(origins_of_each_fit):
    whole = origins_of_each_fit(10**6, "task=hour_ahead")
    first, second = origins_of_each_fit(100, "task=hour_ahead")

    assert first < whole[0]
    assert second < whole[1]
    assert not first & second
    assert first | second >= whole[0] & whole[1]


def test_fewer_trees_take_longer_steps_and_a_busy_core_changes_none(monkeypatch):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((3000, 3)), columns=["a", "b", "c"])
    target = table["a"].to_numpy()
    monkeypatch.setenv("OMP_NUM_THREADS", "2")

    def fitted(ample_rows, least_core_share=0):
        monkeypatch.setattr(gbm, "_LEAST_CORE_SHARE", least_core_share)
        trees = gbm.BoostedTrees(122, learning_rate=0.1, column_share=1, ample_rows=ample_rows)
        return trees.fit(table, target)

    def steps(trees):
        booster = lightgbm.Booster(model_str=trees._text)
        return booster.num_trees(), booster.params["learning_rate"]

    assert steps(fitted(1501)) == (30, 0.1)
    assert steps(fitted(1500)) == (20, pytest.approx(0.15))
    on_one_thread = fitted(1500, least_core_share=np.inf)
    np.testing.assert_array_equal(on_one_thread.predict(table), fitted(1500).predict(table))
