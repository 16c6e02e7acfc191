"""The base classes of forecasters, and of the stages that work on windows and on tables."""

from abc import abstractmethod
from typing import Self

import pandas as pd
from sklearn.base import RegressorMixin

from windframe.contract.arrays import Array
from windframe.contract.component import Component, Diagnostic, Needs
from windframe.data.windows import Windows


class FeatureExtractor(Component):
    """The stage that turns windows into a table of features. Only `transform` must be written.

    Examples:
        ```python
        class WindAndPower(FeatureExtractor):
            def transform(self, windows):
                wind = windows.weather("speed")  # [farm, origin, lead]
                last_power, _ = windows.latest("power")  # [farm, origin]
                return windows.table({"wind": wind, "last power": last_power[..., None]})
        ```
    """

    def needs(self, step: pd.Timedelta) -> Needs:
        """Declare what `transform` reads. The default allows 24 past steps.

        Args:
            step: The length of an interval, so that hours can be turned into steps.
        """
        return Needs()

    def for_training(self, windows: Windows) -> Windows:
        """Give the windows to train on, perhaps with some inputs withheld."""
        return windows

    def fit(self, windows: Windows) -> Self:
        """Learn from training windows, which have `targets`."""
        return self

    @abstractmethod
    def transform(self, windows: Windows) -> pd.DataFrame:
        """Make the features.

        Args:
            windows: What was known at each origin.

        Returns:
            `windows.table(columns)`, with the same columns every time. Values may be NaN.
        """


class RepresentationLearner(Component):
    """The stage that turns a table of features into another, as PCA or an autoencoder does.

    Missing values are filled before it gets the table.
    """

    @abstractmethod
    def fit(self, table: pd.DataFrame, target: Array | None = None) -> Self:
        """Learn from training rows, and return `self`.

        Args:
            table: The features, with a row for each farm, origin and lead.
            target: Each row's power, as a share of capacity. It may be ignored.
        """

    @abstractmethod
    def transform(self, table: pd.DataFrame) -> pd.DataFrame | Array:
        """Give the new features as [row, feature], with the table's rows in their order."""


class Regressor(RegressorMixin, Component):
    """The stage that maps each row of features to power. Write `fit` and `predict`.

    These are optional:

    - `predict_quantiles(table, levels)` gives quantiles as [row, level]. Without it, they are made
      from held-out errors.
    - `search_space()` maps arguments to a `Range` or a fixed value, so that optimizers can tune
      them. It is called after a first fit, so it may depend on what was learned.
    - `fit` may take `source`: another farm's rows to start from, or None.

    Examples:
        ```python
        class MeanPower(Regressor):
            def fit(self, table, target):
                self.mean_ = float(target.mean())
                return self

            def predict(self, table):
                return np.full(len(table), self.mean_)
        ```
    """

    takes_missing = False
    """Set this to get tables with their NaN. Otherwise missing values are filled first."""

    @property
    def needs_optimizer(self) -> bool:
        """Whether its settings would have no effect without an optimizer."""
        return False

    @abstractmethod
    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        """Learn from training rows, and return `self`.

        Args:
            table: The features, indexed by farm, origin and lead.
            target: Each row's power, as a share of capacity.
        """

    @abstractmethod
    def predict(self, table: pd.DataFrame) -> Array:
        """Give each row's power, as a share of capacity. windframe clips it to 0–1."""


class Forecaster(Component):
    """A whole method, which turns windows into forecasts. Only `predict` must be written.

    It may add `predict_quantiles(windows, levels)`, which gives [farm, origin, lead, level].
    Without that, quantiles are made from held-out errors.

    Examples:
        ```python
        class LastValue(Forecaster):
            def predict(self, windows):
                last_power, _ = windows.latest("power")  # [farm, origin]
                return np.broadcast_to(last_power[..., None], windows.shape)
        ```
    """

    starts_cold = False
    """True where it can be fitted on windows without any target. It must then give quantiles."""
    is_reference = False
    """True for a yardstick such as persistence, which no default postprocessor may improve."""

    def needs(self, step: pd.Timedelta) -> Needs:
        """Declare what the method reads. The default allows 24 past steps.

        Args:
            step: The length of an interval, so that hours can be turned into steps.
        """
        return Needs()

    def for_training(self, windows: Windows) -> Windows:
        """Give the windows to train on, perhaps with some inputs withheld."""
        return windows

    def fit(self, windows: Windows) -> Self:
        """Learn from training windows, and return `self`.

        Args:
            windows: What was known at each training origin. Their `targets` hold the power that
                followed, with NaN where it must not train.
        """
        return self

    @abstractmethod
    def predict(self, windows: Windows) -> Array:
        """Forecast from each origin.

        Args:
            windows: What was known at each origin. Never mix values of different origins, since a
                later origin knows an earlier one's future.

        Returns:
            Power as a share of capacity, as [farm, origin, lead]. It is clipped to 0–1. Where it
            is NaN, a simple fallback answers.
        """

    def held_out(self) -> Array | None:
        """Give out-of-sample forecasts of the training windows, if `fit` has made any.

        They have the axes [farm, origin, lead], with NaN where there is none. With None, the
        postprocessors that learn from errors cost a second fit.
        """
        return None

    def review(self, windows: Windows, forecast: Array, actual: Array) -> list[Diagnostic]:
        """Describe a backtest's errors, for its report.

        Args:
            windows: The test windows.
            forecast: Shares of capacity, as [farm, origin, lead]. NaN where the fallback answered.
            actual: The power that followed, in the same unit and on the same axes.
        """
        return []


def for_training(component: object, windows: Windows) -> Windows:
    """Ask a component which windows it trains on. Only those of the base classes can say."""
    if isinstance(component, FeatureExtractor | Forecaster):
        return component.for_training(windows)
    return windows
