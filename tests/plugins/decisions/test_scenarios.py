import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe_decisions.scenarios.copula import Copula

FLEET = small_fleet(farms=2)
SETTINGS = (
    "task.scenarios=40",
    f"farm.groups={{both:[{','.join(FLEET.farms)}]}}",
    "method=power_curve",
)


@pytest.fixture(scope="module")
def run():
    return windframe.backtest(*SETTINGS, "task.test_start=2023-03-01", farm=FLEET)


@pytest.fixture(scope="module")
def paths(run):
    """Each row's scenarios, with its forecast and outcome."""
    keys = ["farm", "origin", "time"]
    wide = run.tables["scenarios"].pivot(index=keys, columns="scenario", values="power")
    return wide, run.rows.set_index(keys).loc[wide.index]


def test_they_have_the_forecasts_own_margins_and_add_up(run, paths):
    assert list(run.tables["scenarios"]) == ["farm", "origin", "time", "scenario", "power"]
    wide, rows = (each.drop("both") for each in paths)
    for level in (0.1, 0.5, 0.9):
        assert (wide.le(rows[f"q{level}"] + 1e-4, axis=0).mean(axis=1) >= level).all()
        assert (wide.lt(rows[f"q{level}"] - 1e-4, axis=0).mean(axis=1) <= level).all()
    np.testing.assert_allclose(paths[0].loc["both"], wide.groupby(["origin", "time"]).sum(), 1e-5)


def test_the_copula_finds_and_draws_a_known_dependence():
    lags, farms = 0.8 ** np.abs(np.arange(12) - np.arange(12)[:, None]), [[1, 0.6], [0.6, 1]]
    random, truth = np.random.default_rng(0), np.kron(farms, lags)
    scores = random.multivariate_normal(np.zeros(24), truth, 4000).reshape(-1, 2, 12)
    scores[random.random(scores.shape) < 0.2] = np.nan
    mixer = np.kron(*Copula().fit(1 + 3 * scores, pd.Timedelta("1h")).roots(12))
    np.testing.assert_allclose(mixer @ mixer.T, truth, atol=0.04)


def test_scores_and_summaries_are_those_of_their_definitions(run, paths):
    energy, variogram, brier, covered = [], [], [], []
    days = run.tables["day_energy"].set_index(["farm", "origin"])
    chances = run.tables["ramp_chances"].set_index(["farm", "origin", "time"])["chance"]
    for key, own in paths[0].drop("both").groupby(["farm", "origin"]):
        x, y = own.to_numpy(float).T, paths[1].loc[own.index, "actual"].to_numpy()
        between = np.linalg.norm(x[:, None] - x, axis=2).mean()
        energy.append(np.linalg.norm(x - y, axis=1).mean() - between / 2)
        variogram += [
            (abs(y[i] - y[j]) ** 0.5 - np.mean(abs(x[:, i] - x[:, j]) ** 0.5)) ** 2
            for i, j in itertools.combinations(range(24), 2)
        ]
        for hour in range(1, 24):
            before = slice(max(hour - 3, 0), hour)
            chance = (abs(x[:, before] - x[:, [hour]]).max(axis=1) >= 15).mean()
            brier.append((chance - (abs(y[before] - y[hour]).max() >= 15)) ** 2)
            assert chances[own.index[hour]] == chance
        day = days.loc[key]
        assert (day["hours"], day["mean"]) == (24, pytest.approx(x.sum(axis=1).mean()))
        assert (x.sum(axis=1) < day["q0.1"]).mean() == 0.1
        covered.append(day["q0.1"] <= y.clip(0).sum() <= day["q0.9"])
    scores = run.metrics["scenarios"]
    found = [scores[name] for name in ("energy", "variogram", "brier", "day_coverage")]
    assert found == pytest.approx(list(map(np.mean, (energy, variogram, brier, covered))), 1e-4)


def test_dependence_beats_independent_draws_and_climatology(run):
    scores = run.metrics["scenarios"]
    assert scores["day_coverage"] > scores["independent"]["day_coverage"] + 0.1
    assert scores["variogram"] < scores["independent"]["variogram"]
    assert scores["energy"] < scores["climatology"]["energy"]
    assert run.metrics["by_group"]["both"]["scenarios"]["energy"] > scores["energy"]


def test_a_saved_model_draws_an_origin_as_the_backtest_did(run, tmp_path):
    windframe.fit(*SETTINGS, "task.end=2023-03-01", farm=FLEET, out=tmp_path / "m.wf")
    model, origin = windframe.load_model(tmp_path / "m.wf"), run.rows["origin"].iloc[100]
    alone, batch = model.forecast(FLEET, origin).tables["scenarios"], run.tables["scenarios"]
    np.testing.assert_allclose(alone["power"], batch[batch["origin"] == origin]["power"], atol=1e-3)
    other = model.with_settings({"postprocessor.scenarios.seed": 1}).forecast(FLEET, origin)
    assert not np.allclose(other.tables["scenarios"]["power"], alone["power"], atol=1)


@pytest.mark.slow
def test_anyones_point_forecast_gets_them_from_its_past_errors():
    fleet = small_fleet(end="2023-02-01")
    daily = np.random.default_rng(0).normal(0, 3, fleet.power.shape[1] // 24 + 1).repeat(24)
    daily += 0.001 * np.sin(np.arange(len(daily)))  # or the meter would be stuck
    fleet = replace(fleet, power=25 + daily[None, : fleet.power.shape[1]])
    table = pd.DataFrame({"time": fleet.ends - fleet.step, "forecast": 25.0})
    table = windframe.score(table, "task.scenarios=50", farm=fleet).tables["scenarios"]
    last = table[-50 * 24 :].pivot(index="scenario", columns="time", values="power")
    assert last.std().mean() == pytest.approx(3, abs=0.7)
    assert last.corr().iloc[0, 12] > 0.5


@pytest.mark.parametrize("count", ["-1", "many"])
def test_a_count_that_is_none_is_refused(cli, count):
    result = cli("+method=persistence", f"task.scenarios={count}")
    assert (result.code, "scenarios" in result.err) == (2, True)


@pytest.mark.slow
def test_it_conforms(cli):
    result = cli("check", "postprocessor=scenarios", "task.scenarios=5")
    assert result.code == 0, result.out + result.err
