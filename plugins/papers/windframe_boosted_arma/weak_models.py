"""The weak models: one ARMA(1,1) from each past day, in its iterated or its direct form."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from windframe import Array
from windframe_boosted_arma.arma import ARMA, Likelihood, estimate

Form = Literal["iterated", "direct"]
_RIDGE = np.diag([1e-12, 1e-6, 1e-6])  # keeps a calm or empty day solvable


def steps_per_day(step: pd.Timedelta) -> int:
    """Give the length of a model's "day". With steps above an hour, it is 24 of them."""
    return max(pd.Timedelta(days=1) // step, 24)


@dataclass(frozen=True)
class WeakModels:
    """A model for each [farm, origin, day]. Origins that share a day share its fit."""

    arma: ARMA
    direct: Array | None
    """[fit, lead, 3]: each lead's own constant, and its weights on the state."""
    fit: Array
    """[farm, origin, day]: the position of each model in the two above."""

    @classmethod
    def of(cls, days: Array, form: Form, likelihood: Likelihood) -> "WeakModels":
        """Fit [farm, origin, day, step], newest day first. The oldest only leads in to the next."""
        length = days.shape[-1]
        series = days[:, :, :-1]
        if form == "direct":
            series = np.concatenate([days[:, :, 1:], series], axis=-1)
        distinct, fit = _distinct_rows(series.reshape(-1, series.shape[-1]))
        arma = estimate(distinct[:, -length:], length // 2, likelihood)
        direct = _fit_each_lead(arma, distinct) if form == "direct" else None
        return cls(arma, direct, fit.reshape(series.shape[:-1]))

    def forecast(self, day: Array, leads: Array) -> Array:
        """Forecast [farm, origin, model, lead] from the end of a [farm, origin, step] day."""
        level, shock = self.arma[self.fit].state(day[:, :, None])
        if self.direct is None:
            weights = self.arma.iterated(leads)
        else:  # a lead beyond a day takes the day's last
            fitted_leads = np.minimum(leads, self.direct.shape[1])
            weights = self.direct[:, fitted_leads - 1]
        constant = weights[..., 0][self.fit]
        on_level = weights[..., 1][self.fit]
        on_shock = weights[..., 2][self.fit]
        forecast = constant + on_level * level[..., None] + on_shock * shock[..., None]
        return np.clip(forecast, 0, 1)


def _fit_each_lead(arma: ARMA, series: Array) -> Array:
    """Regress the second of two days on the state k steps earlier, for each lead k."""
    length = series.shape[1] // 2
    by_step = list(arma.states(series))
    levels = np.stack([level for level, _ in by_step], axis=-1)
    shocks = np.stack([shock for _, shock in by_step], axis=-1)
    states = np.nan_to_num(np.stack([np.ones_like(levels), levels, shocks], axis=1))
    known = ~np.isnan(series[:, None, length:])
    targets = np.nan_to_num(series[:, length:, None])
    weights = np.empty((len(series), length, 3))
    for lead in range(1, length + 1):
        inputs = states[..., length - lead : -lead] * known
        gram = inputs @ inputs.mT + _RIDGE
        weights[:, lead - 1] = np.linalg.solve(gram, inputs @ targets)[..., 0]
    weights[np.isnan(arma.mean)] = np.nan
    return weights


def _distinct_rows(rows: Array) -> tuple[Array, Array]:
    """Compare by content, since a late measurement makes one day differ between origins."""
    rows = np.ascontiguousarray(rows)
    one_row = np.dtype((np.void, rows.strides[0]))
    as_bytes = rows.view(one_row).ravel()
    _, first, place = np.unique(as_bytes, return_index=True, return_inverse=True)
    return rows[first], place
