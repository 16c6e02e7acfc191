from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe.data.resample import resample
from windframe.sources import with_known_ahead

HOUR = pd.Timedelta(hours=1)
START = pd.Timestamp("2023-01-01 00:20", tz="UTC")


def ten_minute_fleet(power, **fields):
    return windframe.Fleet(
        name="f",
        farms=("a",),
        start=START,
        step=HOUR / 6,
        power=np.array([power], float),
        capacity=np.ones(1),
        **fields,
    )


def test_means_agree_with_pandas_and_need_half_of_their_values():
    rng = np.random.default_rng(0)
    power = np.where(rng.random(500) < 0.4, np.nan, rng.random(500))
    hourly = resample(ten_minute_fleet(power), HOUR)
    groups = pd.Series(power, pd.date_range(START, periods=500, freq="10min")).resample("h")
    expected = groups.mean().where(groups.count() >= 3)
    assert hourly.start == expected.index[0]
    np.testing.assert_allclose(hourly.power[0], expected)


def test_direction_is_averaged_as_a_vector():
    fleet = ten_minute_fleet([0] * 4, measured={"direction": np.array([[350.0, 20, 350, 20]])})
    assert resample(fleet, HOUR).measured["direction"][0, 0] == pytest.approx(5)


def test_days_start_at_local_midnight():
    fleet = replace(ten_minute_fleet([0] * 500), timezone="Asia/Kolkata")
    assert resample(fleet, 24 * HOUR).start.tz_convert("Asia/Kolkata").hour == 0


def test_coarse_weather_is_interpolated_but_not_across_a_hole():
    fleet = resample(ten_minute_fleet([0] * 10), HOUR)
    times = fleet.start + pd.to_timedelta([0, 3, 6, 30], unit="h")
    speed = with_known_ahead(fleet, times, {"speed": np.array([[0.0, 3, 9, 9]])})
    expected = [0, 1, 2, 3, 5, 7, 9, *[np.nan] * 23, 9]
    np.testing.assert_allclose(speed.known_ahead["speed"][0], expected, rtol=1e-6)
