"""The real Chronos-Bolt tiny, and for covariates a small Chronos-2 with random weights."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch

import windframe
from simulated import small_fleet
from windframe.configs import compose_config
from windframe.testing import Task, build_option, example_windows, saved_and_loaded
from windframe_deep.chronos.weights import find_weights
from windframe_kit.checks import assert_conforms

chronos = pytest.importorskip("chronos")
TINY = "amazon/chronos-bolt-tiny"
TASK = Task(name="six", every="12h", horizon="6h", test_start="2023-02-01")


@pytest.fixture(scope="module")
def windows():
    return example_windows(small_fleet(end="2023-02-05"), TASK, 64)


@pytest.fixture(scope="module")
def small_chronos_2(tmp_path_factory):
    from chronos.chronos2.config import Chronos2CoreConfig

    patches = dict.fromkeys(("input_patch_size", "input_patch_stride", "output_patch_size"), 16)
    own = {
        "context_length": 128,
        "quantiles": [k / 10 for k in range(1, 10)],
        "max_output_patches": 4,
    }
    config = Chronos2CoreConfig(d_model=16, d_kv=8, d_ff=16, num_layers=1, num_heads=2)
    config.chronos_config = own | patches | {"use_reg_token": True, "use_arcsinh": True}
    config.chronos_pipeline_class, config.initializer_factor = "Chronos2Pipeline", 1.0
    torch.manual_seed(0)
    chronos.Chronos2Model(config).save_pretrained(folder := tmp_path_factory.mktemp("chronos"))
    return folder


def fitted(windows, *overrides):
    return build_option("method=chronos", "budget=quick", *overrides).fit(windows[0])


@pytest.mark.slow
def test_both_kinds_of_model_conform(small_chronos_2):
    assert_conforms("method=chronos")
    assert_conforms("method=chronos", f"forecaster.model={small_chronos_2}")


def test_two_weeks_of_history_are_enough():
    fleet = small_fleet(end="2023-02-01")
    run = windframe.backtest(
        "task.test_start=2023-01-15", method="chronos", farm=fleet, budget="quick"
    )

    assert run.metrics["skill"] > 0.1
    assert any(f"{TINY}, revision" in note for note in run.info["notes"])


def test_chronos_2_gets_the_weather_that_the_origin_knew(windows, small_chronos_2):
    ours, test = fitted(windows, f"forecaster.model={small_chronos_2}"), windows[1]
    wind = {name: test.weather(name, np.arange(-63, 7))[0, 3] for name in ("speed", "u", "v")}
    wind["curve"] = np.interp(wind["speed"], *ours.curves_[test.farms[0]])
    window = {
        "target": test.past("power", 64)[0, 3],
        "past_covariates": {name: values[:64] for name, values in wind.items()},
        "future_covariates": {name: values[64:] for name, values in wind.items()},
    }
    library = chronos.Chronos2Pipeline.from_pretrained(small_chronos_2)
    expected, bare = (library.predict([w], 6)[0][0].T for w in (window, window["target"]))

    assert not np.allclose(expected, bare, atol=0.01)
    quantiles = ours.predict_quantiles(test, [0.1, 0.5, 0.9])[0, 3]
    np.testing.assert_allclose(quantiles, np.sort(expected)[:, ::4].clip(0, 1), atol=1e-4)


def test_an_origins_forecast_does_not_depend_on_the_others_horizons(windows, small_chronos_2):
    ours, test = fitted(windows, f"forecaster.model={small_chronos_2}"), windows[1]
    wanted = test.wanted.copy()
    wanted[0, 4:] = False  # as on the day that clocks go forward
    alone = replace(test.take(slice(1)), leads=test.leads[:4], wanted=wanted[:1, :4])

    together = ours.predict(replace(test, wanted=wanted))
    np.testing.assert_allclose(together[:, :1, :4], ours.predict(alone), atol=1e-5)


def test_a_folder_stands_for_the_hub_only_with_the_same_weights(windows, tmp_path, monkeypatch):
    model, hub = saved_and_loaded(fitted(windows)), find_weights(TINY, None).folder
    expected = model.predict(windows[1])
    folder = shutil.copytree(hub, tmp_path / "chronos-bolt-tiny")
    monkeypatch.setenv("WINDFRAME_DATA", str(tmp_path))

    assert model.revision_ == hub.name
    assert np.array_equal(saved_and_loaded(model).predict(windows[1]), expected)
    (folder / "config.json").write_text((hub / "config.json").read_text().replace("2048", "1024"))
    with pytest.raises(windframe.UsageError, match=f"not those.*{TINY} at revision {hub.name}"):
        model.predict(windows[1])


@pytest.mark.slow
def test_the_first_use_downloads_the_weights_and_later_ones_need_no_hub(tmp_path):
    def run(offline, *arguments):
        own = {"HF_HUB_CACHE": str(tmp_path / "hub"), "WINDFRAME_OFFLINE": offline}
        command = [sys.executable, "-m", "windframe", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=os.environ | own, capture_output=True, text=True
        )

    fit = "fit", "+method=chronos", "budget=quick", "farm.end=2023-01-15", "out=chronos.wf"

    assert "in $WINDFRAME_DATA/chronos-bolt-tiny/" in run("1", *fit).stderr
    assert f"Downloading {TINY}" in run("0", *fit).stderr
    assert run("1", "predict", "chronos.wf").returncode == 0


def test_a_saved_model_takes_the_same_weights_from_another_revision(windows):
    model = fitted(windows)
    expected, model.revision_ = model.predict(windows[1]), "0" * 40

    assert np.array_equal(saved_and_loaded(model).predict(windows[1]), expected)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("revision=v0", "WINDFRAME_OFFLINE forbids the download"),
        ("model=someone/chronos-2", "neither a folder nor"),
        ("model=.", "lacks config.json and model.safetensors"),
        ("context=1", "context of 2 steps or more"),
        ("context=4096", "at most 2048 steps"),
    ],
)
def test_bad_settings_are_refused(cli, setting, cause):
    result = cli("+method=chronos", "budget=quick", "farm.end=2023-01-15", f"forecaster.{setting}")

    assert result.code == 2
    assert cause in result.err


def test_without_the_extra_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "chronos", None)
    result = cli("+method=blend_chronos", "farm.end=2023-02-01")

    assert result.code == 2
    assert "-e '.[chronos]'" in result.err
    assert "blend_chronos" in cli("list", "method").out


class Costly(windframe.Forecaster):
    """Knows the simulation's wind well, and counts the windows that it is asked about."""

    pretrained = True
    asked = 0

    def fit(self, windows):
        self.curve_ = windframe.binned_means(windows.weather("speed"), windows.targets, 20)
        return self

    def predict(self, windows):
        Costly.asked += len(windows.origins)
        return np.interp(windows.weather("speed"), *self.curve_)


def test_the_pretrained_members_weight_comes_from_a_capped_number_of_windows(own_registry):
    windframe.register("forecaster", "costly", Costly)
    trained = "method=ridge", "forecaster.lead_groups=1", "regressor.alpha=1e12", "budget=quick"
    settings = {"farm": small_fleet(), "task": {"quantiles": []}}
    mixed = "ensembler=with_pretrained", "+forecaster.members.costly=costly"
    model = windframe.fit(*trained, *mixed, "ensembler.max_windows=20", **settings)
    while_fitting = Costly.asked
    costly = windframe.fit("forecaster=costly", **settings).predict(settings["farm"])
    flat = windframe.fit(*trained, "ensembler=weighted", **settings).predict(settings["farm"])
    forecast = model.predict(settings["farm"])["forecast"]
    weight = (forecast - flat["forecast"]) / (costly["forecast"] - flat["forecast"])

    assert 20 <= while_fitting <= 28  # fit also tries four origins twice
    # Against a flat line it would get nearly all, but 20 windows stand against the prior's 60.
    assert weight.median() == pytest.approx(0.75 * 0.4 + 0.25 * 1, abs=0.04)


@pytest.mark.slow
def test_blend_chronos_conforms():
    assert_conforms("method=blend_chronos")


def test_blend_chronos_is_blend_with_one_more_member():
    blend, more = (compose_config([f"method={name}"]) for name in ("blend", "blend_chronos"))

    assert more["forecaster"]["members"].pop("chronos")["model"] == "amazon/chronos-2"
    assert more | {"method": "blend", "ensembler": more["ensembler"]["ensembler"]} == blend
