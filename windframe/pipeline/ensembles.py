"""Ensemblers, and the members that they combine."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from sklearn.base import clone

from windframe.contract.arrays import Array
from windframe.contract.component import Component, is_thread_safe
from windframe.contract.threads import side_by_side
from windframe.pipeline.rows import Rows

_MOST_ROWS_AT_ONCE = 2_500_000  # in all fits together, each of which copies its rows


class Member(Component):
    """One of the regressors or forecasters that an ensembler combines.

    An ensembler gets its members unfitted. It calls `fitted` for a trained copy, and then that
    copy's `predict`. Forecasts are shares of capacity.
    """

    def fitted(self, rows: Rows, seed_shift: int = 0) -> Self:
        """Give a copy that is fitted on these rows. A shift gives the copy other random numbers."""
        copy = clone(self)
        seeds = {
            name: value + seed_shift
            for name, value in copy.get_params().items()
            if name.endswith(("__seed", "__random_state")) and isinstance(value, int)
        }
        return copy.set_params(**seeds).fit(rows)

    @abstractmethod
    def fit(self, rows: Rows) -> Self:
        """Learn from training rows."""

    @abstractmethod
    def predict(self, rows: Rows) -> Array:
        """Give one value for each row."""

    @property
    @abstractmethod
    def gives_quantiles(self) -> bool:
        """Whether the fitted member has quantiles of its own."""

    @abstractmethod
    def predict_quantiles(self, rows: Rows, levels: Sequence[float]) -> Array:
        """Give [row, level]."""


class Ensembler(Component):
    """The stage that fits several members and combines their forecasts.

    Write `fit` and `predict`. It may add `predict_quantiles(rows, levels)`, as [row, level].

    Examples:
        ```python
        class Median(Ensembler):
            def fit(self, members, rows):
                self.members_ = self.fit_each(members, rows)
                return self

            def predict(self, rows):
                forecasts = [member.predict(rows) for member in self.members_.values()]
                return np.median(forecasts, axis=0)
        ```
    """

    reads_table = True
    """False where it never looks at `rows.table`, so that a table may be spared."""

    @abstractmethod
    def fit(self, members: Mapping[str, Member], rows: Rows) -> Self:
        """Fit copies of the members, learn how to combine them, and return `self`.

        Args:
            members: The unfitted members by name. `member.fitted(rows)` gives a fitted copy.
            rows: The training rows. `rows.hold_out()` splits off later ones, to judge members on.
        """

    @abstractmethod
    def predict(self, rows: Rows) -> Array:
        """Give each row's power, as a share of capacity."""

    def predict_members(self, rows: Rows) -> dict[str, Array]:
        """Give each member's own forecast, so that a run can score it beside the ensemble's."""
        return {}

    def held_out(self) -> Array | None:
        """Give out-of-sample forecasts of the rows just fitted, if it has them. NaN is none."""
        return None

    @staticmethod
    def fit_each(members: Mapping[str, Member], rows: Rows) -> dict[str, Member]:
        """Give a fitted copy of each member."""
        most = Ensembler.fits_at_once(members, rows)
        # Neighbours in the list often share cached work, for which the second would have to wait.
        names = [*members]
        order = names[::2] + names[1::2] if most > 1 else names
        fits = side_by_side(lambda name: members[name].fitted(rows), order, "Members", most)
        return {name: fits[order.index(name)] for name in names}

    @staticmethod
    def fits_at_once(members: Mapping[str, Member], rows: Rows) -> int:
        """Tell how many fits may run `side_by_side`: one, unless every part is `thread_safe`."""
        return max(_MOST_ROWS_AT_ONCE // (len(rows) or 1), 1) if is_thread_safe(members) else 1


class Mean(Ensembler):
    """The plain mean of the members: what `ensembler=none` does."""

    reads_table = False

    def fit(self, members: Mapping[str, Member], rows: Rows) -> Self:
        self.members_ = self.fit_each(members, rows)
        return self

    def predict(self, rows: Rows) -> Array:
        return np.mean(list(self.predict_members(rows).values()), axis=0)

    def predict_members(self, rows: Rows) -> dict[str, Array]:
        return {name: member.predict(rows) for name, member in self.members_.items()}

    @property
    def gives_quantiles(self) -> bool:
        return all(member.gives_quantiles for member in self.members_.values())

    def predict_quantiles(self, rows: Rows, levels: Sequence[float]) -> Array:
        """Average the members' quantiles, level by level."""
        return np.mean([m.predict_quantiles(rows, levels) for m in self.members_.values()], axis=0)
