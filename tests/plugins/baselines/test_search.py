"""What every built-in optimizer must do, on functions whose minimum is 0 at a known point."""

import json

import numpy as np
import pytest

from simulated import SMALL
from windframe import Range, UsageError, build

OPTIMIZERS = ["abc", "pso", "random"]
MINIMUM = np.array([1.3, -2.1, 0.7, 2.9])  # off the centre, which a biased search would find


def sphere(x):
    return (x**2).sum()


def rastrigin(x):
    return (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum()


def rosenbrock(x):
    x = x + 1
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def minimize(name, function, seed=0, **settings):
    optimizer = build("optimizer", {"name": name, **settings}, seed)
    return optimizer.minimize(lambda at: function(at["x"] - MINIMUM), {"x": Range(-5, 5, size=4)})


@pytest.mark.parametrize("function", [sphere, rastrigin, rosenbrock])
def test_bees_and_swarm_beat_random_search_at_an_equal_budget(function):
    cost = {
        name: np.median([minimize(name, function, seed, evaluations=400).cost for seed in range(5)])
        for name in OPTIMIZERS
    }
    assert max(cost["abc"], cost["pso"]) < 0.6 * cost["random"]


@pytest.mark.parametrize("name", ["abc", "pso"])
def test_finds_the_minimum_of_a_bowl(name):
    assert minimize(name, sphere, evaluations=1000).best["x"] == pytest.approx(MINIMUM, abs=0.02)


@pytest.mark.parametrize("name", OPTIMIZERS)
@pytest.mark.parametrize("evaluations", [1, 3, 60])
def test_spends_its_budget_exactly_and_records_convergence(name, evaluations):
    costs = []
    search = minimize(name, lambda x: costs.append(sphere(x)) or costs[-1], evaluations=evaluations)
    assert len(costs) == evaluations
    assert search.convergence == np.minimum.accumulate(costs).tolist()
    assert sphere(search.best["x"] - MINIMUM) == search.cost


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_the_seed_decides_the_search(name):
    first, again, other = (minimize(name, sphere, seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_survives_failed_evaluations_and_negative_costs(name):
    search = minimize(name, lambda x: np.nan if x[0] < -0.5 else sphere(x) - 100, evaluations=200)
    assert -100 <= search.cost < -85


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_never_ends_worse_than_its_start(name):
    space = {"x": Range(1e-3, 1e3, log=True, start=7.0), "kept": "as it is"}
    search = build("optimizer", name).minimize(lambda at: abs(at["x"] - 7), space)
    assert search.best == {"x": pytest.approx(7), "kept": "as it is"}


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [("pso", "particles", 1), ("pso", "inertia", 1.5), ("abc", "sources", 1), ("abc", "limit", 0)],
)
def test_refuses_impossible_settings(name, key, value):
    with pytest.raises(UsageError, match=key):
        minimize(name, sphere, **{key: value})


@pytest.mark.many_cases
@pytest.mark.parametrize("name", OPTIMIZERS)
def test_mends_a_badly_set_regressor_from_the_command_line(cli, tmp_path, name):
    def rmse(optimizer):
        stages = "+method=ridge", "regressor.alpha=100000", f"optimizer={optimizer}"
        assert cli(*SMALL, *stages, "task=hour_ahead", f"out={optimizer}").code == 0
        return json.loads((tmp_path / optimizer / "metrics.json").read_text())["rmse"]

    assert rmse(name) < 0.8 * rmse("none")
