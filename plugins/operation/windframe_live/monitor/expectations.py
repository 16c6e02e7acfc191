"""What the backtest leads us to expect: a farm's error at each level of forecast, and coverage."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Run, binned_means
from windframe.reports import quantile_columns
from windframe.scores import covered, row_losses

EXPECTATIONS = "promise"
"""The name under which the store keeps what `expectations_of` gave."""
_LEAST_SPAN = pd.Timedelta(days=10)
_BINS = 6
_ENERGY_WIDTHS = 0.4, 1.0  # a few test days must not make that band absurd


def expectations_of(run: Run) -> dict[str, Any]:
    """Give JSON values by farm. A short backtest gives none."""
    expectations = {}
    for farm, rows in run.rows.dropna(subset="actual").groupby("farm"):
        if rows["time"].max() - rows["time"].min() < _LEAST_SPAN:
            continue
        # Errors grow with the wind, so a calm test period must not make winter look faulty.
        curve = binned_means(rows["forecast"].to_numpy(float), absolute_errors(rows), _BINS)
        inside = inside_band(rows, rows["capacity"].to_numpy(float))
        expectations[str(farm)] = {
            "curve": curve.tolist(),
            "coverage": None if inside is None else float(inside.mean()),
            "energy_width": _energy_width(rows),
        }
    return expectations


def _energy_width(rows: pd.DataFrame) -> float | None:
    """Give how wide a day's energy band must be, over the sum of its intervals' bands.

    It is under 1, since the errors of different hours partly cancel out.
    """
    if not (edges := band(rows)):
        return None
    low, high, share = edges
    origin_and_day = [rows["origin"], rows["time"].dt.date]
    days = rows.groupby(origin_and_day)[["forecast", "actual", low, high]]
    sums = days.sum()[days.size() > days.size().max() / 2]
    misses = sums["actual"] - sums["forecast"]
    room = np.where(misses > 0, sums[high], sums[low]) - sums["forecast"]
    needed = np.divide(misses.abs(), np.maximum(room.abs(), 1e-9))
    return float(np.clip(np.quantile(needed, share), *_ENERGY_WIDTHS))


def energy_range(
    expectations: Mapping[str, Any], farm: str, rows: pd.DataFrame
) -> tuple[float, float] | None:
    """Give the likely range of the sum of a farm's forecast over some rows, or None without a band.

    Where no backtest tells how far errors cancel out, they are taken not to.
    """
    if not (edges := band(rows)):
        return None
    width = expectations.get(farm, {}).get("energy_width") or 1.0
    total = rows["forecast"].sum()
    low = total + width * (rows[edges[0]].sum() - total)
    high = total + width * (rows[edges[1]].sum() - total)
    return min(low, total), max(high, total)


def expected_errors(expectations: Mapping[str, Any], rows: pd.DataFrame) -> Array:
    """Give the absolute error that the backtest had at each row's forecast, in the farm's unit."""
    errors = np.full(len(rows), np.nan)
    for farm, places in rows.groupby("farm").indices.items():
        if farm in expectations:
            forecasts = rows["forecast"].to_numpy()[places]
            errors[places] = np.interp(forecasts, *expectations[str(farm)]["curve"])
    return errors


def absolute_errors(rows: pd.DataFrame, forecast: Any = None) -> Array:
    """Give each row's absolute error: that of its forecast, or of another for the same rows."""
    errors = row_losses("mae", rows if forecast is None else rows.assign(forecast=forecast))
    assert errors is not None
    return errors


def band(rows: pd.DataFrame) -> tuple[str, str, float] | None:
    """Give the columns of the band nearest to 80 %, and how often it should hold."""
    columns = quantile_columns(rows)
    if len(columns) < 2:
        return None
    low = min(list(columns)[:-1], key=lambda level: abs(level - 0.1))
    high = min((level for level in columns if level > low), key=lambda level: abs(level - 0.9))
    return columns[low], columns[high], high - low


def inside_band(rows: pd.DataFrame, capacity: Array) -> Array | None:
    """Mark the rows whose outcome lies inside that band. None means that there is no band."""
    if not (edges := band(rows)):
        return None
    low, high, actual = (rows[name].to_numpy(float) for name in (*edges[:2], "actual"))
    return covered(low, high, actual, capacity)
