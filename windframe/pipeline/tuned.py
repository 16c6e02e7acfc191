"""A forecaster whose arguments an optimizer chooses."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from windframe.contract.arrays import Array
from windframe.contract.component import Diagnostic, Needs, has_quantiles
from windframe.contract.errors import UsageError
from windframe.data.windows import Windows
from windframe.pipeline.members import ForecasterMember
from windframe.pipeline.rows import Rows
from windframe.pipeline.search import Optimizer
from windframe.pipeline.stages import Forecaster, for_training
from windframe.pipeline.tuning import Answer, Tunes, check_loss


class Tuned(Tunes, Forecaster):
    """Searches on the last fifth of the training origins, and then fits the best on them all."""

    optimizer: Optimizer

    def __init__(self, forecaster: Any, optimizer: Optimizer) -> None:
        self.forecaster = forecaster
        self.optimizer = optimizer

    def needs(self, step: pd.Timedelta) -> Needs:
        check_loss(self.optimizer.loss)
        if not hasattr(self.forecaster, "search_space"):
            raise UsageError(
                f"The forecaster {type(self.forecaster).__name__} declares no search space, so the "
                "optimizer would be ignored. Set optimizer=none."
            )
        return self.forecaster.needs(step)

    def for_training(self, windows: Windows) -> Windows:
        return for_training(self.forecaster, windows)

    def fit(self, windows: Windows) -> Self:
        training, held_out = Rows.of(windows, windows.table({}), training=True).hold_out()

        def member(arguments: dict[str, Any]) -> ForecasterMember:
            return ForecasterMember(clone(self.forecaster).set_params(**arguments)).fit(training)

        def fit(arguments: dict[str, Any]) -> Answer:
            candidate = member(arguments)

            def answer(levels: Sequence[float]) -> tuple[Array, Array | None]:
                point = np.asarray(candidate.predict(held_out))
                if not (levels and candidate.gives_quantiles):
                    return point, None
                return point, candidate.predict_quantiles(held_out, levels)

            return answer

        best = self.tune(member({}).forecaster_.search_space(), held_out, fit)
        self.forecaster_ = clone(self.forecaster).set_params(**best)
        self.forecaster_.fit(windows)
        return self

    def predict(self, windows: Windows) -> Array:
        return self.forecaster_.predict(windows)

    @property
    def gives_quantiles(self) -> bool:
        return has_quantiles(self.forecaster_)

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        """Give the forecaster's own."""
        return self.forecaster_.predict_quantiles(windows, levels)

    def held_out(self) -> Array | None:
        return self.forecaster_.held_out()

    def review(self, windows: Windows, forecast: Array, actual: Array) -> list[Diagnostic]:
        return self.forecaster_.review(windows, forecast, actual)
