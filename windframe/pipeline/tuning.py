"""Tune a regressor or a forecaster on held-out rows, by any score."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.component import Component, Diagnostic
from windframe.contract.errors import UsageError
from windframe.contract.losses import LOSSES
from windframe.contract.notes import progress
from windframe.pipeline.error_quantiles import ErrorQuantiles
from windframe.pipeline.persistence import persistence
from windframe.pipeline.rows import Rows
from windframe.pipeline.search import Optimizer, Range
from windframe.plugin.registry import registry

_LEVELS = tuple(k / 10 for k in range(1, 10))
Answer = Callable[[Sequence[float]], tuple[Array, Array | None]]
"""Gives a fitted candidate's forecast of the held-out rows, and any quantiles of its own."""


class Tunes(Component):
    """What a component that tunes another keeps of the search."""

    optimizer: Optimizer | None

    def tune(
        self, space: Mapping[str, Any], held_out: Rows, fit: Callable[[dict[str, Any]], Answer]
    ) -> dict[str, Any]:
        """Give the arguments with which `fit` does best on the held-out rows."""
        optimizer = self.optimizer
        assert optimizer is not None
        ticks = progress(range(optimizer.evaluations), "Tuning")

        def objective(arguments: dict[str, Any]) -> float:
            next(ticks, None)
            return _cost(optimizer.loss, held_out, fit(arguments))

        search = optimizer.minimize(objective, space)
        list(ticks)  # takes the bar down
        self.convergence_ = search.convergence
        self.tuned_ = {}
        for name, span in space.items():
            if isinstance(span, Range) and span.size is None:  # a vector is too long to show
                self.tuned_[name] = search.best[name]
        return search.best

    def diagnostics(self) -> list[Diagnostic]:
        if self.optimizer is None:
            return []
        costs = {
            "evaluation": range(1, len(self.convergence_) + 1),
            f"validation {self.optimizer.loss}": self.convergence_,
        }
        found = [Diagnostic("Convergence of the optimizer", pd.DataFrame(costs), "line")]
        if self.tuned_:
            found.append(Diagnostic("Tuned settings", pd.DataFrame([self.tuned_])))
        return found


def check_loss(loss: str) -> None:
    """Refuse a name that is no score."""
    if loss != "mape":
        registry().find("score", loss)


def _cost(loss: str, rows: Rows, answer: Answer) -> float:
    simple = loss in ("rmse", "mae", "mape")
    forecast, quantiles = answer(() if simple else _LEVELS)
    known = np.isfinite(forecast)  # the fallback would give the rest
    if not known.any():
        return np.inf
    rows = rows.take(known)
    forecast = np.clip(forecast[known], 0, 1)
    if simple:
        return LOSSES[loss](forecast, rows.target)
    if quantiles is None:
        errors = ErrorQuantiles().fit(forecast, rows.target, rows.leads)
        quantiles = errors.predict(forecast, rows.leads, _LEVELS)
    else:
        quantiles = np.sort(np.clip(quantiles[known], 0, 1))
    windows = rows.windows
    farm, origin, lead = np.unravel_index(rows.cells, windows.shape)
    table = windows.index[rows.cells].to_frame(index=False)
    table["time"] = pd.DatetimeIndex(windows.ends()[origin, lead], tz="UTC") - windows.step
    table["forecast"] = forecast
    table["actual"] = rows.target
    for place, level in enumerate(_LEVELS):
        table[f"q{level}"] = quantiles[:, place]
    table["fallback"] = ""
    table["persistence"] = persistence(windows, rows.target.mean())[farm, origin, lead]
    table["capacity"] = 1.0
    score = registry().find("score", loss).load()
    losses = score(table)
    if losses is None:
        raise UsageError(f"optimizer.loss={loss} needs more than a method's own forecast.")
    return float(np.nanmean(losses))
