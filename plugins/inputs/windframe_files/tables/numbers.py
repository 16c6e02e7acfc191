"""Read numbers, with either decimal mark, and never the wrong one."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windframe import Array, UsageError, notify
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.table import MISSING, Table

_UNIT = (
    r"\s*(?:[kmg]?wh?|m/s|km/h|mph|kn|kts?|knots|°[cf]?|deg|%|hpa|(?:[€£$]|eur|gbp|usd)(?:/mwh)?)"
)
NUMBER_LIKE = re.compile(
    rf"(?i)[-+−–(]?(?:[€£$] ?-?)?[.,]?\d[\d.,'’ \xa0\u202f]*(?:e[-+]?\d+)?[-)]?(?:{_UNIT})?"
    r"|[-+]?inf(?:inity)?"
)
_FORMS = {
    mark: rf"^[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{sign}]\d*)?|[{sign}]\d+)"
    r"(?:e[-+]?\d+)?$"
    for mark, sign, group in (("point", ".", ","), ("comma", ",", "."))
}
_LOW_MARKS = -99, -99.9, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -32768
_HIGH_MARKS = 9999, 9999.9, 99999, 999999, 32767, 65535


def is_numeric(table: Table, column: str) -> bool:
    """Tell whether most of a column's cells are numbers."""
    return table.share(column, NUMBER_LIKE) > 0.4


def read_numbers(table: Table, column: str, dialect: Dialect, rows: Array) -> Array:
    """Read some rows of a column. Missing values become NaN."""
    cells = table.cells(column)
    if pa.types.is_string(cells.type):
        values = _from_text(table, column, dialect, rows)
    else:
        values = cells.cast(pa.float64()).to_numpy()[rows]
    marks = [
        float(mark) for mark in dialect.missing_marks if re.fullmatch(r"-?\d+(\.\d+)?", str(mark))
    ]
    if (overflow := np.abs(values) > 1e30).any():  # loggers write the largest float for no value
        notify(f"{table.name}: infinite values in '{column}' count as missing.")
    values[overflow] = np.nan
    values[_among(values, marks)] = np.nan
    for sign, usual in ((-1, _LOW_MARKS), (1, _HIGH_MARKS)):
        suspect = _among(values, usual)
        if not suspect.any():
            continue
        # A true reading may equal a mark, but does not lie far beyond all the others.
        others = sign * values[~suspect & ~np.isnan(values)]
        lies_far_beyond = (others <= np.abs(values[suspect]).min() / 2).all()
        if lies_far_beyond and (len(others) or sign < 0):
            notify(f"{table.name}: {values[suspect][0]:g} in '{column}' is taken to mean missing.")
            values[suspect] = np.nan
    return values


def _among(values: Array, marks: Sequence[float]) -> Array:
    """Single precision, which Parquet files often have, turns -999.9 into -999.90002."""
    return np.isin(values, [*marks, *np.array(marks, np.float32).tolist()])


def unit_in_cells(table: Table, column: str) -> str:
    """Give the unit that follows a column's numbers, if any does."""
    cells = table.columns[column]
    if not any(re.search(rf"(?i)\d{_UNIT}$", cell) for cell in table.sample(column)):
        return ""
    found = pc.extract_regex(pc.utf8_lower(cells), rf"\d(?P<unit>{_UNIT})\s*$")
    units = {unit.strip() for unit in pc.unique(pc.struct_field(found, 0)).to_pylist() if unit}
    if len(units) > 1:
        raise UsageError(f"{table.name}: '{column}' mixes {listing(sorted(units))}. Use one unit.")
    return "".join(units)


def _from_text(table: Table, column: str, dialect: Dialect, rows: Array) -> Array:
    text = table.columns[column]
    text = pc.utf8_trim_whitespace(text if len(rows) == len(text) else text.take(rows))
    marks = pa.array([*MISSING, *(str(mark).lower() for mark in dialect.missing_marks)])
    text = pc.if_else(pc.is_in(pc.utf8_lower(text), marks), None, text)
    if dialect.decimal is None:
        dialect.decimal = _settle_mark(table, column, text, dialect)
    if dialect.decimal != "comma":
        try:
            return np.array(text.cast(pa.float64()).to_numpy())
        except pa.ArrowInvalid:
            pass
    mark = dialect.decimal or "point"
    fits = _fits(text, mark)
    if not fits.all():
        text = _plain(text)
        wordy = pc.invert(pc.match_substring_regex(text, r"\d"))
        if found := pc.unique(text.filter(wordy)).to_pylist():
            notify(f"{table.name}: {listing(found, 4)} in '{column}' counts as missing.")
        text = pc.if_else(wordy, None, text)
        fits = _fits(text, mark)
    if not fits.all():
        other = "point" if mark == "comma" else "comma"
        if not _fits(text, other).all():
            raise UsageError(
                f"{table.cite(column, rows[np.argmin(fits)])} is not a number with a decimal "
                f"{mark}. Mend it, or list it in {dialect.key('missing_marks')}."
            )
        notify(f"{table.name}: '{column}' has a decimal {other}, not a {mark}, and is read so.")
        mark = other
    for sign in (" ", "'", "," if mark == "point" else "."):
        text = pc.replace_substring(text, sign, "")
    return np.array(pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy())


def _plain(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Undo typography: wide digits, long minus signs, units, and accountants' negatives."""
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.replace_substring_regex(pc.utf8_normalize(text, "NFKC"), "[−–]", "-")
        text = pc.replace_substring(text, "’", "'")
    text = pc.replace_substring_regex(pc.utf8_lower(text), rf"(\d){_UNIT}$", r"\1")
    text = pc.replace_substring_regex(text, r"^([-(]?)[€£$] ?", r"\1")
    return pc.replace_substring_regex(text, r"^\((\d.*)\)$|^(\d.*)-$", r"-\1\2")


def _fits(text: pa.ChunkedArray, mark: str) -> Array:
    return pc.match_substring_regex(text, _FORMS[mark]).fill_null(True).to_numpy()


def _vote(cells: Iterable[str]) -> str | None:
    """Give the mark that more cells need, or None where all can be read both ways."""
    text = _plain(pa.chunked_array([list(cells)], pa.string()))
    lead = int(_fits(text, "point").sum()) - int(_fits(text, "comma").sum())
    return None if lead == 0 else "point" if lead > 0 else "comma"


def _settle_mark(table: Table, column: str, text: pa.ChunkedArray, dialect: Dialect) -> str | None:
    if mark := _vote(table.sample(column)):
        return mark
    marked = pc.unique(text.filter(pc.match_substring_regex(text, r"\d[.,]\d"))).to_pylist()
    if not marked:
        return None
    texts = [name for name, cells in table.columns.items() if pa.types.is_string(cells.type)]
    others = (cell for name in texts[:50] if is_numeric(table, name) for cell in table.sample(name))
    if mark := _vote(marked) or _vote(others):
        return mark
    if not _fits(pa.chunked_array([marked]), "comma").all():
        return "point"  # the column mixes the two, and reading it names a cell
    # Where commas part the cells, points are decimal, unless only the thousands have any.
    hundreds = any(re.fullmatch(r"\d{3}", cell) for cell in table.sample(column))
    if table.parts[0].separator == "," and "." in marked[0] and not hundreds:
        return "point"
    key = dialect.key("decimal")
    raise UsageError(
        f"{table.name}: {marked[0]!r} in '{column}' may have a decimal mark or a thousands mark, "
        f"and no cell tells which. Set {key}=point or {key}=comma."
    )
