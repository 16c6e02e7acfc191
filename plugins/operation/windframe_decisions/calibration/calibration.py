"""The `calibration` postprocessor."""

from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, Diagnostic, Postprocessor, UsageError, parse_duration
from windframe.reports import quantile_columns
from windframe_decisions.calibration.growth import ErrorGrowth
from windframe_decisions.calibration.tracking import KNOTS, TERMS, terms_of, tracked

_DAY = pd.Timedelta(days=1)
_MOST_ROWS = 100_000


class Calibration(Postprocessor):
    """Moves each farm's quantiles until outcomes fall below them as often as they say.

    Where the last reading is overdue, it first widens them to the held-out errors at that age.
    It never changes the point forecast, or the fallback's rows.

    Args:
        rate: How fast it follows the outcomes, for each day of them. 0 does not.
        warm_up: How much of the last held-out forecasts it has followed when training ends.
        memory: How far back `predict` looks for origins after training, to follow them too.
    """

    order = 100

    def __init__(self, rate: float = 0.25, warm_up: str = "60d", memory: str = "30d") -> None:
        self.rate = rate
        self.warm_up = warm_up
        self.memory = memory

    @property
    def learns(self) -> bool:
        return not hasattr(self, "site") or bool(self.site.levels)

    @property
    def adapts(self) -> bool:
        return self.rate > 0 and bool(getattr(self, "levels_", True))

    def fit(self, held_out: pd.DataFrame) -> Self:
        if not 0 <= self.rate <= 1:
            raise UsageError(f"postprocessor.calibration.rate={self.rate} must lie in 0–1.")
        warm_up = parse_duration(self.warm_up, "postprocessor.calibration.warm_up")
        parse_duration(self.memory, "postprocessor.calibration.memory")
        self.levels_ = list(quantile_columns(held_out))
        self.states_: dict[str, Array] = {}
        self.growth_ = ErrorGrowth().fit(*np.empty((3, 0)))
        if not (self.levels_ and len(held_out) and len(rows := self._usable(held_out))):
            return self
        few = rows.sample(min(len(rows), _MOST_ROWS), random_state=0)
        forecast, actual = (self.site.shares(few, name) for name in ("forecast", "actual"))
        self.growth_.fit(forecast, np.clip(actual, 0, 1), self._steps(few)[0])
        rows = rows[rows["time"] > rows["time"].max() - warm_up]
        if len(rows):
            self._rehearse(rows)
        return self

    def transform(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        if not (columns := quantile_columns(forecasts)):
            return forecasts
        names = list(columns.values())
        levels = list(columns)
        available, forecast, quantiles = self._shares(forecasts, names)
        quantiles, size = self._widened(forecasts, forecast, quantiles, levels)
        terms = self._terms(forecasts, forecast)
        for farm, rows in forecasts.groupby("farm").indices.items():
            quantiles[rows] += size[rows] * (terms[rows] @ self._state(farm, levels))
        own = (forecasts["fallback"] == "").to_numpy()[:, None]
        forecasts[names] = np.where(own, quantiles * available, forecasts[names])
        return forecasts

    def update(self, outcomes: pd.DataFrame) -> None:
        if not ((columns := quantile_columns(outcomes)) and len(rows := self._usable(outcomes))):
            return
        levels = list(columns)
        self.states_ = {farm: self._state(farm, levels) for farm in self.states_}
        self.levels_ = levels
        _, forecast, values = self._shares(rows, ["actual", *columns.values()])
        excess = values[:, :1] - values[:, 1:]
        days = self._days(rows)
        terms = self._terms(rows, forecast)
        for farm, own in rows.groupby("farm").indices.items():
            self._follow(farm, terms[own], excess[own], days[own])

    def diagnostics(self) -> list[Diagnostic]:
        if not self.states_:
            return []
        moves = np.mean(list(self.states_.values()), axis=0) * self.growth_.sizes_[-1]
        by_knot = {f"forecast of {knot:g}": own for knot, own in zip(KNOTS, moves, strict=False)}
        table = pd.DataFrame({"level": self.levels_, **by_knot})
        note = "At the last origin and the last leads, as shares of capacity, averaged over farms."
        return [Diagnostic("How far calibration moves the quantiles", table, "line", note)]

    def _rehearse(self, rows: pd.DataFrame) -> None:
        """Follow held-out rows day by day, as `transform` and `update` would have."""
        _, forecast, values = self._shares(rows, ["actual", *quantile_columns(rows).values()])
        quantiles, size = self._widened(rows, forecast, values[:, 1:], self.levels_)
        day = (rows["time"] - rows["time"].min()) // _DAY
        days = self._days(rows)
        terms = self._terms(rows, forecast)
        for (farm, _), own in sorted(rows.groupby(["farm", day]).indices.items()):
            moves = size[own] * (terms[own] @ self._state(farm, self.levels_))
            excess = values[own, :1] - np.clip(quantiles[own] + moves, 0, 1)
            self._follow(farm, terms[own], excess, days[own])

    def _follow(self, farm: str, terms: Array, excess: Array, days: Array) -> None:
        state = self._state(farm, self.levels_)
        levels = np.array(self.levels_)
        self.states_[farm] = tracked(state, levels, terms, excess, days, self.rate)

    def _state(self, farm: str, levels: list[float]) -> Array:
        if farm not in self.states_:
            return np.zeros((TERMS, len(levels)))
        return np.array([np.interp(levels, self.levels_, row) for row in self.states_[farm]])

    def _widened(
        self, rows: pd.DataFrame, forecast: Array, quantiles: Array, levels: list[float]
    ) -> tuple[Array, Array]:
        """Give the quantiles as wide as late readings make them, and each row's usual error."""
        steps, late = self._steps(rows)
        if late.any():
            wider = self.growth_.widen(quantiles, levels, forecast, steps)
            quantiles = np.where(late[:, None], wider, quantiles)
        return quantiles, self.growth_.size(steps)[:, None]

    def _steps(self, rows: pd.DataFrame) -> tuple[Array, Array]:
        """Give each lead plus the steps that its last reading is overdue, and whether it is."""
        overdue = np.nan_to_num(self.site.reading_age(rows))
        return rows["lead"].to_numpy(float) + overdue, overdue > 0

    def _shares(self, rows: pd.DataFrame, names: list[str]) -> tuple[Array, Array, Array]:
        """Give the available capacity, and the forecast and other columns as shares of it."""
        available = self.site.available(rows)[:, None]
        values = rows[["forecast", *names]].to_numpy(float)
        values = values / np.where(available > 0, available, 1)
        values = np.clip(values, 0, 1)
        return available, values[:, 0], values[:, 1:]

    def _usable(self, rows: pd.DataFrame) -> pd.DataFrame:
        known = rows[["forecast", "actual"]].notna().all(axis="columns")
        return rows[known & (rows["fallback"] == "") & (self.site.available(rows) > 0)]

    def _terms(self, rows: pd.DataFrame, forecast: Array) -> Array:
        starts = self.site.starts(rows).tz_convert("UTC")  # the sun keeps no summer time
        days_ahead = rows["lead"].to_numpy(float) * (self.site.step / _DAY)
        return terms_of(forecast, np.asarray(starts.hour + starts.minute / 60), days_ahead)

    def _days(self, rows: pd.DataFrame) -> Array:
        """Share each interval's length among the forecasts of it."""
        forecasts = rows.groupby(["farm", "time"])["lead"].transform("size").to_numpy()
        return np.asarray(self.site.step / _DAY / forecasts)
