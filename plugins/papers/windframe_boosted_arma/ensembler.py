"""The paper's boosting for any members, with blocks of training rows in place of its days."""

from collections.abc import Mapping
from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, Diagnostic, Ensembler, Member, Rows, UsageError, progress
from windframe_boosted_arma.boosting import vote_weights, weighted_errors

_LEAST_ORIGINS = 10  # in a block, so that a member can hold some out


class Boosting(Ensembler):
    """Fits the members on each block of the past, scores them on the latest, and lets them vote.

    A weak model is the mean of one block's members. The latest block gives h₀.

    Args:
        rounds: The paper's T, the number of blocks before the latest.
        min_rows: There are fewer rounds where a block would have fewer rows than this.
    """

    def __init__(self, rounds: int = 8, min_rows: int = 500) -> None:
        self.rounds = rounds
        self.min_rows = min_rows

    def fit(self, members: Mapping[str, Member], rows: Rows) -> Self:
        if min(self.rounds, self.min_rows) < 1:
            raise UsageError("boosting needs ensembler.rounds and ensembler.min_rows of 1 or more.")
        blocks = self._blocks(rows)
        self.models_ = [
            {name: member.fitted(block) for name, member in members.items()}
            for block in progress(blocks, "Rounds")
        ]
        self.errors_ = np.zeros(0)
        self.votes_ = np.ones(len(blocks))
        if len(blocks) > 1:
            errors = weighted_errors(self._losses(blocks[0])[:, None])
            self.errors_ = errors[0]
            votes = np.nan_to_num(vote_weights(errors)[0])
            self.votes_ = votes if votes.any() else self.votes_  # all were dropped
        return self

    def predict(self, rows: Rows) -> Array:
        return np.mean(list(self.predict_members(rows).values()), axis=0)

    def predict_members(self, rows: Rows) -> dict[str, Array]:
        kept = np.flatnonzero(self.votes_)
        voted = {}
        for name in self.models_[0]:
            forecasts = [_clipped(self.models_[t][name], rows) for t in kept]
            voted[name] = np.average(forecasts, axis=0, weights=self.votes_[kept])  # eq. 8
        return voted

    def diagnostics(self) -> list[Diagnostic]:
        table = {
            "round": range(len(self.votes_)),
            "weighted error": [np.nan, *self.errors_],
            "share of the vote": self.votes_ / self.votes_.sum(),
        }
        note = "Round 0 is the latest block, on which the others are scored."
        return [Diagnostic("Votes of the boosting", pd.DataFrame(table), "bar", note)]

    def _blocks(self, rows: Rows) -> list[Rows]:
        """Cut the rows into spans of origins, newest first. No earlier target is in the newest."""
        origins = rows.table.index.get_level_values("origin").nunique()
        count = min(self.rounds + 1, len(rows) // self.min_rows, origins // _LEAST_ORIGINS)
        if count < 2:
            return [rows]
        earlier, latest = rows.hold_out(1 / count)
        rank, distinct = pd.factorize(earlier.table.index.get_level_values("origin"), sort=True)
        block = rank * (count - 1) // len(distinct)
        newest_first = np.unique(block)[::-1]
        return [latest, *(earlier.take(block == number) for number in newest_first)]

    def _losses(self, latest: Rows) -> Array:
        """Give eq. 9's ℓ of h₁ … h_T, as [farm, round]."""
        forecasts = []
        for model in self.models_[1:]:
            by_member = [_clipped(member, latest) for member in model.values()]
            forecasts.append(np.mean(by_member, axis=0))
        misses = pd.DataFrame(np.abs(forecasts - latest.target).T, latest.table.index)
        return misses.groupby("farm", observed=True).mean().to_numpy()


def _clipped(member: Member, rows: Rows) -> Array:
    return np.clip(member.predict(rows), 0, 1)
