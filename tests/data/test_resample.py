from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe import Fleet
from windframe.data.grid import Grid
from windframe.data.resample import resample
from windframe.sources import WeatherRuns, with_known_ahead
from windframe.testing import Task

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


def one_hour(power, **more):
    start, step = pd.Timestamp("2024-03-01", tz="UTC"), pd.Timedelta(minutes=10)
    power, capacity = np.array([power], float), np.array([1200.0])
    return Fleet(
        name="a", farms=("a",), start=start, step=step, power=power, capacity=capacity, **more
    )


def test_ten_minute_means_become_quarter_hours_weighted_by_time():
    quarters = resample(one_hour([0, 600, 1200, 1200, 600, 0]), pd.Timedelta(minutes=15))

    assert quarters.power[0].tolist() == pytest.approx([200, 1000, 1000, 200])


def test_a_quarter_hour_is_known_only_once_the_reading_that_straddles_its_end_has_ended():
    fleet = one_hour([0, 600, 1200, 1200, 600, 0])
    origins = fleet.start + pd.to_timedelta([15, 20, 30], unit="min").as_unit("ns")
    task = Task(name="t", step="15min", horizon=1)
    latest = Grid(fleet, task).windows(fleet, origins, 2).latest()[0][0] * 1200

    assert latest.tolist() == pytest.approx([np.nan, 200, 1000], nan_ok=True)


@pytest.mark.parametrize(("stamp", "at_stamps"), [("start", [0, 1, 2]), ("end", [1, 2, 3])])
def test_wind_for_an_instant_is_read_at_the_middle_of_the_interval(stamp, at_stamps):
    """The wind rises by 1 m/s every ten minutes, so an interval's mean is that of its two ends."""
    fleet = one_hour([0] * 6, stamp=stamp)
    times = pd.date_range(fleet.start, periods=6, freq=fleet.step, unit="ns")
    runs = WeatherRuns(
        issued=times[:1], leads=times - times[0], values={"speed": np.arange(6.0)[None, None]}
    )

    def wind(given):
        grid = Grid(given, Task(name="t", step="10min", horizon=3))
        return grid.windows(given, times[1:2], 2).weather("speed", [0, 1, 2])[0, 0].tolist()

    assert wind(replace(fleet, runs=runs)) == at_stamps
    assert wind(replace(fleet, runs=replace(runs, instant=True))) == [0.5, 1.5, 2.5]
    ahead = with_known_ahead(fleet, times, {"speed": np.arange(6.0)[None]}, instant=True)
    assert wind(ahead)[1:] == [1.5, 2.5]
    instants, means = (replace(fleet, runs=replace(runs, instant=each)) for each in (True, False))
    assert instants.data_fingerprint() == means.data_fingerprint()
    assert instants.fingerprint() != means.fingerprint()
