"""What held-out forecasts say of how to mix members."""

import numpy as np

from windframe import Array

CHECKED_LEVELS = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95])
_WIDENINGS = np.arange(0.7, 2.01, 0.025)


def best_weights(errors: Array, shrinkage: float) -> Array:
    """Minimise the squared error of a convex mix of [member, row] errors.

    `shrinkage` pulls towards equal weights, in proportion to the members' disagreement.
    """
    from scipy.optimize import nnls

    errors = errors.astype(np.float64)
    products = errors @ errors.T / errors.shape[1]
    disagreement = np.mean((errors - errors.mean(axis=0)) ** 2)
    products += (shrinkage * disagreement + 1e-12) * np.eye(len(errors))
    # The minimum over the simplex is, rescaled, that of w'Pw − 2·Σw over w ≥ 0.
    root = np.linalg.cholesky(products)
    weights = nnls(root.T, np.linalg.solve(root, np.ones(len(errors))))[0]
    return np.asarray(weights / weights.sum())


def gain_from(errors: Array, member: int) -> float:
    """Give the share of the best mix's RMSE that one member saves."""

    def best_rmse(members: Array) -> float:
        mixed = best_weights(members, 0) @ members
        return float(np.sqrt(np.mean(mixed**2)))

    with_it = best_rmse(errors)
    without = best_rmse(np.delete(errors, member, axis=0))
    return float(1 - with_it / without) if without else 0.0


def widen(quantiles: Array, median: Array, factor: float) -> Array:
    """Stretch quantiles around their median."""
    return np.clip(median + factor * (quantiles - median), 0, 1)


def best_widening(quantiles: Array, target: Array) -> float:
    """Find the stretch of quantiles at `CHECKED_LEVELS` that gives the lowest pinball loss."""
    sample = slice(None, None, 1 + len(target) // 50_000)
    quantiles = quantiles[sample]
    target = target[sample, None]

    def pinball(factor: float) -> float:
        shortfall = target - widen(quantiles, quantiles[:, CHECKED_LEVELS == 0.5], factor)
        return float(np.mean(shortfall * (CHECKED_LEVELS - (shortfall < 0))))

    return float(min(_WIDENINGS, key=pinball))
