"""What every component has in common.

All follow scikit-learn's rules. The constructor only stores its arguments, learned attributes end
in `_`, and a refit forgets. A constructor argument named `seed` or `device` gets the run's.
"""

from abc import ABC
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError

Use = Literal["unused", "optional", "required"]


@dataclass(frozen=True, kw_only=True)
class Needs:
    """Declares what a component reads. Its method `needs` returns one.

    `power` and `weather` are each `"unused"`, `"optional"` or `"required"`. Where a method depends
    on an input that an origin lacks, a simple fallback forecasts in its place. `a | b` gives what
    two components need together.

    Examples:
        >>> (Needs(history=6, weather="unused") | Needs(history=48, weather="required")).history
        48
    """

    history: int = 24
    """How many past steps it reads, of measurements or of weather forecasts. More are refused."""
    power: Use = "optional"
    """Whether it reads recent power."""
    weather: Use = "optional"
    """Whether it reads the wind forecast. With `"required"`, data without any are refused.

    With `"optional"`, a model that was trained with wind forecasts depends on them from then on.
    """
    future: bool = False
    """It reads `Windows.whole_series`, to show what a leak does. Its run is then not ranked."""

    def __or__(self, other: "Needs") -> "Needs":
        strength = ("unused", "optional", "required").index
        return Needs(
            history=max(self.history, other.history),
            power=max(self.power, other.power, key=strength),
            weather=max(self.weather, other.weather, key=strength),
            future=self.future or other.future,
        )


@dataclass(frozen=True)
class Diagnostic:
    """A table or a chart in which a method describes its work, for the terminal and the report.

    Several with the same title are joined into one.
    """

    title: str
    table: pd.DataFrame
    chart: Literal["table", "line", "bar"] = "table"
    """A chart draws each numeric column against the first."""
    note: str = ""


class Component(BaseEstimator, ABC):
    """The base class of everything that can be configured, fitted and saved.

    The rules are scikit-learn's:

    - The constructor only stores its arguments. They are the component's settings.
    - What `fit` learns goes into attributes whose names end in `_`. They are the saved model.
    - A second fit forgets the first.

    A constructor argument named `seed` or `device` gets the run's.
    """

    thread_safe = False
    """True where copies may be fitted at once, since it keeps no global state, such as a seed."""

    def get_state(self) -> dict[str, Any]:
        """Give what was learned: JSON values, arrays and components, in any nesting.

        The default gives the public attributes whose names end in `_`.
        """
        learned = [name for name in vars(self) if name.endswith("_") and not name.startswith("_")]
        return {name: vars(self)[name] for name in learned}

    def set_state(self, state: Mapping[str, Any]) -> None:
        """Take back what `get_state` gave."""
        for name, value in state.items():
            setattr(self, name, value)

    def diagnostics(self) -> list[Diagnostic]:
        """Describe the fit, for the terminal and the report."""
        return []


def has_quantiles(component: object) -> bool:
    """Tell whether a fitted component gives quantiles of its own."""
    return bool(getattr(component, "gives_quantiles", hasattr(component, "predict_quantiles")))


def is_thread_safe(part: object) -> bool:
    """Tell whether a component is `thread_safe`, with all the components in its arguments."""
    if isinstance(part, BaseEstimator):
        return getattr(part, "thread_safe", False) and is_thread_safe(part.get_params(deep=False))
    parts = list(part.values()) if isinstance(part, Mapping) else part
    return not isinstance(parts, list | tuple) or all(map(is_thread_safe, parts))


def with_shape(values: Any, shape: tuple[int, ...], maker: object) -> Array:
    """Check the shape of what a component gave, since NumPy would broadcast a wrong one."""
    array = np.asarray(values, dtype=np.float32)
    if array.shape not in (shape, (*shape, 1)):
        raise UsageError(
            f"{type(maker).__name__} gave an array of shape {array.shape}. It must be {shape}."
        )
    return array.reshape(shape)
