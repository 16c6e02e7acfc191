"""Random search: the optimizer that any other should beat."""

from collections.abc import Callable

import numpy as np

from windframe import Array, Optimizer


class RandomSearch(Optimizer):
    """Tries independent points, drawn evenly from the whole space."""

    def search(
        self, cost: Callable[[Array], float], start: Array, rng: np.random.Generator
    ) -> None:
        while True:
            cost(rng.random(start.shape))
