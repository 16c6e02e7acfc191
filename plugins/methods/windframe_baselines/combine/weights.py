"""The weights that give a combination the least squared error.

Bates and Granger, "The Combination of Forecasts" (1969).
"""

import numpy as np

from windframe import Array

_RIDGE = 0.05  # of each variance: it keeps the weights of like forecasts from swinging
_LEAST_VARIANCE = 1e-8


def best_weights(moments: Array, present: Array) -> Array:
    """Give weights [..., provider] that sum to 1, are not negative, and are 0 for the absent.

    `moments` are the mean products of the providers' errors, as [..., provider, provider].

    >>> best_weights(np.diag([1.0, 3.0, 1.0]), np.array([True, True, False])).round(2).tolist()
    [0.75, 0.25, 0.0]
    """
    identity = np.eye(moments.shape[-1])
    # Pairs that were measured on different days need not make a valid covariance together.
    sizes, axes = np.linalg.eigh(moments)
    valid_sizes = np.maximum(sizes, _LEAST_VARIANCE)
    moments = (axes * valid_sizes[..., None, :]) @ axes.swapaxes(-1, -2)
    moments = moments * (1 + _RIDGE * identity)
    active = np.broadcast_to(present, moments.shape[:-1]).copy()
    while True:
        among = np.where(active[..., None] & active[..., None, :], moments, identity)
        weights = np.linalg.solve(among, active[..., None].astype(float))[..., 0]
        worst = (weights < 0) & (weights == weights.min(axis=-1, keepdims=True))
        if not worst.any():
            return weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-30)
        active &= ~worst
