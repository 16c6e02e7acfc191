import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from windframe_compare.confidence_set import confidence_p_values, in_confidence_set
from windframe_compare.days import Days


def losses_of(rng, days, sizes, memory=0.3):
    """Daily mean squared errors of methods that share most of their error, which lasts for days."""

    def errors(columns):
        shocks = rng.normal(size=(4 * days, columns))
        return lfilter([1], [1, -(memory**0.25)], shocks, axis=0)

    squares = (errors(1) + 0.5 * np.array(sizes) * errors(len(sizes))) ** 2
    return squares.reshape(days, 4, -1).mean(axis=1)


def days_of(count, horizon="1h"):
    times = pd.date_range("2023-01-01", periods=count, tz="UTC")
    origins = times - pd.Timedelta(horizon)
    return Days(pd.DataFrame({"time": times, "origin": origins, "actual": 1, "capacity": 1}))


@pytest.mark.parametrize("seed", range(3))
def test_the_p_values_are_those_of_arch(seed):
    bootstrap = pytest.importorskip("arch.bootstrap")
    losses = losses_of(np.random.default_rng(seed), 150, [1, 1.05, 1.15, 1.25, 1.4, 2])
    theirs = bootstrap.MCS(losses, 0.05, reps=5000, block_size=5, method="R", seed=seed)
    theirs.compute()

    ours = confidence_p_values(losses, 5, draws=5000, widen=False)

    assert ours == pytest.approx(theirs.pvalues["Pvalue"].sort_index().to_numpy(), abs=0.03)
    assert ((ours > 0.02) & (ours < 0.98)).any()


def excluded(days, sizes, trials, widen=True):
    """For each trial, which methods are left out of the set."""
    rng, block = np.random.default_rng(days), days_of(days).block
    trials = [losses_of(rng, days, sizes) for _ in range(trials)]
    return np.array([confidence_p_values(each, block, 1000, widen) for each in trials]) <= 0.05


def test_equals_stay_and_a_worse_method_leaves():
    left = excluded(100, [1, 1, 1, 2], trials=100)

    assert left[:, :3].any(axis=1).mean() < 0.1
    assert left[:, 3].mean() > 0.75


@pytest.mark.slow
@pytest.mark.parametrize("days", [30, 100, 365])
def test_the_size_is_near_its_level(days):
    ours, plain = (excluded(days, [1] * 5, 1000, w).any(axis=1).mean() for w in (True, False))

    print(f"{days} days: one of five equals is lost in {ours:.1%}, and unwidened in {plain:.1%}")
    assert 0.02 < ours < 0.08


def test_copies_stay_together_and_a_constant_gap_is_no_noise():
    best = np.random.default_rng(0).gamma(2, size=40)

    inside = in_confidence_set(days_of(40), [best, best * (1 + 1e-9), best + 0.1, None])

    assert inside.tolist() == [True, True, False, pd.NA]


@pytest.mark.parametrize("days", [days_of(9), days_of(60, horizon="720h")])
def test_too_short_a_period_gives_no_answer(days):
    losses = np.ones(len(days.dates))

    assert in_confidence_set(days, [losses, 2 * losses]).isna().all()
