"""The base class of the steps that follow a forecast."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.component import Component
from windframe.data.doubts import Doubt
from windframe.data.fleet import Fleet
from windframe.data.windows import Windows
from windframe.forecast.site import Site
from windframe.pipeline.stages import Forecaster


class Postprocessor(Component):
    """Changes a finished forecast, or adds columns to it. Only `transform` must be written.

    It works on tables with a row for each farm, origin and lead. They have the columns of
    forecasts.csv without `actual`. Power is in the farm's unit here, and not a share of capacity.
    After each postprocessor, windframe makes the values finite, keeps them within the available
    capacity, and sorts the quantiles.

    Examples:
        ```python
        class Share(Postprocessor):
            def transform(self, forecasts):
                capacity = self.site.installed(forecasts)
                return forecasts.assign(share=forecasts["forecast"] / capacity)
        ```
    """

    order: float = 200
    """Lower ones run first. docs/hooks.md lists the places of the built-in ones."""
    levels: Sequence[float] = ()
    """Quantiles that it needs beside the task's. They are dropped after the last postprocessor."""
    memory: str = "60d"
    """How far back `predict` looks for origins after training, to `update` from."""
    site: Site
    """The farms' capacity, unit and clock. It is set before any method is called."""

    @abstractmethod
    def transform(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        """Change values or add columns. An origin's rows must not depend on another origin's."""

    shown_outcomes: Sequence[str] = ()
    """The columns from `outcomes` that go into forecasts.csv too."""

    def check(self) -> None:
        """Refuse settings that cannot work at this site. It is called before training."""

    def suits(self, fleet: Fleet, forecaster: Forecaster) -> bool:
        """Tell whether it is of any use. This is asked only of one that is on by default."""
        return True

    def held_down(self, fleet: Fleet, wind_m_s: Array) -> Array | None:
        """Mark the [farm, interval] whose readings it knows to be held down. They do not train."""
        return None

    def study(self, windows: Windows) -> None:
        """Learn from the training windows and their targets. Unlike `fit`, it costs no forecast."""

    def fit(self, held_out: pd.DataFrame) -> Self:
        """Learn from out-of-sample forecasts of training rows, which have `actual`.

        They cost most methods a further fit, and there are none for forecasts made elsewhere.
        """
        return self

    def update(self, outcomes: pd.DataFrame) -> None:
        """Before each origin, learn from those of its own rows whose `actual` has since arrived."""

    def sums(self) -> Mapping[str, Sequence[str]]:
        """Name the further farms that `transform` adds, each with the farms that it sums."""
        return {}

    def tables(self, forecasts: pd.DataFrame) -> Mapping[str, pd.DataFrame]:
        """Give tables of its own about forecasts that it has transformed. Each is NAME.parquet."""
        return {}

    def doubts(self, forecasts: pd.DataFrame) -> Iterable[Doubt]:
        """Give its doubts about inputs of its own, such as prices, for forecasts that it made."""
        return ()

    def outcomes(self, rows: pd.DataFrame) -> Mapping[str, Array]:
        """Give further columns for a run's rows, which need `actual`. Scores can read them.

        A column `persistence_NAME` stands for `NAME` where persistence is scored. Those that the
        attribute `shown_outcomes` names go into forecasts.csv too.
        """
        return {}

    def metrics(self, rows: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> Mapping[str, Any]:
        """Give entries for a run's metrics.json."""
        return {}

    @property
    def learns(self) -> bool:
        """Whether `fit` needs held-out forecasts."""
        return type(self).fit is not Postprocessor.fit

    @property
    def adapts(self) -> bool:
        """Whether it has an `update`, and so gets one origin at a time."""
        return type(self).update is not Postprocessor.update
