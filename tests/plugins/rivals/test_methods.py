import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import SMALL

RIVALS = ["grassi", "amjady", "gpeann", "cvr", "svr_pso"]


@pytest.mark.many_cases
@pytest.mark.parametrize("method", RIVALS)
def test_each_beats_climatology_by_far_on_a_simulated_farm(method):
    rival, climatology = (
        windframe.backtest(*SMALL, task="hour_ahead", method=name).metrics["rmse"]
        for name in (method, "climatology")
    )
    assert rival < 0.6 * climatology


def test_the_filter_drops_noise_and_copies():
    speed, gusts, noise = np.random.default_rng(0).normal(size=(3, 20_000))
    table = pd.DataFrame({"noise": noise, "gusts": gusts, "speed": speed, "copy": speed**3})
    chosen = windframe.build("representation", "information_filter").fit(table, 2 * speed + gusts)
    assert list(chosen.transform(table)) == ["speed", "gusts"]


def test_evolution_finds_a_formula_that_no_member_has(own_registry):
    class Biased(windframe.Regressor):
        def __init__(self, bias=0.0):
            self.bias = bias

        def fit(self, table, target):
            return self

        def predict(self, table):
            return table["power_origin-0"].to_numpy() + self.bias

    windframe.register("regressor", "biased", Biased)
    variants = {"high": {"bias": 0.2}, "low": {"bias": -0.2}}
    run = windframe.backtest(
        *SMALL,
        task="hour_ahead",
        method="ridge",
        regressor={"name": "biased", "variants": variants},
        ensembler={"name": "genetic", "population": 100, "generations": 15},
    )
    found = {each.title: each.table for each in run.diagnostics}
    *members, ensemble = found["Members against their ensemble"]["rmse"]
    assert ensemble < 0.8 * min(members)
    assert "high" in found["Evolved combination"]["formula"][0]
