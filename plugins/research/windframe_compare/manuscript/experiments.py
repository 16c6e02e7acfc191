"""An experiment's own tables, which may have any size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windframe import Diagnostic
from windframe.commands import format_cell
from windframe_compare.manuscript.latex import LONGEST_CELL, escape, numbers, table, wrapping

# What a page of results.tex holds, in characters and lines of a table's type.
_LINE = 116
_GAP = 2.4
_NARROWEST_TEXT = 22
_PAGE = 56


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: list[str]
    """As LaTeX."""
    lengths: list[int]
    is_number: bool

    @classmethod
    def of(cls, heading: object, values: pd.Series) -> "_Column":
        is_float = pd.api.types.is_float_dtype(values)
        texts = numbers(values) if is_float else list(map(format_cell, values))
        cells = texts if is_float else list(map(escape, texts))
        return cls(str(heading), cells, [*map(len, texts)], pd.api.types.is_numeric_dtype(values))

    @property
    def wraps(self) -> bool:
        return not self.is_number and max(self.lengths) > LONGEST_CELL

    @property
    def least_width(self) -> float:
        return _GAP + (_NARROWEST_TEXT if self.wraps else max(len(self.heading), *self.lengths))


def experiment_table(diagnostic: Diagnostic, name: str) -> str:
    """Give as many floats as it takes to fit the page. Each repeats the first column."""
    first, *rest = (_Column.of(*each) for each in diagnostic.table.items())
    parts = [[first]]
    for column in rest:
        part = parts[-1]
        is_full = len(part) > 1 and _spare([*part, column]) < 0
        if is_full:
            parts.append([first])
        parts[-1].append(column)
    floats: list[str] = []
    for columns in parts:
        wrapping_count = sum(column.wraps for column in columns)
        spare = max(0, _spare(columns))
        width = _NARROWEST_TEXT + spare / max(1, wrapping_count)
        text = wrapping(width / _LINE)
        alignment = "".join("r" if c.is_number else text if c.wraps else "l" for c in columns)
        header = [escape(column.heading) for column in columns]
        for rows in _pages(columns, width):
            label = f"{name}-part{len(floats) + 1}" if floats else name
            more = ", continued." if floats else f". {diagnostic.note}"
            floats.append(table(label, escape(diagnostic.title + more), alignment, header, rows))
    return "\\clearpage\n".join(floats)  # few floats can wait


def _spare(columns: Sequence[_Column]) -> float:
    return _LINE - sum(column.least_width for column in columns)


def _pages(columns: Sequence[_Column], text_width: float) -> Iterator[list[list[str]]]:
    lengths = np.array([np.multiply(column.lengths, column.wraps) for column in columns])
    heights = np.maximum(1, np.ceil(lengths.max(axis=0) / text_width))
    pages = (heights.cumsum() - 1) // _PAGE
    for page in np.unique(pages):
        yield [[column.cells[row] for column in columns] for row in np.flatnonzero(pages == page)]
