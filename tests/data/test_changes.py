"""A farm is learned as it is now."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet


@pytest.fixture(scope="module")
def sound():
    return small_fleet(end="2023-12-01")


def backtest(fleet, *settings):
    return windframe.backtest(
        "method=power_curve", "task.test_start=2023-10-15", *settings, farm=fleet
    )


def during(fleet, first, stop):
    return (fleet.ends > pd.Timestamp(first, tz="UTC")) & (
        fleet.ends <= pd.Timestamp(stop, tz="UTC")
    )


def changes_in(run):
    return [note for note in run.info["notes"] if "has changed:" in note]


@pytest.mark.parametrize(
    ("first", "stop", "factor"),
    [
        ("2023-01-01", "2023-05-01", 0.2),  # commissioning
        ("2023-01-01", "2023-08-15", 0.6),  # repowering
        ("2023-01-01", "2023-09-25", 0.2),
        ("2023-04-01", "2023-07-01", 0.5),  # a long derating
        ("2023-06-01", "2024-01-01", 0.5),  # a loss for good
    ],
)
def test_a_change_of_size_is_found_and_costs_little(sound, first, stop, factor):
    factors = np.where(during(sound, first, stop), factor, 1)
    run = backtest(replace(sound, power=sound.power * factors))
    always_as_now = backtest(replace(sound, power=sound.power * factors[-1]))

    (note,) = changes_in(run)
    said = pd.Timestamp(note.split("until ")[1][:10])
    assert abs(said - pd.Timestamp(first if factors[-1] < 1 else stop)) <= pd.Timedelta(days=4)
    assert run.metrics["rmse"] < 1.03 * always_as_now.metrics["rmse"]


def test_months_under_a_cap_do_not_train(sound):
    is_capped = during(sound, "2023-01-01", "2023-06-01")
    capped = replace(sound, power=np.where(is_capped, sound.power.clip(max=15), sound.power))
    run = backtest(capped, "farm.screen=false")

    assert "do not train" in changes_in(run)[0]
    assert run.metrics["rmse"] < 1.01 * backtest(sound, "task.start=2023-06-01").metrics["rmse"]


def test_a_short_loss_at_the_end_is_taken_for_a_repair(sound):
    factors = np.where(during(sound, "2023-09-28", "2023-10-15"), 0.5, 1)
    assert not changes_in(backtest(replace(sound, power=sound.power * factors)))


def test_a_change_in_the_test_period_is_not_seen(sound):
    factors = np.where(during(sound, "2023-10-15", "2024-01-01"), 0.3, 1)
    run = backtest(replace(sound, power=sound.power * factors))
    assert run.forecasts["forecast"].equals(backtest(sound).forecasts["forecast"])


@pytest.mark.parametrize("seed", range(4))
def test_a_sound_farm_has_no_change(seed):
    assert not changes_in(backtest(small_fleet(end="2023-12-01", seed=seed)))
