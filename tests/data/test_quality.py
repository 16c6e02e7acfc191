"""Faults are planted in a clean series, and the flags must find those and no others."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from windframe import Fleet, UsageError
from windframe.sources import Flag, flag_readings, settle_capacity

STEPS = np.arange(3000)
SPEED = 8.5 + 7 * np.sin(STEPS / 60) + np.random.default_rng(0).normal(0, 0.2, len(STEPS))
POWER = 100 * np.clip((SPEED - 3) / 9, 0, 1) ** 2  # hours at zero and at rated power, every cycle
WINDY, CALM = slice(820, 880), slice(1015, 1060)


def fleet(power=POWER, speed=SPEED, **fields):
    return Fleet(
        name="test",
        farms=("a",),
        start=pd.Timestamp("2024-01-01", tz="UTC"),
        step=pd.Timedelta("10min"),
        power=power[None],
        capacity=np.array([100.0]),
        measured={"speed": speed[None]},
        screen=True,
        **fields,
    )


def planted(series, rows, value):
    series = series.copy()
    series[rows] = value
    return series


def test_calms_and_storms_are_not_faults():
    assert (POWER[WINDY] == 100).all()
    assert (POWER[CALM] == 0).sum() > 36
    assert not flag_readings(fleet()).any()


@pytest.mark.parametrize(
    ("rows", "value", "flag"),
    [
        (WINDY, 41.5, Flag.STUCK),
        (CALM, 100, Flag.STUCK),
        (WINDY, -0.2, Flag.OUTAGE),
        (WINDY, 50 + 0.2 * np.sin(np.arange(60)), Flag.CURTAILED),
        (slice(900, 901), 9999, Flag.IMPOSSIBLE),
        (slice(900, 901), -50, Flag.IMPOSSIBLE),
    ],
)
def test_a_planted_fault_is_flagged(rows, value, flag):
    flags = flag_readings(fleet(planted(POWER, rows, value)))[0]
    np.testing.assert_array_equal(flags, planted(np.zeros(len(STEPS)), rows, flag))


def test_an_outage_lasts_while_the_wind_drops():
    stop = slice(850, 1040)
    flags = flag_readings(fleet(planted(POWER, stop, 0)))[0]
    assert (flags[stop][POWER[stop] > 5] == Flag.OUTAGE).all()
    assert not flags[POWER == 0].any()


def test_a_stop_in_a_gale_is_the_winds_work():
    assert not flag_readings(
        fleet(planted(POWER, WINDY, 0), planted(SPEED, WINDY, SPEED[WINDY] + 14))
    ).any()


def test_a_stuck_anemometer_proves_no_outage():
    assert not flag_readings(fleet(speed=planted(SPEED, CALM, 11.0))).any()


def test_running_at_the_available_capacity_is_no_fault():
    available = planted(np.full(len(STEPS), np.nan), WINDY, 50)[None]
    assert not flag_readings(fleet(planted(POWER, WINDY, 50), availability=available)).any()


def test_capacity_is_estimated_without_spikes(caplog):
    unknown = replace(fleet(planted(POWER, 5, 9999)), capacity=np.array([np.nan]))
    assert settle_capacity(unknown)[0] == 100
    assert "estimated" in caplog.text
    with pytest.raises(UsageError, match="kW"):
        settle_capacity(fleet(POWER * 1000))
