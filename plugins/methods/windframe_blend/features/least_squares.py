"""Small ridge fits that sum up many columns in one."""

from collections.abc import Sequence

import numpy as np

from windframe import Array

_MOST_ROWS = 50_000


def fit_weights(columns: Sequence[Array], target: Array, penalty: float) -> Array:
    """Give each column's weight, then the intercept. A missing input counts as 0.

    The penalty is a sum of squares, so it fades as rows accumulate. No rows give zeros.
    """
    rows = np.flatnonzero(~np.isnan(target))
    cells = np.unravel_index(rows[:: 1 + len(rows) // _MOST_ROWS], target.shape)
    inputs = [np.broadcast_to(column, target.shape)[cells] for column in (*columns, np.ones(1))]
    design = np.nan_to_num(np.array(inputs, np.float64))
    gram = design @ design.T + np.diag([penalty] * len(columns) + [1e-6])
    return np.linalg.solve(gram, design @ target[cells]).astype(np.float32)


def weighted_sum(columns: Sequence[Array], weights: Array, band: Array | None = None) -> Array:
    """Apply a weight to each column. With `band`, each cell picks its own from [column, band]."""
    with_constant = [*columns, np.ones(1, np.float32)]
    total = 0
    for column, weight in zip(with_constant, weights, strict=True):
        total = total + np.nan_to_num(column) * (weight if band is None else weight[band])
    return np.asarray(total)
