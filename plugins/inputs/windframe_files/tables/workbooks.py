"""Read the sheets of a workbook, whose cells have types."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa

from windframe import UsageError, notify, unknown_name
from windframe_files.tables import limits
from windframe_files.tables.archives import DAMAGE
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.layout import HEAD_ROWS, find_layout
from windframe_files.tables.table import (
    MISSING,
    Part,
    Table,
    number_text,
)

_NUMBERS = float, int, Decimal


def read_workbook(name: str, data: bytes, dialect: Dialect) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_extent(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = book.sheet_names
        if (chosen := dialect.sheet) is not None:
            if chosen not in sheets and chosen.isdecimal() and 1 <= int(chosen) <= len(sheets):
                chosen = sheets[int(chosen) - 1]
            if chosen not in sheets:
                raise unknown_name(dialect.key("sheet"), chosen, sheets)
            sheets = [chosen]
        tables = [table for sheet in sheets for table in _from_sheet(name, book, sheet)]
    except (CalamineError, *DAMAGE) as error:
        raise UsageError(f"{name} is a damaged or locked workbook ({error}).") from error
    if len(tables) < 2:
        return tables
    longest = set(max(tables, key=len).columns)
    alike = [table for table in tables if set(table.columns) == longest]
    alike_sheets = [str(table.parts[0].sheet) for table in alike]
    notify(
        f"{name}: read {listing(alike_sheets)}, of {len(tables)} sheets with data. "
        f"{dialect.key('sheet')} picks one."
    )
    return alike


def _check_extent(name: str, data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away could fill the memory."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    for member in (path for path in archive.namelist() if path.startswith("xl/worksheets/")):
        with archive.open(member) as sheet:
            corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"', sheet.read(4096))
        if corner:
            width = 0
            for letter in corner[1]:  # A is 1, Z is 26, and AA is 27
                width = 26 * width + letter - ord("A") + 1
            what = f"{name} has a sheet of {{}} cells"
            mend = "Delete its unused rows and columns."
            limits.check_limit(width * int(corner[2]), limits.SHEET_CELLS, what, mend)


def _from_sheet(name: str, book: Any, label: str) -> Iterator[Table]:
    sheet = book.get_sheet_by_name(label)
    if sheet.end is None:
        return
    size = (sheet.end[0] + 1) * (sheet.end[1] + 1)
    limits.check_limit(size, limits.SHEET_CELLS, f"{name} has a sheet of {{}} cells", limits.FEWER)
    rows = sheet.to_python(skip_empty_area=False)
    if layout := find_layout([list(map(_text, row)) for row in rows[:HEAD_ROWS]], name):
        body = rows[layout.first :]
        columns = dict(zip(layout.names, map(from_cells, zip(*body, strict=True)), strict=True))
        facts = layout.first + 1, label, layout.title, "workbook"
        yield Table(columns, [Part(name, layout.names, len(body), *facts)])


def from_cells(cells: Sequence[Any]) -> pa.ChunkedArray:
    """Keep numbers as numbers, unless their column also holds text."""
    others = (cell for cell in cells if type(cell) not in _NUMBERS)
    if all(_text(cell).strip().lower() in MISSING for cell in others):
        numbers = [float(cell) if type(cell) in _NUMBERS else None for cell in cells]
        return pa.chunked_array([numbers], pa.float64())
    return pa.chunked_array([list(map(_text, cells))], pa.string())


def _text(cell: Any) -> str:
    if isinstance(cell, float | Decimal):
        return number_text(float(cell))
    if isinstance(cell, timedelta):  # how a workbook holds 24:00
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    return cell.isoformat() if isinstance(cell, datetime | time) else str(cell)
