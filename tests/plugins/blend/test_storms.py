"""Above the wind that training has seen, physics answers, whatever the method."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe import Fleet

HOURS = 24 * 120
START = pd.Timestamp("2023-01-01", tz="UTC")
STORM_M_S = [18, 21, 24, 28, 31, 32, 32, 31, 27, 23, 23, 23, 23, 23, 18]


def stormy_farm(storm_days=(115,), stops_at_m_s=25):
    """A farm whose wind stays under 17 m/s, but for storms that start at 04:00."""
    rng = np.random.default_rng(0)
    hours = np.arange(HOURS)
    speed_m_s = 9 + 4 * np.sin(hours / 11) + 3 * np.sin(hours / 29)
    for day in storm_days:
        speed_m_s[24 * day + 4 :][: len(STORM_M_S)] = STORM_M_S
    true_m_s = speed_m_s + rng.normal(0, 0.7, HOURS)
    power = 50 * np.clip((true_m_s - 3) / 10, 0, 1) * (true_m_s < stops_at_m_s)
    return Fleet(
        name="cape",
        farms=("cape",),
        start=START,
        step=pd.Timedelta(hours=1),
        power=power[None],
        capacity=np.array([50.0]),
        unit="MW",
        known_ahead={"speed": speed_m_s[None]},
        known_ahead_lead=pd.Timedelta(days=2),
        timezone="UTC",
    )


def storm_rows(*settings, farm=None):
    run = windframe.backtest(
        *settings, "task=day_ahead", "budget=quick", farm=farm or stormy_farm()
    )
    rows = run.forecasts.set_index("time")[START + pd.Timedelta(days=115, hours=4) :]
    return rows[: len(STORM_M_S)].assign(wind=STORM_M_S), run


@pytest.mark.many_cases
@pytest.mark.parametrize("method", ["blend", "gbm", "ridge", "power_curve", "physical"])
def test_a_storm_without_its_like_in_training_stops_the_farm(method):
    rows, run = storm_rows(f"method={method}")
    worst = rows[rows["wind"] > 30]

    assert (worst["forecast"] < 0.2 * 50).all()
    assert (worst["q0.1"] < 0.01 * 50).all()
    assert (worst["storm_risk"] > 0.9).all()
    assert rows["forecast"].iloc[0] > 0.7 * 50
    assert (run.forecasts.query("time < '2023-04-26T00:00Z'")["storm_risk"] < 0.01).all()
    assert run.metrics["lost_energy"]["storms"] == pytest.approx(6 * 50, rel=0.2)


def test_turbines_start_again_only_in_a_lower_wind():
    rows, _ = storm_rows("method=power_curve")
    just_after, long_after = rows.query("wind == 23")["storm_risk"].iloc[[0, -1]]
    assert just_after > 0.5 > long_after


def test_the_farms_own_storms_raise_its_cut_out():
    rides_them_out = stormy_farm(storm_days=(*range(5, 90, 6), 115), stops_at_m_s=30)
    taught, _ = storm_rows("method=physical", farm=rides_them_out)
    untaught, _ = storm_rows("method=physical")
    assert taught["storm_risk"].iloc[3] < untaught["storm_risk"].iloc[3] - 0.3


def test_the_cut_out_can_be_stated():
    rows, _ = storm_rows("method=power_curve", "farm.cut_out=40")
    assert rows["storm_risk"].max() < 0.05
    assert rows["forecast"].min() > 0.9 * 50


@pytest.mark.parametrize(
    "settings",
    [("method=power_curve", "storms=false"), ("method=persistence",), ("method=climatology",)],
)
def test_yardsticks_and_those_who_ask_are_left_alone(settings):
    rows, _ = storm_rows(*settings)
    assert "storm_risk" not in rows
    assert rows["forecast"].iloc[5] == pytest.approx(rows["forecast"].iloc[0], abs=1)


def test_a_farm_without_weather_has_no_storm_risk():
    rows, _ = storm_rows("method=ridge", farm=replace(stormy_farm(), known_ahead={}))
    assert "storm_risk" not in rows


@pytest.mark.real_data
def test_eunice_stops_hornsea():
    fleet = windframe.load_farm("hornsea")
    moved = int((fleet.ends <= pd.Timestamp("2022-03-01", tz="UTC")).sum())
    ahead = {name: np.roll(values, -moved, axis=1) for name, values in fleet.known_ahead.items()}
    fleet = replace(fleet, power=np.roll(fleet.power, -moved, axis=1), known_ahead=ahead)

    rows = windframe.backtest("method=gbm", "task.test_share=0.07", farm=fleet).rows
    worst = rows[rows["wind"] > 30]

    assert len(worst)
    assert worst["forecast"].max() < 0.5 * 1200
    assert worst["q0.1"].max() < 0.05 * 1200
