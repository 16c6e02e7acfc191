"""Daily wind at 49 stations of the Australian Bureau of Meteorology, turned into power.

The table is `weatherAUS` of the R package rattle.data, also on Kaggle.
"""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
import pandas as pd

from windframe import FilePath, Fleet, UsageError, unknown_name
from windframe_datasets.download import RemoteFile, fetch
from windframe_datasets.turbine_curve import SIEMENS_SWT_2_3_82, TurbineCurve
from windframe_files.curves import read_curve

_READINGS = ["WindSpeed9am", "WindSpeed3pm"]  # km/h
_KMH_PER_MS = 3.6
_DAY = pd.Timedelta(days=1)


def load(
    farms: Sequence[str] | None = None, curve: Annotated[str | None, FilePath()] = None
) -> Fleet:
    """Give each station one turbine, with power as a share of its rating.

    Args:
        farms: The stations to keep. The default is all.
        curve: A table of wind speed in m/s and power, in place of the Siemens SWT-2.3-82's.
    """
    turbine = SIEMENS_SWT_2_3_82
    if curve is not None:
        speeds_m_s, power, _ = read_curve(curve, "farm.curve")
        turbine = TurbineCurve(speeds_m_s, power)
    speed = _daily_speed()
    stations = tuple(speed.columns if farms is None else farms)
    if unknown := set(stations).difference(speed.columns):
        raise unknown_name("station", min(unknown, key=str), list(speed.columns))
    speeds = speed[list(stations)].to_numpy().T
    return Fleet(
        name="bom",
        farms=stations,
        start=speed.index[0],
        step=_DAY,
        power=turbine.share_of_rating(speeds),
        capacity=np.ones(len(stations)),
        measured={"speed": speeds},
        timezone="UTC",  # the stations span five zones, and a row is just a local date
    )


def _daily_speed() -> pd.DataFrame:
    """Give the mean of each day's readings in m/s, with a column for each station."""
    (path,) = fetch("bom", [RemoteFile("weatherAUS.csv")])
    columns = ["Date", "Location", *_READINGS]
    try:
        rows = pd.read_csv(path, usecols=columns, dtype=dict.fromkeys(_READINGS, float))
        rows["Date"] = pd.to_datetime(rows["Date"], format="%Y-%m-%d", utc=True)
        rows["speed"] = rows[_READINGS].mean(axis=1) / _KMH_PER_MS
        return rows.pivot(index="Date", columns="Location", values="speed").asfreq(_DAY)
    except ValueError as error:
        raise UsageError(
            f"{path} is not the weatherAUS table ({str(error).splitlines()[0]}). It needs the "
            f"columns {', '.join(columns)}, with one row for each station and YYYY-MM-DD date."
        ) from error
