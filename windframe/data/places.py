"""Where farms stand, on a flat map in metres."""

import numpy as np

from windframe.contract.arrays import Array
from windframe.data.fleet import Fleet

_EARTH_RADIUS_M = 6_371_000


def metres_east_and_north(latitudes: Array, longitudes: Array) -> Array:
    """Give [place, 2] around the places' middle. Within 300 km, distances are right to 5 %."""
    east_degrees = (longitudes - longitudes[0] + 180) % 360 - 180
    narrowing = np.cos(np.radians(latitudes.mean()))  # meridians close in towards the poles
    east = np.radians(east_degrees - east_degrees.mean()) * narrowing
    north = np.radians(latitudes - latitudes.mean())
    return _EARTH_RADIUS_M * np.column_stack([east, north])


def positions_m(fleet: Fleet) -> Array:
    """Give [farm, 2] from the farms' positions, or else from their locations. Else it is NaN."""
    if not fleet.positions and all(farm in fleet.locations for farm in fleet.farms):
        return metres_east_and_north(*np.array([fleet.locations[farm] for farm in fleet.farms]).T)
    return np.array([fleet.positions.get(farm, (np.nan, np.nan)) for farm in fleet.farms], float)
