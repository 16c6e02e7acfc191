"""Fits side by side. The other tests run on one thread."""

import threading
import time

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import windframe
from windframe.jobs import cold_cache


@pytest.fixture(autouse=True)
def four_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "4")


def test_items_run_at_once_and_share_the_threads():
    both = threading.Barrier(2, timeout=60)

    def work(item):
        both.wait()
        return item, windframe.available_threads()

    assert windframe.side_by_side(work, "ab", "Items") == [("a", 2), ("b", 2)]
    assert windframe.available_threads() == 4


def test_an_error_stops_the_others_at_their_next_step():
    begun, steps = threading.Event(), []

    def work(item):
        if item == "fails":
            begun.wait(60)
            raise windframe.UsageError("Too few rows.")
        for step in windframe.progress(range(6000), "Steps"):
            steps.append(step)
            begun.set()
            time.sleep(0.01)

    with pytest.raises(windframe.UsageError, match="Too few rows"):
        windframe.side_by_side(work, ["fails", "long"], "Items")
    assert 0 < len(steps) < 6000


def test_threads_that_miss_the_cache_together_compute_once():
    computed, all_there = [], threading.Barrier(3, timeout=60)

    def compute():
        computed.append(time.sleep(0.05))
        return {"ones": np.ones(2)}

    def work(_):
        all_there.wait()
        return windframe.cached_arrays("test", "key", compute)["ones"].sum()

    with cold_cache():
        assert windframe.side_by_side(work, range(3), "Items") == [2, 2, 2]
    assert len(computed) == 1


@pytest.mark.slow
@pytest.mark.parametrize("method", ["blend", pytest.param("dnn_mrt", marks=pytest.mark.slow)])
def test_forecasts_and_notes_do_not_depend_on_the_threads(method, monkeypatch):
    settings = {"method": method, "budget": "quick", "farm": {"end": "2023-02-15"}}
    runs = []
    for threads in "41":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        with cold_cache():
            runs.append(windframe.backtest(**settings))
    pd.testing.assert_frame_equal(*(run.forecasts for run in runs), atol=1e-3)
    assert sorted(runs[0].info["notes"]) == sorted(runs[1].info["notes"])


@pytest.mark.slow
def test_a_member_that_is_not_thread_safe_stays_in_the_callers_thread(monkeypatch):
    threads, fit = [], Ridge.fit

    def spy(self, *arguments):
        threads.append(threading.current_thread())
        return fit(self, *arguments)

    monkeypatch.setattr(Ridge, "fit", spy)
    estimator = {"name": "sklearn", "estimator": "sklearn.linear_model.Ridge"}
    windframe.backtest(budget="quick", farm={"end": "2023-02-15"}, regressor=estimator)
    assert set(threads) == {threading.current_thread()}
