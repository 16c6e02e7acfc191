"""Weather and availability, from their files to the fleet."""

import numpy as np
import pandas as pd
import pytest

from windframe import UsageError
from windframe_files.source import read_files

TIMES = pd.date_range("2024-07-01", periods=48, freq="h")
POWER = pd.DataFrame({"time": TIMES, "power (MW)": 5.0})


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("wind speed", 10),
        ("ws (km/h)", 36),
        ("wind speed (km/hr)", 36),
        ("wind speed (miles per hour)", 22.3694),
        ("Windgeschwindigkeit (Knoten)", 19.4384),
        ("wind_speed_mph", 22.3694),
        ("WindSpeed [kn]", 19.4384),
    ],
)
def test_speeds_become_metres_a_second(header, value, caplog):
    fleet = read_files(POWER, pd.DataFrame({"time": TIMES, header: value}))
    np.testing.assert_allclose(fleet.known_ahead["speed"], 10, rtol=1e-5)
    assert "counts as hindsight" in caplog.text


def test_components_at_several_heights():
    weather = pd.DataFrame(
        {"time": TIMES, "U10": 3, "V10": 4, "U100": 0, "V100": -9, "t2m": 283.15}
    )
    first = {name: values[0, 0] for name, values in read_files(POWER, weather).known_ahead.items()}
    assert [first[name] for name in ("speed", "direction", "speed_10m")] == [9, 0, 5]
    assert first["temperature"] == pytest.approx(10)


def test_finer_directions_are_averaged_as_vectors():
    times = pd.date_range("2024-07-01", periods=96, freq="30min")
    weather = pd.DataFrame({"time": times, "speed": 5, "direction": [350, 30] * 48})
    np.testing.assert_allclose(read_files(POWER, weather).known_ahead["direction"], 10, atol=1e-3)


def test_open_meteo(write, inspect):
    lines = [
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
        "52.5,13.4,38.0,7200,Europe/Berlin,GMT+2",
        "",
        "time,temperature_2m (°F),wind_speed_10m (km/h),wind_speed_120m (km/h),gusts (km/h)",
        *(f"{time:%Y-%m-%dT%H:%M},50,1,{3.6 * hour:.1f},99" for hour, time in enumerate(TIMES)),
    ]
    ahead = read_files(POWER, write(lines, "meteo.csv")).known_ahead
    assert (ahead["speed"][0, 0], ahead["temperature"][0, 0]) == pytest.approx((2, 10))
    facts = inspect("meteo.csv")
    assert (facts["kind"], facts["unit"], facts["values"]) == ("weather", "km/h", 48)
    assert "farm.weather=meteo.csv" in facts["next"]


@pytest.mark.parametrize(
    "kept", [["issued", "valid"], ["issued", "lead"], ["valid", "lead"], ["date", "lead"]]
)
def test_runs(kept, caplog):
    issued, lead = TIMES[::12].repeat(6), np.tile(np.arange(0, 18, 3), 4)
    valid, speed = issued + pd.to_timedelta(lead, unit="h"), np.arange(24.0)
    frame = pd.DataFrame(
        {"issued": issued, "date": issued, "valid": valid, "lead": lead, "ws": speed}
    )
    runs = read_files(
        POWER, frame[[*kept, "ws"]].sample(frac=1, random_state=0), timezone="Asia/Tokyo"
    ).runs
    assert list(runs.issued) == list(TIMES[::12].tz_localize("UTC"))
    assert (runs.leads[-1], runs.delay) == (pd.Timedelta("15h"), pd.Timedelta("6h"))
    np.testing.assert_array_equal(runs.values["speed"].ravel(), speed)
    assert "farm.weather_delay" in caplog.text
    assert "farm.weather_timezone" in caplog.text


def test_a_second_time_column_is_not_ignored():
    frame = pd.DataFrame({"time a": TIMES[::12].repeat(12), "time b": TIMES, "ws": 5})
    with pytest.raises(UsageError, match="'time a', 'time b'"):
        read_files(POWER, frame)


def test_each_farm_gets_its_own_weather():
    power = pd.DataFrame({"time": TIMES, "T1 (kW)": 1, "T2 (kW)": 2})
    weather = pd.DataFrame({"time": TIMES.repeat(2), "site": ["T2", "T1"] * 48, "ws": [8, 4] * 48})
    assert list(read_files(power, weather).known_ahead["speed"][:, 0]) == [4, 8]
    with pytest.raises(UsageError, match="same names"):
        read_files(power, weather.replace({"T1": "a", "T2": "b"}))


def test_wind_beside_the_power_is_past_only_unless_listed():
    frame = POWER.assign(**{"wind speed": 4.0, "forecast wind speed": 8.0})
    fleet = read_files(frame)
    assert (fleet.measured["speed"][0, 0], fleet.known_ahead) == (4, {})
    fleet = read_files(frame, known_ahead=["forecast wind speed"])
    assert (fleet.measured["speed"][0, 0], fleet.known_ahead["speed"][0, 0]) == (4, 8)
    with pytest.raises(UsageError, match="the power to forecast"):
        read_files(frame, columns={"power": "power (MW)"}, known_ahead=["power (MW)"])


@pytest.mark.parametrize(
    ("header", "value"), [("available (kW)", 4000), ("avail %", 40), ("share", 0.4), ("limit", 4)]
)
def test_availability_in_a_column(header, value):
    fleet = read_files(POWER.assign(**{header: value}), capacity=10, availability=header)
    np.testing.assert_allclose(fleet.available(), 4)
    assert fleet.reading["availability"] == header


@pytest.mark.parametrize(
    "lines",
    [
        ["time,available (MW)", "2024-07-03 06:00,4", "2024-07-03 09:00,10"],
        ["from,to,available (%)", "2024-07-03 06:00,2024-07-03 09:00,40"],
    ],
)
def test_availability_reaches_into_the_future(lines, write):
    available = read_files(
        POWER, capacity="10MW", availability=write(lines, "plan.csv")
    ).available()[0]
    assert list(np.flatnonzero(available == 4)) == [54, 55, 56]
    assert available[0] == available[-1] == 10


def test_open_meteo_with_current_and_daily_tables(write):
    lines = [
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
        "52.5,13.4,38.0,7200,Europe/Berlin,GMT+2",
        "",
        "time,wind_speed_10m (km/h)",
        "2024-07-01T10:15,99",
        "",
        "time,wind_speed_100m (m/s),wind_direction_100m (°)",
        *(f"{time:%Y-%m-%dT%H:%M},{hour / 4},200" for hour, time in enumerate(TIMES)),
        "",
        "time,rain_sum (mm)",
        *(f"{day:%Y-%m-%d},3" for day in pd.date_range("2024-07-01", periods=60)),
    ]
    speed = read_files(POWER, write(lines, "meteo.csv")).known_ahead["speed"]
    np.testing.assert_array_equal(speed[0, :46], np.arange(2, 48) / 4)
    lines[8] = "2024-07-01T01:00,1O,200"
    with pytest.raises(UsageError, match="line 9: '1O'"):
        read_files(POWER, write(lines, "meteo.csv"))


@pytest.mark.parametrize(
    ("header", "value", "cause"),
    [
        ("available (%)", 0.6, "0.6 % or 60 %"),
        ("available (%)", 600, "above farm.capacity"),
        ("available (MW)", 4000, "above farm.capacity"),
        ("available", 4000, "above farm.capacity"),
    ],
)
def test_availability_in_a_doubtful_unit_is_refused(header, value, cause):
    plan = pd.DataFrame({"from": TIMES[[3]], "to": TIMES[[9]], header: value})
    with pytest.raises(UsageError, match=cause):
        read_files(POWER, capacity="10MW", availability=plan)


def test_a_plan_without_outages_leaves_the_full_capacity(write):
    header = "from,to,available (MW)"
    assert (read_files(POWER, capacity=10, availability=write([header])).available() == 10).all()
    for unreadable in ("", [header, "Monday,Friday,none"]):
        with pytest.raises(UsageError, match="no rows"):
            read_files(POWER, capacity=10, availability=write(unreadable))


def test_radians_become_degrees():
    weather = pd.DataFrame({"time": TIMES, "speed": 5, "direction (rad)": np.pi})
    np.testing.assert_allclose(read_files(POWER, weather).known_ahead["direction"], 180)


@pytest.mark.parametrize(("header", "doubted"), [("ws (m/s)", True), ("ws (km/h)", False)])
def test_a_steady_gale_casts_doubt_on_the_unit(header, doubted, caplog):
    read_files(POWER, pd.DataFrame({"time": TIMES, header: 27}))
    assert ("its unit is wrong" in caplog.text) == doubted
