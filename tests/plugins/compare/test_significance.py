import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.stats.multitest import multipletests

import windframe
from windframe_compare.significance import compare_aligned, holm


def schedule(origins, every, horizon, farms):
    farm, origin, lead = np.indices((farms, origins, horizon)).reshape(3, -1)
    hours = {"origin": origin * every, "time": origin * every + lead}
    times = {key: pd.to_datetime(hour, unit="h", utc=True) for key, hour in hours.items()}
    rows = pd.DataFrame({"farm": farm, **times, "lead": lead + 1, "actual": 0.0})
    return rows, farm, hours["time"]


def simulated_pairs(trials, origins, every, horizon, farms, worse=1.0):
    """Errors that last for hours, and that farms, overlapping forecasts and both methods share."""
    rows, farm, hour = schedule(origins, every, horizon, farms)
    rng = np.random.default_rng(0)

    def errors():
        noise = rng.normal(size=(farms + 1, hour.max() + 100))
        weather = signal.lfilter([1], [1, -0.85], noise)[:, 99:]
        return weather[-1, hour] + 0.5 * weather[farm, hour]

    for _ in range(trials):
        shared = errors()
        yield (
            rows.assign(forecast=shared + errors()),
            rows.assign(forecast=shared + worse * errors()),
        )


def rejections(pairs, by="rmse"):
    return np.mean([compare_aligned([a], [b], by).p_value < 0.05 for a, b in pairs])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("by", "task"), [("rmse", (1500, 1, 1, 1)), ("mae", (60, 24, 24, 3)), ("sde", (100, 12, 48, 1))]
)
def test_equally_good_methods_are_told_apart_as_rarely_as_promised(by, task):
    assert 0.03 <= rejections(simulated_pairs(600, *task), by) <= 0.08


def test_a_real_difference_is_found():
    assert rejections(simulated_pairs(50, 100, 24, 24, 3, worse=1.3)) >= 0.9


def test_it_equals_a_t_test_on_cosine_regressors():
    first, second = next(simulated_pairs(1, 200, 1, 1, 1))
    gaps = (first["forecast"] ** 2 - second["forecast"] ** 2).to_numpy()
    count = int(0.4 * 200 ** (2 / 3))
    cosines = np.cos(np.pi * np.outer(np.arange(1, count + 1), np.arange(200) + 0.5) / 200)
    variance = np.mean(2 / 200 * (cosines @ gaps) ** 2)
    expected = 2 * stats.t.sf(abs(gaps.mean()) / np.sqrt(variance / 200), count)
    found = windframe.diebold_mariano(first, second)
    assert (found.mean, found.p_value) == pytest.approx((gaps.mean(), expected))


def test_only_shared_rows_count_in_any_order_and_zone():
    first, second = next(simulated_pairs(1, 30, 24, 24, 2))
    berlin = {key: second[key].dt.tz_convert("Europe/Berlin") for key in ("origin", "time")}
    found = windframe.diebold_mariano(first[:-50], second.assign(**berlin)[:29:-1])
    assert found == windframe.diebold_mariano(first[30:-50], second[30:-50])
    assert found.rows == len(first) - 80


def test_a_bias_is_no_difference_in_spread():
    first, _ = next(simulated_pairs(1, 30, 24, 24, 1))
    biased = first.assign(forecast=first["forecast"] + 10)
    assert windframe.diebold_mariano(first, biased, "sde").p_value == 1
    assert windframe.diebold_mariano(first, biased, "rmse").p_value < 0.001


def test_one_forecast_is_too_few_to_tell():
    assert np.isnan(windframe.diebold_mariano(*next(simulated_pairs(1, 1, 24, 24, 5))).p_value)


def test_holm_agrees_with_statsmodels():
    p_values = np.random.default_rng(0).uniform(0, 0.3, 9)
    expected = [np.nan, *multipletests(p_values, method="holm")[1]]
    np.testing.assert_allclose(holm([np.nan, *p_values]), expected)
