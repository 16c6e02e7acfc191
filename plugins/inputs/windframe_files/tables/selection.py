"""Keep the rows that `farm.rows` asks for."""

import numpy as np

from windframe import UsageError
from windframe_files.tables.cells import distinct_texts
from windframe_files.tables.dialect import Dialect, as_list, listing
from windframe_files.tables.table import Table


def select_rows(table: Table, dialect: Dialect) -> Table:
    """Keep the rows that hold one of the given values in every given column."""
    key = dialect.key("rows")
    for name, values in dialect.rows.items():
        column = table.find(str(name), key)
        wanted = as_list(values)
        cells, codes = distinct_texts(table.cells(column))
        texts = cells.to_pylist()
        plain = set(map(_plain, wanted))
        is_wanted = np.array([_plain(text) in plain for text in texts])
        rows = np.flatnonzero(is_wanted[codes])
        if not len(rows):
            raise UsageError(
                f"{table.name} has no rows with {listing(wanted)} in '{column}' ({key}). "
                f"It has {listing(sorted(filter(None, texts)), 20)}."
            )
        table = table.take(rows)
    return table


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())
