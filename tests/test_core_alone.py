"""The core's own promises: it needs no plugin in particular, and its state belongs to a call."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import windframe
from installed import install
from simulated import SMALL, small_fleet
from windframe import Regressor, RepresentationLearner, UsageError
from windframe.commands import collect_notes
from windframe.configs import compose_config
from windframe_baselines.lags import Lags

WITHOUT_LIBRARIES = """
import sys
class Refuse:
    def find_spec(self, name, *_):
        if name.partition(".")[0] in ("torch", "lightgbm"):
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Refuse())
from windframe.cli.main import main
code = main(sys.argv[1:])
print(sorted(name for name in sys.modules if name.startswith("windframe_") and "." not in name))
sys.exit(code)
"""
NAMESAKES = """
    import numpy as np
    from windframe import Command, Forecaster, Regressor, hookimpl

    class Half(Forecaster):
        def predict(self, windows):
            return np.full(windows.shape, 0.5)

    class Fifth(Regressor):
        def fit(self, table, target):
            return self

        def predict(self, table):
            return np.full(len(table), 0.2)

    @hookimpl
    def windframe_forecasters():
        return {"persistence": Half}

    @hookimpl
    def windframe_regressors():
        return {"ridge": Fifth}

    @hookimpl
    def windframe_commands():
        return {"compare": Command(lambda: print("mine"), "my own")}
"""


@pytest.mark.slow
def test_a_backtest_runs_with_the_baselines_and_the_demo_farm_alone(tmp_path):
    only = os.environ | {"WINDFRAME_PLUGINS": "baselines,datasets"}
    command = [sys.executable, "-c", WITHOUT_LIBRARIES, "+method=ridge", *SMALL, "out=run"]
    done = subprocess.run(command, cwd=tmp_path, env=only, capture_output=True, text=True)

    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1] == "['windframe_baselines', 'windframe_datasets']"
    assert windframe.load_run(tmp_path / "run").metrics["skill"] > 0


@pytest.mark.slow
def test_a_third_partys_name_wins_but_not_in_a_saved_model_nor_as_the_reference(cli, site):
    ours = windframe.fit("method=ridge", *SMALL, out="model.wf").predict()
    install(site, "namesakes", NAMESAKES)
    ridge, own = (windframe.backtest(*SMALL, method=name) for name in ("ridge", "persistence"))
    board = windframe.leaderboard(own)

    assert set(ridge.forecasts["forecast"].round(4)) == {10}
    assert "The regressor 'ridge' is that of the plugin 'namesakes'" in " ".join(
        ridge.info["notes"]
    )
    assert "in place of" in cli("list", "regressor").out
    assert (cli("compare").out, "plugin 'namesakes'" in cli("compare").err) == ("mine\n", True)
    pd.testing.assert_frame_equal(windframe.load_model("model.wf").predict(), ours)
    assert board.set_index("settings")["rmse"].to_dict() == pytest.approx(
        {"": own.metrics["persistence"]["rmse"], "plugin=namesakes": own.metrics["rmse"]}
    )


def test_two_third_parties_with_one_name_stop(cli, site):
    install(site, "first", NAMESAKES)
    install(site, "second", NAMESAKES)

    assert "'first' and 'second' both claim" in cli("list").err


class Reversed(Lags):
    def transform(self, windows):
        return super().transform(windows).iloc[::-1]


class ReversedPlain(Lags):
    def transform(self, windows):
        return super().transform(windows).iloc[::-1].reset_index(drop=True)


class Sorted(RepresentationLearner):
    def __init__(self, labelled: bool = True):
        self.labelled = labelled

    def fit(self, table, target=None):
        return self

    def transform(self, table):
        by_lead = table.sort_index(level="lead")
        return by_lead if self.labelled else by_lead.to_numpy()


@pytest.mark.slow
def test_rows_in_another_order_are_aligned_by_their_index_or_refused(own_registry, cli):
    for kind, cls in (
        ("features", Reversed),
        ("features", ReversedPlain),
        ("representation", Sorted),
    ):
        windframe.register(kind, cls.__name__.lower(), cls)
    ridge = "method=ridge", *SMALL
    right = windframe.backtest(*ridge).metrics["rmse"]

    for stage in ("features=reversed", "representation=sorted"):
        assert windframe.backtest(*ridge, stage).metrics["rmse"] == pytest.approx(right, rel=1e-3)
        assert cli("check", stage).code == 1
    for stage in (
        ["features=reversedplain"],
        ["representation=sorted", "representation.labelled=false"],
    ):
        with pytest.raises(UsageError, match="another order"):
            windframe.backtest(*ridge, *stage)
        assert cli("check", *stage).code == 1


@pytest.mark.slow
def test_each_call_has_its_own_notes_and_says_them(caplog):
    noisy = "method=climatology", *SMALL, "task.causal=false"
    with collect_notes() as all_of_them:
        first, quiet, again = (windframe.backtest(*each) for each in (noisy, noisy[:-1], noisy))

    assert first.info["notes"] == again.info["notes"] == all_of_them
    assert not any("not causal" in note for note in quiet.info["notes"])
    assert caplog.text.count("not causal") == 2


@pytest.mark.slow
def test_threads_compose_their_own_configs():
    with ThreadPoolExecutor(4) as pool:
        configs = pool.map(lambda seed: compose_config(["method=ridge", f"seed={seed}"]), range(12))

    assert [config["seed"] for config in configs] == list(range(12))


class Stateful(Regressor):
    def __init__(self, size: "int" = 1, device: "str" = "auto"):
        self.size = size
        self.device = device

    def fit(self, table, target):
        assert self.device != "auto"
        self._level = float(target.mean())
        return self

    def predict(self, table):
        return np.full(len(table), self._level)

    def get_state(self):
        return {"level": self._level}

    def set_state(self, state):
        self._level = state["level"]


def test_a_component_gets_a_real_device_has_its_types_checked_and_is_saved(own_registry, tmp_path):
    windframe.register("regressor", "stateful", Stateful)
    settings = "method=ridge", "regressor=stateful", *SMALL
    model = windframe.fit(*settings, out=tmp_path / "model.wf")

    pd.testing.assert_frame_equal(
        windframe.load_model(tmp_path / "model.wf").predict(), model.predict()
    )
    with pytest.raises(UsageError, match="must be a whole number"):
        windframe.backtest(*settings, "regressor.size=big")


def test_a_notebook_goes_from_a_frame_to_a_run_to_many_origins():
    fleet = small_fleet()
    frame = pd.DataFrame({"time": fleet.ends - fleet.step, "power (MW)": fleet.power[0]})
    run = windframe.backtest(method="ridge", farm={"power": frame, "capacity": "50MW"})
    model, origins = windframe.fit(run), pd.date_range("2023-03-10", periods=3, tz="UTC")
    recent = windframe.read_farm(frame, capacity="50MW")
    each = pd.concat([model.predict(recent, origin) for origin in origins], ignore_index=True)

    pd.testing.assert_frame_equal(model.predict(recent, origin=origins), each, atol=1e-4)
    assert model.config["task"] == run.config["task"]
    assert "persistence" in run._repr_html_()
    assert "trained_until" in model._repr_html_()
    drawn = {line.get_label(): line.get_ydata() for line in run.plot().axes[0].lines}
    assert drawn["ridge"].tolist() == run.rows["forecast"].tolist()
