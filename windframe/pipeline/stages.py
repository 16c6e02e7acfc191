"""The base classes of forecasters, and of the stages that work on windows and on tables."""

from abc import abstractmethod
from typing import Self

import pandas as pd
from sklearn.base import RegressorMixin

from windframe.contract.arrays import Array
from windframe.contract.component import Component, Diagnostic, Needs
from windframe.data.windows import Windows


class FeatureExtractor(Component):
    """Turns windows into a table."""

    def needs(self, step: pd.Timedelta) -> Needs:
        """Declare what `transform` reads, for intervals of this length."""
        return Needs()

    def for_training(self, windows: Windows) -> Windows:
        """Give the windows to train on, perhaps with some inputs withheld."""
        return windows

    def fit(self, windows: Windows) -> Self:
        """Learn from training windows, which have `targets`."""
        return self

    @abstractmethod
    def transform(self, windows: Windows) -> pd.DataFrame:
        """Give `windows.table(columns)`, with the same columns every time."""


class RepresentationLearner(Component):
    """Turns a table without missing values into another with the same rows."""

    @abstractmethod
    def fit(self, table: pd.DataFrame, target: Array | None = None) -> Self:
        """Learn from training rows."""

    @abstractmethod
    def transform(self, table: pd.DataFrame) -> pd.DataFrame | Array:
        """Encode each row."""


class Regressor(RegressorMixin, Component):
    """Maps rows to power, as a share of capacity.

    Missing values are filled first, unless `takes_missing` is set. These methods are optional:

    - `predict_quantiles(table, levels)` gives [row, level].
    - `search_space()` maps arguments to a `Range` or a fixed value, so that optimizers can tune
      it. It is called after a first fit, so it may depend on what was learned.
    - `fit` may take `source`: another farm's rows to start from, or None.
    """

    takes_missing = False

    @property
    def needs_optimizer(self) -> bool:
        """Whether its settings would have no effect without an optimizer."""
        return False

    @abstractmethod
    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        """Learn from training rows, indexed by farm, origin and lead."""

    @abstractmethod
    def predict(self, table: pd.DataFrame) -> Array:
        """Give one value for each row."""


class Forecaster(Component):
    """A whole method. It may add `predict_quantiles(windows, levels)`, with the levels last."""

    starts_cold = False
    """True where it can be fitted on windows without any target. It must then give quantiles."""
    is_reference = False
    """True for a yardstick such as persistence, which no default postprocessor may improve."""

    def needs(self, step: pd.Timedelta) -> Needs:
        """Declare what the method reads, for intervals of this length."""
        return Needs()

    def for_training(self, windows: Windows) -> Windows:
        """Give the windows to train on, perhaps with some inputs withheld."""
        return windows

    def fit(self, windows: Windows) -> Self:
        """Learn from training windows, which have `targets`."""
        return self

    @abstractmethod
    def predict(self, windows: Windows) -> Array:
        """Give power as a share of capacity, as [farm, origin, lead]."""

    def held_out(self) -> Array | None:
        """Give out-of-sample forecasts of the windows just fitted, to spare calibration a fit."""
        return None

    def review(self, windows: Windows, forecast: Array, actual: Array) -> list[Diagnostic]:
        """Describe a backtest's errors. The forecast is final, and NaN where the fallback's."""
        return []


def for_training(component: object, windows: Windows) -> Windows:
    """Ask a component which windows it trains on. Only those of the base classes can say."""
    if isinstance(component, FeatureExtractor | Forecaster):
        return component.for_training(windows)
    return windows
