"""Rows: a feature table that remembers its windows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError
from windframe.data.windows import Windows
from windframe.pipeline.order import in_order
from windframe.pipeline.splitter import cross_blocks, hold_out

_LARGE_CELLS = 1_000_000
_PIECE_CELLS = 200_000


@dataclass(frozen=True, eq=False)
class Rows:
    """Some [farm, origin, lead] cells of a batch of windows.

    An ensembler splits and passes these on, so it can treat alike the members that read the table
    and those that read the windows.
    """

    table: pd.DataFrame
    """The pipeline's features, after its representation. Values may be missing."""
    windows: Windows
    cells: Array
    """Each row's position in a flattened [farm, origin, lead] array."""
    source: pd.DataFrame | None = None
    """The source farm's table, for regressors that transfer."""

    @classmethod
    def of(cls, windows: Windows, table: pd.DataFrame, training: bool) -> "Rows":
        """Keep the rows of a whole table that have a target, or that are to be forecast."""
        keep = np.broadcast_to(windows.wanted, windows.shape)
        if training:
            keep = ~np.isnan(windows.targets)
        every_row = cls(whole_table(windows, table), windows, np.arange(keep.size))
        return every_row.take(keep.ravel())

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def target(self) -> Array:
        """Power as a share of capacity. Only training rows have it."""
        return self.windows.targets.ravel()[self.cells]

    @property
    def leads(self) -> Array:
        """Each row's lead, in steps."""
        return self.windows.leads[self.cells % len(self.windows.leads)]

    def take(self, rows: Array) -> "Rows":
        """Keep some rows, picked by position or by a mask."""
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, table=self.table.iloc[rows], cells=self.cells[rows])

    def hold_out(self, share: float = 0.2) -> tuple["Rows", "Rows"]:
        """Split into training rows and the latest `share` of the origins."""
        training, held_out = hold_out(self.table, share)
        return self.take(training), self.take(held_out)

    def folds(self, count: int, blocks: int = 4) -> Iterator[tuple[Array, Array]]:
        """Give the positions of the training and held-out rows of each fold."""
        return cross_blocks(self.table, count, blocks)

    def spread(self, values: Array) -> Array:
        """Put one value for each row into a [farm, origin, lead, …] array. The rest are NaN."""
        tail = values.shape[1:]
        spread = np.full((np.prod(self.windows.shape), *tail), np.nan, np.float32)
        spread[self.cells] = values
        return spread.reshape(*self.windows.shape, *tail)


def in_pieces(training_rows: Callable[[Windows], Rows], windows: Windows) -> Rows:
    """Make a large table's training rows a few origins at a time, so that it is held only once."""
    farms, origins, leads = windows.shape
    if farms * origins * leads < _LARGE_CELLS:
        return training_rows(windows)
    pattern = training_rows(windows.take(slice(1))).table
    if (pattern.dtypes != np.float32).any():  # such columns cannot share one array
        return training_rows(windows)
    cells = np.flatnonzero(~np.isnan(windows.targets))
    values = np.empty((len(pattern.columns), len(cells)), np.float32)
    size = max(1, _PIECE_CELLS // (farms * leads))
    for start in range(0, origins, size):
        piece = training_rows(windows.take(slice(start, start + size)))
        if not piece.table.columns.equals(pattern.columns):
            return training_rows(windows)
        farm, origin, lead = np.unravel_index(piece.cells, piece.windows.shape)
        piece_cells = np.ravel_multi_index((farm, start + origin, lead), windows.shape)
        values[:, np.searchsorted(cells, piece_cells)] = piece.table.to_numpy().T
    table = pd.DataFrame(values.T, windows.index[cells], pattern.columns, copy=False)
    table.attrs = pattern.attrs
    return Rows(table, windows, cells)


def whole_table(windows: Windows, table: pd.DataFrame) -> pd.DataFrame:
    """Give an extractor's table with the windows' rows, in their order."""
    if len(table) != len(windows.index):
        raise UsageError(
            f"A feature extractor gave {len(table):,} rows for {len(windows.index):,} cells. "
            "Return windows.table(columns) from its transform."
        )
    ordered = pd.DataFrame(in_order(table, windows.index), copy=False)
    ordered.index = windows.index
    ordered.attrs = {**getattr(table, "attrs", {}), "step": windows.step}
    return ordered
