"""Others' forecasts of power, weighed by their recent errors."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from windframe import (
    Array,
    Diagnostic,
    Forecaster,
    Needs,
    UsageError,
    Windows,
    known_mean,
    notify,
    parse_duration,
)
from windframe_baselines.combine.weights import best_weights

_DAY = pd.Timedelta(days=1)
_LEADS_A_DAY = 24  # that are sampled for errors: neighbouring leads err alike
_PRIOR_DAYS = 2.0  # what the training errors weigh, beside the recent ones
_FROZEN_LEADS = 12
_FROZEN_GAP = 0.2


class Combination(Forecaster):
    """Weighs the providers of `farm.forecasts` anew at each origin, and for each farm.

    The errors are those of the forecasts that were known at the same hour of earlier days, so a
    provider earns no trust from updates that came after the origin.

    Args:
        half_life: The age at which an error counts half.
        memory: The age beyond which it does not count.
    """

    def __init__(self, half_life: str = "5d", memory: str = "30d") -> None:
        self.half_life = half_life
        self.memory = memory

    def needs(self, step: pd.Timedelta) -> Needs:
        if not parse_duration(self.half_life, "forecaster.half_life"):
            raise UsageError("forecaster.half_life must be longer than 0.")
        # Without recent power the training errors set the weights, so nothing need fall back.
        history = parse_duration(self.memory, "forecaster.memory") // step + 1
        return Needs(history=history, power="unused", weather="unused")

    def fit(self, windows: Windows) -> Self:
        self.providers_ = list(windows.power_providers)
        errors = self._forecasts(windows, windows.leads) - windows.targets[..., None]
        if np.isnan(errors).all():
            raise UsageError(
                "combine needs others' forecasts, and the training period has none. Give them "
                'like "farm.forecasts={acme:acme.csv,other:other.csv}", or pick another method.'
            )
        products, known = _products(errors)
        count = known.sum(axis=(0, 1))
        means = products.sum(axis=(0, 1)) / np.maximum(count, 1)
        # A provider that has no record yet starts as the worst, and as unrelated to the others.
        worst = np.diag(means).max() * np.eye(len(means))
        self.moments_ = np.where(count > 0, means, worst)
        return self

    def predict(self, windows: Windows) -> Array:
        for name in set(windows.power_providers).difference(self.providers_):
            notify(f"The model was fitted without the forecasts of {name}, and does not use them.")
        forecasts, weights = self._weighed(windows)
        combined = (np.nan_to_num(forecasts) * weights).sum(axis=-1)
        return np.where(weights.any(axis=-1), combined, np.nan)

    def review(self, windows: Windows, forecast: Array, actual: Array) -> list[Diagnostic]:
        _, weights = self._weighed(windows)
        used = np.where(np.isnan(forecast)[..., None], np.nan, weights)
        daily = known_mean(used, axis=(0, 2))
        table = pd.DataFrame(daily, columns=self.providers_).groupby(windows.origins.floor("D"))
        table = table.mean().rename_axis("day").reset_index()
        table["day"] = table["day"].dt.strftime("%Y-%m-%d")
        return [Diagnostic("Weights of the providers", table, "line")]

    def _weighed(self, windows: Windows) -> tuple[Array, Array]:
        """Give the forecasts and their weights, each as [farm, origin, lead, provider]."""
        forecasts = self._forecasts(windows, windows.leads)
        present = ~np.isnan(forecasts) & ~_frozen(forecasts, windows.wanted)
        moments = self._recent_moments(windows)
        weights = np.zeros(forecasts.shape)
        for pattern in np.unique(present.reshape(-1, len(self.providers_)), axis=0):
            cells = (present == pattern).all(axis=-1, keepdims=True)
            weights += cells * best_weights(moments, pattern)[:, :, None]
        return forecasts, weights

    def _recent_moments(self, windows: Windows) -> Array:
        """Give the mean products of recent errors, as [farm, origin, provider, provider]."""
        steps = max(_DAY // windows.step, 1)
        # A day of leads: fewer would be too few errors, and more would be known too late.
        offsets = windows.leads[0] + np.arange(0, steps, max(steps // _LEADS_A_DAY, 1))
        half_life = parse_duration(self.half_life, "forecaster.half_life")
        count = np.full((*windows.shape[:2], 1, 1), _PRIOR_DAYS * len(offsets))
        total = count * self.moments_
        for back in range(steps, windows.history, steps):
            then = replace(windows, origins=windows.origins - back * windows.step)
            errors = (
                self._forecasts(then, offsets) - windows.past("power", offsets - back)[..., None]
            )
            weight = 0.5 ** (back * windows.step / half_life)
            products, pairs = _products(errors)
            total = total + weight * products
            count = count + weight * pairs
        return total / count

    def _forecasts(self, windows: Windows, offsets: Array) -> Array:
        """Give shares of capacity as [farm, origin, offset, provider]."""
        farms, origins, _ = windows.shape
        shares = np.full((farms, origins, len(offsets), len(self.providers_)), np.nan)
        for column, name in enumerate(self.providers_):
            if name in windows.power_providers:
                shares[..., column] = windows.provider(name).weather("power", offsets)
        return np.clip(shares, 0, 1)


def _products(errors: Array) -> tuple[Array, Array]:
    """Sum each pair's products of errors over the offsets, and count those that both have."""
    known = (~np.isnan(errors)).astype(float)
    filled = np.nan_to_num(errors)
    return filled.swapaxes(-1, -2) @ filled, known.swapaxes(-1, -2) @ known


def _frozen(forecasts: Array, wanted: Array) -> Array:
    """Mark a forecast that is one value throughout, and far from the others, which vary.

    A feed that breaks often sends zeros, and its errors would only show the day after.
    """
    forecasts = np.where(wanted[..., None], forecasts, np.nan)
    highest, lowest = (f.reduce(forecasts, axis=2, keepdims=True) for f in (np.fmax, np.fmin))
    flat = (highest == lowest) & ((~np.isnan(forecasts)).sum(2, keepdims=True) >= _FROZEN_LEADS)
    others = known_mean(np.where(flat, np.nan, forecasts), axis=(2, 3))[..., None, None]
    return flat & (np.abs(highest - others) > _FROZEN_GAP)
