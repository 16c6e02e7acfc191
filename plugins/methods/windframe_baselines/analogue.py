"""The analogue ensemble, after Alessandrini et al. (2015)."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from windframe import (
    Array,
    Forecaster,
    Needs,
    Range,
    Scaler,
    UsageError,
    Windows,
    cap_rows,
    fill_gaps,
)

_ROWS_PER_BATCH = 20_000


class AnalogueEnsemble(Forecaster):
    """The power that followed each farm's most similar forecasts, at similar leads.

    Similarity is distance in standardised predictors: forecast speed at the target and on each
    side of it, which together weigh 1, its direction, the hour, and the last power.

    Args:
        members: How many analogues make the ensemble.
        reach: The steps on each side of the target at which speeds are compared.
        power_weight: At the first lead. It halves with each band of leads.
        max_rows: The most analogues to keep, for each farm and band of leads.
    """

    def __init__(
        self,
        members: int = 50,
        reach: int = 2,
        direction_weight: float = 0.2,
        hour_weight: float = 0.2,
        power_weight: float = 3.0,
        max_rows: int = 50_000,
        seed: int = 0,
    ) -> None:
        self.members = members
        self.reach = reach
        self.direction_weight = direction_weight
        self.hour_weight = hour_weight
        self.power_weight = power_weight
        self.max_rows = max_rows
        self.seed = seed

    def needs(self, step: pd.Timedelta) -> Needs:
        weights = self.direction_weight, self.hour_weight, self.power_weight
        if self.members < 1 or min(self.reach, *weights) < 0:
            raise UsageError("analogue needs 1 or more members, and no negative reach or weight.")
        return Needs(history=max(Needs().history, self.reach))

    def search_space(self) -> dict[str, Range]:
        """Give the ranges of the ensemble's size and of two weights."""
        return {
            "members": Range(5, 300, log=True, integer=True, start=self.members),
            "direction_weight": Range(0, 1, start=self.direction_weight),
            "power_weight": Range(0, 10, start=self.power_weight),
        }

    def fit(self, windows: Windows) -> Self:
        self.weather_ = [n for n in ("speed", "direction") if n in windows.weather_variables]
        self.archives_: dict[str, dict[int, tuple[Scaler, Array, Array]]] = {}
        bands = _bands(windows.leads)
        for farm, targets in zip(windows.farms, windows.targets, strict=True):
            predictors = self._predictors(windows.select([farm]))[0]
            known = ~np.isnan(targets)
            for band in np.unique(bands[known.any(axis=0)]).tolist():
                rows = known & (bands == band)
                kept = cap_rows(rows.sum(), self.max_rows, "analogue", self.seed)
                past = predictors[rows][kept]
                archive = Scaler().fit(past), past, targets[rows][kept]
                self.archives_.setdefault(farm, {})[band] = archive
        return self

    def predict(self, windows: Windows) -> Array:
        return self._describe(windows, lambda power: power.mean(axis=1, keepdims=True), 1)[..., 0]

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        """Give the members' quantiles. An outcome falls below the k-th of n in k of n + 1 cases."""
        return self._describe(
            windows, lambda power: np.quantile(power, levels, 1, method="weibull").T, len(levels)
        )

    def _describe(self, windows: Windows, summary: Callable[[Array], Array], size: int) -> Array:
        """Sum up each row's members, from [row, member] to [row, size]."""
        answers = np.full((*windows.shape, size), np.nan, np.float32)
        for place, farm in enumerate(windows.farms):
            if not (archives := self.archives_.get(farm)):
                continue
            predictors = self._predictors(windows.select([farm]))[0]
            trained = np.array(list(archives))
            apart = np.abs(_bands(windows.leads)[:, None] - trained)
            nearest = trained[apart.argmin(axis=1)]
            for band in np.unique(nearest).tolist():
                scaler, past, power = archives[band]
                weights = self._weights(band)
                leads = nearest == band
                tree = KDTree(scaler.transform(past) * weights)
                points = scaler.transform(predictors[:, leads].reshape(-1, len(weights))) * weights
                ranks = np.arange(min(self.members, len(power))) + 1
                batches = np.array_split(points, len(points) // _ROWS_PER_BATCH + 1)
                found = np.concatenate([summary(power[tree.query(b, ranks)[1]]) for b in batches])
                answers[place][:, leads] = found.reshape(len(predictors), -1, size)
        return answers

    def _predictors(self, windows: Windows) -> Array:
        """Give [farm, origin, lead, predictor], in the order of `_weights`."""
        turn = 2 * np.pi * windows.calendar()[0] / 24
        columns = [windows.latest()[0][..., None], np.sin(turn), np.cos(turn)]
        if "direction" in self.weather_:
            angle = np.radians(windows.weather("direction"))
            columns += [np.sin(angle), np.cos(angle)]
        if "speed" in self.weather_:
            shifts = range(-self.reach, self.reach + 1)
            speeds = [windows.weather("speed", windows.leads + shift) for shift in shifts]
            columns += list(np.moveaxis(fill_gaps(np.stack(speeds, axis=-1)), -1, 0))
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def _weights(self, band: int) -> Array:
        span = 2 * self.reach + 1
        weights = [self.power_weight / 2**band, self.hour_weight, self.hour_weight]
        if "direction" in self.weather_:
            weights += [self.direction_weight] * 2
        if "speed" in self.weather_:
            weights += [span**-0.5] * span
        return np.array(weights)


def _bands(leads: Array) -> Array:
    """Number the bands of leads 1, 2, 3–4, 5–8 and so on.

    >>> _bands(np.array([1, 2, 3, 4, 5, 24])).tolist()
    [0, 1, 2, 2, 3, 5]
    """
    return np.ceil(np.log2(leads)).astype(int)
