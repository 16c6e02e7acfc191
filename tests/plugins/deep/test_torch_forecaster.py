"""These run on a GPU where there is one."""

from dataclasses import dataclass

import numpy as np
import pytest
import torch
from sklearn.metrics import mean_pinball_loss

import windframe
from simulated import small_fleet
from windframe.testing import Task, build_option, example_windows, saved_and_loaded
from windframe_deep.training import LEVELS, loss
from windframe_kit.checks import assert_conforms

TASK = Task(name="six", every="6h", horizon="6h", test_start="2023-03-01")


@dataclass
class Linear(windframe.TorchForecaster):
    extra_outputs: int = 0

    def network(self, sizes):
        class Net(torch.nn.Linear):
            def forward(self, past, future, farm):
                return super().forward(future)

        return Net(sizes.future, sizes.outputs + self.extra_outputs)


@pytest.fixture(scope="module")
def windows():
    return example_windows(small_fleet(), TASK, 24)


def test_gru_conforms():
    assert_conforms("method=gru")


def test_gru_learns_the_wind_and_its_spread_beyond_the_horizon_that_it_trained_on():
    run = windframe.backtest(
        "task.train_horizon=12h",
        "forecaster.max_steps=100",
        method="gru",
        farm=small_fleet(end="2023-05-01"),
        budget="quick",
    )
    late = run.forecasts.query("lead > 12").dropna(subset="actual")

    assert np.std(late["forecast"] - late["actual"]) < 0.7 * late["actual"].std()
    assert 0.6 < late["actual"].between(late["q0.1"], late["q0.9"]).mean() < 0.95


def test_a_new_net_gets_its_own_keys_and_is_saved(own_registry, cli):
    windframe.register("forecaster", "linear_net", Linear)
    settings = "forecaster=linear_net", "forecaster.max_steps=5", "farm.end=2023-02-01"

    assert cli("fit", *settings, "forecaster.extra_outputs=0", "out=net.wf").code == 0
    assert len(windframe.load_model("net.wf").predict()) == 24
    assert "It must be [sample, horizon" in cli(*settings, "forecaster.extra_outputs=1").err


def test_the_loss_is_squared_error_plus_pinball_over_the_known_targets():
    rng = np.random.default_rng(0)
    outputs, targets = rng.random((5, 3, 1 + len(LEVELS))), rng.random((5, 3))
    targets[2, 1:] = np.nan
    known, truth = outputs[~np.isnan(targets)], targets[~np.isnan(targets)]
    pinball = [mean_pinball_loss(truth, known[:, 1 + k], alpha=q) for k, q in enumerate(LEVELS)]

    assert loss(torch.tensor(outputs), torch.tensor(targets)).item() == pytest.approx(
        np.mean((known[:, 0] - truth) ** 2) + np.mean(pinball)
    )


def test_it_stops_early_with_the_weights_of_its_best_step(windows):
    training, test = windows
    net = Linear(max_steps=5000, patience=50, learning_rate=0.1).fit(training)
    curve = net.diagnostics()[0].table.set_index("step")["validation loss"]
    stopped_there = Linear(max_steps=int(curve.idxmin()), learning_rate=0.1).fit(training)

    assert curve.index[-1] == curve.idxmin() + 50
    np.testing.assert_allclose(net.predict(test), stopped_there.predict(test), atol=1e-5)


def test_it_leaves_the_callers_random_numbers_alone(windows):
    before = torch.get_rng_state()
    net = build_option("method=gru", "budget=quick").fit(windows[0])
    saved_and_loaded(net).predict(windows[1])

    assert torch.equal(torch.get_rng_state(), before)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("width=0", "width must be"), ("history=0", "history must be"), ("max_rows=0", "max_rows")],
)
def test_impossible_settings_are_refused(windows, setting, cause):
    with pytest.raises(windframe.UsageError, match=cause):
        build_option("method=gru", f"forecaster.{setting}").fit(windows[0])
