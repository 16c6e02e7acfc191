"""The base classes of everything that a plugin can register.

All follow scikit-learn's rules. The constructor only stores its arguments, learned attributes end
in `_`, and a refit forgets. A constructor argument named `seed` or `device` gets the run's.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Self

import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin

from windframe.arrays import Array
from windframe.data.windows import Windows

if TYPE_CHECKING:
    from windframe.forecasting.members import Member
    from windframe.forecasting.rows import Rows

Use = Literal["unused", "optional", "required"]


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What a forecaster reads. It sets the windows' history, the refusals, and the fallback."""

    history: int = 24
    """Past steps, of measurements or of weather forecasts."""
    power: Use = "optional"
    weather: Use = "optional"
    """Forecast wind speed at the target. Where it trained a model, the model depends on it."""

    def __or__(self, other: "Needs") -> "Needs":
        strength = ("unused", "optional", "required").index
        return Needs(
            history=max(self.history, other.history),
            power=max(self.power, other.power, key=strength),
            weather=max(self.weather, other.weather, key=strength),
        )


@dataclass(frozen=True)
class Diagnostic:
    """A table that shows how a method did its work. Those with one title are joined."""

    title: str
    table: pd.DataFrame
    chart: Literal["table", "line", "bar"] = "table"
    """A chart draws each numeric column against the first."""
    note: str = ""


class Component(BaseEstimator, ABC):
    """Anything that can be configured, fitted and saved."""

    def get_state(self) -> dict[str, Any]:
        """Give what was learned: JSON values, arrays and components, in any nesting.

        The default gives the public attributes whose names end in `_`.
        """
        return {k: v for k, v in vars(self).items() if k.endswith("_") and not k.startswith("_")}

    def set_state(self, state: Mapping[str, Any]) -> None:
        """Take back what `get_state` gave."""
        for name, value in state.items():
            setattr(self, name, value)

    def diagnostics(self) -> list[Diagnostic]:
        """Describe the fit, for the terminal and the report."""
        return []


class FeatureExtractor(Component):
    """Turns windows into a table."""

    def needs(self, step: pd.Timedelta) -> Needs:
        """Declare what `transform` reads, for intervals of this length."""
        return Needs()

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


class Ensembler(Component):
    """Fits members and combines them. It may add `predict_quantiles(rows, levels)`."""

    @abstractmethod
    def fit(self, members: Mapping[str, "Member"], rows: "Rows") -> Self:
        """Fit copies of the members, with `member.fitted(rows)`, and learn how to combine them."""

    @abstractmethod
    def predict(self, rows: "Rows") -> Array:
        """Give one value for each row."""

    def predict_members(self, rows: "Rows") -> dict[str, Array]:
        """Give each member's own forecast, so that a run can score it beside the ensemble's."""
        return {}

    def held_out(self) -> Array | None:
        """Give out-of-sample forecasts of the rows just fitted, if it has them. NaN is none."""
        return None


class Forecaster(Component):
    """A whole method. It may add `predict_quantiles(windows, levels)`, with the levels last."""

    def needs(self, step: pd.Timedelta) -> Needs:
        """Declare what the method reads, for intervals of this length."""
        return Needs()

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


def has_quantiles(component: object) -> bool:
    """Tell whether a fitted component gives quantiles of its own."""
    return bool(getattr(component, "gives_quantiles", hasattr(component, "predict_quantiles")))
