"""Catch a method that reads the future out of its batch, which holds later origins' pasts."""

import copy
from contextlib import suppress

import numpy as np

from windframe.contract.arrays import Array
from windframe.data.windows import Windows
from windframe.forecast.guarantees import Guarantees
from windframe.forecast.table import ROUNDING, Shares


def probed_origins(count: int) -> list[int]:
    """Pick up to three of a batch's origins, by position. The last has no future to read."""
    return sorted({min(quarter * count // 4, count - 2) for quarter in (1, 2, 3)})


def forecast_alone(guarantees: Guarantees, windows: Windows) -> dict[int, Array]:
    """Forecast a few origins one by one, with a copy that has never seen the batch.

    Gives [farm, lead] shares of capacity, by the origin's position.
    """
    fresh = copy.copy(guarantees)
    # One that holds a lock or a handle cannot be copied. It has not seen the batch yet either.
    with suppress(Exception):
        fresh.forecaster_ = copy.deepcopy(guarantees.forecaster_)
    forecasts = {}
    for origin in probed_origins(len(windows.origins)):
        forecast = fresh.own_forecast(windows._alone(origin))
        forecasts[origin] = np.clip(forecast[:, 0], 0, 1)
    return forecasts


def differs_from_batch(alone: dict[int, Array], windows: Windows, batch: Shares) -> bool:
    """Tell whether those origins came out otherwise within the batch of `windows`."""
    gaps = []
    for origin, forecast in alone.items():
        from_method = (batch.reason[:, origin] == 0) & windows.wanted[origin]
        gap = np.abs(forecast - batch.point[:, origin])[from_method]
        gaps += np.nan_to_num(gap, nan=1).tolist()  # it had an answer only within the batch
    return bool(gaps) and bool(np.mean(gaps) > ROUNDING)
