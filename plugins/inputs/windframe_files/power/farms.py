"""Decide which farms a file's turbines make: each its own, or their sum."""

from dataclasses import replace

import numpy as np

from windframe import Fleet, notify, unknown_name
from windframe.sources import conform
from windframe_files.tables.dialect import listing
from windframe_files.weather.variables import mean_over_farms


def with_expected_farms(fleet: Fleet, expected: list[str]) -> Fleet:
    """Refuse a farm that is not expected, and give one that is absent missing values."""
    if not expected:
        return fleet
    return conform(fleet, expected, (), "", "Fit again to add a farm.")


def with_context(fleet: Fleet, context: list[str]) -> Fleet:
    """Set aside the farms that only serve the others."""
    for farm in context:
        if farm not in fleet.farms:
            raise unknown_name("farm in farm.context", farm, fleet.farms)
    return replace(fleet, context=tuple(context))


def add_up(fleet: Fleet, label: str) -> Fleet:
    """Make one farm of all. Its power is missing where any turbine's is."""
    known = ~np.isnan(fleet.power)
    partly = int((known.any(axis=0) & ~known.all(axis=0)).sum())
    gaps = f" It is missing in {partly:,} intervals where only some have a value." if partly else ""
    notify(f"The sum of {listing(fleet.farms)} is forecast, as '{label}'.{gaps}")
    if (available := fleet.availability) is not None:
        stated = ~np.isnan(available).all(axis=0)
        available = np.where(stated, fleet.available().sum(axis=0, keepdims=True), np.nan)
    return replace(
        fleet,
        farms=(label,),
        power=fleet.power.sum(axis=0, keepdims=True),
        capacity=fleet.capacity.sum(keepdims=True),
        measured=mean_over_farms(fleet.measured),
        known_ahead=mean_over_farms(fleet.known_ahead),
        availability=available,
    )
