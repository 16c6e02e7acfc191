"""Lay a forecast out as the rows of `forecasts.csv`, in the source's unit and stamps."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from windframe.arrays import Array
from windframe.data.cutting import target_intervals
from windframe.data.fleet import Fleet
from windframe.data.windows import Windows
from windframe.forecasting.guard import REASONS, Forecast, Guard
from windframe.scoring.metrics import TOTAL


def available_at_targets(fleet: Fleet, windows: Windows) -> Array:
    """Give the scored farms' available capacity at each [farm, origin, lead]."""
    intervals = np.clip(target_intervals(fleet, windows), 0, fleet.power.shape[1] - 1)
    return fleet.available()[fleet.is_scored][:, intervals]


def forecast_table(
    fleet: Fleet,
    windows: Windows,
    guard: Guard,
    forecast: Forecast,
    known: Mapping[str, Array] | None = None,
) -> pd.DataFrame:
    """Give one row for each farm, origin and lead.

    The fleet is on the task's step. `known` adds [farm, origin, lead] columns that play no
    part in the forecast.
    """
    available = available_at_targets(fleet, windows)
    table = _rows(fleet, windows, windows.farms, guard, forecast, available, known or {})
    if guard.total_weights is None:
        return table
    whole = available.sum(axis=0, keepdims=True)
    share = (forecast.point * available).sum(axis=0, keepdims=True) / np.where(whole > 0, whole, 1)
    quantiles = forecast.quantiles[:1]
    if guard.total_errors_ is not None:
        quantiles = guard.total_errors_.predict(share, windows.leads, guard.levels)
    total = Forecast(share, np.sort(quantiles), forecast.reason.max(axis=0, keepdims=True))
    join: dict[str, Callable[..., Array]] = {"flag": np.max, "wind": np.mean}
    sums = {k: join.get(k, np.sum)(v, axis=0, keepdims=True) for k, v in (known or {}).items()}
    return pd.concat(
        [table, _rows(fleet, windows, (TOTAL,), guard, total, whole, sums)], ignore_index=True
    )


def _rows(
    fleet: Fleet,
    windows: Windows,
    farms: tuple[str, ...],
    guard: Guard,
    forecast: Forecast,
    available: Array,
    known: Mapping[str, Array],
) -> pd.DataFrame:
    cells = farm, origin, lead = np.nonzero(np.broadcast_to(windows.wanted, available.shape))
    ends = pd.DatetimeIndex(windows.ends()[origin, lead], tz="UTC")
    quantiles = forecast.quantiles[cells] * available[cells][:, None]
    columns = {
        "farm": np.array(farms, object)[farm],
        "origin": windows.origins[origin].tz_convert(fleet.zone),
        "time": (ends - fleet.step if fleet.stamp == "start" else ends).tz_convert(fleet.zone),
        "lead": windows.leads[lead],
        "forecast": forecast.point[cells] * available[cells],
        **({"actual": known["actual"][cells]} if known else {}),
        **{f"q{level:.6f}".rstrip("0"): quantiles[:, k] for k, level in enumerate(guard.levels)},
        "fallback": np.array(REASONS, object)[forecast.reason[cells]],
    }
    return pd.DataFrame(columns | {name: values[cells] for name, values in known.items()})
