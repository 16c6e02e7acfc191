import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor

import windframe
from simulated import small_fleet
from windframe.testing import Task, build_option, example_windows
from windframe_kit.checks import assert_conforms

LEVELS = [0.1, 0.5, 0.9]


@pytest.mark.parametrize("method", ["analogue", "quantile_forest"])
def test_it_conforms_and_beats_persistence(method):
    assert_conforms(f"method={method}")
    run = windframe.backtest(method=method, farm=small_fleet(), budget="quick")

    assert run.metrics["skill"] > 0.2


def test_the_forest_gives_meinshausens_weighted_distribution():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((440, 3), np.float32))
    power = np.clip(table[0] + table[1] * rng.normal(0, 0.2, 440), 0, 1).to_numpy()
    training, test, power = table[:400], table[400:], power[:400]
    settings = {"trees": 7, "min_leaf_rows": 5, "row_share": 0.5, "column_share": 0.7}
    ours = windframe.build("regressor", {"name": "quantile_forest", **settings}, seed=3)
    ours.fit(training, power)

    forest = RandomForestRegressor(
        7, min_samples_leaf=5, max_samples=200, max_features=0.7, random_state=3
    ).fit(training, power)
    together = forest.apply(test)[:, None] == forest.apply(training)  # [test, training, tree]
    weights = (together / together.sum(axis=1, keepdims=True)).mean(axis=2)  # his equations 4 and 5
    levels = [0.103, 0.501, 0.897]  # which no sum of weights meets exactly
    expected = [np.quantile(power, levels, weights=own, method="inverted_cdf") for own in weights]

    np.testing.assert_allclose(ours.predict(test), weights @ power, atol=0.002)
    np.testing.assert_allclose(ours.predict_quantiles(test, levels), expected, atol=0.00201)


def test_the_forest_forecasts_a_farm_that_never_ran():
    table = pd.DataFrame({"speed": np.arange(50.0)})
    forest = build_option("regressor=quantile_forest").fit(table, np.zeros(50))

    assert not forest.predict_quantiles(table, LEVELS).any()


def test_the_analogues_are_the_nearest_forecasts_at_similar_leads():
    task = Task(name="four", every="12h", horizon="4h", test_start="2023-03-01")
    training, test = example_windows(small_fleet(), task, 24)
    speed_alone = [f"forecaster.{name}_weight=0" for name in ("power", "hour", "direction")]
    analogue = build_option(
        "method=analogue", "forecaster.members=9", "forecaster.reach=0", *speed_alone
    ).fit(training)

    speeds, power = training.weather("speed")[0, :, 2:].ravel(), training.targets[0, :, 2:].ravel()
    speeds, power = speeds[~np.isnan(power)], power[~np.isnan(power)]
    gaps = np.abs(
        test.weather("speed")[0, :, 3, None] - np.nan_to_num(speeds, nan=np.nanmean(speeds))
    )
    untied = np.diff(np.sort(gaps))[:, 8] > 1e-4  # the simulation rounds its speeds
    members = np.sort(power[np.argsort(gaps)[untied, :9]])

    assert untied.sum() > 10
    np.testing.assert_allclose(analogue.predict(test)[0, untied, 3], members.mean(1), atol=1e-6)
    quantiles = analogue.predict_quantiles(test, LEVELS)[0, untied, 3]
    np.testing.assert_allclose(quantiles, members[:, [0, 4, 8]], atol=1e-6)


@pytest.mark.parametrize(
    "settings",
    [
        ("method=analogue", "forecaster.members=0"),
        ("method=analogue", "forecaster.power_weight=-1"),
        ("method=quantile_forest", "regressor.row_share=2"),
    ],
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(windframe.UsageError, match="needs"):
        windframe.backtest(*settings, farm=small_fleet(end="2023-01-20"), budget="quick")
