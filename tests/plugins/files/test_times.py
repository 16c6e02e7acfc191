"""How rows get their times, and the file its step."""

import numpy as np
import pandas as pd
import pytest

from exports import HOURS, rows
from windframe_files.source import read_files


@pytest.mark.parametrize(
    ("rule", "first"), [("first", 1), ("last", 3), ("mean", 2), ("drop", np.nan)]
)
def test_duplicates_with_different_values(rule, first, write):
    fleet = read_files(write([*rows("1"), f"{HOURS[0]},3", f"{HOURS[1]},"]), duplicates=rule)
    np.testing.assert_array_equal(fleet.power[0, :2], [first, 1])


@pytest.mark.parametrize(
    ("header", "cells", "first", "stamp"),
    [
        ("date,time", ["2024-03-01,13:00", "2024-03-01,14:00"], "13:00", "start"),
        ("date,time", ["2024-03-01,12:00 PM", "2024-03-01,1:00 PM"], "12:00", "start"),
        ("date,hour", ["2024-03-01,13.0", "2024-03-01,14.0"], "13:00", "start"),
        ("date,hour", ["2024-03-01,23", "2024-03-01,24"], "23:00", "end"),
        ("Date,Hour Ending", ["20240301,100", "20240301,200"], "01:00", "end"),
        ("date,hour", ["2024-03-01,13:00-14:00", "2024-03-01,14:00-15:00"], "13:00", "start"),
        ("date,settlement period", ["2024-03-01,47", "2024-03-01,48"], "23:00", "start"),
        ("year,month,day,hour", ["2024,3,1,13", "2024,3,1,14"], "13:00", "start"),
        ("end,start", [f"{HOURS[2]},{HOURS[1]}", f"{HOURS[3]},{HOURS[2]}"], "01:00", "start"),
        ("time", ["2024-03-01 23:00", "2024-03-01 24:00"], "23:00", "end"),
        ("time", ["1 März 2024 13:00", "1 März 2024 14:00"], "13:00", "start"),
        ("timestamp", ["1709298000", "1709301600"], "13:00", "start"),
        ("timestamp", ["1709298000000", "1709301600000"], "13:00", "start"),
        ("date", ["45352.5", "45352.75"], "12:00", "start"),
        ("date,hour", ["20240301.0,13.0", "20240301.0,14.0"], "13:00", "start"),
        ("date", ["2024030113", "2024030114"], "13:00", "start"),
        ("time", ["2024-03-01 14:00 CET", "2024-03-01 15:00 CET"], "13:00", "start"),
        ("time (UTC+2)", ["2024-03-01 15:00", "2024-03-01 16:00"], "13:00", "start"),
        ("time", ["2024-03-01 12:59:59", "2024-03-01 14:00:01"], "13:00", "start"),
    ],
)
def test_spellings_of_time(header, cells, first, stamp, write, inspect):
    facts = inspect(write(rows("5", header=f"{header},power", times=cells)))
    assert (facts["first"], facts["stamp"]) == (f"2024-03-01T{first}:00+00:00", stamp)
    assert (facts["values"], facts["mean"]) == (2, 5)


def test_a_total_row_does_not_change_how_hours_are_read(write, inspect):
    times = [f"2024-03-01,{hour}" for hour in range(24)]
    facts = inspect(write([*rows("5", header="date,hour,power", times=times), "Total,276,120"]))
    assert (facts["step_minutes"], facts["mean"]) == (60, 5)


def test_hours_in_a_daily_file_are_not_a_time_of_day(write, inspect):
    days = [f"2024-03-{day:02}" for day in range(1, 9)]
    lines = rows("20,5", "23,7", header="date,operating hours,kWh", times=days)
    assert inspect(write([*lines, *[",,"] * 20]))["last"] == "2024-03-08T00:00:00+00:00"


def test_clock_changes_need_the_zone_and_must_fit_it(write, refusal, inspect):
    autumn = [f"2022-10-30 {hour:02}:00" for hour in (0, 1, 2, 2, 3, 4)]
    assert "farm.timezone=" in refusal(write(rows("1", "2", times=autumn)))
    assert inspect("power.csv", "farm.timezone=Europe/Berlin")["values"] == 6
    write(rows(*"12345", times=[f"2022-03-27 {hour:02}:00" for hour in range(5)]))
    assert "farm.power_timezone" in refusal("power.csv", "farm.timezone=Europe/Berlin")
    facts = inspect("power.csv", "farm.timezone=Europe/Berlin", "farm.power_timezone=UTC")
    assert facts["last"] == "2022-03-27T06:00:00+02:00"


@pytest.mark.parametrize("offsets", [False, True])
def test_days_stay_on_a_grid_through_summer_time(offsets):
    days = pd.date_range("2022-03-01", "2022-11-30", tz="Europe/Berlin")
    frame = pd.DataFrame({"date": days if offsets else days.strftime("%Y-%m-%d"), "MWh": 48.0})
    fleet = read_files(frame, timezone="Europe/Berlin")
    assert ((fleet.ends - fleet.step).tz_convert(fleet.zone).date == days.date).all()
    assert (fleet.power == 2).all()


def test_a_change_of_step_stops_until_one_is_chosen(write, refusal):
    times = pd.date_range("2024-03-01", periods=48, freq="h")
    times = times.append(pd.date_range("2024-03-03", periods=96, freq="15min"))
    name = write(rows(*[4] * 48, *[1] * 96, header="time,MWh", times=times))
    assert "farm.step=1h" in refusal(name)
    np.testing.assert_allclose(read_files(name, step="1h").power, np.full((1, 72), 4))


def ten_minutes(*values, **settings):
    times = pd.date_range("2024-03-01", periods=len(values), freq="10min")
    times += pd.Timedelta(minutes=10 * (settings.get("stamp") == "end"))
    return read_files(pd.DataFrame({"time": times, "power (kW)": values}), **settings)


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_averaging_is_weighted_by_time(stamp):
    fleet = ten_minutes(0, 600, 1200, 1200, 600, 0, step="15min", stamp=stamp)
    np.testing.assert_allclose(fleet.power[0], [200, 1000, 1000, 200])
    assert fleet.start == pd.Timestamp("2024-03-01", tz="UTC")
    # The first quarter holds the reading that ends at 00:20.
    assert fleet.ends[0] + fleet.power_delay == pd.Timestamp("2024-03-01 00:20", tz="UTC")


def test_a_step_needs_half_of_its_time():
    fleet = ten_minutes(1, 2, 3, None, None, None, 4, 4, step="1h")
    np.testing.assert_allclose(fleet.power[0], [2, np.nan])
    assert fleet.power_delay == pd.Timedelta(0)


def test_irregular_rows_hold_until_the_next():
    random = np.random.default_rng(1)
    times = pd.to_datetime(1_700_000_000 + random.integers(30, 150, 400).cumsum(), unit="s")
    power = pd.Series(random.random(400) * 100, times, name="power (kW)")
    by_second = power.resample("1s").ffill().resample("1h").mean()[:-1]
    read = read_files(power, step="1h").power[0]
    np.testing.assert_allclose(read[1 : len(by_second)], by_second[1:])
