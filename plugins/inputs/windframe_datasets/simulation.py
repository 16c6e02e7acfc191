"""Simulated wind farms, for demos and tests. No figure from them says anything of real farms."""

from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import log_ndtr

from windframe import Array, Fleet, UsageError, unknown_name
from windframe.sources import WeatherRuns, complete_wind, farms_of_pool, parse_time

_HOUR = pd.Timedelta(hours=1)
_CAPACITY_MW = 50.0
_WEIBULL_SHAPE = 2.1
_WEIBULL_SCALE_M_S = 8.5
_CUT_IN_M_S = 3.0
_RATED_M_S = 12.5
_CUT_OUT_M_S = 25.0
_RUN_EVERY_H = 12
_RUN_LENGTH_H = 72
_LEADS_H = np.arange(_RUN_LENGTH_H + 1)
_RUN_DELAY_H = 6
_OUTAGES_PER_YEAR = 6
_OUTAGE_MEAN_H = 12
_MOST_VALUES = 20_000_000
_MOST_FARMS = 100_000
_REGION_FARMS = 100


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
    pool: str | None = None,
) -> Fleet:
    """Simulate hourly power in MW for `count` farms, and weather runs for them.

    Each hundred farms are neighbours in a region of their own. So one `pool` of a large fleet is
    made without the rest, and has the values that it has in the whole.
    """
    try:
        ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):  # only now are all the zones' files searched
        raise unknown_name("farm.timezone", timezone, available_timezones()) from None
    first = parse_time(start, "UTC", "farm.start")
    last = parse_time(end, "UTC", "farm.end")
    hours = (last - first) // _HOUR
    if min(hours, count) < 1 or seed < 0 or count > _MOST_FARMS:
        raise UsageError(
            "A simulation needs farm.start before farm.end, a farm.seed of 0 or more, and a "
            f"farm.count from 1 to {_MOST_FARMS:,}."
        )
    places = {f"simulated_{place + 1}": place for place in range(count)}
    farms = list(places) if pool is None else farms_of_pool(list(places), pool)
    if hours * len(farms) > _MOST_VALUES:
        raise UsageError(
            f"A simulation has at most {_MOST_VALUES:,} farm-hours. Shorten it, or run it in parts "
            "with `windframe pools`."
        )

    times = pd.date_range(first, periods=hours + _RUN_LENGTH_H + 1, freq=_HOUR)
    regions, rows = np.divmod([places[farm] for farm in farms], _REGION_FARMS)
    parts = []
    for region in np.unique(regions).tolist():
        size = min(count - region * _REGION_FARMS, _REGION_FARMS)
        series = _region(np.random.default_rng([seed, region]), times, size, with_weather)
        parts.append({name: values[rows[regions == region]] for name, values in series.items()})
    series = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    share = series.pop("share")
    runs = None
    if with_weather:
        runs = WeatherRuns(
            issued=times[_issues(times)],
            leads=pd.to_timedelta(_LEADS_H, unit="h"),
            values=complete_wind(series),
            delay=_RUN_DELAY_H * _HOUR,
        )
    return Fleet(
        name="simulation",
        farms=tuple(farms),
        start=first,
        step=_HOUR,
        power=np.round(_CAPACITY_MW * share[:, :hours], 3),
        capacity=np.full(len(farms), _CAPACITY_MW),
        unit="MW",
        runs=runs,
        timezone=timezone,
        simulated=True,
        other_farms=tuple(sorted(places.keys() - set(farms))),
    )


def _region(
    rng: np.random.Generator, times: pd.DatetimeIndex, farms: int, with_weather: bool
) -> dict[str, Array]:
    """Give neighbouring farms' `share` of capacity, and their runs' `speed` and `direction`."""
    speed, direction = _wind(rng, times, farms)
    # What weather models cannot see: gusts, and wakes when the wind blows along the rows.
    rows_radians = rng.uniform(0, np.pi, (farms, 1))
    along_rows = np.cos(np.radians(direction) - rows_radians) ** 8
    wakes = 1 - 0.08 * along_rows
    at_hub = speed * wakes * (1 + 0.05 * _persistent(rng, speed.shape, memory_h=2))
    series = {"share": power_curve(at_hub) * _running(rng, speed.shape)}
    if with_weather:
        series |= _forecasts(rng, _issues(times), speed, direction)
    return series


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


def _issues(times: pd.DatetimeIndex) -> Array:
    """Give the places in `times` at which a run is issued, and ends within them."""
    return np.arange(0, len(times) - _RUN_LENGTH_H, _RUN_EVERY_H)


def _forecasts(
    rng: np.random.Generator, issues: Array, speed: Array, direction: Array
) -> dict[str, Array]:
    """Give the runs as [farm, run, lead]: the true wind, with an error that grows with the lead."""
    valid = issues[:, None] + _LEADS_H
    shape = (len(speed), *valid.shape)
    error_m_s = (0.7 + 0.022 * _LEADS_H) * _shared(rng, shape, memory_h=10)
    error_degrees = (8 + 0.25 * _LEADS_H) * _shared(rng, shape, memory_h=10)
    speed_m_s = np.maximum(speed[:, valid] + error_m_s, 0)
    degrees = np.round(direction[:, valid] + error_degrees) % 360
    return {
        "speed": np.round(speed_m_s, 2).astype(np.float32),
        "direction": degrees.astype(np.float32),
    }
