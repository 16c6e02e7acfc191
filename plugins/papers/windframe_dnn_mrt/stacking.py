"""Stacking: a meta-regressor learns from the members' forecasts and the inputs (section 2.2)."""

from collections.abc import Mapping
from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from windframe import Array, Ensembler, Member, Rows, Scaler, UsageError


class Stacking(Ensembler):
    """Members train on the earlier rows, and `regressor` on the latest `meta_share` of them.

    Args:
        meta_share: The paper's 70 % and 20 % of the data make it 2/9.
        residual: Have the meta-regressor learn what the members' mean misses, rather than power
            itself. On so few rows, a deep net does not learn even to repeat its inputs exactly.
    """

    def __init__(
        self,
        regressor: BaseEstimator | None = None,
        meta_share: float = 2 / 9,
        residual: bool = True,
    ) -> None:
        self.regressor = regressor
        self.meta_share = meta_share
        self.residual = residual

    def fit(self, members: Mapping[str, Member], rows: Rows) -> Self:
        if self.regressor is None:
            raise UsageError("stacking needs a meta-regressor: set ensembler.regressor.name=ridge.")
        base, meta = rows.hold_out(self.meta_share)
        self.members_ = self.fit_each(members, base)
        self.filler_ = Scaler("none").fit(rows.table)
        inputs, start = self._meta_inputs(meta)
        self.regressor_ = clone(self.regressor)
        self.regressor_.fit(inputs, meta.target - start)
        return self

    def predict(self, rows: Rows) -> Array:
        inputs, start = self._meta_inputs(rows)
        return start + self.regressor_.predict(inputs)

    def predict_members(self, rows: Rows) -> dict[str, Array]:
        return {name: member.predict(rows) for name, member in self.members_.items()}

    def _meta_inputs(self, rows: Rows) -> tuple[pd.DataFrame, Array]:
        """Give the inputs with the members' forecasts, and what the meta-regressor adds to."""
        table = rows.table
        forecasts = self.predict_members(rows)
        inputs = pd.DataFrame(self.filler_.transform(table), table.index, table.columns)
        for name, forecast in forecasts.items():
            inputs[f"{name}_forecast"] = forecast
        inputs.attrs = table.attrs
        mean = np.mean(list(forecasts.values()), axis=0)
        return inputs, mean if self.residual else np.zeros_like(mean)
