"""Decide which farms a file's turbines make: each its own, or their sum."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windframe import Array, Fleet, notify, unknown_name
from windframe.sources import POSSIBLE, SCALED, conform
from windframe_files.power.dated_capacity import for_the_sum, with_dated_capacities
from windframe_files.tables.dialect import listing
from windframe_files.weather.variables import mean_over_farms

_LEAST_REPORTING = 0.25  # of the capacity
_TELLING = pd.Timedelta(hours=12)  # of running, before turbines are told apart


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


def add_up(fleet: Fleet, dated: pd.DataFrame | None, in_operation: bool) -> Fleet:
    """Make one farm of all. Where some turbines are silent, it is scaled from those that report.

    `dated` holds the capacities by date, where they are given. Else a turbine that is not built
    yet counts as silent, so that the whole history is that of today's farm.
    """
    label = fleet.name
    total = replace(
        fleet.reorder(fleet.farms[:1]), farms=(label,), capacity=fleet.capacity.sum(keepdims=True)
    )
    sizes = _usual_sizes(fleet)
    is_known = ~np.isnan(fleet.power)
    whole = sizes.sum(axis=0, keepdims=True)
    reporting = (sizes * is_known).sum(axis=0, keepdims=True)
    if dated is not None:
        total = with_dated_capacities(total, for_the_sum(fleet, dated))
        built = whole * total.installed() / total.capacity
        lacks_a_turbine = built - reporting > sizes.min(axis=0) / 2
        whole = np.where(lacks_a_turbine, built, reporting)
    is_partial = is_known.any(axis=0) & (reporting < whole)
    is_scaled = is_partial & (reporting >= _LEAST_REPORTING * whole)
    factor = np.where(is_partial | ~is_known.any(axis=0), np.nan, 1)
    factor[is_scaled] = whole[is_scaled] / reporting[is_scaled]

    said = f"The sum of {listing(fleet.farms)} is forecast, as '{label}'."
    if is_scaled.any():
        said += f" In {is_scaled.sum():,} intervals it is scaled from the turbines that report."
    if (too_few := is_partial & ~is_scaled).any():
        said += f" It is missing in {too_few.sum():,} intervals where too few have a value."
    notify(said)

    measured = mean_over_farms(fleet.measured)
    if POSSIBLE in measured:
        measured[POSSIBLE] *= len(fleet.farms)
    if is_scaled.any() or in_operation:  # a late turbine's reading must be able to lift the mark
        measured[SCALED] = np.where(np.isnan(factor), np.nan, is_scaled)
    if (available := fleet.availability) is not None:
        stated = ~np.isnan(available).all(axis=0)
        available = np.where(stated, fleet.available().sum(axis=0, keepdims=True), np.nan)
    return replace(
        total,
        power=np.nansum(fleet.power, axis=0, keepdims=True) * factor,
        measured=measured,
        known_ahead=mean_over_farms(fleet.known_ahead),
        availability=available,
    )


def _usual_sizes(fleet: Fleet) -> Array:
    """Weigh each [turbine, interval]: by what is available, and by its part of the energy so far.

    So large turbines and good sites count for more, and no later reading plays a part.
    """
    is_sized = not np.isnan(fleet.capacity).any()
    available = fleet.available() if is_sized else np.ones(fleet.power.shape)
    whole = available.sum(axis=0)
    all_report = ~np.isnan(fleet.power).any(axis=0) & (whole > 0)
    made = np.where(all_report, fleet.power.clip(min=0), 0)
    if_alike = made.sum(axis=0) * available / np.where(all_report, whole, 1)
    has_evidence = np.cumsum(made.sum(axis=0) > 0) >= _TELLING / fleet.step
    made = made.cumsum(axis=1)
    if_alike = if_alike.cumsum(axis=1)
    ratios = np.divide(made, if_alike, np.ones(made.shape), where=has_evidence & (if_alike > 0))
    return available * ratios
