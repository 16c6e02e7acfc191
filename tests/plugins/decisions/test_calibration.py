from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import windframe
from simulated import small_fleet
from windframe.testing import Task, build_option, example_windows, fit_postprocessor, postprocess
from windframe_decisions.calibration.tracking import TERMS, terms_of, tracked

CURVE = {"method": "power_curve", "budget": "quick"}


@pytest.fixture(scope="module")
def halved():
    """A simulated farm that loses half its turbines when training ends, and does not say so."""
    fleet = small_fleet(end="2023-07-01")
    lost = fleet.ends > pd.Timestamp("2023-04-01", tz="UTC")
    # Half of rated power, held to the last digit, would be a stuck meter.
    halves = fleet.power * np.random.default_rng(0).uniform(0.499, 0.5, fleet.power.shape)
    return replace(fleet, power=np.where(lost, halves, fleet.power))


def covered(table):
    return table["actual"].between(table["q0.1"], table["q0.9"]).mean()


def test_tracking_finds_the_true_quantiles():
    rng, levels, middle = np.random.default_rng(0), np.array([0.1, 0.5, 0.9]), np.full(50, 0.6)
    terms, state, moves = (
        terms_of(middle, np.arange(50) * 0.48, np.zeros(50)),
        np.zeros((TERMS, 3)),
        [],
    )
    for _ in range(400):
        moves.append(terms @ state)
        excess = rng.normal(1, 1.5, (50, 1)) - norm.ppf(levels) - moves[-1]
        state = tracked(state, levels, terms, excess, np.full(50, 1 / 50), rate=1)
    found = norm.ppf(levels) + np.mean(moves[200:], axis=(0, 1))
    np.testing.assert_allclose(found, norm.ppf(levels, 1, 1.5), atol=0.15)


@pytest.mark.slow
def test_bands_follow_a_farm_that_changes(halved):
    plain, calibrated = (
        windframe.backtest(*more, "task.test_start=2023-04-01", farm=halved, **CURVE)
        for more in ([], ["postprocessor=calibration"])
    )
    assert covered(plain.forecasts.tail(60 * 24)) < 0.7
    assert 0.74 < covered(calibrated.forecasts.tail(60 * 24)) < 0.86
    assert calibrated.metrics["pinball"] < 0.8 * plain.metrics["pinball"]
    assert calibrated.forecasts["forecast"].equals(plain.forecasts["forecast"])


@pytest.mark.slow
def test_predict_follows_only_the_origins_that_its_data_cover(halved, tmp_path):
    settings = "postprocessor=calibration", "task.end=2023-04-01"
    windframe.fit(*settings, farm=halved, **CURVE).save(tmp_path / "model.wf")
    model, origin = windframe.load_model(tmp_path / "model.wf"), "2023-04-25"
    before = model.predict(halved.intervals(113 * 24, 114 * 24), origin=origin)
    followed = model.predict(halved, origin=origin)
    run = windframe.backtest(
        settings[0], "task.test_start=2023-04-01", "task.end=2023-04-26", farm=halved, **CURVE
    )
    np.testing.assert_allclose(followed["q0.5"], run.forecasts["q0.5"].tail(24), atol=1e-3)
    assert followed["q0.5"].mean() < 0.9 * before["q0.5"].mean()
    again = model.predict(halved.intervals(113 * 24, 114 * 24), origin=origin)
    pd.testing.assert_frame_equal(again, before)


@pytest.mark.parametrize("levels", ["[]", "[0.5]", "[0.01,0.3]", "19"])
def test_any_levels_will_do(levels):
    run = windframe.backtest(
        "postprocessor=calibration", f"task.quantiles={levels}", farm=small_fleet(), **CURVE
    )
    quantiles = run.forecasts.filter(like="q0.").to_numpy()
    assert quantiles.shape[1] == {"[]": 0, "[0.5]": 1, "[0.01,0.3]": 2, "19": 19}[levels]
    assert np.isfinite(quantiles).all()
    assert (np.diff(quantiles) >= 0).all()


def test_it_starts_from_nothing_without_held_out_forecasts():
    task = Task(name="test", test_share=0.6)
    training, test = example_windows(small_fleet(end="2023-05-01"), task, 24)
    step = fit_postprocessor(build_option("postprocessor=calibration"), training)
    step.fit(pd.DataFrame(columns=["farm", "forecast", "actual", "q0.1", "q0.5", "q0.9"]))
    table = postprocess(step, test)
    moved = (table["q0.5"] - table["forecast"]).abs()
    assert moved.head(24).max() < 1e-4
    assert moved.tail(24).max() > 0.1


def test_a_rate_out_of_range_is_refused():
    with pytest.raises(windframe.UsageError, match="rate=5"):
        windframe.backtest(
            "postprocessor=calibration", "postprocessor.rate=5", farm=small_fleet(), **CURVE
        )
