"""Move measurements and weather from one time step to another."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array, known_mean
from windframe.contract.errors import UsageError
from windframe.data.clock import DAY, HOUR, format_duration
from windframe.data.fleet import Fleet

# Weather models thin their output to 6 h at long leads. A wider gap is missing data.
_WIDEST_GAP_NS = (6 * HOUR).value


def resample(fleet: Fleet, step: pd.Timedelta) -> Fleet:
    """Average a fleet onto another step, weighted by time. An interval needs half its values.

    On a finer step, each value is repeated.
    """
    if step == fleet.step:
        return fleet
    if step < fleet.step and fleet.step >= DAY:
        asked = format_duration(step)
        have = format_duration(fleet.step)
        raise UsageError(
            f"The task's step ({asked}) is finer than the data's ({have}). "
            f"Set task.step={have} or a multiple of it; daily data suit task=next_day."
        )
    # Both steps are cut into equal pieces, so that one need not be a multiple of the other.
    piece = pd.Timedelta(math.gcd(step.value, fleet.step.value))
    new_pieces = step // piece
    old_pieces = fleet.step // piece
    before = (fleet.start - _standard_midnight(fleet)) % step // piece
    after = -(before + fleet.power.shape[1] * old_pieces) % new_pieces

    def average(values: Array, holds_on: bool = False) -> Array:
        """Beyond the data, values are missing, unless the nearest `holds_on`."""
        floats = values.astype(np.result_type(values.dtype, np.float32))
        pieces = np.repeat(floats, old_pieces, axis=1)
        beyond: dict[str, Any] = {"mode": "edge"} if holds_on else {"constant_values": np.nan}
        padded = np.pad(pieces, ((0, 0), (before, after)), **beyond)
        return _block_means(padded, new_pieces)

    planned = fleet.availability
    measured = fleet.measured_availability
    if planned is not None:
        is_stated = average(~np.isnan(planned), holds_on=True) > 0
        or_full = np.fmin(planned, fleet.capacity[:, None])
        planned = np.where(is_stated, average(or_full, holds_on=True), np.nan)
    return replace(
        fleet,
        start=fleet.start - before * piece,
        step=step,
        power=average(fleet.power),
        measured=_each_variable(average, fleet.measured),
        known_ahead=_each_variable(average, fleet.known_ahead),
        availability=planned,
        measured_availability=None if measured is None else average(measured),
        curtailed=None,
    )


def with_interval_means(fleet: Fleet) -> Fleet:
    """Turn what is known ahead for each stamp into the mean of each interval's two ends."""
    if not fleet.known_ahead_instant:
        return fleet

    def between_ends(values: Array) -> Array:
        padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.nan)
        other = padded[:, 2:] if fleet.stamp == "start" else padded[:, :-2]
        return np.where(np.isnan(other), values, (values + other) / 2)

    means = _each_variable(between_ends, fleet.known_ahead)
    return replace(fleet, known_ahead=means, known_ahead_instant=False)


def with_known_ahead(
    fleet: Fleet, times: pd.DatetimeIndex, values: Mapping[str, Array], instant: bool = False
) -> Fleet:
    """Add forecasts that have valid times but no issue times. The grid grows to hold them.

    `times` rise, at any step, and each variable has the shape [farm, time]. `instant` says that
    the values are for those very times, as a weather model's wind is, and not for intervals.
    """
    reach = (times[-1] - fleet.start) // fleet.step + 1
    grown = fleet.intervals(0, max(fleet.power.shape[1], reach))
    offsets_ns = (times - fleet.start).as_unit("ns").to_numpy().astype(np.int64)
    gridded = weather_on_grid(values, offsets_ns, grown.power.shape[1], grown)
    # Finer values have just been averaged, which leaves them less than half of their own step off.
    is_finer = len(times) < 2 or np.median(np.diff(offsets_ns)) < fleet.step.value
    instant = instant and not is_finer
    return replace(
        grown, known_ahead={**grown.known_ahead, **gridded}, known_ahead_instant=bool(instant)
    )


def weather_on_grid(
    values: Mapping[str, Array], times_ns: Array, count: int, fleet: Fleet, instant: bool = False
) -> dict[str, Array]:
    """Put weather onto `count` of the fleet's steps, the first of which starts at time 0.

    Coarser weather is interpolated, and finer weather is averaged. Values for instants are read at
    the middle of each interval, and others at its stamp.
    """
    step_ns = fleet.step.value
    spacing_ns = step_ns
    if len(times_ns) > 1:
        spacing_ns = int(np.median(np.diff(times_ns)))

    # Each interval is sampled `size` times.
    size = max(1, round(step_ns / spacing_ns))
    sample_ns = step_ns // size
    numbers = np.arange(count * size)
    samples_ns = numbers * sample_ns
    if fleet.stamp == "end":
        samples_ns += sample_ns
    inside = (times_ns[0] <= samples_ns) & (samples_ns <= times_ns[-1])
    if instant:
        middles_ns = (2 * numbers + 1) * sample_ns // 2
        samples_ns = np.clip(middles_ns, times_ns[0], times_ns[-1])

    # Each sample lies between two of the weather's times, or on one.
    after = np.minimum(np.searchsorted(times_ns, samples_ns), len(times_ns) - 1)
    is_on_a_time = times_ns[after] <= samples_ns
    before = np.where(is_on_a_time, after, np.maximum(after - 1, 0))
    gap_ns = times_ns[after] - times_ns[before]
    inside &= gap_ns <= max(_WIDEST_GAP_NS, 1.5 * spacing_ns)
    weight = (samples_ns - times_ns[before]) / np.maximum(gap_ns, 1)
    weight = np.where(inside, weight, np.nan).astype(np.float32)

    def regrid(series: Array) -> Array:
        early = series[..., before]
        late = series[..., after]
        # Next to a blank, the value at the stamp stands for the whole interval.
        if instant and fleet.stamp == "end":
            early = np.where(np.isnan(early) & (gap_ns <= step_ns), late, early)
        elif instant:
            late = np.where(np.isnan(late) & (gap_ns <= step_ns), early, late)
        sampled = early + weight * (late - early)
        return sampled if size == 1 else _block_means(sampled, size)

    return _each_variable(regrid, values)


def _block_means(values: Array, size: int) -> Array:
    blocks = values.reshape(*values.shape[:-1], -1, size)
    return known_mean(blocks, at_least=size / 2)


def _each_variable(
    average: Callable[[Array], Array], variables: Mapping[str, Array]
) -> dict[str, Array]:
    def as_vector(degrees: Array) -> Array:  # 350° and 10° average to north, not south
        angle = np.radians(degrees)
        mean_angle = np.arctan2(average(np.sin(angle)), average(np.cos(angle)))
        return np.asarray(np.degrees(mean_angle) % 360)

    return {
        name: as_vector(values) if name.startswith("direction") else average(values)
        for name, values in variables.items()
    }


def _standard_midnight(fleet: Fleet) -> pd.Timestamp:
    """A local midnight without summer time, so that every file of a farm gets the same grid."""
    local = fleet.start.tz_convert(fleet.zone)
    summer = pd.Timedelta(local.dst() or 0)  # Ireland's is negative, and applies in winter
    offset = pd.Timedelta(local.utcoffset() or 0)
    if summer > pd.Timedelta(0):
        offset -= summer
    return pd.Timestamp(0, tz="UTC") - offset


def with_weather_values(fleet: Fleet, weather_values: Any) -> Fleet:
    """Apply `farm.weather_values` to a source that does not take that key itself."""
    if weather_values != "mean":
        raise UsageError(
            f"{fleet.name} knows which of its weather is for an instant, so farm.weather_values "
            "can only be mean."
        )
    as_means = {name: replace(runs, instant=False) for name, runs in fleet.weather_runs.items()}
    return replace(fleet.with_weather_runs(as_means), known_ahead_instant=False)
