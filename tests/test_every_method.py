"""What holds for every registered method. A new one is tested without any edit here."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import leaks
import windframe
import windframe.testing
from simulated import small_fleet
from windframe.plugin.registry import STAGES, registry
from windframe_datasets.simulation import simulate

# combine needs others' forecasts, and tests/plugins/combine gives it these tests with them.
METHODS = [method for method in registry().options("method") if method != "combine"]
TASKS = [task for task in registry().options("task") if task != "auto"]
# The competitions' own dates would need years of data.
TEST_STARTS = {
    "gefcom2012": "2023-02-01",
    "gefcom2012_open": "2023-02-01",
    "gefcom2014": "2023-04-01",
}


def assert_guarantees(run, farms, capacity=50):
    assert not run.info["leaks"]
    table = run.forecasts
    values = table.filter(regex=r"^(forecast|q0)").to_numpy()
    assert np.isfinite(values).all()
    assert values.min() >= 0
    assert values.max() <= capacity
    assert (np.diff(values[:, 1:]) >= 0).all()
    assert not table.duplicated(["farm", "origin", "lead"]).any()
    assert table.groupby(["origin", "lead"]).size().eq(farms).all()
    # The simulated runs reach 72 h, and the first to be published by a midnight is 12 h old.
    assert set(table["fallback"][table["lead"] <= 60]) == {""}


@pytest.mark.many_cases(method=["persistence", "ridge", "gbm", "blend"])
@pytest.mark.parametrize("method", METHODS)
def test_no_leak_and_no_change_on_saving(method, tmp_path):
    override, fleet = f"method={method}", leaks.rich_fleet()
    clean = windframe.backtest(*leaks.SETTINGS, override, farm=fleet)
    model = leaks.fit_until_test(override)
    model.save(tmp_path / "model.wf")
    loaded = windframe.load_model(tmp_path / "model.wf")

    assert not leaks.future_reaches_forecast(override, clean=clean)
    assert not leaks.batch_changes_forecast(override, clean=clean, model=model)
    pd.testing.assert_frame_equal(loaded.predict(fleet), model.predict(fleet))


class PeeksAtTheNextOrigin(windframe.Forecaster):
    def predict(self, windows):
        following = np.roll(windows.latest()[0], -1, axis=1)
        return np.broadcast_to(following[..., None], windows.shape)


class ScalesByTheBatch(windframe.Regressor):
    def fit(self, table, target):
        return self

    def predict(self, table):
        power = table["power_origin-0"]
        return (power - power.mean() + 0.5).to_numpy()


@pytest.mark.many_cases
@pytest.mark.parametrize("check", [leaks.future_reaches_forecast, leaks.batch_changes_forecast])
@pytest.mark.parametrize(
    "overrides", [("method=persistence", "forecaster=peek"), ("method=ridge", "regressor=batch")]
)
def test_the_checks_catch_components_that_leak_on_purpose(own_registry, check, overrides):
    windframe.register("forecaster", "peek", PeeksAtTheNextOrigin)
    windframe.register("regressor", "batch", ScalesByTheBatch)
    assert check(*overrides)


@pytest.mark.parametrize("overrides", [["forecaster=peek"], ["method=ridge", "regressor=batch"]])
def test_a_backtest_marks_a_method_that_mixes_origins(own_registry, overrides):
    windframe.register("forecaster", "peek", PeeksAtTheNextOrigin)
    windframe.register("regressor", "batch", ScalesByTheBatch)
    run = windframe.backtest(*overrides, farm=small_fleet(), task="hour_ahead")
    assert any("may see the future" in note for note in run.info["notes"])
    assert windframe.leaderboard(run)["settings"].str.contains("leaks=true").sum() == 1


@pytest.mark.many_cases(method=["ridge"])
@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("method", METHODS)
def test_runs_on_every_task(method, task):
    fleet = small_fleet(
        end={"gefcom2014": "2023-05-01", "next_day": "2023-03-02"}.get(task, "2023-02-12")
    )
    settings = {"name": task} | (
        {"test_start": TEST_STARTS[task], "end": None} if task in TEST_STARTS else {}
    )
    assert_guarantees(
        windframe.backtest(method=method, task=settings, farm=fleet, budget="quick"), 1
    )


@pytest.mark.many_cases
@pytest.mark.parametrize("method", METHODS)
def test_without_weather_it_runs_or_says_why_not(method):
    fleet = small_fleet(end="2023-02-12", weather=False)
    settings = {"method": method, "task": "hour_ahead", "farm": fleet, "budget": "quick"}
    if windframe.testing.build_option(f"method={method}").needs(fleet.step).weather == "required":
        with pytest.raises(windframe.UsageError, match="needs wind forecasts"):
            windframe.backtest(**settings)
    else:
        assert_guarantees(windframe.backtest(**settings), 1)


def covering_combinations():
    """Draw combinations of stages until every pair of options has met."""
    options = {stage: registry().options(stage) for stage in STAGES}
    for stage in ("features", "regressor"):
        options[stage].remove("none")
    rng = random.Random(0)

    def pairs(combination):
        return set(itertools.combinations(combination, 2))

    def possible(combination):
        chosen = dict(combination)
        if "regressor" not in chosen or chosen.get("optimizer", "none") == "none":
            return True
        return tunable[chosen["regressor"]]

    tunable = {name: is_tunable(name) for name in options["regressor"]}
    named = [[(stage, option) for option in options[stage]] for stage in STAGES]
    every = list(filter(possible, itertools.product(*named)))
    unmet = set().union(*map(pairs, every))
    while unmet:
        best = max(rng.sample(every, 300), key=lambda each: len(pairs(each) & unmet))
        if pairs(best) & unmet:
            unmet -= pairs(best)
            yield [f"{stage}={option}" for stage, option in best]


def is_tunable(regressor):
    from windframe.settings.config import compose_config

    name = compose_config(["method=ridge", f"regressor={regressor}"])["regressor"]["name"]
    return hasattr(registry().find("regressor", name).load(), "search_space")


@pytest.mark.many_cases
@pytest.mark.parametrize("overrides", list(covering_combinations()), ids=" ".join)
def test_stages_mix(overrides):
    brief = [] if "optimizer=none" in overrides else ["optimizer.evaluations=2"]
    fleet = small_fleet(end="2023-01-15")
    run = windframe.backtest(
        "method=ridge", *overrides, *brief, "budget=quick", "task=hour_ahead", farm=fleet
    )
    assert_guarantees(run, 1)


@pytest.mark.many_cases
@pytest.mark.parametrize("method", ["blend", "gbm"])
def test_held_out_power_changes_no_forecast_of_the_open_task(method):
    fleet = simulate(count=2, start="2010-11-15", end="2011-01-20")
    settings = {"method": method, "task": "gefcom2012_open", "budget": "quick"}
    clean = windframe.backtest(farm=fleet, **settings)
    held_out = fleet.ends.isin(clean.forecasts["time"] + fleet.step)
    after = fleet.ends > clean.forecasts["origin"].min()

    def forecasts(changed):
        altered = replace(fleet, power=np.where(changed, 50 - fleet.power, fleet.power))
        return windframe.backtest(farm=altered, **settings).forecasts["forecast"]

    assert clean.metrics["causal"] is False
    assert forecasts(held_out).equals(clean.forecasts["forecast"])
    assert not forecasts(after & ~held_out).equals(clean.forecasts["forecast"])
