"""The artificial bee colony (Karaboga 2005), as in section 2.2.2 of Li and Yang."""

from collections.abc import Callable

import numpy as np

from windframe import Array, Optimizer, UsageError


class BeeColony(Optimizer):
    """Employed bees work each food source, onlookers favour the rich ones, and scouts find new.

    Args:
        sources: The number of food sources, of employed bees, and of onlookers.
        limit: The failed trials after which a source is abandoned. The default is the number of
            sources times the number of dimensions.
    """

    def __init__(
        self,
        evaluations: int = 50,
        loss: str = "rmse",
        seed: int = 0,
        sources: int = 4,
        limit: int | None = None,
    ) -> None:
        super().__init__(evaluations, loss, seed)
        self.sources = sources
        self.limit = limit

    def search(
        self, cost: Callable[[Array], float], start: Array, rng: np.random.Generator
    ) -> None:
        count = self.sources
        dimensions = len(start)
        limit = count * dimensions if self.limit is None else self.limit
        if count < 2 or limit < 1:
            raise UsageError("abc needs 2 or more sources, and a limit of 1 or more.")
        sources = np.vstack([start, rng.random((count - 1, dimensions))])  # eq. 22
        costs = np.array([cost(source) for source in sources])  # eq. 23
        failures = np.zeros(count, int)

        def forage(source: int) -> None:
            """Try moving a source along one dimension, towards another source or away from it."""
            dimension = rng.integers(dimensions)
            other = (source + rng.integers(1, count)) % count
            distance = sources[source, dimension] - sources[other, dimension]
            candidate = sources[source].copy()
            candidate[dimension] += rng.uniform(-1, 1) * distance  # eq. 24
            candidate = candidate.clip(0, 1)
            candidate_cost = cost(candidate)
            failures[source] += 1
            if candidate_cost < costs[source]:
                sources[source] = candidate
                costs[source] = candidate_cost
                failures[source] = 0

        while True:
            for employed in range(count):
                forage(employed)
            for onlooker in rng.choice(count, count, p=roulette(costs)):
                forage(onlooker)
            scout = failures.argmax()
            if failures[scout] >= limit:
                sources[scout] = rng.random(dimensions)  # eq. 22
                costs[scout] = cost(sources[scout])
                failures[scout] = 0


def roulette(costs: Array) -> Array:
    """Give each source's chance of an onlooker (eq. 25).

    Eq. 23's "fitness" is a cost, so as printed the worst source would draw the most bees. Here a
    source's fitness is 1 over its rank, which suits costs of any sign and scale.

    >>> roulette(np.array([0.3, 0.1, np.inf])).round(2).tolist()
    [0.27, 0.55, 0.18]
    """
    better_sources = (costs < costs[:, None]).sum(axis=1)
    fitness = 1 / (1 + better_sources)
    return fitness / fitness.sum()
