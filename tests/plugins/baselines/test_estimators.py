import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge

import windframe
from simulated import SMALL
from windframe.storage.model_file import read_model_file, write_model_file
from windframe.testing import build_option, saved_and_loaded

BASE = ("method=ridge", "forecaster.lead_groups=1", "features.steps=2", *SMALL)
TREES = (*BASE, "regressor=sklearn", "regressor.estimator=sklearn.ensemble.ExtraTreesRegressor")


@pytest.mark.slow
def test_it_is_the_estimator_with_its_parameters_and_the_seed(own_registry):
    by_hand = ExtraTreesRegressor(n_estimators=3, max_depth=4, random_state=7)
    windframe.register("regressor", "by_hand", lambda: by_hand)

    run = windframe.backtest(*TREES, "regressor.n_estimators=3", "regressor.max_depth=4", seed=7)

    expected = windframe.backtest(*BASE, regressor="by_hand")
    pd.testing.assert_frame_equal(run.forecasts, expected.forecasts)
    assert run.metrics["skill"] > 0


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        "ensemble.ExtraTreesRegressor n_estimators=2",
        "ensemble.GradientBoostingRegressor n_estimators=2 loss=huber",
        "ensemble.HistGradientBoostingRegressor max_iter=2",
        "gaussian_process.GaussianProcessRegressor",
        "linear_model.TweedieRegressor",
        "neighbors.KNeighborsRegressor p=1",
        "neural_network.MLPRegressor hidden_layer_sizes=[3,2] max_iter=2",
        "svm.SVR standardize=true",
    ],
)
def test_each_family_can_be_saved(estimator):
    name, *settings = estimator.split()
    overrides = [f"regressor.{each}" for each in (f"estimator=sklearn.{name}", *settings)]
    table = np.random.default_rng(0).random((50, 3))
    fitted = build_option("regressor=sklearn", *overrides).fit(table, table[:, 0])

    loaded = saved_and_loaded(fitted)

    np.testing.assert_array_equal(loaded.predict(table), fitted.predict(table))


def test_another_librarys_estimator_keeps_to_its_share_of_the_cores(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")

    made = build_option("regressor=sklearn", "regressor.estimator=lightgbm.LGBMRegressor")

    assert made.n_jobs == 3


def test_a_saved_model_gives_the_same_forecast(tmp_path):
    model = windframe.fit(*TREES, "regressor.n_estimators=2", out=tmp_path / "model.wf")

    loaded = windframe.load_model(tmp_path / "model.wf")

    pd.testing.assert_frame_equal(loaded.predict(), model.predict())
    assert loaded.info["components"]["regressor=sklearn"]["plugin"] == "baselines"


@pytest.mark.parametrize(
    ("setting", "mend"),
    [
        ("n_estimator=5", "Did you mean 'regressor.n_estimators'?"),
        ("n_estimators=many", "must be an int"),
        ("estimator=sklearn.ensemble.ExtraTreeRegresor", "Did you mean 'sklearn."),
        ("estimator=SVR", "Write regressor.estimator=sklearn.svm.SVR."),
        ("estimator=sklearn.svm.SVC", "not the class of a scikit-learn regressor"),
        ("estimator=os.getcwd", "not the class of a scikit-learn regressor"),
        ("estimator=absent_package.Model", "Install its package"),
        ("estimator=sklearn.ensemble.VotingRegressor", "windframe.register"),
    ],
)
def test_a_mistake_is_named(cli, setting, mend):
    others = TREES[:-1] if setting.startswith("estimator=") else TREES

    result = cli(*others, f"regressor.{setting}")

    assert result.code == 2
    assert mend in result.err


def test_a_model_file_cannot_name_what_to_import(site, tmp_path):
    (site / "bystander.py").write_text("class Model: ...")
    path = tmp_path / "model.wf"
    windframe.fit("method=persistence", *SMALL, out=path)
    manifest, arrays = read_model_file(path)
    identity = {"kind": "regressor", "name": "sklearn", "plugin": "kit", "version": "0"}
    body = {"arguments": {"dict": [["estimator", "bystander.Model"]]}, "state": {"dict": []}}
    write_model_file(path, manifest | {"state": {"component": identity | body}}, arrays)

    with pytest.raises(windframe.UsageError, match="not a windframe model"):
        windframe.load_model(path)

    assert "bystander" not in sys.modules


def test_a_model_file_cannot_name_a_function_even_of_numpy(tmp_path):
    import skops.io

    holder = Ridge()
    holder.reader_ = np.load
    path = tmp_path / "model.wf"
    windframe.fit("method=persistence", *SMALL, out=path)
    state = {"estimator": {"registered": None, "skops": {"array": "0"}}}
    archive = np.frombuffer(skops.io.dumps(holder), np.uint8)
    write_model_file(path, read_model_file(path)[0] | {"state": state}, {"0": archive})

    with pytest.raises(windframe.UsageError, match=r"cannot hold numpy\.load"):
        windframe.load_model(path)
