"""Hornsea 1, an offshore farm of 1,200 MW: half-hourly, January 2022 to October 2023.

The data are those of the Hybrid Energy Forecasting and Trading Competition 2024.
"""

import numpy as np
import pandas as pd

from windframe import Fleet, notify
from windframe.sources import complete_wind
from windframe_datasets.download import fetch, on_github

_COPY = (
    "xiaweijie1996/comparative_analysis_for_data_agumentaion",
    "a9d3ce04e2732e72177173c84f6d4a89caefea00",
)
_FOLDERS = {"50percent_dataset.csv": "dsets/percentage/continuous", "test_set_wind.csv": "dsets"}
_CAPACITY_MW = 1200.0
_STEP = pd.Timedelta(minutes=30)
_WEATHER = {
    "speed": "WindSpeed:100",
    "direction": "WindDirection:100",
    "speed_10m": "WindSpeed",
    "direction_10m": "WindDirection",
    "temperature": "Temperature",
    "humidity": "RelativeHumidity",
}


def load(with_weather: bool = True) -> Fleet:
    """Join the two files. They give the energy of each half hour, which becomes power in MW."""
    files = [on_github(*_COPY, folder, name) for name, folder in _FOLDERS.items()]
    rows = pd.concat(pd.read_csv(path, index_col=0) for path in fetch("hornsea", files))
    rows = rows.set_axis(pd.to_datetime(rows.index, utc=True)).asfreq(_STEP)
    if with_weather:
        notify(
            "hornsea's weather appears to be each day's own 00 UTC run, which is not yet published "
            "at midnight. So it counts as hindsight, and a run with it is not causal. "
            "farm.with_weather=false leaves it out."
        )
    weather = {name: rows[f"{each}_ref0_D0"].to_numpy()[None] for name, each in _WEATHER.items()}
    return Fleet(
        name="hornsea",
        farms=("hornsea",),
        start=rows.index[0],
        step=_STEP,
        power=rows["Wind_MWh"].to_numpy()[None] * (pd.Timedelta(hours=1) / _STEP),
        capacity=np.array([_CAPACITY_MW]),
        unit="MW",
        known_ahead=complete_wind(weather) if with_weather else {},
        known_ahead_instant=with_weather,
        weather_height_m=100,
        timezone="UTC",
        screen=True,
    )
