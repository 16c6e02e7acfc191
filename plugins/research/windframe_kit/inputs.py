"""What a component under check is fitted on, and asked about."""

import copy
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from windframe import Array, Rows, Scaler
from windframe_baselines.lags import Lags
from windframe_kit.samples import Variant, sample

LAG_STEPS = 6


@dataclass(frozen=True)
class Specimen:
    """A component's own copy of what it is fitted on, and of what it is asked about."""

    training: Rows
    test: Rows
    target: Array

    def one_origin(self, position: int) -> "Specimen":
        """Ask about one origin alone."""
        windows = self.test.windows.take(np.array([position]))
        table = self.test.table[self.test.table.index.get_level_values(1) == windows.origins[0]]
        return replace(self, test=Rows.of(windows, table, training=False))

    def contents(self) -> list[Any]:
        """List all that a component could alter."""
        parts: list[Any] = [self.target.tobytes()]
        for rows in (self.training, self.test):
            arrays = rows.table.to_numpy(), rows.cells, rows.windows.leads, rows.windows.wanted
            parts += [list(rows.table.columns), *(array.tobytes() for array in arrays)]
        return parts


def fresh_inputs(variant: Variant, history: int, with_columns: bool, filled: bool) -> Specimen:
    """Make inputs that no other call has touched. `filled` leaves no gaps in the table."""
    return copy.deepcopy(_inputs(variant, history, with_columns, filled))


@cache
def _inputs(variant: Variant, history: int, with_columns: bool, filled: bool) -> Specimen:
    cut = sample(variant, history)
    both = cut.training.without_targets(), cut.test
    tables = [windows.table({}) for windows in both]
    if with_columns:
        features = Lags(steps=LAG_STEPS).fit(cut.training)
        tables = [features.transform(windows) for windows in both]
    if filled:
        filler = Scaler("none").fit(tables[0])
        tables = [table.fillna(dict(zip(table, filler.mean_, strict=True))) for table in tables]
    training = Rows.of(cut.training, tables[0], training=True)
    return Specimen(training, Rows.of(cut.test, tables[1], training=False), training.target)
