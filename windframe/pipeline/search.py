"""Search spaces, and the base class of optimizers."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from windframe.contract.arrays import Array
from windframe.contract.component import Component
from windframe.contract.errors import UsageError


@dataclass(frozen=True)
class Range:
    """The values that one argument may take."""

    low: float
    high: float
    log: bool = False
    """Search evenly in the logarithm, as suits a value that spans orders of magnitude."""
    integer: bool = False
    size: int | None = None
    """Makes the argument a list of this many values."""
    start: Any = None
    """Where to start. When every range has one, that point is tried first."""

    def from_unit(self, position: Array) -> Any:
        """Map positions in 0–1 to the argument's value."""
        low, high = self._warp(np.array([self.low, self.high]))
        values = low + np.clip(position, 0, 1) * (high - low)
        values = np.exp(values) if self.log else values
        values = np.round(values).astype(int) if self.integer else values
        return values.item() if self.size is None else values.tolist()

    def to_unit(self, value: Any) -> Array:
        """Map the argument's value to positions in 0–1."""
        low, high = self._warp(np.array([self.low, self.high]))
        within = np.clip(np.atleast_1d(value), self.low, self.high)
        return (self._warp(within) - low) / ((high - low) or 1)

    def _warp(self, values: Array) -> Array:
        return np.log(values) if self.log else values


@dataclass(frozen=True)
class Search:
    """The outcome of a search."""

    best: dict[str, Any]
    """The arguments with the lowest cost."""
    cost: float
    convergence: list[float]
    """The lowest cost so far, after each evaluation."""


class _BudgetSpent(Exception):
    pass


class Optimizer(Component):
    """The stage that searches for a regressor's settings. Only `search` must be written.

    Args:
        evaluations: How many settings may be tried.
        loss: The score to minimise on validation rows, such as `rmse`, `mae` or `mape`.
        seed: Seeds the random numbers that `search` gets.

    Examples:
        >>> class Guessing(Optimizer):
        ...     def search(self, cost, start, rng):
        ...         while True:
        ...             cost(rng.random(start.shape))
        >>> space = {"x": Range(0, 10)}
        >>> search = Guessing(evaluations=200).minimize(lambda tried: (tried["x"] - 3) ** 2, space)
        >>> round(search.best["x"])
        3
    """

    def __init__(self, evaluations: int = 50, loss: str = "rmse", seed: int = 0) -> None:
        self.evaluations = evaluations
        self.loss = loss
        self.seed = seed

    @abstractmethod
    def search(
        self, cost: Callable[[Array], float], start: Array, rng: np.random.Generator
    ) -> None:
        """Look for the point with the lowest cost.

        It may loop for ever. `cost` remembers the best point, and ends the search when the
        evaluations are spent.

        Args:
            cost: Scores a point, which has one number in 0–1 for each value that is searched.
            start: The first point. It has been tried, and asking for it once more is free.
            rng: The source of all random numbers.
        """

    def minimize(
        self, objective: Callable[[dict[str, Any]], float], space: Mapping[str, Any]
    ) -> Search:
        """Find the arguments with the lowest objective.

        Args:
            objective: Takes a dict of arguments, and gives their cost.
            space: A `Range` for each argument to search, and a fixed value for each other one.
        """
        ranges = {name: value for name, value in space.items() if isinstance(value, Range)}
        if not ranges or self.evaluations < 1:
            raise UsageError("A search needs at least one Range, and evaluations of 1 or more.")
        edges = np.cumsum([span.size or 1 for span in ranges.values()])
        rng = np.random.default_rng(self.seed)
        start = rng.random(edges[-1])
        if all(span.start is not None for span in ranges.values()):
            start = np.concatenate([span.to_unit(span.start) for span in ranges.values()])
        best: dict[str, Any] = {}
        convergence: list[float] = []
        free: dict[bytes, float] = {}

        def cost(point: Array) -> float:
            if point.tobytes() in free:
                return free.pop(point.tobytes())
            if len(convergence) >= self.evaluations:
                raise _BudgetSpent
            arguments = dict(space)
            for name, coordinates in zip(ranges, np.split(point, edges[:-1]), strict=True):
                arguments[name] = ranges[name].from_unit(coordinates)
            value = float(objective(arguments))
            value = value if math.isfinite(value) else math.inf
            if not convergence or value < convergence[-1]:
                best.update(arguments)
            convergence.append(min([value, *convergence[-1:]]))
            return value

        with suppress(_BudgetSpent):
            free[start.tobytes()] = cost(start)
            self.search(cost, start, rng)
        return Search(best, convergence[-1], convergence)
