"""`+method=combine`, on a simulated farm with simulated providers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import windframe
from simulated import small_fleet
from windframe.sources import WeatherRuns
from windframe_baselines.combine.weights import best_weights

FLEET = small_fleet(end="2023-05-01", weather=False)
TEST = "task.test_start=2023-03-15"
DAYS = pd.date_range("2023-01-01", "2023-04-30", tz="UTC")
BREAK = pd.Timestamp("2023-04-01", tz="UTC")


def provider(error_mw, seed, spoil=None):
    """Daily runs of two days: the truth plus noise. From `BREAK` on, `spoil` changes them."""
    truth = np.pad(FLEET.power[0], (0, 48))[24 * np.arange(len(DAYS))[:, None] + np.arange(48)]
    power = truth + np.random.default_rng(seed).normal(0, error_mw, truth.shape)
    if spoil:
        power = np.where((DAYS >= BREAK)[:, None], spoil(power), power)
    leads = pd.to_timedelta(np.arange(48), unit="h")
    return WeatherRuns(issued=DAYS, leads=leads, values={"power": power[None]})


def backtest(*overrides, **forecasts):
    fleet = replace(FLEET, forecasts=forecasts)
    return windframe.backtest(TEST, *overrides, method="combine", farm=fleet)


def mae(run, since=BREAK):
    rows = run.forecasts[run.forecasts["origin"] >= since]
    assert set(rows["fallback"]) == {""}
    return (rows["forecast"] - rows["actual"]).abs().mean()


def test_the_weights_are_those_of_a_general_solver():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        errors = rng.normal(size=(200, 1)) * rng.uniform(0, 2, 4) + rng.normal(size=(200, 4))
        moments = errors.T @ errors / 200
        ridged = moments + 0.05 * np.diag(np.diag(moments))
        whole = {"type": "eq", "fun": lambda w: w.sum() - 1}
        best = minimize(
            lambda w, m=ridged: w @ m @ w,
            np.full(4, 0.25),
            bounds=[(0, 1)] * 4,
            constraints=whole,
            tol=1e-12,
        )
        np.testing.assert_allclose(best_weights(moments, np.ones(4, bool)), best.x, atol=1e-4)


@pytest.mark.slow
def test_two_providers_beat_each_and_the_better_weighs_more():
    good, poor = provider(4, 1), provider(6, 2)
    both = backtest(good=good, poor=poor)
    assert mae(both) < 0.92 * mae(backtest(good=good))
    weights = next(each for each in both.diagnostics if "Weights" in each.title).table
    assert weights["good"].mean() == pytest.approx(36 / 52, abs=0.06)


@pytest.mark.many_cases
@pytest.mark.parametrize(
    "spoil",
    [lambda p: np.nan * p, lambda p: 0 * p, lambda p: p + 15],
    ids=["missing", "zeros", "biased"],
)
def test_a_provider_that_goes_bad_soon_costs_little(spoil):
    other = provider(4, 2)
    run, soon = backtest(bad=provider(3, 1, spoil), other=other), BREAK + pd.Timedelta(days=3)
    assert mae(run, soon) < 1.1 * mae(backtest(other=other), soon)


@pytest.mark.slow
def test_nothing_after_the_origin_changes_its_forecast(tmp_path):
    origin, other = BREAK - pd.Timedelta(days=1), provider(4, 2)
    clean = backtest("task.quantiles=[0.1,0.9]", a=provider(3, 1), b=other)
    forecasts = {"a": provider(3, 1, lambda power: 50 - power), "b": other}
    power = np.where(FLEET.ends > origin, 50 - FLEET.power, FLEET.power)
    spoilt = replace(FLEET, power=power, forecasts=forecasts)
    windframe.fit("task.end=2023-03-15", method="combine", farm=spoilt).save(tmp_path / "m.wf")
    alone = windframe.load_model(tmp_path / "m.wf").predict(spoilt, origin)
    together = clean.forecasts[clean.forecasts["origin"] == origin]
    np.testing.assert_allclose(alone["forecast"], together["forecast"], atol=1e-3)
    assert not clean.info["leaks"]


@pytest.mark.parametrize("task", ["hour_ahead", "market_day", "next_day"])
@pytest.mark.slow
def test_other_tasks(task):
    one, both = ({"a": provider(4, 1)} | more for more in ({}, {"b": provider(4, 2)}))
    assert mae(backtest(f"task={task}", **both)) < mae(backtest(f"task={task}", **one))


def test_without_forecasts_it_says_how_to_give_them():
    with pytest.raises(windframe.UsageError, match=r"farm\.forecasts=\{"):
        backtest()


@pytest.mark.slow
def test_the_report_says_what_each_provider_adds(tmp_path):
    good, poor = provider(4, 1), provider(9, 2)
    run = backtest(f"out={tmp_path / 'run'}", good=good, poor=poor)
    table = next(each for each in run.diagnostics if "provider adds" in each.title).table
    table, start = table.set_index("provider"), DAYS[0]
    in_percent = [2 * mae(each, start) for each in (backtest(poor=poor), run, backtest(good=good))]
    columns = ["MAE without it", "MAE with it", "MAE alone"]
    assert table.loc["good", columns].tolist() == pytest.approx(in_percent, rel=1e-3)
    assert "What each provider adds" in (tmp_path / "run/report.html").read_text()
