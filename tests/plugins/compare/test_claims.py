import numpy as np
import pandas as pd
import pytest
from scipy import stats

from windframe import UsageError
from windframe.experiments import Claim


def rows(noise, seed=0, farm="a", capacity=1.0, bias=0.0, count=600):
    origins = pd.date_range("2023-01-01", periods=count, freq="h", tz="UTC")
    actual = np.linspace(0.2, 0.8, count)
    forecast = actual + bias + noise * np.random.default_rng(seed).normal(size=count)
    keys = {"farm": farm, "origin": origins, "time": origins, "lead": 1, "capacity": capacity}
    return pd.DataFrame(keys | {"actual": actual * capacity, "forecast": forecast * capacity})


@pytest.mark.parametrize("loss", ["rmse", "mae", "sde", "mape"])
def test_each_verdict_is_reached(loss):
    good, poor, alike = rows(0.05), rows(0.1, seed=1), rows(0.05, seed=2)
    assert Claim.lower_error("", good, poor, loss).verdict == "holds"
    assert Claim.lower_error("", poor, good, loss).verdict == "fails"
    assert Claim.lower_error("", good, alike, loss).verdict == "cannot be told apart"
    assert Claim.lower_error("", good, good, loss).verdict == "cannot be told apart"


def test_a_bias_counts_in_rmse_and_not_in_sde():
    steady, unbiased = rows(0.02, bias=0.2), rows(0.1, seed=1)
    assert Claim.lower_error("", steady, unbiased, "rmse").verdict == "fails"
    assert Claim.lower_error("", steady, unbiased, "sde").verdict == "holds"


def test_farms_are_pooled_by_capacity_and_seeds_are_averaged():
    def both_farms(bias):
        return [rows(0, bias=bias), rows(0, farm="b", capacity=50.0, bias=bias)]

    claim = Claim.lower_error("", [*both_farms(0.1), *both_farms(0.2)], both_farms(0.3), "mae")
    assert claim.evidence.startswith("MAE 0.15 against 0.3 on 1,200 rows")


def test_mape_divides_by_actual_power():
    expected = np.mean(0.1 / np.linspace(0.2, 0.8, 600))
    claim = Claim.lower_error("", rows(0, bias=0.1, capacity=9.0), rows(0.3, capacity=9.0), "mape")
    assert claim.evidence.startswith(f"MAPE {expected:.4g} against")


@pytest.mark.parametrize("others", [rows(0.1, count=500), rows(0.1, farm="b")])
def test_different_rows_are_refused(others):
    with pytest.raises(UsageError, match="different rows"):
        Claim.lower_error("", rows(0.1), others)


def test_paired_values_agree_with_scipy():
    values, others = [1.0, 2.0, 3.5, 4.0], [1.5, 2.2, 3.4, 5.0]
    claim = Claim.lower("", values, others, "stations")
    assert claim.verdict == "cannot be told apart"
    p_value = stats.ttest_rel(values, others).pvalue
    assert claim.evidence.endswith(f"lower in 3 of 4 stations, p = {p_value:.2g}")
    assert Claim.lower("", [2.0, 3.0, 4.0], [1.0, 2.1, 2.9]).verdict == "fails"
    assert Claim.lower("", [1.0], [9.0]).verdict == "cannot be told apart"


def test_a_whole_is_as_weak_as_its_weakest_part():
    yes, no, unsure = Claim.that("", True, ""), Claim.that("", False, ""), Claim.lower("", [1], [2])
    assert Claim.all_of("", [yes, yes]).verdict == "holds"
    assert Claim.all_of("", [yes, unsure]).verdict == "cannot be told apart"
    assert Claim.all_of("", [unsure, no, yes]).verdict == "fails"


def test_a_gap_within_the_seeds_spread_cannot_be_told_apart():
    def verdict(first, second):
        sides = ([rows(0.01, bias=bias) for bias in side] for side in (first, second))
        return Claim.lower_error("", *sides, beyond_seeds=True).verdict

    assert verdict([0.10, 0.11], [0.13, 0.14]) == "holds"
    assert verdict([0.05, 0.16], [0.13, 0.14]) == "cannot be told apart"
    assert verdict([0.10], [0.13]) == "cannot be told apart"


def test_a_part_that_was_not_tested_keeps_the_whole_from_holding():
    holds = Claim.that("a", True, "1").published()
    whole = Claim.all_of("", [holds, holds.not_tested("Too short.")])
    assert (whole.verdict, whole.form) == ("not tested as published", "published")
    assert whole.reason == "Too short."
