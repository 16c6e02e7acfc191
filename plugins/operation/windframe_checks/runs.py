"""What a provider's runs normally look like, and the faults that one run shows by itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windframe import Array, known_mean, last_known_position
from windframe.sources import WeatherRuns

BLANK = "blank"
REPEATED = "frozen: it repeats the run before it"
LEAST_VALUES = 6
"""A run, or the part that two runs share, says nothing with fewer."""

_HOUR = pd.Timedelta(hours=1)
_RARE = 0.02  # a fault that is commoner than this in training is how the provider's runs are
_CALM_M_S = 0.05
_LEAST_PADDING = 12  # values: rounded speeds do stand still for fewer
_MOST_REVISIONS = 500  # the latest, from which their usual size is learned
# Training that is shorter may have met no gale, and so is credited with one.
_SPAN_WITH_A_GALE = pd.Timedelta(days=180)
_GALE_MEAN_M_S = 15.0
_GALE_PEAK_M_S = 23.0


@dataclass(frozen=True)
class UsualRuns:
    """A provider's runs in training. The defaults stand for too few runs to learn from.

    Speeds are in m/s, with one value for each farm.
    """

    usual_faults: Sequence[str] = ()
    gap_hours: float | None = None
    """From one run to the next, at most, nine times in ten."""
    reach_hours: float | None = None
    """The lead up to which nine in ten runs have values."""
    jump_m_s: Array | None = None
    """The root mean square of the change in mean wind, over the hours that two runs share."""
    mean: Array | None = None
    windiest: Array | None = None
    """The highest mean of a run."""
    strongest: Array | None = None
    """The highest speed in any run."""
    ranges: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """The lowest and the highest value of each variable."""

    @classmethod
    def learn(cls, runs: WeatherRuns) -> "UsualRuns":
        """Describe runs that have wind."""
        speeds = runs.values["speed"]
        faults = flat_faults(speeds)
        is_filled = ~faults.pop(BLANK).all(axis=0)
        if is_filled.sum() < 2:
            return cls()
        filled = np.flatnonzero(is_filled)
        latest = filled[1:][-_MOST_REVISIONS:]
        newer, older = shared_speeds(runs, latest, np.tile(latest - 1, (len(speeds), 1)))
        jumps_m_s = known_mean(newer - older, at_least=LEAST_VALUES)
        gaps_hours = np.diff(runs.known[filled].asi8) / _HOUR.value
        ranges = {}
        for name, values in runs.values.items():
            if not np.isnan(values[:, filled[-1]]).all():
                ranges[name] = [float(np.nanmin(values)), float(np.nanmax(values))]
        windiest_m_s = np.fmax.reduce(known_mean(speeds), axis=1)
        strongest_m_s = np.fmax.reduce(speeds, axis=(1, 2))
        if runs.issued[-1] - runs.issued[0] < _SPAN_WITH_A_GALE:
            windiest_m_s = np.fmax(windiest_m_s, _GALE_MEAN_M_S)
            strongest_m_s = np.fmax(strongest_m_s, _GALE_PEAK_M_S)
        return cls(
            usual_faults=[
                name for name, found in faults.items() if found[:, filled].mean() > _RARE
            ],
            gap_hours=float(np.quantile(gaps_hours, 0.9, method="higher")),
            reach_hours=float(np.nanquantile(reach_hours(runs), 0.1, method="lower")),
            jump_m_s=np.sqrt(known_mean(jumps_m_s**2)),
            mean=known_mean(speeds, axis=(1, 2)),
            windiest=windiest_m_s,
            strongest=strongest_m_s,
            ranges=ranges,
        )


def flat_faults(speeds: Array) -> dict[str, Array]:
    """Mark each [farm, run] that is blank, all zeros, constant, padded, or a copy of the last."""
    known = ~np.isnan(speeds)
    has_enough = known.sum(axis=-1) >= min(LEAST_VALUES, max(speeds.shape[-1], 3))
    highest = np.fmax.reduce(speeds, axis=-1)
    lowest = np.fmin.reduce(speeds, axis=-1)
    both_blank = ~known[:, 1:] & ~known[:, :-1]
    is_equal = speeds[:, 1:] == speeds[:, :-1]
    repeats = (is_equal | both_blank).all(axis=-1)
    return {
        BLANK: ~known.any(axis=-1),
        "all zeros": has_enough & (highest < _CALM_M_S),
        "frozen at one value": has_enough & (highest == lowest),
        REPEATED: has_enough & np.pad(repeats, ((0, 0), (1, 0))),
        "cut short, and padded with one value": _is_padded(speeds),
    }


def _is_padded(speeds: Array) -> Array:
    """Mark each [farm, run] whose last quarter, or more, holds one value."""
    length = max(_LEAST_PADDING, speeds.shape[-1] // 4)
    tails = speeds[..., -length:]
    is_one_value = (tails == tails[..., :1]).all(axis=-1)
    return np.asarray(is_one_value & (speeds.shape[-1] > length))


def reach_hours(runs: WeatherRuns) -> Array:
    """Give the last lead with wind in each [farm, run], in hours. NaN where it is blank."""
    last = last_known_position(runs.values["speed"])[..., -1]
    return np.where(last >= 0, np.asarray(runs.leads / _HOUR)[last], np.nan)


def shared_speeds(runs: WeatherRuns, newer: Array, older: Array) -> tuple[Array, Array]:
    """Set runs beside older ones, at the times that both cover. All else is NaN.

    `newer` has positions of runs, and `older` one for each [farm, newer], where -1 is none. Both
    results are [farm, newer, lead of the newer], in m/s.
    """
    speeds = runs.values["speed"]
    issued_ns = runs.issued.as_unit("ns").asi8
    leads_ns = runs.leads.as_unit("ns").asi8
    apart_ns = issued_ns[newer] - issued_ns[older]
    beside = np.full((*older.shape, len(leads_ns)), np.nan, np.float32)
    for gap_ns in np.unique(apart_ns[older >= 0]):
        farm, run = np.nonzero((apart_ns == gap_ns) & (older >= 0))
        _, ours, theirs = np.intersect1d(leads_ns + gap_ns, leads_ns, return_indices=True)
        older_runs = speeds[farm, older[farm, run]]
        beside[farm[:, None], run[:, None], ours] = older_runs[:, theirs]
    of_newer = speeds[:, newer]
    is_shared = ~np.isnan(of_newer + beside)
    return np.where(is_shared, of_newer, np.nan), np.where(is_shared, beside, np.nan)
