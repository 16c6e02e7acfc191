"""Judge power readings: what a farm can make, and which readings don't show the wind's work."""

import math
from dataclasses import replace
from enum import IntEnum

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError
from windframe.contract.notes import notify
from windframe.data.clock import HOUR
from windframe.data.fleet import POSSIBLE, Fleet
from windframe.data.gridded_runs import forecast_wind

STUCK_HOURS = 6
"""A meter that repeats one value for this long is stuck."""

# Power as a share of capacity.
_POSSIBLE = -0.1, 1.2  # idle turbines draw a little, and gusts overshoot the nameplate
_IDLE = 0.005
_RATED = 0.9
_CEILING_BAND = 0.01
_SHORTFALL = 0.2  # how much more the wind must offer before lost power is blamed on the farm
_WORTH_RUNNING = 0.03  # what the wind must offer for a stop that is known to be an outage to count
CUT_OUT_M_S = 22.0
"""Above this wind, a storm may be what stops a farm."""
_HELD_DOWN = 0.02


class Flag(IntEnum):
    """Why a reading does not train."""

    NONE = 0
    IMPOSSIBLE = 1
    STUCK = 2
    OUTAGE = 3
    CURTAILED = 4
    SCALED = 5
    """It is estimated from some of its turbines. Unlike the others, it does train."""


def with_possible_power(fleet: Fleet) -> Fleet:
    """Where the possible power was measured, let it stand for readings that fall short of it."""
    if POSSIBLE not in fleet.measured:
        return fleet
    possible = fleet.measured[POSSIBLE]
    was_held_down = possible > fleet.power + _HELD_DOWN * np.abs(possible)
    curtailed = None if fleet.curtailed is None else fleet.curtailed & ~was_held_down
    return replace(fleet, power=np.where(was_held_down, possible, fleet.power), curtailed=curtailed)


def settle_capacity(fleet: Fleet) -> Array:
    """Give each farm's capacity: the stated one, checked against its power, or an estimate."""
    peaks = np.array([_peak(power) for power in fleet.power])
    check_unit(fleet, _POSSIBLE[1])
    unknown = np.isnan(fleet.capacity)
    if not unknown.any():
        return fleet.capacity
    if np.isnan(peaks).all():
        raise UsageError(
            "No reading is above 0, so capacity is unknown. Set farm.capacity, or farm.turbine "
            "and farm.turbines."
        )
    # A farm that never ran is taken to be as large as the largest.
    peaks[np.isnan(peaks)] = np.nanmax(peaks)
    capacity = np.where(unknown, peaks, fleet.capacity)
    estimates = []
    for farm in np.flatnonzero(unknown):
        amount = f"{capacity[farm]:.6g} {fleet.unit}".strip()
        estimates.append(f"{fleet.farms[farm]} {amount}")
    listing = ", ".join(estimates[:5])
    if len(estimates) > 5:
        listing += ", …"
    notify(f"Capacity is estimated from the training rows: {listing}. farm.capacity sets it.")
    return capacity


def check_unit(fleet: Fleet, most: float = 50) -> None:
    """Refuse power that is often above `most` times capacity, since their units then differ."""
    for farm, power, capacity in zip(fleet.farms, fleet.power, fleet.capacity, strict=True):
        running = power[power > 0]
        high = np.quantile(running, 0.9) if len(running) else 0
        if high > most * capacity:
            hint = "Is one in kW and the other in MW? " if high > 50 * capacity else ""
            raise UsageError(
                f"{farm}: power often reaches {high:.6g}, but capacity is {capacity:.6g}"
                f"{' ' + fleet.unit if fleet.unit else ''}. {hint}Check farm.capacity and the "
                "unit. If the farm was larger once, give its capacities by date."
            )


def flag_readings(fleet: Fleet, wind: Array | None = None) -> Array:
    """Give a `Flag` for each [farm, interval]. Capacity must be known.

    This judges with hindsight, so pass it only the rows that the caller may see. `wind` is the
    forecast speed in m/s, where the caller has it at hand.
    """
    share = fleet.power / fleet.capacity[:, None]
    flags = np.where(_impossible(share), Flag.IMPOSSIBLE, Flag.NONE).astype(np.int8)
    if fleet.curtailed is not None:
        is_reading = (flags == Flag.NONE) & ~np.isnan(share)
        flags[fleet.curtailed & is_reading] = Flag.CURTAILED
    if not fleet.screen:
        return flags
    allowed = fleet.allowed()
    available = fleet.available() / fleet.capacity[:, None]
    wind = best_wind(fleet, wind)
    # A forecast can miss the wind for hours, so it takes longer to convince.
    outage_hours = 1 if "speed" in fleet.measured else 6
    for farm, power in enumerate(np.where(flags, np.nan, share)):
        screened = _screen(
            power, allowed[farm], available[farm], wind[farm], fleet.step, outage_hours
        )
        flags[farm] = np.where(flags[farm], flags[farm], screened)
    return flags


def _screen(
    power: Array,
    allowed: Array,
    available: Array,
    speed_m_s: Array,
    step: pd.Timedelta,
    outage_hours: float,
) -> Array:
    """Flag one farm's stuck meter, outages and curtailment. The first three are shares."""
    repeats = _steps(STUCK_HOURS, step)
    known = ~np.isnan(power)  # blanks must not hide a stuck meter
    stuck = np.zeros(len(power), bool)
    if known.any():
        proven = stuck_counts(power, allowed) >= repeats
        stuck[known] = _spread_back(proven[known], repeats)
    if np.isnan(speed_m_s).all():
        return np.where(stuck, Flag.STUCK, Flag.NONE)

    offered = _usual_power(speed_m_s, np.where(stuck, np.nan, power)) * available
    below_cut_out = speed_m_s < CUT_OUT_M_S
    short = (offered - power > _SHORTFALL) & below_cut_out

    idle = power <= _IDLE
    stopped = _whole_spells(idle, _sustained(short & idle, _steps(outage_hours, step)))
    outage = stopped & (offered > _WORTH_RUNNING) & below_cut_out

    # A storm holds rated power, but a light wind does not.
    frozen = _spread_back(_range_so_far(power, repeats) == 0, repeats)
    far_too_high = power - offered > 0.5
    stuck |= _whole_spells(frozen, _sustained(frozen & far_too_high, repeats))

    curtailed = _ceiling(power, short, _steps(2, step))
    return np.select([stuck, outage, curtailed], [Flag.STUCK, Flag.OUTAGE, Flag.CURTAILED])


def unusable_readings(fleet: Fleet) -> Array:
    """Mark the [farm, interval] that no forecast should start from, judged without hindsight."""
    share = fleet.power / fleet.capacity[:, None]
    unusable = _impossible(share)
    if fleet.screen:
        allowed = fleet.allowed()
        for farm, power in enumerate(share):
            unusable[farm] |= stuck_counts(power, allowed[farm]) >= _steps(STUCK_HOURS, fleet.step)
    return unusable


def stuck_counts(shares: Array, allowed: Array) -> Array:
    """Count the equal readings in a row up to each of one farm's, blanks aside.

    Both series are shares of capacity. A calm repeats 0, and a storm repeats the most that is
    `allowed`, so those count as 0, as a blank does.

    >>> stuck_counts(np.array([0.2, 0.4, 0.4, np.nan, 0.4, 0.0, 0.0]), np.ones(7)).tolist()
    [1, 1, 2, 0, 3, 0, 0]
    """
    known = ~np.isnan(shares)
    places = np.arange(known.sum())
    has_moved = np.diff(shares[known], prepend=np.nan) != 0
    last_move = np.maximum.accumulate(np.where(has_moved, places, 0))
    counts = np.zeros(len(shares), int)
    counts[known] = places - last_move + 1
    return np.where((shares > _IDLE) & (shares < _RATED * allowed), counts, 0)


def _peak(power: Array) -> float:
    """The highest reading, leaving out spikes far above what the farm often makes."""
    running = power[power > 0]
    if not len(running):
        return math.nan
    often_reached = np.quantile(running, 0.99, method="lower")
    return float(running[running <= 1.5 * often_reached].max())


def _impossible(share: Array) -> Array:
    return (share < _POSSIBLE[0]) | (share > _POSSIBLE[1])


def _steps(hours: float, step: pd.Timedelta) -> int:
    return max(4, math.ceil(hours * HOUR / step))


def _range_so_far(power: Array, steps: int) -> Array:
    window = pd.Series(power).rolling(steps)
    return (window.max() - window.min()).to_numpy()


def _spread_back(ends: Array, steps: int) -> Array:
    """Mark every step of the windows that end at the marked steps."""
    return np.convolve(ends, np.ones(steps))[steps - 1 :] > 0


def _sustained(condition: Array, steps: int) -> Array:
    """Mark where a condition holds for at least `steps` in a row."""
    held_lately = np.convolve(condition, np.ones(steps))[: len(condition)]
    return _spread_back(held_lately == steps, steps)


def _whole_spells(condition: Array, proven: Array) -> Array:
    """Mark each unbroken spell of the condition that is proven somewhere."""
    spells = np.cumsum(~condition)
    return condition & np.isin(spells, spells[proven])


def _ceiling(power: Array, short: Array, steps: int) -> Array:
    flat = (_range_so_far(power, steps) < _CEILING_BAND) & (power > 0.05) & (power < _RATED)
    return np.asarray(_spread_back(flat, steps) & short)


def best_wind(fleet: Fleet, forecast: Array | None) -> Array:
    """Give the best account of the wind in each [farm, interval]: measured, else forecast."""
    if "speed" not in fleet.measured:
        return forecast_wind(fleet) if forecast is None else forecast
    # An anemometer that is stuck or iced proves nothing.
    speeds = fleet.measured["speed"]
    steps = _steps(STUCK_HOURS, fleet.step)
    stuck = [_spread_back(_range_so_far(speed, steps) == 0, steps) for speed in speeds]
    return np.where(stuck, np.nan, speeds)


def _usual_power(speed: Array, power: Array) -> Array:
    """What the farm makes at each speed when it runs: a rising curve of binned medians."""
    bins = np.round(speed)
    running = pd.Series(np.where(power > _IDLE, power, np.nan)).groupby(bins)
    share_running = running.count() / pd.Series(power).groupby(bins).count()
    # In a calm the farm mostly stands, and the few readings above zero say nothing of the wind.
    medians = running.median().where(share_running >= share_running.max() / 2, 0)
    curve = medians[running.count() >= 5].cummax()
    if curve.empty:
        return np.full_like(power, np.nan)
    return np.asarray(np.interp(speed, curve.index, curve.to_numpy(), left=0))
