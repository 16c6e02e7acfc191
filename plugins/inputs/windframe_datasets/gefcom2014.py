"""The wind track of GEFCom2014: ten zones, hourly, as shares of capacity.

Hong, Pinson, Fan, Zareipour, Troccoli and Hyndman, "Probabilistic energy forecasting: Global
Energy Forecasting Competition 2014 and beyond".
"""

import numpy as np
import pandas as pd

from windframe import Array, Fleet
from windframe.sources import complete_wind
from windframe_datasets.download import fetch, on_github

_COPY = "greenlytics/gefcom2014-wind", "b7e96c24a367700082039123ade8f98ea01b78b6"
_ZONES = range(1, 11)
_HOUR = pd.Timedelta(hours=1)
_GIVEN_AHEAD = pd.Timedelta(days=31)  # competitors got each month's wind before it began
_WIND = {"u": "U100", "v": "V100", "u_10m": "U10", "v_10m": "V10"}


def load() -> Fleet:
    """Join the last task's history, its month of wind forecasts, and its solution."""
    files = [
        on_github(*_COPY, f"data/Task 15/{kind}_W_Zone1_10", f"{kind}_W_Zone{zone}.csv")
        for kind in ("Task15", "TaskExpVars15")
        for zone in _ZONES
    ]
    files.append(on_github(*_COPY, "data/Solution to Task 15", "solution15_W.csv"))
    rows = pd.concat(map(pd.read_csv, fetch("gefcom2014", files)))
    rows["end"] = pd.to_datetime(rows.pop("TIMESTAMP"), format="%Y%m%d %H:%M", utc=True)
    ends = pd.date_range(rows["end"].min(), rows["end"].max(), freq=_HOUR)
    joined = (
        rows.groupby(["ZONEID", "end"]).first().reindex(pd.MultiIndex.from_product([_ZONES, ends]))
    )

    def series(column: str) -> Array:
        return joined[column].to_numpy().reshape(len(_ZONES), -1)

    return Fleet(
        name="gefcom2014",
        farms=tuple(f"zone{zone}" for zone in _ZONES),
        start=ends[0] - _HOUR,
        step=_HOUR,
        power=series("TARGETVAR"),
        capacity=np.ones(len(_ZONES)),
        known_ahead=complete_wind({name: series(column) for name, column in _WIND.items()}),
        known_ahead_lead=_GIVEN_AHEAD,
        weather_height_m=100,
        timezone="UTC",
        stamp="end",
    )
