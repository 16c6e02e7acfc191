"""What the backtest promised: each farm's error at each level of forecast, and its coverage."""

from typing import Any

import pandas as pd

from windframe import Run, binned_means
from windframe.reports import quantile_columns

_LEAST_SPAN, _BINS = pd.Timedelta(days=10), 6


def promise_of(run: Run) -> dict[str, Any]:
    """Give JSON values by farm. A short backtest promises nothing."""
    promise = {}
    for farm, rows in run.rows.dropna(subset="actual").groupby("farm"):
        if rows["time"].max() - rows["time"].min() >= _LEAST_SPAN:
            error = (rows["forecast"] - rows["actual"]).abs().to_numpy(float)
            # Errors grow with the wind, so a calm test period must not make winter look faulty.
            curve = binned_means(rows["forecast"].to_numpy(float), error, _BINS)
            inside = covered(rows)
            promise[farm] = {
                "curve": [each.tolist() for each in curve],
                "coverage": None if inside is None else float(inside.mean()),
            }
    return promise


def band(rows: pd.DataFrame) -> tuple[str, str, float] | None:
    """Give the columns of the band nearest to 80 %, and how often it should hold."""
    columns = quantile_columns(rows)
    if len(columns) < 2:
        return None
    low = min(list(columns)[:-1], key=lambda level: abs(level - 0.1))
    high = min((level for level in columns if level > low), key=lambda level: abs(level - 0.9))
    return columns[low], columns[high], high - low


def covered(rows: pd.DataFrame) -> pd.Series | None:
    """Mark the outcomes inside the band. An idle farm draws a little, which counts as 0."""
    if not (edges := band(rows)):
        return None
    return rows["actual"].clip(lower=0).between(rows[edges[0]], rows[edges[1]])
