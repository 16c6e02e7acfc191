"""Read a column that repeats a few values, by reading each of them once."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windframe import Array, UsageError
from windframe_files.tables.table import Table, number_text


def distinct_texts(cells: pa.ChunkedArray) -> tuple[pa.Array, Array]:
    """Give a column's distinct cells as text, and which of them each row holds."""
    encoded = pc.dictionary_encode(cells, null_encoding="encode").combine_chunks()
    texts = encoded.dictionary
    if not pa.types.is_string(texts.type):
        numbers = texts.cast(pa.float64()).to_numpy(zero_copy_only=False).tolist()
        texts = pa.array(["" if np.isnan(x) else number_text(x) for x in numbers])
    return texts.fill_null(""), encoded.indices.to_numpy()


def each_cell(
    table: Table, column: str, rows: Array, read: Callable[[str], Any], what: str
) -> Array:
    """Apply a function to each distinct cell of some rows. It raises `ValueError` to refuse one."""
    texts, codes = distinct_texts(table.cells(column))
    codes, used = pd.factorize(codes[rows])
    values = []
    for place, text in enumerate(texts.take(used).to_pylist()):
        try:
            values.append(read(text.strip()))
        except ValueError:
            row = rows[np.argmax(codes == place)]
            raise UsageError(f"{table.cite(column, row)} is not {what}. Mend the row.") from None
    return np.array(values)[codes]


def whole_number(text: str) -> int:
    """Read 7, or 7.0 as some programs write it."""
    return int(text.removesuffix(".0"))
