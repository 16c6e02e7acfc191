import numpy as np
import pytest

import windframe
from simulated import SMALL
from windframe import Forecaster, UsageError
from windframe.experiments import Lab

HOURLY = (*SMALL[:2], "task=hour_ahead")


def test_a_lab_adds_its_budget_and_seeds(tmp_path):
    runs = Lab(tmp_path, "quick", seed=3, seeds=2).repeat("My ridge", *HOURLY, method="ridge")
    assert [run.config["seed"] for run in runs] == [3, 4]
    assert runs[0].config["budget"]["name"] == "quick"
    assert (tmp_path / "quick/my-ridge-seed4/forecasts.csv").is_file()


def test_a_lab_reads_finished_runs_and_redoes_outdated_ones(tmp_path):
    def run(*more):
        return Lab(tmp_path, "quick").run("ridge", *HOURLY, "method=ridge", *more)

    first = run()
    assert run().info["seconds"] == first.info["seconds"]
    assert run("regressor.alpha=1e6").metrics["rmse"] > first.metrics["rmse"]


def test_one_label_cannot_name_two_runs(tmp_path):
    lab = Lab(tmp_path, "quick")
    lab.run("one", *HOURLY, "method=persistence")
    with pytest.raises(UsageError, match="own label"):
        lab.run("One", *HOURLY, "method=ridge")


def test_a_cold_run_does_the_cached_work_again(tmp_path, own_registry):
    computed = []

    class Pretrained(Forecaster):
        def fit(self, windows):
            windframe.cached_arrays("test", tmp_path.name, lambda: computed.append(1) or {})
            return self

        def predict(self, windows):
            return np.zeros(windows.shape)

    windframe.register("forecaster", "pretrained", Pretrained)
    lab, settings = Lab(tmp_path, "quick"), (*HOURLY, "method=persistence", "forecaster=pretrained")
    lab.run("first", *settings)
    lab.run("warm", *settings)
    assert len(computed) == 1
    lab.run("cold", *settings, cold=True)
    assert len(computed) == 2


def test_in_sample_scores_cover_the_training_rows_and_change_nothing_else():
    settings = (*HOURLY, "method=persistence")
    plain, both = (
        windframe.backtest(*settings),
        windframe.backtest(*settings, "task.in_sample=true"),
    )
    fitted = both.metrics.pop("in_sample")
    assert both.metrics == plain.metrics
    hours = 73 * 24
    assert 0.88 * hours < fitted["rows_scored"] < 0.9 * hours
    assert fitted["rmse"] == pytest.approx(fitted["persistence"]["rmse"])
    assert fitted["rmse"] != plain.metrics["rmse"]
