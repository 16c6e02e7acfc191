"""Named columns of cells, which remember the line that each row came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windframe import Array, UsageError, unknown_name
from windframe_files.tables.vocabulary import letters, variable, without_unit

MISSING = (
    *("", "-", "--", "---", "–", "—", "?", ".", "*", "x", "na", "n/a", "n.a.", "n/e", "nan", "nat"),
    *("-nan", "null", "none", "nil", "missing", "<na>", "\\n", "#n/a", "#nv", "#div/0!", "#value!"),
)
_SAMPLE_CELLS = 300


@dataclass(frozen=True)
class Part:
    """One file or sheet of a table."""

    file: str
    names: tuple[str, ...]
    rows: int
    first_line: int = 1
    sheet: str | None = None
    title: tuple[tuple[str, ...], ...] = ()
    """The rows above the header."""
    form: str = ""
    """Such as `UTF-8 text, separated by ';'`."""
    separator: str | None = None

    @property
    def label(self) -> str:
        return self.file + (f", sheet '{self.sheet}'" if self.sheet else "")


@dataclass
class Table:
    """Each column holds either text or floats. Times are text."""

    columns: dict[str, pa.ChunkedArray]
    parts: list[Part]
    _places: Array | None = None
    """Where rows have been picked: each one's place among the rows of the parts."""
    _samples: dict[str, list[str]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        files = list(dict.fromkeys(part.file for part in self.parts))
        return first_and_more(files)

    def __len__(self) -> int:
        return sum(part.rows for part in self.parts) if self._places is None else len(self._places)

    def take(self, rows: Array, columns: Sequence[str] | None = None) -> "Table":
        """Keep some rows, and perhaps only some columns."""
        names = self.columns if columns is None else columns
        places = rows if self._places is None else self._places[rows]
        return Table({name: self.columns[name].take(rows) for name in names}, self.parts, places)

    def with_columns(self, columns: dict[str, pa.ChunkedArray]) -> "Table":
        """Add columns, or replace them."""
        parts = [replace(part, names=(*part.names, *columns)) for part in self.parts]
        return Table(self.columns | columns, parts, self._places)

    def part_of_each_row(self) -> Array:
        """Give places in `parts`."""
        parts = np.repeat(np.arange(len(self.parts)), [part.rows for part in self.parts])
        return parts if self._places is None else parts[self._places]

    def where(self, row: int) -> str:
        """Say where the user finds a row."""
        row = row if self._places is None else int(self._places[row])
        for part in self.parts:
            if row < part.rows:
                break
            row -= part.rows
        noun = "line" if part.separator else "row"
        return f"{part.label}, {noun} {part.first_line + row:,}"

    def cite(self, column: str, row: int) -> str:
        """Quote a cell with its place, to start a message."""
        cell = str(self.columns[column][int(row)].as_py())[:60]
        return f"{self.where(row)}: {cell!r} in '{column}'"

    def lookup(self, name: str) -> str | None:
        """Find a column by its name, else without regard to case, else to its unit."""
        if name in self.columns:
            return name
        for reduce in (letters, without_unit):
            found = [each for each in self.columns if reduce(each) == reduce(name) != ""]
            if len(found) == 1:
                return found[0]
        if name.isdecimal() and 1 <= int(name) <= len(self.columns):
            return list(self.columns)[int(name) - 1]
        return None

    def find(self, name: str, key: str) -> str:
        """Find the column that a setting names."""
        if (column := self.lookup(name)) is None:
            choices = str(unknown_name("column", name, self.columns)).partition(f"'{name}'. ")[2]
            raise UsageError(f"{self.name} has no column '{name}' ({key}). {choices}")
        return column

    def cells(self, column: str) -> pa.ChunkedArray:
        """Give a column that is to be read, which every file must have."""
        for part in self.parts:
            if column not in part.names:
                weather = any(map(variable, part.names)) and not variable(column)
                hint = " A file of weather goes in farm.weather." if weather else ""
                raise UsageError(
                    f"{part.label} has no column '{column}', which the other files have. "
                    f"Give all the files the same headers and units.{hint}"
                )
        return self.columns[column]

    def sample(self, column: str) -> list[str]:
        """Give some cells that are not missing, from all over a column, as text."""
        if column not in self._samples:
            cells = self.columns[column]
            found = _present(_spread(cells))
            if len(found) < 10 and len(cells) > _SAMPLE_CELLS:
                found = _present(_spread(pc.unique(cells)))
            self._samples[column] = found
        return self._samples[column]

    def share(self, column: str, form: re.Pattern[str]) -> float:
        """Give the share of a column's cells that have some form."""
        sample = self.sample(column)
        return sum(bool(form.fullmatch(cell)) for cell in sample) / max(len(sample), 1)

    def remarks(self, column: str, topic: str) -> list[str]:
        """Give what the title rows say of a column (`power in kW`) or a topic (`Unit: kW`)."""
        pattern = rf"(?i)(?:(?<![\w ]) ?{re.escape(column)} in|\b(?:{topic}) ?[:=,(\[]) *([^,\n]+)"
        text = "\n".join(",".join(row) for part in self.parts for row in part.title)
        return [found.strip() for found in re.findall(pattern, text)]


def first_and_more(files: Sequence[str]) -> str:
    """Name one or many files in a message."""
    if len(files) == 1:
        return files[0]
    return f"{files[0]} and {len(files) - 1:,} more"


def number_text(number: float) -> str:
    """Write a number that was stored as one, so that its point cannot pass for a thousands mark.

    >>> number_text(7.0), number_text(1.25), number_text(1.234)
    ('7', '1.25', '1.2340')
    """
    text = repr(float(number)).removesuffix(".0")
    has_three_decimals = re.search(r"\.\d{3}$", text)
    return text + "0" if has_three_decimals else text


def distinct_names(header: Sequence[str]) -> tuple[str, ...]:
    """Tidy a header: every column gets a name, and no two the same."""
    names: dict[str, None] = {}
    for place, cell in enumerate(header, 1):
        name = re.sub(r"\s", " ", cell.replace("\ufeff", "")).strip() or f"column {place}"
        names[f"{name} #{place}" if name in names else name] = None
    return tuple(names)


def join_tables(tables: Sequence[Table]) -> Table:
    """Put tables below one another, matching their columns by name."""
    if len(tables) == 1:
        return tables[0]
    spelling: dict[str, str] = {}
    renamed = [
        {spelling.setdefault(name.casefold(), name): cells for name, cells in each.columns.items()}
        for each in tables
    ]
    columns = {}
    for name in spelling.values():
        pieces = [
            own.get(name, pa.chunked_array([pa.nulls(len(each))]))
            for own, each in zip(renamed, tables, strict=True)
        ]
        columns[name] = stack(pieces)
    parts = [
        replace(each.parts[0], names=tuple(own)) for own, each in zip(renamed, tables, strict=True)
    ]
    return Table(columns, parts)


def stack(pieces: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    """Put columns below one another. If one holds text, all do."""
    has_text = any(piece.type == pa.string() for piece in pieces)
    kind = pa.string() if has_text else pa.float64()
    return pa.chunked_array([_cast(chunk, kind) for each in pieces for chunk in each.chunks], kind)


def _cast(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    if cells.type == pa.float64() and kind == pa.string():
        return pa.array([x if x is None else number_text(x) for x in cells.to_pylist()], kind)
    return cells.cast(kind)


def _spread(cells: pa.Array | pa.ChunkedArray) -> list[object]:
    count = min(len(cells), _SAMPLE_CELLS)
    rows = np.unique(np.linspace(0, len(cells) - 1, count).astype(int))
    return [cells[row].as_py() for row in rows.tolist()]


def _present(cells: list[object]) -> list[str]:
    texts = (number_text(cell) if isinstance(cell, float) else str(cell) for cell in cells)
    return [text.strip() for text in texts if text.strip().lower() not in MISSING]
