"""What the paper compares with: persistence of a mean, and one plain ARMA."""

import numpy as np
import pandas as pd

from windframe import Array, Forecaster, Needs, UsageError, Windows, progress
from windframe_boosted_arma.arma import estimate
from windframe_boosted_arma.weak_models import steps_per_day

_DAY = pd.Timedelta(days=1)
_ORIGINS_PER_BATCH = 1024


class PersistenceMean(Forecaster):
    """Eq. 2: lead k gets the mean of the last k steps, and of 31 days at most.

    Where none of them is known, it gets the last value that is.
    """

    def needs(self, step: pd.Timedelta) -> Needs:
        return Needs(history=max(31 * _DAY // step, 2), power="required", weather="unused")

    def predict(self, windows: Windows) -> Array:
        return _recent_means(windows, np.minimum(windows.leads, windows.history))


class Persistence24h(Forecaster):
    """Eq. 2 with k at 24 hours, for every lead."""

    def needs(self, step: pd.Timedelta) -> Needs:
        return Needs(history=max(_DAY // step, 2), power="required", weather="unused")

    def predict(self, windows: Windows) -> Array:
        means = _recent_means(windows, np.array([max(_DAY // windows.step, 1)]))
        return np.broadcast_to(means, windows.shape)


class RollingARMA(Forecaster):
    """One iterated ARMA(1,1) for each farm and origin, estimated on the last `days`."""

    def __init__(self, days: int = 30) -> None:
        self.days = days

    def needs(self, step: pd.Timedelta) -> Needs:
        if self.days < 1:
            raise UsageError("forecaster.days must be 1 or more.")
        return Needs(history=self.days * steps_per_day(step), power="required", weather="unused")

    def predict(self, windows: Windows) -> Array:
        forecast = np.empty(windows.shape)
        for first in progress(range(0, len(windows.origins), _ORIGINS_PER_BATCH), "Origins"):
            batch = slice(first, first + _ORIGINS_PER_BATCH)
            past = windows.take(batch).past("power", self.needs(windows.step).history)
            series = past.reshape(-1, past.shape[-1])
            arma = estimate(series, at_least=steps_per_day(windows.step) // 2)
            level, shock = arma.state(series)
            state = np.stack([np.ones(len(series)), level, shock], axis=-1)
            paths = arma.iterated(windows.leads) @ state[..., None]
            forecast[:, batch] = paths.reshape(*past.shape[:2], -1)
        last, _ = windows.latest()
        return np.where(np.isnan(forecast), last[..., None], forecast)


def _recent_means(windows: Windows, counts: Array) -> Array:
    """Average the known power of the last `counts` steps, as [farm, origin, count]."""
    past = windows.past("power", int(counts.max()))
    newest_first = past[..., ::-1]
    totals = np.nancumsum(newest_first, axis=-1, dtype=np.float64)
    known = np.cumsum(~np.isnan(newest_first), axis=-1)
    totals = totals[..., counts - 1]
    known = known[..., counts - 1]
    last, _ = windows.latest()
    return np.where(known > 0, totals / np.maximum(known, 1), last[..., None])
