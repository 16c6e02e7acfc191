"""Find the grid points that are nearest to the farms."""

from collections.abc import Sequence

import numpy as np

from windframe import Array, UsageError, notify

Location = tuple[float, float]
_SMALL_GRID_DEGREES = 1.0  # a cut-out this small was made for one farm
_LONE_POINT_DEGREES = 0.25
_FEW_POINTS = 100


def degrees_apart(north: Array, east: Array, location: Location) -> Array:
    """Give the angle of the great circle from each point to a location."""
    # The haversine formula.
    latitude = np.radians(north)
    site_latitude = np.radians(location[0])
    half_north = (latitude - site_latitude) / 2
    half_east = np.radians(east - location[1]) / 2
    across = np.cos(latitude) * np.cos(site_latitude) * np.sin(half_east) ** 2
    chord = np.sqrt(np.sin(half_north) ** 2 + across)
    return np.degrees(2 * np.arcsin(np.minimum(chord, 1)))


def signed(degrees: Array) -> Array:
    """Bring angles between -180 and 180."""
    return (degrees + 180) % 360 - 180


def or_the_centre(locations: Sequence[Location], north: Array, east: Array) -> Sequence[Location]:
    """Without `farm.location`, only a grid that is already cut to one farm will do."""
    if locations:
        return locations
    eastwards = signed(east - east.flat[0])
    if max(np.ptp(north), np.ptp(eastwards)) > _SMALL_GRID_DEGREES:
        raise UsageError('It holds a grid. Say where the farm is, like "farm.location=[55.5,7.9]".')
    centre = float(north.mean()), float(signed(east.flat[0] + eastwards.mean()))
    if max(north.size, east.size) > 1:
        notify(f"The weather is read at its grid's centre, {centre[0]:.2f}, {centre[1]:.2f}.")
    return [centre]


def nearest_on_axes(north: Array, east: Array, location: Location) -> tuple[int, int]:
    """Give the row and the column on a grid of latitudes and longitudes."""
    places = []
    for axis, degrees in zip((north, east), location, strict=True):
        apart = np.abs(signed(axis - degrees))
        spacings = np.abs(signed(np.diff(axis)))
        reach = spacings.max() / 2 if len(spacings) else _LONE_POINT_DEGREES
        if apart.min() > reach + 1e-4:
            raise _outside(north, east, location)
        places.append(int(apart.argmin()))
    return places[0], places[1]


def nearest_point(north: Array, east: Array, location: Location) -> int:
    """Give the place in flat arrays of every point's latitude and longitude."""
    apart = degrees_apart(north, east, location)
    nearest = int(np.nanargmin(apart))
    reach = _LONE_POINT_DEGREES
    if len(north) > _FEW_POINTS:
        others = degrees_apart(north, east, (north[nearest], east[nearest]))
        reach = np.nanmin(others[others > 1e-6])
    if apart[nearest] > reach:
        raise _outside(north, east, location)
    return nearest


def _outside(north: Array, east: Array, location: Location) -> UsageError:
    west, far_east = signed(np.array([np.nanmin(east), np.nanmax(east)]))
    return UsageError(
        f"farm.location={list(location)} lies outside its grid, which spans the latitudes "
        f"{np.nanmin(north):.4g} to {np.nanmax(north):.4g} and the longitudes {west:.4g} to "
        f"{far_east:.4g}. Give the latitude first, or files that cover the farm."
    )
