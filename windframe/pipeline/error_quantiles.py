"""Quantiles for any point forecast, out of its held-out errors."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from windframe.contract.arrays import Array
from windframe.contract.component import Component
from windframe.pipeline.lead_groups import group_of

_LEVELS = np.concatenate([[0.001], np.arange(1, 100) / 100, [0.999]])
_ROWS_PER_BIN = 150
_MOST_BINS = 16
_LEAD_EDGES = 2, 3, 5, 9, 17, 33  # errors grow fast at first, and slowly later


class ErrorQuantiles(Component):
    """Learns how outcomes spread, by lead and by forecast level. All values are shares of capacity.

    The level matters because the spread is small near zero and near capacity.
    """

    def fit(self, forecast: Array, actual: Array, leads: Array) -> Self:
        """Learn from out-of-sample forecasts, given as three flat arrays."""
        forecast = np.clip(forecast, 0, 1)
        self.first_leads_ = [int(leads.min())]
        enough = 6 * _ROWS_PER_BIN
        for edge in _LEAD_EDGES:
            before = ((leads >= self.first_leads_[-1]) & (leads < edge)).sum()
            if before >= enough and (leads >= edge).sum() >= enough:
                self.first_leads_.append(edge)
        band = group_of(leads, self.first_leads_)
        self.centres_ = []
        self.errors_ = []
        for number in range(len(self.first_leads_)):
            level = forecast[band == number]
            error = (actual - forecast)[band == number]
            count = int(np.clip(len(level) // _ROWS_PER_BIN, 1, _MOST_BINS))
            edges = np.quantile(level, np.arange(1, count) / count)
            bins = np.searchsorted(edges, level)  # equal forecasts share a bin
            masks = [bins == occupied for occupied in np.unique(bins)]
            self.centres_.append(np.array([level[mask].mean() for mask in masks]))
            quantiles = [np.quantile(error[mask], _LEVELS) for mask in masks]
            self.errors_.append(np.array(quantiles))
        return self

    def predict(self, forecast: Array, leads: Array, levels: Sequence[float]) -> Array:
        """Give the quantiles around each forecast, on a new last axis."""
        forecast = np.clip(forecast, 0, 1)
        band = np.broadcast_to(group_of(leads, self.first_leads_), forecast.shape)
        quantiles = np.empty((*forecast.shape, len(levels)), np.float32)
        for number, (centres, errors) in enumerate(zip(self.centres_, self.errors_, strict=True)):
            level = forecast[band == number]
            by_bin = np.array([np.interp(levels, _LEVELS, in_bin) for in_bin in errors])
            spread = np.column_stack([np.interp(level, centres, column) for column in by_bin.T])
            quantiles[band == number] = level[:, None] + spread
        return np.clip(quantiles, 0, 1)
