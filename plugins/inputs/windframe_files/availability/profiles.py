"""Bring messages whose rows differ in their fields to one form, so that none of them vanishes."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from windframe import UsageError
from windframe_files.availability.amounts import names_an_amount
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
    if any("{" in cell for cell in _sample_of(table, named.get("outageprofile"))):
        raise UsageError(
            f"{table.name} has profiles as text in '{named['outageprofile']}', which is not read. "
            "Download the messages as JSON."
        )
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


def with_plants(table: Table) -> Table:
    """Nord Pool names a plant in `name`, but a generator's plant in `productionUnitName`."""
    named = {letters(name): name for name in table.columns}
    if not named.keys() >= {"name", "productionunitname"}:
        return table
    plants = _texts(table, named["productionunitname"])
    plants = plants.mask(plants == "", _texts(table, named["name"]))
    return _with_texts(table, {named["productionunitname"]: plants})


def with_actual_ends(table: Table) -> Table:
    """Of a planned and an actual end, as ERCOT has them, the actual one counts once it is there."""
    ends = [name for name in table.columns if time_role(name) == "end"]
    planned = [name for name in ends if "planned" in words(name).split()]
    actual = [name for name in ends if "actual" in words(name).split()]
    if len(planned) != 1 or len(actual) != 1:
        return table
    texts = _texts(table, actual[0])
    merged = {actual[0]: texts.mask(texts == "", _texts(table, planned[0]))}
    kept = [name for name in table.columns if name != planned[0]]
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
    has_some_time = pd.Series(False, messages.index)  # unlike a total, or a repeated header
    for name in dated_columns(table):
        has_some_time |= _texts(table, name).str.contains(r"\d")
    amounts = [name for name in table.columns if names_an_amount(name) and is_numeric(table, name)]
    has_an_amount = pd.Series(not amounts, messages.index)  # unlike news about the market
    for name in amounts:
        has_an_amount |= _texts(table, name) != ""
    is_outage = has_some_time & has_an_amount & ~dismissed
    if (undated := is_outage & ~has_start).any():
        raise UsageError(
            f"{table.cite(message, int(undated.argmax()))} has no time in '{starts[0]}'. Fill it "
            "in, or remove that message."
        )
    return table.take(np.flatnonzero(has_start | ~has_some_time))


def _sample_of(table: Table, column: str | None) -> list[str]:
    return table.sample(column) if column else []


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
