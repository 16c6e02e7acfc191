"""Fill in the silent turbines of a sum, from those that report."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from windframe import Array, Fleet, UsageError, last_known_position, notify
from windframe.sources import SCALED
from windframe_files.tables.dialect import listing

_LEAST_REPORTING = 0.25  # of the farm
_TELLING = pd.Timedelta(hours=12)  # of running, before turbines are told apart
_GONE_AFTER = pd.Timedelta(days=60)  # of silence


def with_silent_turbines(
    total: Fleet, turbines: Fleet, stated: Mapping[str, float] | None, in_operation: bool
) -> tuple[Fleet, dict[str, float]]:
    """Scale a sum, and mark where. Also give each turbine's output over that of an average one.

    A turbine that is not built yet counts as silent, so that the whole history is that of today's
    farm. One that a dated capacity or an outage accounts for does not.

    Args:
        stated: Those ratios, where they are known from a longer file.
    """
    count = turbines.power.shape[1]
    is_sized = not np.isnan(turbines.capacity).any()
    available = turbines.available() if is_sized else np.ones(turbines.power.shape)
    ratios = _ratios_so_far(turbines, available, stated)
    sizes = available * ratios
    is_known = ~np.isnan(turbines.power)
    reporting = (sizes * is_known).sum(axis=0)

    newest = last_known_position(turbines.power)
    is_gone = (newest >= 0) & (np.arange(count) - newest > _GONE_AFTER / turbines.step)
    whole = (sizes * ~is_gone).sum(axis=0)
    # Names that never report together may be one turbine's, before and after it was renamed.
    has_reported = is_known.any(axis=1)
    if has_reported.all() and (most := is_known.sum(axis=0).max()) < len(turbines.farms):
        whole = np.minimum(whole, sizes.sum(axis=0) * most / len(turbines.farms))
    if is_sized:
        whole = np.minimum(whole, total.available()[0, :count])
    lacks_a_turbine = whole - reporting > np.where(is_known, np.inf, sizes).min(axis=0) / 2
    is_scaled = lacks_a_turbine & (reporting >= _LEAST_REPORTING * whole) & (reporting > 0)
    is_missing = (lacks_a_turbine & ~is_scaled) | ~is_known.any(axis=0)
    factor = np.divide(whole, reporting, np.where(is_missing, np.nan, 1), where=is_scaled)
    _tell(turbines, is_scaled, is_missing & is_known.any(axis=0), is_gone[:, -1])

    beyond = (0, total.power.shape[1] - count)  # planned outages reach past the readings
    factor = np.pad(factor, beyond, constant_values=np.nan)[None]
    measured = dict(total.measured)
    if is_scaled.any() or in_operation:  # a late turbine's reading must be able to lift the mark
        measured[SCALED] = np.where(np.isnan(factor), np.nan, np.pad(is_scaled, beyond))
    newest_ratios = ratios[:, -1].round(4).tolist()
    last_ratios = dict(zip(turbines.farms, newest_ratios, strict=True))
    return replace(total, power=total.power * factor, measured=measured), last_ratios


def _ratios_so_far(turbines: Fleet, available: Array, stated: Mapping[str, float] | None) -> Array:
    """Give each [turbine, interval]'s energy so far, over what its capacity would suggest."""
    if stated:
        if not all(isinstance(each, int | float) and each >= 0 for each in stated.values()):
            raise UsageError("farm.turbine_ratios takes a number for each, like {T1:0.9,T2:1.1}.")
        ratios = np.array([stated.get(name, 1.0) for name in turbines.farms], float)
        return np.broadcast_to(ratios[:, None], available.shape)
    whole = available.sum(axis=0)
    all_report = ~np.isnan(turbines.power).any(axis=0) & (whole > 0)
    made = np.where(all_report, turbines.power.clip(min=0), 0)
    if_alike = made.sum(axis=0) * available / np.where(all_report, whole, 1)
    has_evidence = np.cumsum(made.sum(axis=0) > 0) >= _TELLING / turbines.step
    made = made.cumsum(axis=1)
    if_alike = if_alike.cumsum(axis=1)
    return np.divide(made, if_alike, np.ones(made.shape), where=has_evidence & (if_alike > 0))


def _tell(turbines: Fleet, is_scaled: Array, too_few: Array, is_gone: Array) -> None:
    said = f"The sum of {listing(turbines.farms)} is forecast, as '{turbines.name}'."
    if is_scaled.any():
        said += f" In {is_scaled.sum():,} intervals it is scaled from the turbines that report."
    if too_few.any():
        said += f" It is missing in {too_few.sum():,} intervals where too few have a value."
    if is_gone.any():
        said += (
            f" After {_GONE_AFTER.days} days of silence, {listing(turbines.farms_where(is_gone))} "
            "is taken to be gone. farm.capacity can say from when."
        )
    notify(said)
