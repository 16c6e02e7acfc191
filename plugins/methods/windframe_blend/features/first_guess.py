"""A linear first guess at the power, with weights of its own for each band of leads."""

import numpy as np

from windframe import Array
from windframe_blend.features.least_squares import fit_weights, weighted_sum

_LEAD_EDGES = np.array([1, 2, 3, 4, 6, 9, 13, 19, 31, 49])
_FEWEST_ORIGINS = 150  # for some thirty weights
_DIFFERENCES = "error", "neighbours", "others", "power_change", "proxy_before", "proxy_after"


def band_of(steps: Array) -> Array:
    """Number the band of each count of steps, from the last reading to the target."""
    return np.searchsorted(_LEAD_EDGES, steps, side="right") - 1


def base_level(columns: dict[str, Array]) -> Array:
    """Give the power to expect before the latest readings are heeded."""
    level = columns.get("regional", columns["power_mean_long"])
    return np.where(np.isnan(level), columns["power_mean_24"], level)


def fit_guess(columns: dict[str, Array], band: Array, targets: Array, pooled: bool) -> Array:
    """Give weights as [input, band]. If `pooled`, a band with few origins adds those around it."""
    inputs = _inputs(columns)
    known = ~np.isnan(targets)
    count = len(_LEAD_EDGES) if pooled else band.max() + 1
    weights = np.zeros((len(inputs) + 1, count), np.float32)
    enough = min(_FEWEST_ORIGINS, known.any(axis=-1).sum() / 2)
    for number in range(count):
        for reach in range(count if pooled else 1):
            rows = known & (np.abs(band - number) <= reach)
            if rows.any(axis=-1).sum() >= enough:
                break
        weights[:, number] = fit_weights(inputs, np.where(rows, targets, np.nan), penalty=1)
    return weights


def guess(columns: dict[str, Array], band: Array, weights: Array) -> Array:
    """Give the first guess, as a share of capacity."""
    return np.clip(weighted_sum(_inputs(columns), weights, band), 0, 1)


def _inputs(columns: dict[str, Array]) -> list[Array]:
    # As differences from a baseline, so that a missing one can count as 0.
    level = base_level(columns)
    inputs = [level, np.isnan(level).astype(np.float32)]
    for name, values in sorted(columns.items()):
        if name == "power" or name.startswith("power_mean"):
            inputs.append(values - level)
        elif name.startswith(_DIFFERENCES):
            inputs.append(values)
        if name in ("error_24", "error_medium", "error_long"):  # drift grows with the level
            inputs.append(values * level * (1 - level) * 4)
    return inputs
