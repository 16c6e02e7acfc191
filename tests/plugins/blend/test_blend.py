import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.optimize import minimize

import windframe
from simulated import small_fleet
from windframe_blend.convolutions import LEVELS, Arithmetic, forward, initial_weights
from windframe_blend.mixing import best_weights, best_widening
from windframe_blend.training import Differentiable, loss_gradient


@pytest.mark.slow
def test_blend_and_both_its_members_beat_the_baselines():
    fleet = small_fleet(farms=2, end="2023-07-01")
    longer = [f"forecaster.members.net.{key}" for key in ("passes=20", "max_steps=300")]
    run = windframe.backtest(*longer, method="blend", farm=fleet, budget="quick")
    ridge = windframe.backtest(method="ridge", farm=fleet).metrics
    members = run.diagnostics[0].table.set_index("member")["rmse"]
    assert list(members.index) == ["gbm", "net", "ensemble"]
    assert members.max() < ridge["nrmse"]
    assert run.metrics["pinball"] < 0.9 * ridge["pinball"]
    assert 0.72 < run.metrics["coverage"] < 0.9


def test_a_new_farm_gains_from_the_rest_of_the_fleet():
    fleet = replace(small_fleet(farms=3, end="2023-07-01"), context=("simulated_1", "simulated_2"))
    settings = {
        "method": "gbm",
        "farm": fleet,
        "budget": "quick",
        "task": {"history": "4d", "quantiles": []},
    }
    alone, helped = (
        windframe.backtest(**settings, forecaster={"transfer": on}) for on in (False, True)
    )
    assert set(helped.forecasts["farm"]) == {"simulated_3"}
    assert helped.metrics["rmse"] < 0.95 * alone.metrics["rmse"]


def test_a_member_that_memorises_gets_little_weight(own_registry):
    class Memoriser(windframe.Forecaster):
        def fit(self, windows):
            self.known_ = dict(
                zip(windows.origins.asi8.tolist(), np.nan_to_num(windows.targets[0]), strict=True)
            )
            return self

        def predict(self, windows):
            return np.array([[self.known_.get(o, np.ones(24)) for o in windows.origins.asi8]])

    windframe.register("forecaster", "memoriser", Memoriser)
    run = windframe.backtest(
        "forecaster.members.cheat.name=memoriser",
        method="gbm",
        ensembler="weighted",
        farm=small_fleet(),
        budget="quick",
    )
    weights = next(each.table for each in run.diagnostics if each.title.startswith("Weights"))
    assert weights.set_index("member")["weight"]["cheat"] < 0.1


def test_weights_are_the_best_convex_mix():
    rng = np.random.default_rng(0)
    shared = rng.normal(size=2000)
    errors = np.array(
        [shared + 0.5 * rng.normal(size=2000), shared + rng.normal(size=2000), 3 * shared]
    )
    best = minimize(
        lambda w: np.mean((w @ errors) ** 2),
        np.ones(3) / 3,
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
    )
    np.testing.assert_allclose(best_weights(errors, 0), best.x, atol=2e-3)


def test_overconfident_quantiles_are_widened_to_fit():
    target = np.random.default_rng(0).normal(0.5, 0.09, 20_000)
    narrow = 0.5 + 0.06 * np.array([-1.645, -1.036, -0.524, 0, 0.524, 1.036, 1.645])
    assert best_widening(np.tile(narrow, (len(target), 1)), target) == pytest.approx(1.5, abs=0.05)


def test_the_net_can_be_dropped():
    run = windframe.backtest("forecaster.members.net=none", farm=small_fleet(), budget="quick")
    weights = next(each.table for each in run.diagnostics if each.title.startswith("Weights"))
    assert weights["member"].tolist() == ["gbm"]


def test_without_forecasts_the_net_does_not_follow_the_wind_through_an_outage():
    fleet = small_fleet(farms=3, end="2023-05-01", weather=False)
    power = fleet.power.copy()
    power[0, -200:] = 0
    fleet = replace(fleet, power=power, measured={"speed": 3 + fleet.power / 6})
    settings = {"method": "persistence", "forecaster": "conv_net", "budget": "quick"}
    table = windframe.backtest(farm=fleet, task="hour_ahead", **settings).forecasts
    during = table[table["farm"] == "simulated_1"].tail(190)["forecast"].to_numpy()
    assert during.max() < 1


@pytest.mark.slow
def test_an_hour_ahead_a_member_that_does_not_pay_is_dropped():
    settings = {"task": "hour_ahead", "farm": small_fleet(end="2023-07-01"), "budget": "quick"}
    members = "forecaster.members.net=none", "forecaster.members.mean.name=climatology"
    run = windframe.backtest(*members, "ensembler.folds=3", **settings)
    weights = next(each.table for each in run.diagnostics if each.title.startswith("Weights"))
    assert weights["member"].tolist() == ["gbm"]
    assert any("mean does not pay" in note for note in run.info["notes"])


@pytest.mark.slow
def test_the_net_does_not_carry_a_short_historys_season_into_the_next():
    fleet = small_fleet(end="2023-07-01")
    settings = {"method": "persistence", "forecaster": "conv_net", "budget": "quick", "farm": fleet}
    common = "task.test_start=2023-02-20", "task.quantiles=[]", "forecaster.passes=40"
    damped, plain = (
        windframe.backtest(*common, f"forecaster.damps_slow_inputs={on}", **settings).metrics
        for on in (True, False)
    )
    assert damped["rmse"] < 0.95 * plain["rmse"]


def test_forecasts_in_numpy_are_those_of_the_net_that_torch_trains():
    rng = np.random.default_rng(0)
    weights = {k: rng.normal(0, 0.3, v.shape) for k, v in initial_weights(2, 3, 5, 4, 0).items()}
    batch = {
        "farm": np.array([1, 0, 1]),
        "inputs": rng.normal(size=(3, 14, 5)),
        "places": np.arange(8, 10),
        "last": rng.random((3, 1, 1)),
        "trust": rng.normal(size=(3, 2, 1)),
    }
    tensors = ({k: torch.tensor(v) for k, v in each.items()} for each in (weights, batch))
    expected = forward(Differentiable(), *tensors)
    np.testing.assert_allclose(forward(Arithmetic(), weights, batch), expected, atol=1e-12)


@pytest.mark.parametrize("dilation", [1, 4])
def test_the_convolution_and_its_gradients_are_torchs_own(dilation):
    torch.manual_seed(0)
    shapes = (13, 3, 4), (4, 4, 1, 3), (4,)
    values, kernel, bias = given = [torch.randn(each).double().requires_grad_() for each in shapes]
    ours = Differentiable().convolve(values, kernel, bias, dilation)
    theirs = torch.conv1d(values.permute(1, 2, 0), kernel[:, :, 0], bias, 1, dilation, dilation)
    torch.testing.assert_close(ours, theirs := theirs.permute(2, 0, 1))
    torch.testing.assert_close(*(torch.autograd.grad(y.sin().sum(), given) for y in (ours, theirs)))


def test_the_gradient_is_that_of_the_squared_and_pinball_losses():
    torch.manual_seed(0)
    outputs, levels = torch.rand(4, 3, 16, requires_grad=True), torch.tensor(LEVELS).float()
    targets = torch.rand(4, 3)
    targets[0, 1] = np.nan
    errors = (targets[..., None] - outputs)[~targets.isnan()]
    pinball = torch.maximum(levels * errors[:, 1:], (levels - 1) * errors[:, 1:])
    (errors[:, 0].square().mean() + pinball.mean()).backward()
    torch.testing.assert_close(loss_gradient(outputs.detach(), targets, levels), outputs.grad)


@pytest.mark.slow
def test_predict_imports_nothing_that_only_training_needs(tmp_path):
    windframe.fit("farm.end=2023-02-01", budget="quick", device="cpu").save(tmp_path / "model.wf")
    program = "import sys; from windframe.cli.main import main; main(['predict', 'model.wf'])\n"
    program += "print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert "windframe_blend.conv_net" in done.stdout.split(), done.stderr
    assert not {"torch", "hydra", "pooch", "matplotlib"} & set(done.stdout.split())
