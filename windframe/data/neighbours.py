"""Which farms' power follows each other most closely."""

import numpy as np

from windframe.contract.arrays import Array, known_mean

_CORRELATION_ROWS = 20_000
_MOST_NEIGHBOURS = 10  # keeps the cost linear in farms


def most_alike(power: Array, count: int) -> Array:
    """Rank other farms by their correlation with each farm of `power`, which is [farm, row].

    Returns:
        Their positions as [farm, rank], for at most `count` of them, and never more than ten.
    """
    stride = 1 + power.shape[1] // _CORRELATION_ROWS
    sample = power[:, ::stride].astype(np.float64)
    anomalies = np.nan_to_num(sample - known_mean(sample)[:, None])
    # Each pair is compared on the rows that both have.
    squares = anomalies**2 @ ~np.isnan(sample).T
    norms = np.sqrt(np.maximum(squares * squares.T, 1e-12))
    likeness = anomalies @ anomalies.T / norms
    np.fill_diagonal(likeness, -np.inf)
    count = max(0, min(count, _MOST_NEIGHBOURS, len(sample) - 1))
    return np.argsort(-likeness, kind="stable")[:, :count]
