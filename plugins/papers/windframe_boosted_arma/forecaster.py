"""The boosted ARMA forecaster: steps 1–4 of the paper's section 3.1."""

from collections.abc import Iterator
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
    progress,
)
from windframe_boosted_arma.arma import Likelihood
from windframe_boosted_arma.boosting import Bound, vote, weighted_errors
from windframe_boosted_arma.identification import Identification
from windframe_boosted_arma.weak_models import Form, WeakModels, steps_per_day

BOUND_TITLE = "The bound of eq. 11 at each origin"
_VALUES_PER_BATCH = 2**22


class BoostedARMA(Forecaster):
    """At each origin, scores one model from each past day on yesterday, and lets them vote.

    It learns nothing beforehand. The farms have their own coefficients, and share the weights.

    Args:
        rounds: The paper's T, the number of past days.
        form: `iterated` runs the one-step model on; `direct` estimates each lead apart.
        likelihood: What the one-step model maximises. On 24 values, `exact` reverts too fast.
        identify: Show section 2.2's identification of the orders, from the last training year.
            The weak models stay the paper's ARMA(1,1), whatever it finds.
    """

    def __init__(
        self,
        rounds: int = 30,
        form: Form = "iterated",
        likelihood: Likelihood = "restricted",
        identify: bool = False,
    ) -> None:
        self.rounds = rounds
        self.form = form
        self.likelihood = likelihood
        self.identify = identify

    def needs(self, step: pd.Timedelta) -> Needs:
        if self.rounds < 1:
            raise UsageError("forecaster.rounds must be 1 or more.")
        history = (self.rounds + 2) * steps_per_day(step)
        return Needs(history=history, power="required", weather="unused")

    def fit(self, windows: Windows) -> Self:
        self.identification_ = Identification().fit(windows) if self.identify else None
        return self

    def predict(self, windows: Windows) -> Array:
        parts = []
        for models, errors, yesterday in self._boost(windows):
            parts.append(vote(models.forecast(yesterday, windows.leads), errors))
        forecast = np.concatenate(parts, axis=1)
        last, _ = windows.latest()
        return np.where(np.isnan(forecast), last[..., None], forecast)

    def review(self, windows: Windows, forecast: Array, actual: Array) -> list[Diagnostic]:
        by_batch = [errors for _, errors, _ in self._boost(windows)]
        bound = Bound.of(np.concatenate(by_batch))
        columns = {
            "observed": known_mean(np.abs(forecast - actual), axis=(0, 2)),
            "eq. 18": bound.error,
            "bound": bound.limit,
        }
        table = pd.DataFrame(columns, index=windows.origins.strftime("%Y-%m-%d %H:%M")).dropna()
        if table.empty:
            return []
        is_above = table.gt(table["bound"], axis=0)
        summary = pd.DataFrame(
            {
                "error": ["observed", "eq. 18", "bound of eq. 11"],
                "median": table.median().to_numpy(),
                "share of origins above the bound": is_above.mean().to_numpy(),
            }
        )
        note = "The farms' MAE at an origin, as a share of capacity. The bound is no guarantee."
        return [
            Diagnostic("The bound of eq. 11", summary, note=note),
            Diagnostic(BOUND_TITLE, table.reset_index(names="origin"), "line", note),
        ]

    def _boost(self, windows: Windows) -> Iterator[tuple[WeakModels, Array, Array]]:
        """For each batch of origins, give h₀ … h_T, their ε from h₁ on, and day τ−1."""
        length = steps_per_day(windows.step)
        count = self.rounds + 2
        per_origin = len(windows.farms) * count * max(length, len(windows.leads))
        size = max(_VALUES_PER_BATCH // per_origin, 1)
        for first in progress(range(0, len(windows.origins), size), "Origins"):
            batch = windows.take(slice(first, first + size))
            past = batch.past("power", count * length)
            oldest_first = past.reshape(*past.shape[:2], count, length)
            days = oldest_first[:, :, ::-1]  # [farm, origin, day, step], for τ−1, τ−2, …
            yesterday = days[:, :, 0]
            day_before = days[:, :, 1]
            models = WeakModels.of(days, self.form, self.likelihood)

            # Each model but h₀, which is fitted on yesterday, shows how it would have done then.
            rehearsal = models.forecast(day_before, np.arange(1, length + 1))[:, :, 1:]
            outcome = np.clip(yesterday[:, :, None], 0, 1)
            losses = known_mean(np.abs(rehearsal - outcome))  # eq. 9
            yield models, weighted_errors(losses), yesterday
