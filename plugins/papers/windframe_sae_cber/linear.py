"""Ordinary least squares."""

from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, Regressor, Scaler

# Features are float32, so a direction this much weaker than the strongest is rounding.
_WEAKEST_DIRECTION = 1e-5


class Linear(Regressor):
    """Least squares on standardised columns. Collinear columns share their weight."""

    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        self.scaler_ = Scaler().fit(table)
        inputs = self.scaler_.transform(table).astype(np.float64)
        self.intercept_ = float(np.mean(target, dtype=np.float64))
        self.weights_ = np.linalg.lstsq(inputs, target - self.intercept_, _WEAKEST_DIRECTION)[0]
        return self

    def predict(self, table: pd.DataFrame) -> Array:
        return self.scaler_.transform(table) @ self.weights_ + self.intercept_
