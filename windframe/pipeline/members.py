"""The members of an ensemble: regressors on the table, and whole forecasters on the windows."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.utils import get_tags
from sklearn.utils.validation import has_fit_parameter

from windframe.contract.arrays import Array
from windframe.contract.component import has_quantiles, with_shape
from windframe.data.windows import Windows
from windframe.pipeline.ensembles import Member
from windframe.pipeline.order import in_order
from windframe.pipeline.rows import Rows
from windframe.pipeline.scaler import Scaler, like
from windframe.pipeline.search import Optimizer
from windframe.pipeline.splitter import hold_out
from windframe.pipeline.stages import Forecaster
from windframe.pipeline.tuning import Answer, Tunes

_MOST_VALIDATION_ROWS = 5000


class RegressorMember(Tunes, Member):
    """A regressor on the rows' table, tuned first if there is an optimizer."""

    thread_safe = True

    def __init__(self, regressor: BaseEstimator, optimizer: Optimizer | None = None) -> None:
        self.regressor = regressor
        self.optimizer = optimizer

    def fit(self, rows: Rows) -> Self:
        regressor = self.regressor
        takes_missing = getattr(
            regressor, "takes_missing", get_tags(regressor).input_tags.allow_nan
        )
        self.filler_ = None if takes_missing else Scaler("none").fit(rows.table)
        table = self._table(rows)
        target = rows.target
        extra = {"source": rows.source} if has_fit_parameter(regressor, "source") else {}
        best = self._tune(rows, table, extra) if self.optimizer else {}
        self.regressor_ = clone(regressor).set_params(**best)
        self.regressor_.fit(table, target, **extra)
        return self

    def predict(self, rows: Rows) -> Array:
        forecast = in_order(self.regressor_.predict(self._table(rows)), rows.table.index)
        return with_shape(forecast, (len(rows),), self.regressor_)

    @property
    def gives_quantiles(self) -> bool:
        return has_quantiles(self.regressor_)

    def predict_quantiles(self, rows: Rows, levels: Sequence[float]) -> Array:
        quantiles = self.regressor_.predict_quantiles(self._table(rows), levels)
        quantiles = in_order(quantiles, rows.table.index)
        return with_shape(quantiles, (len(rows), len(levels)), self.regressor_)

    def _table(self, rows: Rows) -> pd.DataFrame:
        if self.filler_ is None:
            return rows.table
        return like(rows.table, self.filler_.transform(rows.table), same_columns=True)

    def _tune(self, rows: Rows, table: pd.DataFrame, extra: Mapping[str, Any]) -> dict[str, Any]:
        training, held_out = hold_out(table)
        if len(held_out) > _MOST_VALIDATION_ROWS:
            rng = np.random.default_rng(0)
            held_out = np.sort(rng.choice(held_out, _MOST_VALIDATION_ROWS, replace=False))
        inputs = table.iloc[training]
        target = rows.target[training]
        validation = table.iloc[held_out]

        def fitted(arguments: Mapping[str, Any]) -> Any:
            return clone(self.regressor).set_params(**arguments).fit(inputs, target, **extra)

        def fit(arguments: Mapping[str, Any]) -> Answer:
            candidate = fitted(arguments)

            def answer(levels: Sequence[float]) -> tuple[Array, Array | None]:
                point = np.ravel(in_order(candidate.predict(validation), validation.index))
                if not (levels and has_quantiles(candidate)):
                    return point, None
                quantiles = candidate.predict_quantiles(validation, levels)
                return point, np.asarray(in_order(quantiles, validation.index))

            return answer

        return self.tune(fitted({}).search_space(), rows.take(held_out), fit)


class ForecasterMember(Member):
    """A forecaster that makes its own features from the rows' windows."""

    thread_safe = True

    def __init__(self, forecaster: Forecaster) -> None:
        self.forecaster = forecaster

    def fit(self, rows: Rows) -> Self:
        self.forecaster_ = clone(self.forecaster)
        is_row = rows.spread(np.ones(len(rows))) == 1
        self.forecaster_.fit(rows.windows.keep_targets(is_row))
        return self

    def predict(self, rows: Rows) -> Array:
        windows, cells = self._locate(rows)
        return with_shape(self.forecaster_.predict(windows), windows.shape, self.forecaster_)[cells]

    @property
    def gives_quantiles(self) -> bool:
        return has_quantiles(self.forecaster_)

    def predict_quantiles(self, rows: Rows, levels: Sequence[float]) -> Array:
        windows, cells = self._locate(rows)
        quantiles = self.forecaster_.predict_quantiles(windows, levels)
        return with_shape(quantiles, (*windows.shape, len(levels)), self.forecaster_)[cells]

    @staticmethod
    def _locate(rows: Rows) -> tuple[Windows, tuple[Array, Array, Array]]:
        farm, origin, lead = np.unravel_index(rows.cells, rows.windows.shape)
        used, place = np.unique(origin, return_inverse=True)
        return rows.windows.without_targets().take(used), (farm, place, lead)
