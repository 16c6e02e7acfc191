"""Read `farm.capacity`: 50MW, 2050kW, a bare number, or one for each farm."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Fleet, UsageError, notify, unknown_name
from windframe_files.power.readings import PowerFile
from windframe_files.tables.numbers import unit_in_cells
from windframe_files.tables.vocabulary import PERCENT, POWER_UNITS, SHARE, WATTS, words


def with_capacity(
    fleet: Fleet, setting: Any, summed: bool, file: PowerFile | None, everyone: Sequence[str]
) -> Fleet:
    """Set each farm's capacity, where it is given. Power without a unit takes the capacity's.

    `everyone` holds the farms that the setting may name, those of other pools included.
    """
    farms = fleet.farms
    unit = fleet.unit
    shares = 1
    name = file.table.name if file else ""
    if isinstance(setting, Mapping):
        stated = {str(farm): value for farm, value in setting.items()}
        if unknown := stated.keys() - set(everyone):
            raise unknown_name("farm in farm.capacity", min(unknown), everyone)
    else:
        stated = dict.fromkeys(farms, setting)
        shares = len(farms) if summed else 1
        if setting is not None and len(farms) > 1:
            whose = "the sum" if summed else "each"
            notify(f"farm.capacity={setting} is taken for {whose} of the {len(farms)} farms.")
    amounts = [read_capacity(stated.get(farm)) for farm in farms]
    if file and not unit and (unit := next((own for _, own in amounts if own), "")):
        _refuse_share(file)
        like_capacity = unit
        largest = max(size for size, own in amounts if own == unit)
        unit = _unit_that_fits(fleet.power, largest, unit)
        why = "like capacity" if unit == like_capacity else "which fits its capacity"
        notify(f"{name} states no unit, so power is taken as {unit}, {why}. farm.unit sets it.")
    elif not unit:
        notify(f"{name} states no unit for power, so results have none. farm.unit sets it.")
    sizes = [size * WATTS[own] / WATTS[unit] if own else size for size, own in amounts]
    return replace(fleet, capacity=np.array(sizes) / shares, unit=unit)


def with_export_positive(fleet: Fleet, sign: str | None, in_operation: bool) -> tuple[Fleet, str]:
    """Turn the sign of a meter that counts export as negative, and give the file's sign.

    A model's short file may hold only a calm, so the sign is never guessed from it.
    """
    if sign is None:
        is_negative = not in_operation and all(map(_exports_below_0, fleet.power, fleet.capacity))
        sign = "negative" if is_negative else "positive"
        if is_negative:
            notify("Export is counted as negative, so the sign is turned. farm.sign sets it.")
    return (replace(fleet, power=0 - fleet.power) if sign == "negative" else fleet), sign


def _exports_below_0(power: Array, capacity: float) -> bool:
    """An idle farm draws a little. A mark for no value is one number, however often it comes."""
    known = power[~np.isnan(power)]
    drawn = -known[known < 0]
    values, counts = np.unique(drawn, return_counts=True)
    if len(values) < 10 or counts.max() > len(drawn) / 2:
        return False
    peak = np.quantile(drawn, 0.98)
    return bool(peak > 5 * np.quantile(known, 0.999) and not peak < 0.1 * capacity)


def _unit_that_fits(power: Array, capacity: float, unit: str) -> str:
    """Give the capacity's unit, unless the values only fit it in one a thousand times smaller."""
    peak = np.nanquantile(np.abs(power), 0.99) / capacity
    smaller = [name for name, watts in WATTS.items() if watts * 1000 == WATTS[unit]]
    return smaller[0] if smaller and 300 < peak < 1200 else unit


def doubt_capacity(fleet: Fleet) -> None:
    """Refuse a farm that mostly draws power, or that runs for a week at a tiny share."""
    for farm, power, capacity in zip(fleet.farms, fleet.power, fleet.capacity, strict=True):
        if (power < -0.05 * capacity).sum() > np.isfinite(power).sum() / 2:
            raise UsageError(
                f"{farm}: power is mostly negative, down to {np.nanmin(power):.6g}. If the meter "
                "counts export as negative, set farm.sign=negative. "
                "farm.missing_marks lists marks for no value."
            )
        running = power[power > 0]
        has_run_long = len(running) * fleet.step >= pd.Timedelta(days=7)
        if has_run_long and running.max() < capacity / 500:
            raise UsageError(
                f"{farm}: power never exceeds {running.max():.6g}, but capacity is {capacity:.6g}. "
                "Is one in MW and the other in kW? Check farm.capacity and farm.unit."
            )


def _refuse_share(file: PowerFile) -> None:
    """Power that is a share of capacity must not take the capacity's unit."""
    header = words(f"{file.columns[0]} {unit_in_cells(file.table, file.columns[0])}")
    if PERCENT.search(header) or SHARE.search(header):
        full = 100 if PERCENT.search(header) else 1
        raise UsageError(
            f"{file.table.name}: '{file.columns[0]}' is a share of capacity, not a power. "
            f"Set farm.capacity={full}, or farm.unit if it is a power after all."
        )


def read_capacity(value: Any) -> tuple[float, str]:
    """Give one capacity, or NaN, with its unit if it has one."""
    if value is None:
        return math.nan, ""
    found = re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?) ?([kmg]?w)?", str(value).strip().lower())
    if not found or not 0 < float(found[1]) < math.inf:
        raise UsageError(
            f"farm.capacity={value} is not a capacity. Write it like 50MW, 2050kW or 2.05MW, as a "
            "number in the file's unit, or for each farm like '{north:50MW,south:12MW}'."
        )
    return float(found[1]), POWER_UNITS.get(found[2], "")
