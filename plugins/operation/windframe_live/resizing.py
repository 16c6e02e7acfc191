"""Give a new capacity its date, so that the readings before it keep their meaning."""

from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Fleet
from windframe.sources import SCALED
from windframe_live.store.blocks import DAY

_ABOVE_CAPACITY = 1.05
_Sizes = list[tuple[int, float]]


def dated_setting(stored: Fleet, read: Fleet, now: pd.Timestamp) -> Any:
    """Give `farm.capacity` with its dates, or None where no farm's size has a history.

    `stored` has the folder's readings and sizes, and `read` the files' with the new capacities.
    """
    by_farm: dict[str, _Sizes] = {}
    for place, (farm, new) in enumerate(zip(read.farms, read.capacity, strict=True)):
        by_farm[farm] = [(0, new)]
        if place < len(stored.farms) and not np.isnan(stored.capacity[place] + new):
            earlier = stored.dated_capacity.get(farm, [(0, stored.capacity[place])])
            since = _turbines_changed(read, place, new > earlier[-1][1]) or now
            by_farm[farm] = _with_size(list(earlier), new, since, stored.power[place], stored.ends)
    if all(len(sizes) == 1 for sizes in by_farm.values()):
        return None
    spelt: dict[str, dict[str, str]] = {}
    for farm, sizes in by_farm.items():
        _, first_size = sizes[0]
        if np.isnan(first_size):
            continue
        spelt[farm] = {}
        for time_ns, size in sizes:
            date = pd.Timestamp(time_ns, tz="UTC").isoformat()
            spelt[farm][date] = f"{size:.9g}{read.unit}"
    return spelt if len(read.farms) > 1 else spelt[read.farms[0]]


def _turbines_changed(read: Fleet, place: int, has_grown: bool) -> pd.Timestamp | None:
    """Give when a sum's new turbine first reported, or its retired one last did."""
    if SCALED not in read.measured:
        return None
    marks = pd.Series(read.measured[SCALED][place], read.ends).dropna()
    whole = marks.index[marks == 0]
    if not (len(marks) and marks.iloc[0 if has_grown else -1]):
        return None
    if not len(whole):
        return None if has_grown else marks.index[0] - read.step
    return whole[0] - read.step if has_grown else whole[-1]


def _with_size(
    sizes: _Sizes, new: float, since: pd.Timestamp, power: Array, ends: pd.DatetimeIndex
) -> _Sizes:
    """Add a size. The last one is replaced where the readings show that it was only wrong."""
    last_ns, last = sizes[-1]
    is_its = (ends.asi8 > last_ns) & (ends <= since) & ~np.isnan(power)
    readings = power[is_its]
    peak = np.quantile(readings, 0.99) if len(readings) else 0
    too_large = np.flatnonzero(readings > _ABOVE_CAPACITY * last)
    was_too_small = peak > _ABOVE_CAPACITY * last and too_large[0] < len(readings) / 2
    was_a_slip = since.value - last_ns < DAY.value or not len(readings)
    if was_a_slip or (peak <= new if new < last else was_too_small):
        sizes[-1] = last_ns, new
    elif new > last and len(too_large):
        outgrown = ends[is_its][too_large[0] - 1] if too_large[0] else since
        sizes.append((outgrown.value, new))
    else:
        sizes.append((since.value, new))
    repeats_the_size_before = len(sizes) > 1 and np.isclose(sizes[-2][1], new)
    return sizes[:-1] if repeats_the_size_before else sizes
