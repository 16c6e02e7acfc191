"""Find lasting changes of a farm's size, so that a method learns the farm as it is now."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array, binned_means
from windframe.contract.notes import notify
from windframe.data.clock import DAY, HOUR
from windframe.data.fleet import Fleet

_SHORTEST_DAYS = 14
_SHORTEST_LAST_LOSS_DAYS = 30  # a shorter loss at the end may well be a repair under way
# Seasons move the energy at one forecast wind by a fifth, but hardly the most that a farm makes.
_LEAST_ENERGY_RATIO = 1.25
_LEAST_PEAK_RATIO = 1.25
_LEAST_WINDY_HOURS = 24
_PLAIN_RATIO = 1.75
_SAME_SHAPE = 1.25  # energy and peak that change this much alike are a change of size
_SMALLEST_SIZE = 0.1
_NEAR_DAYS = 90
_CURVE_BINS = 12


@dataclass(frozen=True)
class _Readings:
    """One farm's readings that show the wind's work."""

    day: Array
    """Counted from the fleet's start."""
    power: Array
    usual: Array
    """The mean of all readings at the same wind."""
    is_windy: Array
    step_h: float

    def between(self, first: int, stop: int) -> "_Readings":
        inside = slice(*np.searchsorted(self.day, [first, stop]))
        series = (values[inside] for values in (self.day, self.power, self.usual, self.is_windy))
        day, power, usual, is_windy = series
        return _Readings(day, power, usual, is_windy, self.step_h)

    @property
    def energy(self) -> float:
        """What they made, over what is usual in such wind."""
        return float(self.power.sum() / self.usual.sum())

    @property
    def peak(self) -> float:
        """What they reach in strong wind. NaN where there was too little of that."""
        if self.is_windy.sum() * min(self.step_h, 1) < _LEAST_WINDY_HOURS:  # a day tells as an hour
            return np.nan
        return float(np.quantile(self.power[self.is_windy], 0.9))


def as_it_is_now(fleet: Fleet, wind_m_s: Array) -> Fleet:
    """Scale the readings before each lasting change to the farm's present size.

    Those of a time when its curve had another shape, as under a cap, are left out.
    """
    power = fleet.power.copy()
    day = np.asarray((fleet.ends - fleet.step - fleet.start) // DAY)
    is_sized = ~np.isnan(fleet.capacity[:, None])
    available_share = np.where(is_sized, fleet.available() / fleet.capacity[:, None], 1)
    at_full_size = fleet.power / np.where(available_share > 0.5, available_share, np.nan)
    if fleet.curtailed is not None:
        at_full_size[fleet.curtailed] = np.nan

    has_changed = False
    for place, farm in enumerate(fleet.farms):
        readings = _readings_of(day, at_full_size[place], wind_m_s[place], fleet.step / HOUR)
        if readings is None:
            continue
        edges = _lasting_edges(readings)
        for first, stop in pairwise(edges[:-1]):
            size = _size_then(readings.between(first, stop), readings.between(*edges[-2:]))
            if size != 1:
                power[place, (day >= first) & (day < stop)] /= size
                _tell(fleet, farm, first, stop, size)
                has_changed = True
    return replace(fleet, power=power) if has_changed else fleet


def _readings_of(day: Array, power: Array, wind_m_s: Array, step_h: float) -> _Readings | None:
    """Days of standstill are outages, and say nothing of the size."""
    is_known = ~np.isnan(power + wind_m_s)
    peak_of_day = pd.Series(np.where(is_known, power, np.nan)).groupby(day).transform("max")
    is_known &= peak_of_day.to_numpy() > 0
    if len(np.unique(day[is_known])) < 2 * _SHORTEST_DAYS:
        return None
    wind_m_s = wind_m_s[is_known]
    power = power[is_known].clip(min=0)
    usual = np.interp(wind_m_s, *binned_means(wind_m_s, power, _CURVE_BINS))
    is_windy = usual >= np.quantile(usual, 0.85)
    return _Readings(day[is_known], power, np.maximum(usual, 1e-9), is_windy, step_h)


def _lasting_edges(readings: _Readings) -> list[int]:
    """Give the first day of each stretch at one size, and the day after the last."""
    end = int(readings.day[-1]) + 1
    edges = [0, *_changes(readings), end]
    while len(edges) > 2 and end - edges[-2] < _SHORTEST_LAST_LOSS_DAYS:
        last_stretch = readings.between(*edges[-2:])
        stretch_before = readings.between(*edges[-3:-1])
        if last_stretch.energy > stretch_before.energy:
            break
        end = edges[-2]
        edges.pop()
    return edges


def _changes(readings: _Readings) -> list[int]:
    """Cut out the stretch that differs most from the rest, if it is another size, and go on."""
    days, place = np.unique(readings.day, return_inverse=True)
    if len(days) < 2 * _SHORTEST_DAYS:
        return []
    made = np.append(0, np.bincount(place, readings.power).cumsum())
    usual = np.append(0, np.bincount(place, readings.usual).cumsum())
    # Each stretch from one day to before another, which leaves no scrap at either end.
    inner = np.arange(_SHORTEST_DAYS, len(days) - _SHORTEST_DAYS + 1)
    firsts = np.append(0, inner)[:, None]
    stops = inner[None, :]
    usual_inside = usual[stops] - usual[firsts]
    made_inside = made[stops] - made[firsts]
    expected_inside = usual_inside * made[-1] / usual[-1]
    excess = made_inside - expected_inside
    weight = np.maximum(usual_inside * (1 - usual_inside / usual[-1]), 1e-9)
    gain = np.where(stops - firsts >= _SHORTEST_DAYS, excess**2 / weight, 0)
    row, column = np.unravel_index(gain.argmax(), gain.shape)

    first = firsts[row, 0]
    stop = stops[0, column]
    cuts = [int(days[edge]) for edge in (first, stop) if edge > 0]  # the very start is no cut
    edges = [int(days[0]), *cuts, int(days[-1]) + 1]
    is_change = [
        _differ(
            readings.between(max(before, cut - _NEAR_DAYS), cut),
            readings.between(cut, min(after, cut + _NEAR_DAYS)),
        )
        for before, cut, after in zip(edges, cuts, edges[2:], strict=False)
    ]
    cuts = [cut for cut, is_one in zip(cuts, is_change, strict=True) if is_one]
    if not cuts:
        return []
    stretches = pairwise([edges[0], *cuts, edges[-1]])
    return sorted(
        [*cuts, *(day for each in stretches for day in _changes(readings.between(*each)))]
    )


def _differ(one: _Readings, other: _Readings) -> bool:
    if not (len(one.day) and len(other.day)):
        return False
    lower, higher = sorted([one, other], key=lambda readings: readings.energy)
    has_more_energy = higher.energy > _LEAST_ENERGY_RATIO * lower.energy
    if np.isnan(higher.peak):  # light wind will do, where it gives far more than strong wind did
        has_more_energy = higher.energy > _PLAIN_RATIO * lower.energy
        return has_more_energy and np.quantile(higher.power, 0.95) > _PLAIN_RATIO * lower.peak
    return has_more_energy and higher.peak > _LEAST_PEAK_RATIO * lower.peak


def _size_then(then: _Readings, now: _Readings) -> float:
    """Give a stretch's size as a share of today's, or NaN where no factor turns it into today."""
    if not _differ(then, now):
        return 1.0
    by_energy = then.energy / now.energy
    by_peak = then.peak / now.peak
    if np.isnan(by_peak):
        return by_energy if by_energy > _SMALLEST_SIZE else np.nan
    has_same_shape = 1 / _SAME_SHAPE < by_peak / by_energy < _SAME_SHAPE
    return by_peak if has_same_shape and by_peak > _SMALLEST_SIZE else np.nan


def _tell(fleet: Fleet, farm: str, first: int, stop: int, size: float) -> None:
    since, until = (
        f"{(fleet.start + day * DAY).tz_convert(fleet.zone):%F}" for day in (first, stop)
    )
    period = f"from {since} until {until}" if first else f"until {until}"
    if np.isnan(size):
        notify(f"{farm} has changed: {period} it ran another way. Those readings do not train.")
    else:
        notify(
            f"{farm} has changed: {period} it was {size:.0%} of its present size. Those readings "
            "are scaled up or down to it for training."
        )
