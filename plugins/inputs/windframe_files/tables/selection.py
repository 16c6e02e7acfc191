"""Keep the rows that a key such as `farm.rows` asks for."""

from collections.abc import Sequence

import numpy as np

from windframe import UsageError
from windframe_files.tables.cells import distinct_texts
from windframe_files.tables.dialect import Dialect, as_list, listing, quoted
from windframe_files.tables.table import Table


def select_rows(table: Table, dialect: Dialect) -> Table:
    """Keep the rows that hold one of the given values in every given column."""
    key = dialect.key("rows")
    for name, values in dialect.rows.items():
        column = table.find(str(name), key)
        wanted = as_list(values)
        chosen = rows_with(table, column, wanted)
        if not len(chosen):
            raise UsageError(
                f"{table.name} has no rows with {listing(wanted)} in '{column}' ({key}). "
                f"It has {listing(texts_in(table, column), 20)}."
            )
        table = chosen
    return table


def rows_with(table: Table, column: str, values: Sequence[str]) -> Table:
    """Keep the rows with one of some values, however it is spaced or capitalised."""
    cells, codes = distinct_texts(table.cells(column))
    wanted = set(map(_plain, values))
    is_wanted = np.array([_plain(text) in wanted for text in cells.to_pylist()])
    return table.take(np.flatnonzero(is_wanted[codes]))


def texts_in(table: Table, column: str) -> list[str]:
    """Give a column's distinct values in order, less blanks and any repeat of its header."""
    cells, _ = distinct_texts(table.columns[column])
    spellings = {_plain(text): text.strip() for text in reversed(cells.to_pylist())}
    return sorted(text for plain, text in spellings.items() if plain not in ("", _plain(column)))


def ask_for_rows(table: Table, column: str, dialect: Dialect, has: str) -> UsageError:
    """Give the error for a table whose rows are of several kinds. `has` joins the two."""
    values = texts_in(table, column)
    choice = f"{quoted(column)}:{quoted(values[0])}"
    example = f"{dialect.key('rows')}={{{choice}}}"
    return UsageError(
        f"{table.name} {has} {listing(values, 20)} in '{column}'. Pick the rows to read, "
        f'like "{example}".'
    )


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())
