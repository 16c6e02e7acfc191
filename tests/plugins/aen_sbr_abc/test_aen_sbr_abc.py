import numpy as np
import pytest

import windframe
from simulated import SMALL, small_fleet
from windframe.experiments import Lab, load_experiment

METHOD = "+method=aen_sbr_abc"


def test_learns_a_simulated_farm_and_says_how_sparse_it_is(cli, tmp_path):
    result = cli(METHOD, *SMALL, "out=run")
    assert result.code == 0
    assert "basis vectors kept" in result.out
    assert windframe.load_run(tmp_path / "run").metrics["skill"] > 0.1


@pytest.mark.many_cases
@pytest.mark.parametrize("search", ["refine", "paper"])
def test_a_tuned_model_forecasts_the_same_once_saved(tmp_path, search):
    fleet, path = small_fleet(end="2023-02-01"), tmp_path / "model.wf"
    settings = "task=three_hours", "task.quantiles=[0.01,0.99]", f"regressor.search={search}"
    model = windframe.fit(METHOD, *settings, budget="quick", farm=fleet, out=path)
    before, after = (each.predict(fleet) for each in (model, windframe.load_model(path)))
    assert before.equals(after)
    assert (before["q0.01"] < before["q0.99"]).all()


@pytest.mark.real_data
def test_beats_persistence_at_kelmarsh_with_a_fair_interval():
    run = windframe.backtest(METHOD, "task.quantiles=[0.1,0.5,0.9]", farm="kelmarsh")
    assert run.metrics["rmse"] < run.metrics["persistence"]["rmse"]
    assert 0.72 < run.metrics["coverage"] < 0.88


@pytest.mark.real_data
@pytest.mark.parametrize(
    "stages",
    [
        ("+method=sae_cber", "regressor=sbr"),
        ("+method=svr", "optimizer=abc"),
        (METHOD, "optimizer=pso"),
    ],
)
def test_its_stages_mix_with_other_papers(stages):
    run = windframe.backtest(*stages, farm="wf2", budget="quick")
    assert run.metrics["rmse"] < 0.8 * run.rows["actual"].std()


@pytest.mark.real_data
def test_the_experiment_scores_the_last_quarter_of_each_month(tmp_path):
    lab = Lab(tmp_path, budget="quick")
    findings = list(load_experiment("aen_sbr_abc")(lab))
    tables = {f.title: f.table for f in findings if isinstance(f, windframe.Diagnostic)}
    run = windframe.load_run(tmp_path / "quick" / "kelmarsh-cvr-spring-seed0")
    assert run.rows["time"].dt.strftime("%m-%d").agg(["min", "max"]).tolist() == ["04-23", "04-30"]
    spring = tables["MAPE of power, kelmarsh"].set_index("model")["spring"]
    expected = 100 * np.array([run.metrics["mape"], run.metrics["persistence"]["mape"]])
    assert spring[["cvr", "persistence"]].to_numpy() == pytest.approx(expected, rel=1e-4)
