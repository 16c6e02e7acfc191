"""Three ways to train a small net, each on all rows at once."""

from collections.abc import Iterator
from itertools import islice
from typing import Literal

import numpy as np
from scipy.optimize import minimize

from windframe import Array
from windframe_rivals.network import Network

Training = Literal["lm", "bfgs", "bayesian"]

_PATIENCE = 10  # Levenberg–Marquardt steps without a better validation error
_BFGS_STEPS_PER_STEP = 8  # they need no Jacobian, so they are far cheaper, and far shorter


def train(
    net: Network,
    weights: Array,
    inputs: Array,
    target: Array,
    split: tuple[Array, Array],
    training: Training,
    steps: int,
) -> Array:
    """Train on the first rows of `split`, and give the weights that did best on the second."""
    fitted, held_out = ((inputs[rows], target[rows]) for rows in split)
    if training == "bfgs":
        path = _bfgs(net, weights, *fitted, steps * _BFGS_STEPS_PER_STEP)
    else:
        path = islice(_levenberg_marquardt(net, weights, *fitted, training == "bayesian"), steps)
    least = squared_error(net, weights, *held_out)
    waited = 0
    for candidate in path:
        waited += 1
        if (error := squared_error(net, candidate, *held_out)) < least:
            weights = candidate
            least = error
            waited = 0
        if waited >= _PATIENCE and training != "bfgs":
            break
    return weights


def squared_error(net: Network, weights: Array, inputs: Array, target: Array) -> float:
    """Sum the squared errors."""
    return float(np.sum((net.output(weights, inputs) - target) ** 2, dtype=float))


def _levenberg_marquardt(
    net: Network, weights: Array, inputs: Array, target: Array, bayesian: bool
) -> Iterator[Array]:
    """Minimise the squared errors + decay × the squared weights, and give each step's weights.

    Bayesian regularisation renews the decay at each step by MacKay's evidence rule.
    """
    damping = 0.01 * len(target)
    decay = 1e-3 if bayesian else 0.0

    def cost(weights: Array) -> float:
        return squared_error(net, weights, inputs, target) + decay * float(weights @ weights)

    while True:
        jacobian = net.jacobian(weights, inputs)
        errors = net.output(weights, inputs) - target
        # One decomposition serves every damping that is tried, and the evidence rule.
        curvatures, axes = np.linalg.eigh((jacobian.T @ jacobian).astype(float))
        curvatures = np.maximum(curvatures, 0)
        if bayesian:
            determined = np.sum(curvatures / (curvatures + decay))  # γ, the effective weights
            noise = errors @ errors / max(len(target) - determined, 1)
            decay = max(float(noise * determined / (weights @ weights)), 1e-9)
        slopes = axes.T @ (errors @ jacobian + decay * weights)
        before = cost(weights)
        while (
            not cost(moved := weights - axes @ (slopes / (curvatures + decay + damping))) < before
        ):
            damping *= 10
            if damping > 1e10:
                return
        weights = moved
        damping = max(damping / 10, 1e-9)
        yield weights


def _bfgs(
    net: Network, weights: Array, inputs: Array, target: Array, steps: int
) -> Iterator[Array]:
    def cost(weights: Array) -> tuple[float, Array]:
        errors = net.output(weights, inputs) - target
        gradient = 2 * net.gradient(weights, inputs, errors).astype(float)
        return float(np.mean(errors**2, dtype=float)), gradient / len(target)

    path: list[Array] = []
    options = {"maxiter": steps, "gtol": 1e-7}
    minimize(cost, weights, method="BFGS", jac=True, callback=path.append, options=options)
    return iter(path)
