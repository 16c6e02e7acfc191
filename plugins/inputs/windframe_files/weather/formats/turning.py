"""Turn wind that follows a grid's axes, as HRRR's and MET Norway's does, to east and north."""

import numpy as np
import pandas as pd

from windframe import Array
from windframe_files.weather.formats import points

_KEYS = ["place", "issued", "time", "member", "centre", "height"]


def axis_turns(north: Array, east: Array, points_at: Array) -> Array:
    """Give the angle from east to the way from each of some points to the next, anticlockwise.

    Positions are in degrees, and the angles in radians.
    """
    degrees_east = points.signed(east[points_at + 1] - east[points_at])
    eastwards = degrees_east * np.cos(np.radians(north[points_at]))
    return np.arctan2(north[points_at + 1] - north[points_at], eastwards)


def towards_east_and_north(table: pd.DataFrame) -> pd.DataFrame:
    """Turn each pair of u and v by its column `turn`, and drop that. A lone one stays."""
    u, v = (
        table[(table["variable"] == name) & (table["turn"] != 0)].reset_index() for name in "uv"
    )
    pairs = u.merge(v, on=_KEYS, suffixes=("_u", "_v"))
    wind = (pairs["value_u"] + 1j * pairs["value_v"]).to_numpy(complex)
    wind = wind * np.exp(1j * pairs["turn_u"].to_numpy(float))
    table.loc[pairs["index_u"], "value"] = wind.real
    table.loc[pairs["index_v"], "value"] = wind.imag
    return table.drop(columns="turn")
