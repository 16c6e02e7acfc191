"""Score scenarios as paths, beside independent draws and climatology. Lower is better."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from windframe import Array, Site
from windframe_decisions.scenarios.summaries import BAND, day_sums, ramps

_DAY = pd.Timedelta(days=1)
_MOST_PATHS = 200  # for the scores whose cost grows with the square of the paths, or of the leads


def score_scenarios(rows: pd.DataFrame, power: Array, site: Site, seed: int) -> dict[str, Any]:
    """Score [row, scenario] power on the rows that have an `actual`."""
    known = rows["actual"].notna().to_numpy()
    if not known.any():
        return {}
    rows = rows[known].reset_index(drop=True)
    power = power[known]
    random = np.random.default_rng(seed)
    references = {
        "independent": random.permuted(power, axis=1),
        "climatology": _other_days(rows, power.shape[1], site, random),
    }
    scores = {"count": power.shape[1], **_scores(rows, power, site)}
    return scores | {k: _scores(rows, v, site) for k, v in references.items() if v is not None}


def energy_score(paths: Array, actual: Array) -> float:
    """Score [scenario, lead] paths by their distance to the outcome, less half their own."""
    between = 2 * pdist(paths).sum() / len(paths) ** 2
    return float(np.linalg.norm(paths - actual, axis=1).mean() - between / 2)


def variogram_score(paths: Array, actual: Array, pairs: tuple[Array, Array]) -> float:
    """Compare how the paths and the outcome differ between pairs of leads, at the power 0.5."""
    first, second = pairs
    differences = paths[:, first] - paths[:, second]
    expected = np.sqrt(np.abs(differences)).mean(axis=0)
    observed = np.sqrt(np.abs(actual[first] - actual[second]))
    return float(np.mean((observed - expected) ** 2))


def _scores(rows: pd.DataFrame, power: Array, site: Site) -> dict[str, float | None]:
    actual = rows["actual"].to_numpy(float)
    lead = rows["lead"].to_numpy()
    steps_a_day = max(_DAY // site.step, 1)
    energies = []
    variograms = []
    for own in rows.groupby(["farm", "origin"]).indices.values():
        paths = power[own, :_MOST_PATHS].T
        apart = lead[own] - lead[own, None]
        energies.append(energy_score(paths, actual[own]))
        first, second = np.nonzero((apart > 0) & (apart <= steps_a_day))
        if len(first):
            variograms.append(variogram_score(paths, actual[own], (first, second)))
    both = np.column_stack([actual.astype(np.float32), power])
    up, down, judged = ramps(rows, both, site)
    ramped = (up | down)[judged]
    brier = (ramped[:, 1:].mean(axis=1) - ramped[:, 0]) ** 2
    # No scenario is below 0, so an idle farm's small draw counts as 0.
    energy = day_sums(rows, both.clip(0), site)[1]
    low, high = np.quantile(energy[:, 1:], BAND[::2], axis=1, method="hazen")
    covered = (low <= energy[:, 0]) & (energy[:, 0] <= high)
    found = {"energy": energies, "variogram": variograms, "brier": brier, "day_coverage": covered}
    return {name: float(np.mean(each)) if len(each) else None for name, each in found.items()}


def _other_days(
    rows: pd.DataFrame, count: int, site: Site, random: np.random.Generator
) -> Array | None:
    """Give what each farm made at the same hours on other days of the scored period.

    It knows that period's weather at large, as no forecast could, and so is a hard reference.
    """
    power = np.empty((len(rows), count), np.float32)
    shift = max(_DAY // site.step, 1)
    for own in rows.groupby("farm").indices.values():
        times = pd.DatetimeIndex(rows["time"])[own]
        actual = rows["actual"].to_numpy()[own]
        interval = np.asarray((times - times.min()) // site.step)
        days = interval.max() // shift + 1
        # The period is taken as a ring, and its gaps hold the last reading.
        series = pd.Series(actual).groupby(interval).last().reindex(range(days * shift)).ffill()
        for forecast in rows.iloc[own].groupby("origin").indices.values():
            reach = np.ptp(interval[forecast]) // shift + 1
            if days < 2 * reach:
                return None
            shifts_days = random.permutation(np.arange(reach, days - reach + 1))
            moved = shift * np.resize(shifts_days, count)
            power[own[forecast]] = series.to_numpy()[
                (interval[forecast, None] + moved) % len(series)
            ]
    return power
