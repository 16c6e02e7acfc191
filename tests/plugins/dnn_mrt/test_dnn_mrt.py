from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe_dnn_mrt.informative_run import mutual_information
from windframe_nets import backpropagation


@pytest.fixture
def pretrained(tmp_path, monkeypatch):
    """The widths of the layers that get pre-trained, from a cold cache."""
    monkeypatch.setenv("WINDFRAME_CACHE", str(tmp_path))
    widths, original = [], backpropagation.train_autoencoder

    def counted(inputs, units, *rest):
        widths.append(units)
        return original(inputs, units, *rest)

    monkeypatch.setattr(backpropagation, "train_autoencoder", counted)
    return widths


def backtest(target, *overrides):
    fleet = small_fleet(farms=3, end="2023-01-25")
    fleet = replace(
        fleet, context=tuple(farm for farm in fleet.farms if farm != f"simulated_{target}")
    )
    return windframe.backtest(
        *overrides, method="dnn_mrt", farm=fleet, task="hour_ahead", budget="quick"
    )


@pytest.mark.slow
def test_one_pretraining_serves_every_farm_and_changes_no_forecast(pretrained):
    cold = backtest(2)
    assert len(pretrained) == 50  # of the 65 layers in Tables 2–10, those that differ
    pretrained.clear()
    warm = backtest(2)
    backtest(3)
    assert pretrained == []
    pd.testing.assert_frame_equal(cold.forecasts, warm.forecasts, check_exact=True)
    members = next(each.table for each in cold.diagnostics if each.title.startswith("Members"))
    assert members["member"].tolist() == [*(f"auto{n}" for n in range(1, 10)), "ensemble"]
    assert members["rmse"].iloc[-1] == pytest.approx(cold.metrics["nrmse"], rel=1e-4)


@pytest.mark.many_cases
@pytest.mark.parametrize(
    "change", ["forecaster.transfer=false", "forecaster.source=simulated_3", "seed=1"]
)
def test_another_source_or_seed_pretrains_anew(pretrained, change):
    backtest(2, "regressor=sparse_stack")
    backtest(2, "regressor=sparse_stack", change)
    assert pretrained == [30, 5, 30, 5]


def test_a_damaged_cache_is_made_again(pretrained, tmp_path):
    first = backtest(2, "regressor=sparse_stack")
    for path in tmp_path.rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:200])
    pd.testing.assert_frame_equal(backtest(2, "regressor=sparse_stack").forecasts, first.forecasts)


@pytest.mark.slow
def test_it_learns_more_than_persistence_knows():
    settings = "regressor=sparse_stack", "task.quantiles=[]"
    assert (
        windframe.backtest(*settings, method="dnn_mrt", farm=small_fleet(end="2023-06-01")).metrics[
            "skill"
        ]
        > 0.4
    )


def test_mutual_information_is_that_of_a_gaussian_pair():
    first, noise = np.random.default_rng(0).normal(size=(2, 40_000))
    assert mutual_information(first, first + noise) == pytest.approx(np.log(2) / 2, abs=0.02)


def test_the_most_informative_age_of_run_is_chosen():
    fleet, rng = small_fleet(), np.random.default_rng(0)
    young = np.arange(73) <= 24
    values = {k: np.where(young, rng.permuted(v, axis=1), v) for k, v in fleet.runs.values.items()}
    fleet = replace(fleet, runs=replace(fleet.runs, values=values))
    run = windframe.backtest(
        method="ridge", features="informative_run", farm=fleet, task="hour_ahead"
    )
    choice = run.diagnostics[0].table.set_index("run's lead")["mutual information (nats)"]
    assert choice.idxmax() in ("25–36 h", "37–48 h")
    plain = windframe.backtest(method="ridge", farm=fleet, task="hour_ahead")
    assert not run.forecasts["forecast"].equals(plain.forecasts["forecast"])


@pytest.mark.slow
def test_a_stopped_fit_resumes_from_its_checkpoints(pretrained, monkeypatch):
    kept = "regressor.checkpoint=true", "ensembler.regressor.checkpoint=true"
    tuned, original = [], backpropagation.fine_tune

    def fine_tune(hidden, *rest):
        tuned.append(len(hidden))
        if tuned == [2, 5]:
            raise KeyboardInterrupt
        return original(hidden, *rest)

    monkeypatch.setattr(backpropagation, "fine_tune", fine_tune)
    with pytest.raises(KeyboardInterrupt):
        backtest(2, "regressor=sparse_stack", *kept)
    resumed = backtest(2, "regressor=sparse_stack", *kept)
    assert tuned == [2, 5, 5]
    unbroken = backtest(2, "regressor=sparse_stack")
    pd.testing.assert_frame_equal(resumed.forecasts, unbroken.forecasts, check_exact=True)


def test_table_12s_descent_learns_only_once_the_codes_are_standardised():
    rng = np.random.default_rng(0)
    target = rng.random(500)
    table = pd.DataFrame(rng.random((500, 40))).apply(
        lambda noise: target + 0.05 * noise if noise.name < 9 else noise
    )
    table_12 = {"name": "dbn", "batch_size": 10, "learning_rate": 0.001, "momentum": 0.05}

    def error(standardise):
        brief = {"pretraining_epochs": 2, "epochs": 10, "standardise": standardise}
        net = windframe.build("regressor", table_12 | brief).fit(table, target)
        return np.std(net.predict(table) - target) / target.std()

    assert error(True) < 0.3 < 0.95 < error(False)
