"""The wind track of GEFCom2012: seven farms, hourly, as shares of capacity.

Hong, Pinson and Fan, "Global Energy Forecasting Competition 2012".
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from windframe import Array, Fleet, unknown_name
from windframe.sources import WeatherRuns
from windframe_datasets.download import on_github, read_once

FARMS = tuple(f"wf{number}" for number in range(1, 8))
_COPY = (
    "AL1325651958/LNN_Mamba_2",
    "4ba2047365e0ac594d44003ecc2f148b07f486b3",
    "GEFCOM2012/GEFCOM2012_Data/Wind",
)
_HOUR = pd.Timedelta(hours=1)
_WEATHER_ENDS = pd.Timestamp("2012-06-28 12:00", tz="UTC")


def load(farms: Sequence[str] = FARMS) -> Fleet:
    """Load all seven farms. Those not in `farms` are context."""
    if unknown := set(farms).difference(FARMS):
        raise unknown_name("farm", min(unknown, key=str), FARMS)
    names = ["windpowermeasurements.csv", *(f"windforecasts_{farm}.csv" for farm in FARMS)]
    read = read_once("gefcom2012", [on_github(*_COPY, name) for name in names], _read)
    u, v, speed, towards = read["weather"]
    return Fleet(
        name="gefcom2012",
        farms=FARMS,
        context=tuple(farm for farm in FARMS if farm not in farms),
        start=_times(read["first"])[0] - _HOUR,
        step=_HOUR,
        power=read["power"],
        capacity=np.ones(len(FARMS)),
        runs=WeatherRuns(
            issued=_times(read["issues"]),
            leads=pd.to_timedelta(read["leads"], unit="h"),
            values={"u": u, "v": v, "speed": speed, "direction": (towards + 180) % 360},
        ),
        weather_height_m=10,
        timezone="UTC",
        stamp="end",
    )


def _read(paths: Sequence[Path]) -> dict[str, Array]:
    """Give the weather as [variable, farm, issue, lead], and times as the files write them."""
    power = pd.read_csv(paths[0], index_col="date")
    stamps = power.index.to_numpy()
    hours = _times(stamps)
    power = power.set_axis(hours).reindex(pd.date_range(hours[0], _WEATHER_ENDS, freq=_HOUR))
    tables = [pd.read_csv(path, index_col=["date", "hors"], engine="pyarrow") for path in paths[1:]]
    issues, leads = tables[0].index.levels
    cells = pd.MultiIndex.from_product([issues, leads])
    variables = ["u", "v", "ws", "wd"]
    by_farm = np.array([table.reindex(cells)[variables] for table in tables], np.float32)
    by_variable = by_farm.transpose(2, 0, 1)
    weather = by_variable.reshape(len(variables), len(FARMS), len(issues), len(leads))
    return {
        "first": stamps[:1],
        "power": power[[f"wp{number}" for number in range(1, 8)]].to_numpy().T,
        "issues": issues.to_numpy(),
        "leads": leads.to_numpy(),
        "weather": weather.copy(),
    }


def _times(stamps: Array) -> pd.DatetimeIndex:
    return pd.to_datetime(stamps.astype(str), format="%Y%m%d%H", utc=True)
