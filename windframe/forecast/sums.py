"""Sums of farms, which stand in the table as further farms."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from windframe.forecast.postprocessor import Postprocessor
from windframe.forecast.quantiles_from_errors import learn_errors
from windframe.forecast.table import REASONS, add_up, quantile_columns, with_columns
from windframe.pipeline.error_quantiles import ErrorQuantiles

TOTAL = "total"
"""The name under which a whole fleet's sum stands in the column `farm`."""
_FURTHER_JOINS = {"possible": "sum", "storm_risk": "max"}


class Sums(Postprocessor):
    """A postprocessor that adds sums of farms to the forecasts, as further farms.

    Write `sums`, which maps each sum's name to its farms. Quantiles do not add, so those of a sum
    come from its own held-out errors.
    """

    order = 400

    @abstractmethod
    def sums(self) -> Mapping[str, Sequence[str]]: ...

    @property
    def learns(self) -> bool:
        return bool(self.site.levels)

    def fit(self, held_out: pd.DataFrame) -> Self:
        self.errors_: dict[str, ErrorQuantiles] = {}
        if held_out.empty:
            return self
        # Farms that lack a row drop out of both sums, so that one gap spoils no total.
        weight = held_out["farm"].map(self.site.capacity).to_numpy(float)
        weighted = {k: self.site.shares(held_out, k) * weight for k in ("forecast", "actual")}
        rows = held_out[["farm", "origin", "lead"]].assign(**weighted, weight=weight).dropna()
        for name, farms in self.sums().items():
            in_group = rows[rows["farm"].isin(farms)]
            sums = in_group.groupby(["origin", "lead"]).sum(numeric_only=True)
            forecast = (sums["forecast"] / sums["weight"]).to_numpy()
            actual = (sums["actual"] / sums["weight"]).to_numpy()
            leads = sums.index.get_level_values("lead").to_numpy()
            self.errors_[name] = learn_errors(forecast, actual, leads)
        return self

    def transform(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        columns = quantile_columns(forecasts)
        names = list(columns.values())
        reason = pd.Index(REASONS).get_indexer(forecasts["fallback"]).clip(0)
        joins = dict.fromkeys(["forecast", *names], "sum") | {"fallback": "max"}
        joins |= {name: join for name, join in _FURTHER_JOINS.items() if name in forecasts}
        tables = [forecasts]
        numbered = forecasts.assign(fallback=reason)
        for name, farms in self.sums().items():
            rows = add_up(numbered, farms, joins).copy().reset_index()
            reasons = np.array(REASONS)[rows["fallback"].astype(int)]
            rows = rows.assign(farm=name, fallback=reasons)
            # With no errors to learn from, the farms' quantiles are added: the widest band.
            if columns and name in self.errors_:
                share = np.nan_to_num(self.site.shares(rows, "forecast"))
                leads = rows["lead"].to_numpy()
                shares = self.errors_[name].predict(share, leads, list(columns))
                quantiles = shares * self.site.available(rows)[:, None]
                rows = with_columns(rows, names, quantiles)
            tables.append(rows)
        return pd.concat(tables, ignore_index=True)


class Total(Sums):
    """The whole fleet's sum, which `task.total` asks for."""

    def sums(self) -> Mapping[str, Sequence[str]]:
        return {TOTAL: self.site.farms}
