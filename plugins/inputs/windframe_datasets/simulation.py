"""Simulated wind farms, for demos and tests. No figure from them says anything of real farms."""

from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import log_ndtr

from windframe import Array, Fleet, UsageError, unknown_name
from windframe.sources import WeatherRuns, complete_wind, parse_time

_HOUR = pd.Timedelta(hours=1)
_CAPACITY_MW = 50.0
_WEIBULL_SHAPE = 2.1
_WEIBULL_SCALE_M_S = 8.5
_CUT_IN_M_S = 3.0
_RATED_M_S = 12.5
_CUT_OUT_M_S = 25.0
_RUN_EVERY_H = 12
_RUN_LENGTH_H = 72
_RUN_DELAY_H = 6
_OUTAGES_PER_YEAR = 6
_OUTAGE_MEAN_H = 12
_MOST_VALUES = 20_000_000


def power_curve(speed_m_s: Array) -> Array:
    """Give a farm's output as a share of capacity.

    >>> power_curve(np.array([2.0, 15.0, 30.0, np.nan])).tolist()
    [0.0, 1.0, 0.0, nan]
    """
    ramp = np.clip((speed_m_s - _CUT_IN_M_S) / (_RATED_M_S - _CUT_IN_M_S), 0, 1) ** 1.4
    return ramp**2 * (3 - 2 * ramp) * (speed_m_s <= _CUT_OUT_M_S)


def simulate(
    count: int = 1,
    start: str = "2023-01-01",
    end: str = "2024-07-01",
    seed: int = 0,
    timezone: str = "UTC",
    with_weather: bool = True,
) -> Fleet:
    """Simulate hourly power in MW for `count` neighbouring farms, and weather runs for them."""
    try:
        ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):  # only now are all the zones' files searched
        raise unknown_name("farm.timezone", timezone, available_timezones()) from None
    first = parse_time(start, "UTC", "farm.start")
    last = parse_time(end, "UTC", "farm.end")
    hours = (last - first) // _HOUR
    if min(hours, count) < 1 or seed < 0 or hours * count > _MOST_VALUES:
        raise UsageError(
            "A simulation needs farm.start before farm.end, farm.count of 1 or more, a farm.seed "
            f"of 0 or more, and at most {_MOST_VALUES:,} farm-hours."
        )
    rng = np.random.default_rng(seed)
    times = pd.date_range(first, periods=hours + _RUN_LENGTH_H + 1, freq=_HOUR)
    speed, direction = _wind(rng, times, count)
    # What weather models cannot see: gusts, and wakes when the wind blows along the rows.
    rows_radians = rng.uniform(0, np.pi, (count, 1))
    along_rows = np.cos(np.radians(direction) - rows_radians) ** 8
    wakes = 1 - 0.08 * along_rows
    at_hub = speed * wakes * (1 + 0.05 * _persistent(rng, speed.shape, memory_h=2))
    share = power_curve(at_hub) * _running(rng, speed.shape)
    return Fleet(
        name="simulation",
        farms=tuple(f"simulated_{number}" for number in range(1, count + 1)),
        start=first,
        step=_HOUR,
        power=np.round(_CAPACITY_MW * share[:, :hours], 3),
        capacity=np.full(count, _CAPACITY_MW),
        unit="MW",
        runs=_runs(rng, times[: hours + 1], speed, direction) if with_weather else None,
        timezone=timezone,
        simulated=True,
    )


def _persistent(rng: np.random.Generator, shape: tuple[int, ...], memory_h: float) -> Array:
    """Standard normal noise along the last axis, whose correlation fades over `memory_h`."""
    keep = np.exp(-1 / memory_h)
    shocks = rng.standard_normal(shape)
    shocks[..., 1:] *= np.sqrt(1 - keep**2)
    return lfilter([1], [1, -keep], shocks)


def _shared(rng: np.random.Generator, shape: tuple[int, ...], memory_h: float) -> Array:
    """The same, but mostly common to the farms on the first axis."""
    regional = _persistent(rng, shape[1:], memory_h)
    local = _persistent(rng, shape, memory_h / 2)
    return 0.9 * regional + np.sqrt(1 - 0.9**2) * local


def _wind(rng: np.random.Generator, times: pd.DatetimeIndex, farms: int) -> tuple[Array, Array]:
    shape = farms, len(times)
    weibull = (-log_ndtr(-_shared(rng, shape, memory_h=30))) ** (1 / _WEIBULL_SHAPE)
    afternoons = 0.08 * np.cos(2 * np.pi * (times.hour.to_numpy() - 15) / 24)
    winters = 0.15 * np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 15) / 365.25)
    scale = _WEIBULL_SCALE_M_S * rng.uniform(0.92, 1.08, (farms, 1)) * (1 + afternoons + winters)
    return scale * weibull, (240 + 70 * _shared(rng, shape, memory_h=60)) % 360


def _running(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    running = np.ones(shape)
    for farm, begins in np.argwhere(rng.random(shape) < _OUTAGES_PER_YEAR / 8760):
        running[farm, begins : begins + 1 + int(rng.exponential(_OUTAGE_MEAN_H))] = 0
    return running


def _runs(
    rng: np.random.Generator, times: pd.DatetimeIndex, speed: Array, direction: Array
) -> WeatherRuns:
    issues = np.arange(0, len(times), _RUN_EVERY_H)
    leads_h = np.arange(_RUN_LENGTH_H + 1)
    valid = issues[:, None] + leads_h
    shape = (len(speed), *valid.shape)
    error_m_s = (0.7 + 0.022 * leads_h) * _shared(rng, shape, memory_h=10)
    error_degrees = (8 + 0.25 * leads_h) * _shared(rng, shape, memory_h=10)
    speed_m_s = np.maximum(speed[:, valid] + error_m_s, 0)
    degrees = np.round(direction[:, valid] + error_degrees) % 360
    forecast = {
        "speed": np.round(speed_m_s, 2).astype(np.float32),
        "direction": degrees.astype(np.float32),
    }
    return WeatherRuns(
        issued=times[issues],
        leads=pd.to_timedelta(leads_h, unit="h"),
        values=complete_wind(forecast),
        delay=_RUN_DELAY_H * _HOUR,
    )
