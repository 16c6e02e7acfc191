"""Core vector regression (Tsang, Kwok and Lai 2005).

On m rows with residuals r = y − w·φ(x) − b, it minimises over w, b and the tube's half-width ε

    |w|² + b² + (C / slack) Σ [(r − ε)₊² + (−r − ε)₊²] + 2 C m ε.

The dual is the smallest ball around 2m points, one for each row and each side of the tube. A point
lies outside the ball by 2 (±r − ε) / (C m), in squared distance. So the ball of a small core set is
solved exactly, and the set takes in the furthest points until none is left outside.
"""

from typing import Self

import numpy as np
import pandas as pd
from scipy.linalg import solve
from sklearn.metrics.pairwise import rbf_kernel

from windframe import Array, Range, Regressor, Scaler, UsageError, cap_rows, notify

_FIRST_POINTS = 64
_MOST_ROUNDS = 100
_ROWS_PER_BATCH = 2048


class CoreVectorRegressor(Regressor):
    """An SVR with squared slacks, which finds its own tube, on standardised columns.

    Args:
        C: The cost of the tube's half-width, for each row.
        slack: The mean distance of the rows beyond the tube, as a share of capacity.
        width: Of the RBF kernel, exp(−mean squared difference of the columns / width²).
        tolerance: How far beyond the tube a row outside the core set may lie.
        max_rows: Memory grows with the square of the rows.
    """

    def __init__(
        self,
        C: float = 20.0,
        slack: float = 0.03,
        width: float = 10.0,
        tolerance: float = 0.001,
        max_rows: int = 4000,
        seed: int = 0,
    ) -> None:
        self.C = C
        self.slack = slack
        self.width = width
        self.tolerance = tolerance
        self.max_rows = max_rows
        self.seed = seed

    def search_space(self) -> dict[str, Range]:
        """Give the ranges of C, the slack and the kernel's width."""
        return {
            "C": Range(0.1, 300, log=True, start=self.C),
            "slack": Range(0.003, 0.1, log=True, start=self.slack),
            "width": Range(0.3, 30, log=True, start=self.width),
        }

    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        if min(self.C, self.slack, self.width, self.tolerance, self.max_rows) <= 0:
            raise UsageError("cvr needs C, slack, width, tolerance and max_rows above 0.")
        rows = cap_rows(len(table), self.max_rows, "cvr", self.seed)
        self.scaler_ = Scaler().fit(table)
        inputs = self.scaler_.transform(table.iloc[rows])
        power = np.asarray(target, float)[rows]
        weights = self._grow_core_set(self._kernel(inputs, inputs), power)
        self.vectors_ = inputs[weights != 0]
        self.weights_ = weights[weights != 0]
        return self

    def predict(self, table: pd.DataFrame) -> Array:
        if not len(self.weights_):  # a constant 0 needs no vector
            return np.zeros(len(table))
        inputs = self.scaler_.transform(table)
        batches = np.array_split(inputs, len(inputs) // _ROWS_PER_BATCH + 1)
        return np.concatenate([self._kernel(own, self.vectors_) @ self.weights_ for own in batches])

    def _kernel(self, left: Array, right: Array) -> Array:
        gamma = 1 / (left.shape[1] * self.width**2)
        return rbf_kernel(left.astype(float), right.astype(float), gamma) + 1  # 1 stands for b

    def _grow_core_set(self, kernel: Array, power: Array) -> Array:
        """Give each row's weight. Point i is row i above the tube, and point m + i is it below."""
        count = len(power)
        core = np.array([power.argmax(), count + power.argmin()])
        for _ in range(_MOST_ROUNDS):
            core, signed, tube = self._smallest_ball(core, kernel, power)
            weights = np.bincount(core % count, signed, count)
            residuals = power - kernel @ weights
            beyond = np.concatenate([residuals, -residuals]) - tube
            beyond[core] = 0
            outside = np.count_nonzero(beyond > self.tolerance)
            if not outside:
                break
            # Doubling the set takes a dozen solves, where one point a round would take thousands.
            furthest = np.argsort(-beyond)[: min(outside, max(_FIRST_POINTS, len(core)))]
            core = np.concatenate([core, furthest])
        else:
            notify("cvr stopped before its core set settled. Raise regressor.tolerance.")
        return weights

    def _smallest_ball(
        self, core: Array, kernel: Array, power: Array
    ) -> tuple[Array, Array, float]:
        """Solve the dual on the core set, less the points that turn out to lie inside the ball."""
        count = len(power)
        while True:
            rows = core % count
            sides = np.where(core < count, 1.0, -1.0)
            gram = kernel[np.ix_(rows, rows)] * sides * sides[:, None]
            gram[np.diag_indices_from(gram)] += self.slack / self.C
            wanted = np.column_stack([sides * power[rows], np.ones(len(core))])
            free, per_tube = solve(gram, wanted, assume_a="pos", overwrite_a=True).T
            tube = (free.sum() - self.C * count) / per_tube.sum()  # the multipliers sum to C m
            multipliers = free - tube * per_tube
            if (multipliers > 0).all():
                return core, sides * multipliers, float(tube)
            core = core[multipliers > 0]
