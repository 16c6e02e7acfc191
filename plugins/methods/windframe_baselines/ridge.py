"""Ridge regression."""

from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, Range, Regressor, Scaler, UsageError


class Ridge(Regressor):
    """Least squares on standardised columns, with `alpha` times the squared weights added."""

    def __init__(self, alpha: float = 10.0) -> None:
        self.alpha = alpha

    def search_space(self) -> dict[str, Range]:
        """Give the penalty's range."""
        return {"alpha": Range(1e-3, 1e5, log=True, start=self.alpha)}

    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        if self.alpha <= 0:
            raise UsageError("regressor.alpha must be above 0. regressor=linear has no penalty.")
        self.scaler_ = Scaler().fit(table)
        inputs = self.scaler_.transform(table).astype(np.float64)
        self.intercept_ = float(np.mean(target, dtype=np.float64))
        gram = inputs.T @ inputs + self.alpha * np.eye(inputs.shape[1])
        self.weights_ = np.linalg.solve(gram, inputs.T @ (target - self.intercept_))
        return self

    def predict(self, table: pd.DataFrame) -> Array:
        return self.scaler_.transform(table) @ self.weights_ + self.intercept_
