"""The wind track of GEFCom2012: seven farms, hourly, as shares of capacity.

Hong, Pinson and Fan, "Global Energy Forecasting Competition 2012".
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windframe import Fleet, unknown_name
from windframe.sources import WeatherRuns
from windframe_datasets.download import fetch, on_github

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
    for farm in set(farms).difference(FARMS):
        raise unknown_name("farm", farm, FARMS)
    names = ["windpowermeasurements.csv", *(f"windforecasts_{farm}.csv" for farm in FARMS)]
    power_path, *weather_paths = fetch("gefcom2012", [on_github(*_COPY, name) for name in names])
    power = pd.read_csv(power_path, index_col="date")
    power.index = _times(power.index)
    ends = pd.date_range(power.index[0], _WEATHER_ENDS, freq=_HOUR)
    tables = [
        pd.read_csv(path, index_col=["date", "hors"], engine="pyarrow") for path in weather_paths
    ]
    issues, leads = tables[0].index.levels
    cells = pd.MultiIndex.from_product([issues, leads])
    stacked = np.stack(
        [table.reindex(cells)[["u", "v", "ws", "wd"]].to_numpy() for table in tables]
    )
    u, v, speed, towards = (
        stacked.astype(np.float32).transpose(2, 0, 1).reshape(4, 7, len(issues), -1)
    )
    return Fleet(
        name="gefcom2012",
        farms=FARMS,
        context=tuple(farm for farm in FARMS if farm not in farms),
        start=ends[0] - _HOUR,
        step=_HOUR,
        power=power.reindex(ends)[[f"wp{number}" for number in range(1, 8)]].to_numpy().T,
        capacity=np.ones(len(FARMS)),
        runs=WeatherRuns(
            issued=_times(issues),
            leads=pd.to_timedelta(leads, unit="h"),
            values={"u": u, "v": v, "speed": speed, "direction": (towards + 180) % 360},
        ),
        timezone="UTC",
        stamp="end",
    )


def _times(stamps: pd.Index) -> pd.DatetimeIndex:
    return pd.to_datetime(stamps.astype(str), format="%Y%m%d%H", utc=True)
