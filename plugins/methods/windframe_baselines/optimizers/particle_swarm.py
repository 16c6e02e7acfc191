"""Particle swarm optimization (Kennedy and Eberhart 1995)."""

from collections.abc import Callable
from itertools import cycle

import numpy as np

from windframe import Array, Optimizer, UsageError


class ParticleSwarm(Optimizer):
    """Each particle is drawn towards its own best point and the swarm's.

    The defaults are Clerc and Kennedy's constriction (2002), under which the swarm settles.

    Args:
        inertia: The share of its velocity that a particle keeps at each move.
        attraction: The strongest pull of either best point, per unit of distance.
    """

    def __init__(
        self,
        evaluations: int = 50,
        loss: str = "rmse",
        seed: int = 0,
        particles: int = 8,
        inertia: float = 0.7298,
        attraction: float = 1.4962,
    ) -> None:
        super().__init__(evaluations, loss, seed)
        self.particles = particles
        self.inertia = inertia
        self.attraction = attraction

    def search(
        self, cost: Callable[[Array], float], start: Array, rng: np.random.Generator
    ) -> None:
        if self.particles < 2 or not 0 <= self.inertia < 1 or self.attraction <= 0:
            raise UsageError(
                "pso needs 2 or more particles, inertia from 0 to below 1, and attraction above 0."
            )
        positions = np.vstack([start, rng.random((self.particles - 1, len(start)))])
        velocities = (rng.random(positions.shape) - positions) / 2
        bests = positions.copy()
        costs = np.array([cost(position) for position in positions])
        # Particles move in turn, so each learns from the last: that suits a small budget.
        for particle in cycle(range(self.particles)):
            pulls = bests[[particle, int(costs.argmin())]] - positions[particle]
            pull = self.attraction * (rng.random(pulls.shape) * pulls).sum(axis=0)
            velocity = self.inertia * velocities[particle] + pull
            aim = positions[particle] + velocity
            positions[particle] = np.clip(aim, 0, 1)
            # A particle that meets a wall rebounds, or the swarm would stick to it.
            velocities[particle] = np.where(aim == positions[particle], velocity, -velocity / 2)
            if (found := cost(positions[particle])) < costs[particle]:
                bests[particle] = positions[particle]
                costs[particle] = found
