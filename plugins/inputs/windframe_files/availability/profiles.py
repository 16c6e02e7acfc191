"""Bring messages whose rows differ in their fields to one form, so that none of them vanishes."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from windframe import UsageError
from windframe_files.availability.notices import is_dismissed, message_columns
from windframe_files.tables.cells import each_cell
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.numbers import is_numeric
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import letters, words
from windframe_files.times.span_columns import time_role
from windframe_files.times.time_columns import dated_columns

# The field of a profile's step, and that of the whole event, as Elexon has them.
_STEP_AND_EVENT = {
    "starttime": "eventstarttime",
    "endtime": "eventendtime",
    "capacity": "availablecapacity",
}


def with_profiles(table: Table) -> Table:
    """Let each step of an event's profile stand for the event. Events without one stay."""
    named = {letters(name): name for name in table.columns}
    if not named.keys() >= {*_STEP_AND_EVENT, *_STEP_AND_EVENT.values()}:
        return table
    is_step = _texts(table, named["starttime"]) != ""
    merged = {}
    for step, event in _STEP_AND_EVENT.items():
        merged[named[event]] = _texts(table, named[step]).where(
            is_step, _texts(table, named[event])
        )
    if lost := named.get("unavailablecapacity"):  # that of the event's worst step
        merged[lost] = _texts(table, lost).mask(is_step, "")
    kept = [name for name in table.columns if letters(name) not in _STEP_AND_EVENT]
    return _with_texts(table.take(np.arange(len(table)), kept), merged)


def with_whole_dismissals(table: Table, dialect: Dialect) -> Table:
    """A dismissal may hold only its message's name. Give it the rest of an earlier row."""
    message, _ = message_columns(table, dialect)
    if message is None:
        return table
    messages = _texts(table, message)
    dismissed = is_dismissed(table, list(table.columns), dialect) & (messages != "")
    filled = {}
    for name in table.columns:
        if time_role(name) == "published" or is_numeric(table, name):
            continue
        texts = _texts(table, name)
        if (is_lacking := dismissed & (texts == "")).any():
            of_message = texts.mask(texts == "").groupby(messages).transform("first")
            filled[name] = texts.mask(is_lacking, of_message.fillna(""))
    table = _with_texts(table, filled)

    starts = [name for name in dated_columns(table) if time_role(name) == "time"]
    has_start = pd.Series(not starts, messages.index)
    for name in starts:
        has_start |= _texts(table, name) != ""
    is_named = (messages != "") & (messages.map(words) != words(message))
    if (undated := is_named & ~has_start & ~dismissed).any():
        raise UsageError(
            f"{table.cite(message, int(undated.argmax()))} has no time in '{starts[0]}'. Fill it "
            "in, or remove that message."
        )
    return table.take(np.flatnonzero(has_start | ~dismissed))


def _texts(table: Table, column: str) -> pd.Series:
    def text(cell: str) -> str:
        return "" if re.fullmatch("nan|none|null", cell.lower()) else cell

    rows = np.arange(len(table))
    return pd.Series(each_cell(table, column, rows, text, "text"), dtype=object)


def _with_texts(table: Table, columns: dict[str, pd.Series]) -> Table:
    cells = {
        name: pa.chunked_array([texts.tolist()], pa.string()) for name, texts in columns.items()
    }
    return table.with_columns(cells)
