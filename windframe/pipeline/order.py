"""Keep what a stage gives on the rows that it was asked about."""

from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError


def is_labelled(values: Any, index: pd.Index) -> bool:
    """Tell whether a stage's answer says which of the rows each of its own is."""
    labels = getattr(values, "index", None)
    return isinstance(labels, pd.MultiIndex) and set(labels.names) == set(index.names)


def in_order(values: Any, index: pd.Index) -> Any:
    """Put an answer that has labels, or its rows' numbers, into the order of `index`."""
    labels = getattr(values, "index", None)
    if not isinstance(labels, pd.Index) or len(labels) != len(index) or labels.is_(index):
        return values
    if not is_labelled(values, index):
        row_numbers = np.arange(len(labels))
        is_numbered = labels.dtype.kind == "i" and np.array_equal(np.sort(labels), row_numbers)
        return values.sort_index() if is_numbered else values
    labels = labels.reorder_levels(index.names)
    if labels.equals(index):
        return values
    if labels.is_unique:
        places = labels.get_indexer(index)
        if (places >= 0).all():
            return values.iloc[places]
    raise UsageError("A stage gave other rows than it was asked about. Keep the table's index.")


def check_order(whole: Any, part: Any, places: Array, maker: object) -> None:
    """Refuse an answer without labels, if rows asked about apart stand elsewhere in it."""

    def as_array(answer: Any) -> Array:
        return np.asarray(in_order(answer, pd.RangeIndex(len(answer))), float)

    def holds(rows: Array, row: Array) -> bool:
        is_close = np.isclose(rows, row, rtol=1e-3, atol=1e-4, equal_nan=True)
        return bool(is_close.all(axis=-1).any())

    whole = as_array(whole)
    part = as_array(part)
    has_right_rows = len(part) == len(places) and len(whole) > places.max()
    if whole.shape[1:] != part.shape[1:] or not has_right_rows:
        return  # a fault of shape, which has its own message
    astray = [row for row, place in zip(part, places, strict=True) if not holds(whole[place], row)]
    if astray and all(holds(whole, row) for row in astray[:8]):
        raise UsageError(
            f"{type(maker).__name__} gives its rows in another order than it got them. "
            "Keep their order, or keep the table's index."
        )
