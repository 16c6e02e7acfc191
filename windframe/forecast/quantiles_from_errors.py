"""The postprocessor that gives a point forecast its quantiles."""

from typing import Self

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError
from windframe.forecast.postprocessor import Postprocessor
from windframe.forecast.table import quantile_columns, with_columns
from windframe.pipeline.error_quantiles import ErrorQuantiles


class QuantilesFromErrors(Postprocessor):
    """Gives a forecast the quantiles that it lacks."""

    order = 0

    def fit(self, held_out: pd.DataFrame) -> Self:
        forecast, actual = (self.site.shares(held_out, name) for name in ("forecast", "actual"))
        self.errors_ = learn_errors(forecast, actual, held_out["lead"].to_numpy())
        return self

    def transform(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        columns = quantile_columns(forecasts)
        site = self.site
        share = site.shares(forecasts, "forecast")
        leads = forecasts["lead"].to_numpy()
        shares = np.sort(self.errors_.predict(np.nan_to_num(share), leads, list(columns)))
        from_errors = shares * site.available(forecasts)[:, None]
        from_method = forecasts[list(columns.values())].to_numpy(float)
        filled = np.where(np.isnan(from_method), from_errors, from_method)
        return with_columns(forecasts, list(columns.values()), filled)


def learn_errors(forecast: Array, actual: Array, leads: Array) -> ErrorQuantiles:
    """Fit on the held-out rows that have both values."""
    known = np.isfinite(forecast + actual)
    if not known.any():
        raise UsageError(
            "The method gave no forecast on held-out training rows, so its quantiles are unknown. "
            "Give more history, or set task.quantiles=[]."
        )
    return ErrorQuantiles().fit(forecast[known], actual[known], leads[known])
