"""Decide which farms a file's turbines make: each its own, or their sum."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windframe import Fleet, unknown_name
from windframe.sources import POSSIBLE, conform
from windframe_files.power.dated_capacity import for_the_sum, with_dated_capacities
from windframe_files.weather.variables import mean_over_farms


def with_expected_farms(fleet: Fleet, expected: list[str]) -> Fleet:
    """Refuse a farm that is not expected, and give one that is absent missing values."""
    if not expected:
        return fleet
    return conform(fleet, expected, (), "", "A model has to be fitted again to add one.")


def with_context(fleet: Fleet, context: list[str]) -> Fleet:
    """Set aside the farms that only serve the others."""
    for farm in context:
        if farm not in fleet.farms:
            raise unknown_name("farm in farm.context", farm, fleet.farms)
    return replace(fleet, context=tuple(context))


def as_one_farm(turbines: Fleet, dated: pd.DataFrame | None) -> Fleet:
    """Add up the turbines that report. `dated` holds the capacities by date, if they are given."""
    measured = mean_over_farms(turbines.measured)
    if POSSIBLE in measured:
        measured[POSSIBLE] *= len(turbines.farms)
    if (available := turbines.availability) is not None:
        stated = ~np.isnan(available).all(axis=0)
        available = np.where(stated, turbines.available().sum(axis=0, keepdims=True), np.nan)
    total = replace(
        turbines,
        farms=(turbines.name,),
        power=np.nansum(turbines.power, axis=0, keepdims=True),
        capacity=turbines.capacity.sum(keepdims=True),
        measured=measured,
        known_ahead=mean_over_farms(turbines.known_ahead),
        availability=available,
    )
    return total if dated is None else with_dated_capacities(total, for_the_sum(turbines, dated))
