"""Support vector regression."""

from typing import Literal, Self

import numpy as np
import pandas as pd
from sklearn.metrics.pairwise import rbf_kernel

from windframe import Array, Range, Regressor, Scaler, UsageError, cap_rows

_ROWS_PER_BATCH = 2048


class SVR(Regressor):
    """libsvm's ε-SVR on standardised columns. Only its support vectors and weights are kept.

    Args:
        C: The cost of an error beyond `epsilon`.
        epsilon: The error that costs nothing, as a share of capacity.
        width: Of the RBF kernel, exp(−mean squared difference of the columns / width²).
        max_rows: Training time grows with the square of the rows, or faster.
    """

    def __init__(
        self,
        kernel: Literal["rbf", "linear"] = "rbf",
        C: float = 1.0,
        epsilon: float = 0.03,
        width: float = 3.0,
        max_rows: int = 4000,
        seed: int = 0,
    ) -> None:
        self.kernel = kernel
        self.C = C
        self.epsilon = epsilon
        self.width = width
        self.max_rows = max_rows
        self.seed = seed

    def search_space(self) -> dict[str, Range]:
        """Give the ranges of C, epsilon and the kernel's width."""
        space = {
            "C": Range(0.03, 30, log=True, start=self.C),
            "epsilon": Range(0.005, 0.2, log=True, start=self.epsilon),
        }
        if self.kernel == "rbf":
            space["width"] = Range(0.3, 30, log=True, start=self.width)
        return space

    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        from sklearn import svm

        if min(self.C, self.width, self.max_rows) <= 0 or self.epsilon < 0:
            raise UsageError("svr needs C, width and max_rows above 0, and epsilon of 0 or more.")
        rows = cap_rows(len(table), self.max_rows, "svr", self.seed)
        self.scaler_ = Scaler().fit(table)
        inputs = self.scaler_.transform(table.iloc[rows])
        # One matrix product is far quicker than libsvm's own kernel loop.
        solver = svm.SVR(kernel="precomputed", C=self.C, epsilon=self.epsilon)
        solver.fit(self._kernel(inputs, inputs), np.asarray(target)[rows])
        self.vectors_ = inputs[solver.support_]
        self.weights_ = solver.dual_coef_[0]
        self.intercept_ = float(solver.intercept_[0])
        return self

    def predict(self, table: pd.DataFrame) -> Array:
        if not len(self.weights_):  # every row lay inside the tube
            return np.full(len(table), self.intercept_)
        inputs = self.scaler_.transform(table)
        batches = np.array_split(inputs, len(inputs) // _ROWS_PER_BATCH + 1)
        sums = [self._kernel(batch, self.vectors_) @ self.weights_ for batch in batches]
        return np.concatenate(sums) + self.intercept_

    def _kernel(self, left: Array, right: Array) -> Array:
        left = left.astype(np.float64)
        right = right.astype(np.float64)
        columns = left.shape[1]
        if self.kernel == "linear":
            return left @ (right.T / columns)
        return rbf_kernel(left, right, gamma=1 / (columns * self.width**2))
