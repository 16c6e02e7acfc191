"""Estimate the energy that limits, outages and storms have cost."""

import numpy as np

from windframe.contract.arrays import Array, binned_means
from windframe.data.clock import HOUR
from windframe.data.fleet import POSSIBLE, Fleet
from windframe.data.quality import CUT_OUT_M_S, Flag

_CURVE_BINS = 20
_LEAST_READINGS = 200
_STORM_SHORTFALL = 0.3  # of the usual power


def usual_power(fleet: Fleet, wind_m_s: Array, is_free: Array) -> Array:
    """Give what each [farm, interval] usually makes in its wind, with every turbine running.

    `is_free` marks the readings to learn that from. It is NaN for a farm with too few.
    """
    available = fleet.available()
    running_capacity = np.where(available > 0, available, np.nan)
    at_full_size = fleet.power * fleet.capacity[:, None] / running_capacity
    is_free = is_free & (wind_m_s < CUT_OUT_M_S) & ~np.isnan(at_full_size)
    usual = np.full(fleet.power.shape, np.nan)
    for farm, free in enumerate(is_free):
        if free.sum() >= _LEAST_READINGS:
            speeds_m_s, means = binned_means(
                wind_m_s[farm, free], at_full_size[farm, free], _CURVE_BINS
            )
            usual[farm] = np.interp(wind_m_s[farm], speeds_m_s, np.maximum.accumulate(means))
    return usual


def lost_energy(fleet: Fleet, wind_m_s: Array, flags: Array, counts: Array) -> dict[str, float]:
    """Add up the losses in the intervals that `counts` marks, in the fleet's unit times hours."""
    capacity = fleet.capacity[:, None]
    available = fleet.available()
    is_at_ceiling = (fleet.power >= 0.97 * fleet.allowed() * capacity) & (
        fleet.allowed() * capacity < 0.999 * available
    )
    usual = usual_power(fleet, wind_m_s, (flags == Flag.NONE) & ~is_at_ceiling)
    offered = usual * available / capacity
    shortfall = np.maximum(offered - fleet.power, 0)

    is_curtailed = (flags == Flag.CURTAILED) | (
        False if fleet.curtailed is None else fleet.curtailed
    )
    to_limits = np.where(is_curtailed | is_at_ceiling, shortfall, 0)
    if POSSIBLE in fleet.measured:
        measured = np.maximum(fleet.measured[POSSIBLE] - fleet.power, 0)
        to_limits = np.where(np.isnan(measured), to_limits, measured)
    is_unexplained = ~(to_limits > 0)
    in_storm = (wind_m_s >= CUT_OUT_M_S) & (shortfall > _STORM_SHORTFALL * offered)
    stood = np.where((flags == Flag.OUTAGE) & is_unexplained, shortfall, 0)
    losses = {
        "limits": to_limits,
        "outages": np.nan_to_num(usual * fleet.installed() / capacity - offered) + stood,
        "storms": np.where(in_storm & is_unexplained, shortfall, 0),
    }
    counted = fleet.is_scored[:, None] & counts & ~np.isnan(fleet.power)
    hours = fleet.step / HOUR
    return {cause: float(np.nansum(lost[counted]) * hours) for cause, lost in losses.items()}
