"""Make runs of the Previous Runs API's series.

At each time, `_previous_dayN` is from a run that started N days before or earlier. So at a lead of
L, the series with N = ceil(L / 24 h) holds nothing that is newer than the run's own start.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from windframe import Array
from windframe_weather.open_meteo.models import MODELS

_HOUR = pd.Timedelta(hours=1)
_DAY = pd.Timedelta(days=1)
# Those of the slowest model that others are mixed with.
_UNKNOWN_DELAY_H = 9
_UNKNOWN_MARGIN_H = 5
_QUARTER_HOURS_MARGIN_H = 2


def known_at(
    by_day: Mapping[int, pd.DataFrame],
    issued: pd.DatetimeIndex,
    leads: pd.TimedeltaIndex,
    margin_h: int,
) -> Array:
    """Give [run, lead, column] from each N's series, which are indexed by time and alike."""
    times = issued.repeat(len(leads)) + np.tile(leads, len(issued))
    least_days = np.tile((leads + margin_h * _HOUR) / _DAY, len(issued))[:, None]
    columns = next(iter(by_day.values())).columns
    values = np.full((len(times), len(columns)), np.nan, np.float32)
    for days in sorted(by_day, reverse=True):
        series = by_day[days].reindex(times).to_numpy(np.float32)
        np.copyto(values, series, where=(least_days <= days) & ~np.isnan(series))
    return values.reshape(len(issued), len(leads), -1)


def table_of_runs(
    by_day: Mapping[int, pd.DataFrame], model: str
) -> tuple[pd.DataFrame, pd.Timedelta]:
    """Give a downloaded file's series as rows with `issued` and `time`, and the model's delay."""
    delay_h = _UNKNOWN_DELAY_H
    margin_h = _UNKNOWN_MARGIN_H
    if model in MODELS:
        delay_h = MODELS[model].delay_h
        margin_h = MODELS[model].margin_h
    some = next(iter(by_day.values()))
    times = some.index.sort_values()
    gaps = times[1:] - times[:-1]
    step = gaps.min() if len(gaps) else _HOUR
    if step < _HOUR:
        margin_h += _QUARTER_HOURS_MARGIN_H
    longest = max(by_day) * _DAY
    issued = pd.date_range(times[0].floor("6h") - longest, times[-1], freq="6h")
    leads = pd.timedelta_range((times[0] - issued[0]) % step, longest, freq=step)
    values = known_at(by_day, issued, leads, margin_h)
    run, lead = np.nonzero(~np.isnan(values).all(axis=2))
    table = pd.DataFrame(values[run, lead].astype(float).round(4), columns=some.columns)
    return table.assign(issued=issued[run], time=issued[run] + leads[lead]), delay_h * _HOUR
