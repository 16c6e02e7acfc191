import sqlite3
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe.data.grid import Grid
from windframe.sources import WeatherRuns
from windframe.testing import Task

HOUR = pd.Timedelta(hours=1)
START = pd.Timestamp("2023-01-01", tz="UTC")
TASK = Task(name="test", horizon="6h", every="1h")


def counting_fleet(hours=100, **fields):
    """Power is the hour's number over 1000, so each value says where it came from."""
    power = np.arange(1, hours + 1)[None] / 1000
    return windframe.Fleet(
        name="counting",
        farms=("a",),
        start=START,
        step=HOUR,
        power=power,
        capacity=np.ones(1),
        **fields,
    )


def cut(fleet, *hours, history=24):
    return Grid(fleet, TASK).windows(
        fleet, pd.DatetimeIndex([START + h * HOUR for h in hours]), history
    )


def test_the_past_ends_with_the_interval_that_has_just_ended():
    past = cut(counting_fleet(), 2, 10, 10.5).past("power", 3)[0] * 1000
    np.testing.assert_allclose(past, [[np.nan, 1, 2], [8, 9, 10], [8, 9, 10]], rtol=1e-6)


def test_positive_offsets_reveal_nothing_even_in_a_batch():
    assert np.isnan(cut(counting_fleet(), 10, 50).past("power", [1, 2])).all()


def test_delayed_measurements_are_missing_until_they_arrive():
    windows = cut(counting_fleet(power_delay=90 * HOUR / 60), 10, 50)
    np.testing.assert_allclose(windows.past("power", 3)[0, 0], [0.008, np.nan, np.nan])
    value, age = windows.latest()
    assert (value[0, 0], age[0, 0]) == pytest.approx((0.008, 2))


def test_lags_follow_the_clock_across_a_gap():
    fleet = counting_fleet()
    fleet.power[0, 7:9] = np.nan
    np.testing.assert_allclose(cut(fleet, 10).past("power", 4)[0, 0], [0.007, np.nan, np.nan, 0.01])


def test_windows_hold_nothing_after_their_last_origin():
    fleet = small_fleet()
    record = cut(fleet, 240)._record
    assert record.measured["power"].shape == (1, 240)
    assert record.measured["power"].base is None
    assert record.weather[""].published[-1] <= START + 240 * HOUR
    assert record.weather[""].values["speed"].base is None


def test_many_origins_share_one_copy_of_the_history():
    fleet = counting_fleet(hours=20_000)
    origins = pd.date_range(START, periods=19_000, freq="h")
    tracemalloc.start()
    Grid(fleet, TASK).windows(fleet, origins, history=5000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 19_000 * 5000 * 4 / 50


def test_reading_more_than_was_declared_names_the_mend():
    with pytest.raises(windframe.UsageError, match=r"Needs\(history=30\)"):
        cut(counting_fleet(), 50).past("power", 30)


def test_forecasting_windows_have_no_targets():
    with pytest.raises(windframe.UsageError, match="training windows"):
        _ = cut(counting_fleet(), 50).targets


def test_weather_without_issue_times_is_known_to_the_horizon_only():
    fleet = counting_fleet(known_ahead={"speed": np.arange(1.0, 101)[None]})
    np.testing.assert_equal(cut(fleet, 10, 50).weather("speed", [0, 6, 7])[0, 0], [10, 16, np.nan])


def test_a_reissued_forecast_is_used_only_once_published_in_training_too():
    runs = WeatherRuns(
        issued=pd.DatetimeIndex([START, START + 12 * HOUR]),
        leads=pd.to_timedelta(range(49), unit="h"),
        values={"speed": np.array([[[5.0] * 49, [9.0] * 49]])},
        delay=3 * HOUR,
    )
    fleet = counting_fleet(runs=runs)
    training = Grid(fleet, TASK).training_windows(fleet, START, 1)
    by_origin = dict(zip(training.origins, training.weather("speed")[0, :, -1], strict=True))
    assert [by_origin[START + hour * HOUR] for hour in (14, 15)] == [5, 9]
    assert cut(fleet, 14, 15).weather("speed")[0, :, -1].tolist() == [5, 9]


def test_the_newest_known_run_agrees_with_sql():
    rng = np.random.default_rng(0)
    issues = np.sort(rng.choice(90, 25, replace=False))
    speed = np.where(rng.random((1, 25, 18)) < 0.3, np.nan, rng.integers(0, 999, (1, 25, 18)))
    runs = WeatherRuns(
        issued=START + pd.to_timedelta(issues, unit="h"),
        leads=pd.to_timedelta(range(1, 19), unit="h"),
        values={"speed": speed},
        delay=2 * HOUR,
    )
    origins, offsets = range(0, 95, 3), range(-5, 12)
    found = cut(counting_fleet(runs=runs, stamp="end"), *origins).weather("speed", offsets)[0]

    database = sqlite3.connect(":memory:")
    database.execute("create table runs (issued, valid, speed)")
    for (run, lead), value in np.ndenumerate(speed[0]):
        database.execute(
            "insert into runs values (?, ?, ?)",
            (int(issues[run]), int(issues[run]) + lead + 1, value),
        )
    query = """select (select speed from runs where issued + 2 <= ? and valid = ? and speed not null
               order by issued desc)"""
    expected = [
        [database.execute(query, (o, o + k)).fetchone()[0] for k in offsets] for o in origins
    ]
    database.close()
    np.testing.assert_equal(found, np.array(expected, float))


def test_neighbours_are_ranked_by_likeness_and_at_most_ten():
    fleet = small_fleet(farms=13, end="2023-01-20")
    fleet = replace(fleet, power=np.vstack([fleet.power[:12], 0.9 * fleet.power[:1]]))
    nearest = Grid(fleet, TASK).training_windows(fleet, START, 1).neighbours(50)["simulated_1"]
    assert nearest[0] == "simulated_13"
    assert len(nearest) == 10
    assert "simulated_1" not in nearest


def test_a_variable_that_the_data_lack_is_named_with_the_mend():
    with pytest.raises(
        windframe.UsageError, match=r"reads the measured variable 'pressure'.*only power"
    ):
        cut(counting_fleet(), 10).past("pressure", 2)
    with pytest.raises(
        windframe.UsageError, match=r"weather variable 'speed'.*have none.*fit it again"
    ):
        cut(counting_fleet(), 10).weather("speed")
