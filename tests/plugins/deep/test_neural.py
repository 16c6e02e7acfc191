import os
import random
import sys

import numpy as np
import pytest

import windframe
from simulated import small_fleet
from windframe.testing import Task, build_option, example_windows, saved_and_loaded
from windframe_deep.neural.models import MODELS
from windframe_kit.checks import assert_conforms

pytest.importorskip("neuralforecast")
TASK = Task(name="six", every="12h", horizon="6h", test_start="2023-02-01")


@pytest.fixture(scope="module")
def windows():
    return example_windows(small_fleet(farms=2, end="2023-02-05"), TASK, 16)


def fitted(windows, *overrides):
    return build_option(*overrides, "budget=quick", "forecaster.max_steps=2").fit(windows[0])


@pytest.mark.many_cases
@pytest.mark.parametrize("method", ["nhits", "tft", "patchtst"])
def test_it_conforms(method):
    assert_conforms(f"method={method}", "forecaster.max_steps=2")


@pytest.mark.parametrize("model", [pytest.param(m, marks=pytest.mark.slow) for m in MODELS])
def test_each_model_forecasts_a_window_by_itself_and_is_saved(windows, model):
    net = fitted(windows, "forecaster=neuralforecast", f"forecaster.model={model}")
    alone = saved_and_loaded(net).predict(windows[1].take(slice(-1, None)))

    np.testing.assert_allclose(alone, net.predict(windows[1])[:, -1:], atol=1e-4)


def test_a_window_has_the_weather_that_its_own_origin_knew(windows):
    """Origins 12 h apart share an hour, and have it from different runs."""
    test, net, seen = windows[1], fitted(windows, "method=nhits", "forecaster.history=16"), []
    make = net.network

    def watched(sizes):
        adapter = make(sizes)
        adapter.model.register_forward_pre_hook(lambda _, given: seen.append(given[0]["futr_exog"]))
        return adapter

    net.network = watched
    net.predict(test)
    speeds = test.weather("speed", np.arange(-15, 7))
    given = seen[0][..., net.weather_.index("speed")].numpy()

    assert not np.allclose(speeds[:, :-1, -1], speeds[:, 1:, -13])
    assert np.corrcoef(given.ravel(), speeds.ravel())[0, 1] == pytest.approx(1)


def test_a_model_that_takes_no_weather_does_not_depend_on_it(windows):
    net = fitted(windows, "method=patchtst")

    assert net.needs(windows[1].step).weather == "unused"
    assert np.array_equal(net.predict(windows[1]), net.predict(windows[1].without_weather()))


def test_the_library_seeds_nothing_of_the_callers(windows):
    before = random.getstate(), dict(os.environ)
    fitted(windows, "method=nhits")

    assert (random.getstate(), dict(os.environ)) == before


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("model=os.system", "Unknown forecaster.model"),
        ("model=TimeLLM", "Unknown forecaster.model"),
        ("settings.hiden_size=8", "Did you mean 'hidden_size'"),
        ("settings.optimizer=sgd", "Unknown setting of TFT"),
        ("settings.n_head=3", "TFT cannot forecast"),
    ],
)
def test_bad_settings_are_refused(windows, setting, cause):
    with pytest.raises(windframe.UsageError, match=cause):
        fitted(windows, "method=tft", f"forecaster.{setting}")


def test_without_the_extra_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "neuralforecast", None)
    result = cli("+method=tft", "farm.end=2023-02-01")

    assert result.code == 2
    assert "-e '.[neural]'" in result.err
    assert "tft" in cli("list", "method").out
