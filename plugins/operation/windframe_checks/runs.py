"""Faults that a weather run can show, alone or beside the run before it. Speeds are in m/s."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from windframe import Array, known_mean
from windframe.sources import WeatherRuns

BLANK, OTHER_UNIT = "blank", "in another unit"
_RARE = 0.02  # a fault that is commoner than this in training is how the provider's runs are
_LEAST_VALUES = 6
_CALM_M_S = 0.05
_LEAST_FACTOR = 1.6  # knots, the nearest unit, give 1.94 times m/s
_SIGMAS = 4.5
_UNKNOWN_JUMP_M_S = 8.0  # for a model that has not learned how its runs differ
_FAR_TOO_WINDY = 1.6  # times the windiest run of training: no storm is then a likely cause


def describe_runs(runs: WeatherRuns) -> dict[str, Any]:
    """Give what a provider's runs normally look like."""
    speeds = runs.values["speed"]
    faults = _flat_faults(speeds)
    if len(filled := np.flatnonzero(~faults.pop(BLANK).all(axis=0))) < 2:
        return {}
    jumps = [np.subtract(*_shared_means(runs, k, k - 1)) for k in filled[1:][-500:]]
    gaps_hours = np.diff(runs.known[filled].asi8) / 3.6e12
    return {
        "usual_faults": [name for name, found in faults.items() if found[:, filled].mean() > _RARE],
        "jump_m_s": np.sqrt(known_mean(np.square(jumps), axis=0)),
        "gap_hours": float(np.quantile(gaps_hours, 0.9, method="higher")),
        "mean": known_mean(speeds, axis=(1, 2)),
        "windiest": np.fmax.reduce(known_mean(speeds), axis=1),
        "strongest": np.fmax.reduce(speeds, axis=(1, 2)),
        "ranges": {
            name: [float(np.nanmin(each)), float(np.nanmax(each))]
            for name, each in runs.values.items()
            if not np.isnan(each[:, filled[-1]]).all()
        },
    }


def find_faults(runs: WeatherRuns, normal: Mapping[str, Any]) -> Array:
    """Name each [farm, run]'s fault, or give ""."""
    flat = _flat_faults(runs.values["speed"])
    flat = {
        name: found for name, found in flat.items() if name not in normal.get("usual_faults", ())
    }
    faults = np.select(list(flat.values()), list(flat), "").astype(object)
    faults[_other_unit(runs, faults != "", normal)] = OTHER_UNIT
    return faults


def _flat_faults(speeds: Array) -> dict[str, Array]:
    """Mark each [farm, run] that is blank, all zeros, constant, or a copy of the last."""
    known = ~np.isnan(speeds)
    enough = known.sum(axis=-1) >= min(_LEAST_VALUES, max(speeds.shape[-1], 3))
    highest, lowest = np.fmax.reduce(speeds, axis=-1), np.fmin.reduce(speeds, axis=-1)
    same = ((speeds[:, 1:] == speeds[:, :-1]) | ~(known[:, 1:] | known[:, :-1])).all(axis=-1)
    return {
        BLANK: ~known.any(axis=-1),
        "all zeros": enough & (highest < _CALM_M_S),
        "frozen at one value": enough & (highest == lowest),
        "frozen: it repeats the run before it": enough & np.pad(same, ((0, 0), (1, 0))),
    }


def _shared_means(runs: WeatherRuns, newer: int, older: int) -> Array:
    """Give two runs' mean wind over the times that both cover, as [2, farm]. NaN if too few."""
    leads_ns, speeds = runs.leads.as_unit("ns").asi8, runs.values["speed"]
    apart_ns = (runs.issued[newer] - runs.issued[older]).value
    _, ours, theirs = np.intersect1d(leads_ns + apart_ns, leads_ns, return_indices=True)
    pairs = np.array([speeds[:, newer, ours], speeds[:, older, theirs]])
    return known_mean(pairs + 0 * pairs.sum(axis=0), at_least=_LEAST_VALUES)


def _other_unit(runs: WeatherRuns, faulty: Array, normal: Mapping[str, Any]) -> Array:
    """Mark each [farm, run] whose wind jumps from the last sound run's as in another unit."""
    means, unknown = known_mean(runs.values["speed"]), np.full(len(faulty), np.nan)
    least_m_s = np.nan_to_num(_SIGMAS * normal.get("jump_m_s", unknown), nan=_UNKNOWN_JUMP_M_S)
    found = means > _FAR_TOO_WINDY * normal.get("windiest", unknown)[:, None]
    last_sound = np.full(len(faulty), -1)
    for run in range(faulty.shape[1]):
        pair = np.array([unknown, unknown])
        for older in np.unique(last_sound[last_sound >= 0]):
            pair = np.where(last_sound == older, _shared_means(runs, run, older), pair)
        low, high = np.sort(pair, axis=0)
        # Runs that lie further apart differ more.
        far = high - low > least_m_s * np.sqrt(run - last_sound)
        found[:, run] |= far & (high > _LEAST_FACTOR * low)
        if run and found[:, run - 1].any():
            # Once the last sound run is out of reach, a faulty one passes its fault on, for as long
            # as the wind of those runs stays far from the climate's.
            low, high = np.sort(_shared_means(runs, run, run - 1), axis=0)
            spell = np.arange(run + 1) > last_sound[:, None]
            level = known_mean(np.where(spell, means[:, : run + 1], np.nan)) / normal.get(
                "mean", unknown
            )
            strange = np.abs(np.log(level + 1e-6)) > np.log(_LEAST_FACTOR)
            found[:, run] |= found[:, run - 1] & (high < _LEAST_FACTOR * low) & strange
        found[:, run] &= ~faulty[:, run]
        last_sound[~(found | faulty)[:, run]] = run
    return found
