"""Each row's own distribution: from its quantiles, or for a point forecast from past errors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from windframe import Array, Component, ErrorQuantiles, Site, notify
from windframe.reports import quantile_columns

_LEVELS = 0.01, *(k / 40 for k in range(1, 40)), 0.99
_EVEN_LEVELS = (np.arange(100)[None] + 0.5) / 100
_LEAST_ERRORS = 20
_MOST_ERRORS = 20_000
WORTH_A_REFIT = 0.05  # new errors, as a share of those that were learned from


@dataclass(frozen=True)
class Distribution:
    """Power in each row. Between and beyond its quantiles, it is linear in the normal score."""

    levels: Array
    quantiles: Array
    """[row, level], in the farm's unit."""
    most: Array
    """All that each row's farm can feed in."""
    forecast: Array
    """The method's own forecast for each row."""
    stated_mean: Array | None = None

    @cached_property
    def mean(self) -> Array:
        """The expected power."""
        if self.stated_mean is not None:
            return self.stated_mean
        # In parts, to spare a large fleet's memory.
        return np.mean([self.at(part).mean(axis=1) for part in np.hsplit(_EVEN_LEVELS, 10)], axis=0)

    def at(self, levels: Array) -> Array:
        """Give the quantiles at [row, k] levels. One row of levels serves for all."""
        knots = ndtri(self.levels)
        scores = ndtri(levels)
        below = np.clip(np.searchsorted(knots, scores) - 1, 0, len(knots) - 2)
        low = np.take_along_axis(self.quantiles, below, axis=1)
        high = np.take_along_axis(self.quantiles, below + 1, axis=1)
        values = low + (high - low) * (scores - knots[below]) / np.diff(knots)[below]
        return np.clip(values, 0, self.most[:, None])

    def normal_scores(self, power: Array) -> Array:
        """Give the normal score of the level at which each outcome fell. A tie takes its middle."""
        power = np.clip(power, 0, self.most)[:, None]
        quantiles = self.at(_EVEN_LEVELS)
        ranks = ((quantiles < power).sum(axis=1) + (quantiles <= power).sum(axis=1)) / 2
        return ndtri((ranks + 0.5) / (_EVEN_LEVELS.size + 1))


class Margins(Component):
    """Gives bids and scenarios the distribution of each row of a forecast."""

    levels = _LEVELS
    """The quantiles that a method is asked for."""

    def fit(self, site: Site) -> Self:
        """Start afresh. Only a forecast that was made elsewhere can lack quantiles."""
        self.from_errors_ = len(site.levels) < 2
        self._past: dict[str, _Errors] = {}
        return self

    def update(self, outcomes: pd.DataFrame, site: Site) -> None:
        """Learn from a point forecast's rows whose `actual` has arrived."""
        shares = {name: site.shares(outcomes, name) for name in ("forecast", "actual")}
        rows = outcomes[["farm", "time", "lead"]].assign(**shares).dropna()
        for farm, own in rows.groupby("farm"):
            self._past.setdefault(str(farm), _Errors(own[:0])).add(own)

    def of(self, rows: pd.DataFrame, site: Site) -> Distribution:
        """Give the rows' distributions."""
        available = site.available(rows)
        most = np.fmin(available, np.asarray(rows.get("export_limit", np.nan), float))
        forecast = rows["forecast"].to_numpy(float)
        if not self.from_errors_:
            columns = quantile_columns(rows)
            # Where the whole grid is there, the task's further levels must change nothing.
            levels = list(_LEVELS if set(_LEVELS) <= set(columns) else columns)
            return Distribution(
                np.array(levels), rows[[columns[k] for k in levels]].to_numpy(), most, forecast
            )
        notify("The forecasts have no quantiles, so their spread is learned as outcomes arrive.")
        mean = np.nan_to_num(site.shares(rows, "forecast")).astype(float)
        quantiles = np.repeat(mean[:, None], len(_LEVELS), axis=1)
        for farm, own in rows.groupby("farm").indices.items():
            if (past := self._past.get(str(farm))) and past.spread:
                quantiles[own] = past.spread.predict(
                    mean[own], rows["lead"].to_numpy()[own], _LEVELS
                )
                mean[own] += past.bias
        quantiles = np.sort(quantiles) * available[:, None]
        expected = np.clip(mean * available, 0, most)
        return Distribution(np.array(_LEVELS), quantiles, most, forecast, expected)


@dataclass
class _Errors:
    """One farm's past forecasts and outcomes, as shares of capacity."""

    rows: pd.DataFrame
    spread: ErrorQuantiles | None = None
    bias: float = 0.0
    unlearned: int = 0

    def add(self, new: pd.DataFrame) -> None:
        self.rows = rows = pd.concat([self.rows, new]).tail(_MOST_ERRORS)
        self.unlearned += len(new)
        if len(rows) < _LEAST_ERRORS or self.unlearned < WORTH_A_REFIT * len(rows):
            return
        self.spread = ErrorQuantiles().fit(
            *(rows[k].to_numpy() for k in ("forecast", "actual", "lead"))
        )
        # A few bad days are no bias, so the mean error counts as far as it stands out of the noise.
        daily = (rows["actual"] - rows["forecast"]).groupby(rows["time"].dt.date).mean()
        mean = daily.mean()
        noise = daily.sem() ** 2
        self.bias = float(mean - noise / mean) if mean**2 > noise else 0.0
        self.unlearned = 0
