"""Add a pretrained member, whose forecasts are costly, to an ensemble of trained ones."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from windframe import Array, Diagnostic, Ensembler, Member, Rows, UsageError
from windframe_blend.weighted import Weighted

# The weight's prior. It counts as this many windows, so that a few of them cannot swing it far.
_PRIOR_WEIGHT = 0.4
_PRIOR_WINDOWS = 60


class WithPretrained(Ensembler):
    """Lets `ensembler` combine the trained members, and mixes in the one that is `pretrained`.

    That member is fitted once, and asked only about a few of the ensembler's held-out windows.
    Its weight is the one with the least squared error there, drawn towards a prior.

    Args:
        max_windows: The most held-out windows, each of one farm and origin, to learn it from.
    """

    reads_table = False

    def __init__(self, ensembler: Ensembler | None = None, max_windows: int = 60) -> None:
        self.ensembler = ensembler
        self.max_windows = max_windows

    def fit(self, members: Mapping[str, Member], rows: Rows) -> Self:
        names = [name for name, member in members.items() if _is_pretrained(member)]
        if len(names) > 1 or self.max_windows < 0:
            raise UsageError("with_pretrained takes one pretrained member, and max_windows from 0.")
        self.name_ = names[0] if names else None
        # First, so that weights that cannot be had are missed before the long work.
        self.member_ = members[names[0]].fitted(rows) if names else None
        self.ensembler_ = clone(self.ensembler or Weighted())
        self.ensembler_.fit({k: v for k, v in members.items() if k != self.name_}, rows)
        self._held_out = held_out = self.ensembler_.held_out()
        if held_out is None:
            raise UsageError("with_pretrained needs held-out forecasts, as `weighted` gives.")
        self.weight_ = _PRIOR_WEIGHT
        self.windows_ = 0
        if self.member_ is not None and len(picked := self._sample(rows, held_out)):
            some = rows.take(picked)
            trained = held_out[picked]
            gap = np.nan_to_num(np.clip(self.member_.predict(some), 0, 1) - trained)
            missed = some.target - trained
            best = np.clip(gap @ missed / max(gap @ gap, 1e-12), 0, 1)
            self.windows_ = len(np.unique(some.cells // len(rows.windows.leads)))
            trust = self.windows_ / (self.windows_ + _PRIOR_WINDOWS)
            self.weight_ += trust * (float(best) - _PRIOR_WEIGHT)
        return self

    def held_out(self) -> Array | None:
        """Give the trained members' alone, since the pretrained one was asked about so few rows."""
        return self._held_out

    def predict(self, rows: Rows) -> Array:
        trained = self.ensembler_.predict(rows)
        return trained if self.member_ is None else self._mix(trained, self.member_.predict(rows))

    def predict_members(self, rows: Rows) -> dict[str, Array]:
        own = {} if self.member_ is None else {str(self.name_): self.member_.predict(rows)}
        return self.ensembler_.predict_members(rows) | own

    def predict_quantiles(self, rows: Rows, levels: Sequence[float]) -> Array:
        """Mix the quantiles with the same weight, level by level."""
        trained = self.ensembler_.predict_quantiles(rows, levels)
        if self.member_ is None:
            return trained
        return self._mix(trained, self.member_.predict_quantiles(rows, levels))

    def diagnostics(self) -> list[Diagnostic]:
        row = {"member": self.name_, "weight": self.weight_, "held-out windows": self.windows_}
        title = "Weight of the pretrained member"
        return [Diagnostic(title, pd.DataFrame([row]))] if self.name_ else []

    def _mix(self, trained: Array, pretrained: Array) -> Array:
        """Where the pretrained member has no answer, the others' stands."""
        return trained + self.weight_ * np.nan_to_num(pretrained - trained)

    def _sample(self, rows: Rows, held_out: Array) -> Array:
        """Pick the rows of whole origins, spread evenly over those that were held out."""
        farms, origins, leads = rows.windows.shape
        origin = rows.cells // leads % origins
        known = np.isfinite(held_out)
        choices = np.unique(origin[known])
        count = min(self.max_windows // farms, len(choices))
        # The middles of equal spans, so never the very first origin, which has no past.
        middles = (np.arange(count) + 0.5) * len(choices) / max(count, 1)
        picked = choices[middles.astype(int)]
        return np.flatnonzero(known & np.isin(origin, picked))


def _is_pretrained(member: Member) -> bool:
    return getattr(getattr(member, "forecaster", None), "pretrained", False)
