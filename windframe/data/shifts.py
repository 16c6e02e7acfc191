"""Find out whether two series were written on different clocks."""

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.data.clock import HOUR
from windframe.data.fleet import Fleet

_FARTHEST_HOURS = 14  # no zone lies farther from UTC
_LEAST_HOURS = 2  # one hour may be only the stamp's end, or a weather model's timing
_LEAST_DAYS = 14
_LEAST_CORRELATION = 0.5
_LEAST_GAIN = 0.02  # of the variance that the forecast leaves unexplained
_LEAST_T_VALUE = 3.0


def clear_shift_hours(fleet: Fleet, forecast: Array) -> int:
    """Give the shift at which power clearly matches a forecast best, if that is two hours or more.

    Args:
        forecast: Wind speed or power, for each [farm, interval].

    Returns:
        How many hours later the forecast's times are than the power's, or 0.
    """
    if fleet.step > HOUR:
        return 0
    unpaired = np.isnan(fleet.power + forecast)
    power = _hourly_anomalies(fleet, np.where(unpaired, np.nan, fleet.power))
    expected = _hourly_anomalies(fleet, np.where(unpaired, np.nan, forecast))
    shifts = range(-_FARTHEST_HOURS, _FARTHEST_HOURS + 1)
    # Both have a variance of 1, so a mean squared gap is twice (1 − correlation).
    gaps_by_shift = {}
    for hours in shifts:
        squared_gaps = (power - expected.shift(-hours)) ** 2
        gaps_by_shift[hours] = squared_gaps.mean(axis=1)
    gaps = pd.DataFrame(gaps_by_shift)
    daily_gaps = gaps.resample("1D").mean().dropna()
    if len(daily_gaps) < _LEAST_DAYS:
        return 0
    mean_gaps = daily_gaps.mean()
    best = int(mean_gaps.idxmin())
    if abs(best) < _LEAST_HOURS or 1 - mean_gaps[best] / 2 < _LEAST_CORRELATION:
        return 0
    gains = daily_gaps[0] - daily_gaps[best]
    is_large = gains.mean() > _LEAST_GAIN * mean_gaps[0]
    is_steady = gains.mean() > _LEAST_T_VALUE * gains.sem()
    return best if is_large and is_steady else 0


def _hourly_anomalies(fleet: Fleet, series: Array) -> pd.DataFrame:
    """Give each farm's hourly ranks, less their daily cycle, with a variance of 1.

    Ranks make wind and power comparable. The daily cycle goes because it differs with height: near
    the ground the wind peaks in the afternoon, and at the hub often at night.
    """
    values = pd.DataFrame(series[fleet.is_scored].T, fleet.ends - fleet.step)
    ranks = values.resample("1h").mean().rank(pct=True)
    anomalies = ranks - ranks.groupby(ranks.index.hour).transform("mean")
    return anomalies / anomalies.std()
