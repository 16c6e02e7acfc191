"""GPeANN's meta-regressor: a formula over the members, evolved by genetic programming."""

from collections.abc import Mapping
from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, Diagnostic, Ensembler, Member, Rows, UsageError, cap_rows, progress
from windframe_rivals.programs import Program, evaluate, graft, grow, spell

_FIRST_DEPTH = 3
_MOST_NODES = 31
_TOURNAMENT = 4
_COST_PER_NODE = 1e-4  # as a share of the error, so that the shorter of two equals wins


class GeneticEnsembler(Ensembler):
    """Members train on the earlier rows, and formulas compete on the latest `meta_share` of them.

    Args:
        mutation: The share of children that take a random branch, and not a second parent's.
    """

    def __init__(
        self,
        population: int = 200,
        generations: int = 30,
        mutation: float = 0.2,
        meta_share: float = 0.2,
        max_rows: int = 10_000,
        seed: int = 0,
    ) -> None:
        self.population = population
        self.generations = generations
        self.mutation = mutation
        self.meta_share = meta_share
        self.max_rows = max_rows
        self.seed = seed

    def fit(self, members: Mapping[str, Member], rows: Rows) -> Self:
        if min(self.population, self.generations, self.max_rows) < 1 or not 0 <= self.mutation <= 1:
            raise UsageError(
                "genetic needs population, generations and max_rows of 1 or more, "
                "and mutation from 0 to 1."
            )
        base, meta = rows.hold_out(self.meta_share)
        self.members_ = {
            name: members[name].fitted(base, seed_shift=shift)
            for shift, name in enumerate(progress(members, "Members"))
        }
        meta = meta.take(cap_rows(len(meta), self.max_rows, "genetic", self.seed))
        self.program_ = self._evolve(self._forecasts(meta), meta.target)
        return self

    def predict(self, rows: Rows) -> Array:
        return evaluate(self.program_, self._forecasts(rows))

    def predict_members(self, rows: Rows) -> dict[str, Array]:
        return {name: member.predict(rows) for name, member in self.members_.items()}

    def diagnostics(self) -> list[Diagnostic]:
        table = pd.DataFrame({"formula": [spell(self.program_, list(self.members_))]})
        return [Diagnostic("Evolved combination", table)]

    def _forecasts(self, rows: Rows) -> Array:
        return np.clip(list(self.predict_members(rows).values()), 0, 1)

    def _evolve(self, forecasts: Array, target: Array) -> Program:
        rng = np.random.default_rng(self.seed)
        members = len(forecasts)

        def cost(program: Program) -> float:
            error = np.mean((np.clip(evaluate(program, forecasts), 0, 1) - target) ** 2)
            return float(error) * (1 + _COST_PER_NODE * len(program))

        def child_of(ranked: list[Program]) -> Program:
            first, second = rng.integers(len(ranked), size=(2, _TOURNAMENT)).min(axis=1)
            mutates = rng.random() < self.mutation
            donor = grow(members, _FIRST_DEPTH, rng) if mutates else ranked[second]
            child = graft(ranked[first], donor, rng)
            return child if len(child) <= _MOST_NODES else ranked[first]

        # Each member competes as it is, and the best formula always survives.
        programs: list[Program] = [[member] for member in range(members)]
        programs += [grow(members, _FIRST_DEPTH, rng) for _ in range(self.population - members)]
        for _ in range(self.generations):
            ranked = sorted(programs, key=cost)
            programs = [ranked[0], *(child_of(ranked) for _ in range(self.population - 1))]
        return min(programs, key=cost)
