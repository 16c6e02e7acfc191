"""Scale columns and fill their gaps."""

from typing import Literal, Self

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array, known_mean
from windframe.contract.component import Component


class Scaler(Component):
    """Scales each column as the training rows suggest. A missing value becomes the training mean.

    `standard` gives mean 0 and deviation 1, `range` gives 0–1, and `none` only fills.

    >>> scaler = Scaler("range").fit(np.array([[2.0], [4.0]]))
    >>> scaler.transform(np.array([[4.0], [np.nan]])).tolist()
    [[1.0], [0.5]]
    """

    def __init__(self, kind: Literal["standard", "range", "none"] = "standard") -> None:
        self.kind = kind

    def fit(self, table: pd.DataFrame | Array) -> Self:
        """Learn each column's mean and spread."""
        values = np.asarray(table, dtype=np.float32)
        self.mean_ = np.nan_to_num(known_mean(values, axis=0))
        shift = np.zeros_like(self.mean_)
        spread = np.ones_like(self.mean_)
        if self.kind == "standard":
            shift = self.mean_
            spread = np.sqrt(known_mean((values - self.mean_) ** 2, axis=0))
        elif self.kind == "range":
            shift = np.nan_to_num(np.fmin.reduce(values, axis=0))
            spread = np.fmax.reduce(values, axis=0) - shift
        # A column that never varied, beyond rounding, taught nothing: it stays at 0 whatever comes.
        varies = spread > 1e-6 * np.abs(shift) + 1e-12
        self.shift_ = shift
        self.spread_ = np.where(varies, spread, np.float32(np.inf))
        return self

    def transform(self, table: pd.DataFrame | Array) -> Array:
        """Give float32 values, row by row in memory."""
        values = np.array(table, dtype=np.float32, order="C")
        np.copyto(values, self.mean_, where=np.isnan(values))
        values -= self.shift_
        values /= self.spread_
        return values


def like(table: pd.DataFrame, values: pd.DataFrame | Array, same_columns: bool) -> pd.DataFrame:
    """Put new values on a table's rows."""
    if same_columns:
        columns = list(table.columns)
    elif hasattr(values, "columns"):
        columns = list(values.columns)
    else:
        columns = [f"code_{number}" for number in range(values.shape[1])]
    result = pd.DataFrame(np.asarray(values), index=table.index, columns=columns, copy=False)
    result.attrs = table.attrs if same_columns else table.attrs | {"roles": _roles(table, columns)}
    return result


def _roles(table: pd.DataFrame, columns: list[str]) -> dict[str, str]:
    roles = table.attrs.get("roles", {})
    return {role: name for role, name in roles.items() if name in columns}
