"""The switch, on the four papers' methods and on a third party's."""

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet

SETTINGS = {"budget": "quick", "task": "hour_ahead"}
PAPERS = [
    ("method=dnn_mrt", "regressor=sparse_stack"),
    ("method=aen_sbr_abc",),
    ("method=sae_cber",),
    ("method=boosted_arma", "forecaster.rounds=3"),
]


@pytest.fixture(scope="module")
def fleet():
    return small_fleet(end="2023-01-21")


@pytest.mark.many_cases
@pytest.mark.parametrize("method", PAPERS, ids=lambda method: method[0])
def test_the_published_form_differs_and_is_saved_and_loaded(method, fleet, tmp_path):
    ours = windframe.fit(*method, farm=fleet, **SETTINGS)
    paper = windframe.fit(*method, farm=fleet, as_published=True, out=tmp_path / "m.wf", **SETTINGS)
    forecast = paper.predict(fleet)
    pd.testing.assert_frame_equal(windframe.load_model(tmp_path / "m.wf").predict(fleet), forecast)
    assert not forecast["forecast"].equals(ours.predict(fleet)["forecast"])


def test_a_third_partys_method_gets_the_switch_and_the_board_tells_its_forms_apart(
    fleet, own_registry
):
    class Mine(windframe.Forecaster):
        def __init__(self, as_published=False):
            self.as_published = as_published

        def predict(self, windows):
            return np.full(windows.shape, 0.2 if self.as_published else 0.4)

    windframe.register("forecaster", "mine", Mine)
    runs = [
        windframe.backtest(forecaster="mine", farm=fleet, as_published=form, **SETTINGS)
        for form in (True, False)
    ]
    assert [run.rows["forecast"].max() for run in runs] == pytest.approx([10, 20])
    board = windframe.leaderboard(runs).query("method == 'mine'")
    assert sorted(board["settings"]) == ["", "as_published=true"]
