"""Give each farm of a fleet its weather forecasts."""

import re

import numpy as np
import pandas as pd

from windframe import Array, Fleet, UsageError, format_duration, notify
from windframe.sources import WeatherRuns, complete_wind, with_known_ahead
from windframe_files.tables import limits
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import listing
from windframe_files.weather.formats.points import degrees_apart
from windframe_files.weather.runs import WeatherFile
from windframe_files.weather.variables import mean_over_farms

_DAY = pd.Timedelta(days=1)
_UNDATED_REACH = 8 * _DAY
_KM_PER_DEGREE = 111
_FARTHEST_DEGREES = 0.75  # from a farm to the cell that a service picked for it
_USUAL_DELAY_H = 6
_SLOWER_H = {"ecmwf|ifs|aifs": 9, "ukmo|ukmet": 9, "gfs|gefs|ncep|noaa": 8}


def usual_delay(provider: str) -> pd.Timedelta:
    """Give the delay of a weather model that is known by this name, where it is a long one."""
    for names, delay_h in _SLOWER_H.items():
        if re.search(rf"\b({names})\b", says.words(provider)):
            return pd.Timedelta(hours=delay_h)
    return pd.Timedelta(hours=_USUAL_DELAY_H)


def holds_instants(weather: WeatherFile) -> bool:
    """Weather models give wind for instants, unless a file shows that it holds means."""
    times = weather.times if weather.leads is None else weather.leads
    header = says.words(str(weather.dialect.columns.get("speed", "")))
    if re.search(r"\b(mean|avg|average)\b", header) and not re.search(r"\bens", header):
        return False
    gaps = times[1:] - times[:-1]
    if len(gaps) and gaps.min() > _DAY / 2:
        return False
    # The simulation's wind drives the power of its whole interval.
    are_simulated = [re.fullmatch(r"simulated_\d+", farm) for farm in weather.farms]
    return not (are_simulated and all(are_simulated))


def add_series(fleet: Fleet, weather: WeatherFile, summed: bool, instant: bool) -> Fleet:
    """Add forecasts without issue times."""
    values = _for_each_farm(fleet, weather, summed)
    intervals = (weather.times[-1] - fleet.start) // fleet.step
    _check_size(weather, intervals * len(fleet.farms) * len(values))
    return with_known_ahead(fleet, weather.times, values, instant)


def as_runs(
    fleet: Fleet, weather: WeatherFile, summed: bool, instant: bool, delay: pd.Timedelta | None
) -> WeatherRuns:
    """Give one provider's runs. Without a `delay`, they are known when the file says."""
    values = _for_each_farm(fleet, weather, summed)
    issued = weather.times
    if weather.leads is None:
        return _daily_runs(weather, values, instant)
    if (known := weather.known_from) is not None:
        known = known if delay is None else known.where(known > issued + delay, issued + delay)
        delay = (known - issued).median()
        known = None if (known == issued + delay).all() else known
    assert delay is not None
    return WeatherRuns(
        issued=issued,
        leads=weather.leads,
        values=values,
        delay=delay,
        published=known,
        instant=instant,
    )


def _daily_runs(weather: WeatherFile, values: dict[str, Array], instant: bool) -> WeatherRuns:
    """Among providers, a series without issue times stands as a run each day that repeats it."""
    times = weather.times
    gaps = times[1:] - times[:-1]
    step = gaps.median() if len(gaps) else _DAY
    issued = pd.date_range(times[0] - _DAY, times[-1], freq=_DAY)
    leads = pd.timedelta_range(0, _UNDATED_REACH, freq=step)
    _check_size(weather, len(issued) * len(leads) * sum(map(len, values.values())))
    valid_times = issued.repeat(len(leads)) + np.tile(leads, len(issued))
    place = times.get_indexer(valid_times)
    place = place.reshape(len(issued), len(leads))
    runs = {}
    for name, series in values.items():
        runs[name] = np.where(place >= 0, series[:, place], np.nan)
    return WeatherRuns(issued=issued, leads=leads, values=runs, instant=instant, is_series=True)


def _check_size(weather: WeatherFile, cells: int) -> None:
    name = weather.table.name
    limits.check_limit(cells, limits.GRID_VALUES, f"{name} makes {{}} values", "Check its dates.")


def note_delay(provider: str, delay: pd.Timedelta) -> None:
    """Say which delay was assumed."""
    runs = f"Weather runs of {provider}" if provider else "Weather runs"
    notify(
        f"{runs} count as known {format_duration(delay)} after issue. farm.weather_delay sets it."
    )


def _for_each_farm(fleet: Fleet, weather: WeatherFile, summed: bool) -> dict[str, Array]:
    """One place's forecasts serve all the farms."""
    name = weather.table.name
    places = weather.farms
    first = weather.times[0]
    last = weather.times[-1]
    if weather.leads is not None:
        last += weather.leads[-1]
    if last < fleet.start or first > fleet.ends[-1] + 31 * _DAY:
        notify(
            f"{name} runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, so it covers "
            f"none of the power, from {fleet.start:%Y-%m-%d} to {fleet.ends[-1]:%Y-%m-%d}."
        )
    if weather.coordinates and fleet.locations:
        rows = [_nearest_place(weather, farm, fleet.locations[farm]) for farm in fleet.farms]
        return complete_wind({k: v[rows] for k, v in weather.values.items()})
    if set(places).isdisjoint([*fleet.farms, *fleet.other_farms]):
        if len(places) > 1 and not summed:
            mend = "Use the same names. farm.label names a single farm."
            if weather.coordinates:
                mend = "Set farm.location, for each farm, and it gets the nearest."
            raise UsageError(
                f"{name} has weather for {listing(places)}, but the power is of "
                f"{listing(fleet.farms)}. {mend}"
            )
        values = mean_over_farms(weather.values) if len(places) > 1 else weather.values
        for_all = {}
        for variable, series in values.items():
            for_all[variable] = np.broadcast_to(series, (len(fleet.farms), *series.shape[1:]))
        return complete_wind(for_all)
    if absent := [farm for farm in fleet.farms if farm not in places]:
        notify(f"{name} has no weather for {listing(absent)}.")
    rows = [places.index(farm) if farm in places else -1 for farm in fleet.farms]
    by_farm = {}
    for variable, series in weather.values.items():
        blank = np.full_like(series[:1], np.nan)  # last, where row -1 finds it
        by_farm[variable] = np.concatenate([series, blank])[rows]
    return complete_wind(by_farm)


def _nearest_place(weather: WeatherFile, farm: str, location: tuple[float, float]) -> int:
    north, east = np.transpose([weather.coordinates[place] for place in weather.farms or [""]])
    apart = degrees_apart(north, east, location)
    if apart.min() > _FARTHEST_DEGREES:
        nearest_km = _KM_PER_DEGREE * apart.min()
        raise UsageError(
            f"{weather.table.name} has no place within {nearest_km:,.0f} km of {farm}, at "
            f"{list(location)}. Check farm.location, which gives the latitude first."
        )
    return int(apart.argmin())
