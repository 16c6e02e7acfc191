"""Find the header and the first row of data among title rows, notes and rows of units."""

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from windframe import UsageError
from windframe_files.tables import limits
from windframe_files.tables.dates import DATE_LIKE
from windframe_files.tables.table import distinct_names
from windframe_files.tables.vocabulary import POWER_UNITS, words

Row = Sequence[str]
HEAD_ROWS = 400
_NUMBER = re.compile(
    r"[-+−(]?[€£$]?[.,]?\d[\d.,' \xa0\u202f]*(?:e[-+]?\d+)?[-)]? ?(?:[^\d\s;|]{0,5}|eur/mwh)", re.I
)
_UNIT = re.compile(
    "|".join(POWER_UNITS)
    + r"|m s|km h|mph|kn|kts?|knots|deg|degrees|(?:deg )?[cfk]|[hk]?pa|m?bar|%|rpm|m|h|s|v|a|hz|"
    r"k?var?|units?|utc|gmt|ts|rn|avg|smp|min|max|std|tot|wvc|volts?|met(?:er|re)s (?:per )?second|"
    r"w m 2|mm|(?:(?:[ymdhs])+ ?)+|"
)


@dataclass(frozen=True)
class Layout:
    """Where a table's parts lie."""

    names: tuple[str, ...]
    first: int
    """The first row of data."""
    title: tuple[tuple[str, ...], ...]
    evidence: tuple[int, int]
    """Rows with a date and rows with numbers, to compare separators by."""


def find_layout(rows: Sequence[Row], name: str) -> Layout | None:
    """Lay out a table from its first rows, or give None if they hold no data."""
    limits.check_columns(max(map(len, rows), default=0), name)
    rows = [[cell.strip() for cell in row] for row in rows]
    # For each row, the places of its cells that hold a date, and of those that hold a number.
    dated = [_places(row[:50], DATE_LIKE) for row in rows]
    numeric = [_places(row[:200], _NUMBER) for row in rows]
    rows_with_dates = sum(bool(places) for places in dated)
    rows_of_numbers = sum(len(places) > 1 for places in numeric)
    has_dates = rows_with_dates > 0.3 * rows_of_numbers

    # The key column is the one that most often holds a date, or else a number.
    keyed = dated if has_dates else numeric
    counts = Counter(place for places in keyed for place in sorted(places))
    if not counts:
        return None
    key = counts.most_common(1)[0][0]
    numbers = range(len(rows))
    data = [row for row in numbers if key in keyed[row] and numeric[row] - {key}]
    if not data:
        data = [row for row in numbers if key in dated[row] and len(rows[row]) > 1]
    if not data:
        return None
    data = _below_site_fields(rows, data, numeric, dated)
    first = data[0]
    for above in range(first - 1, -1, -1):  # the first rows may have times but no values
        if key in keyed[above]:
            first = above
        elif any(rows[above]):
            break

    data_rows = [rows[row] for row in data]
    width = statistics.mode(map(len, data_rows))
    filled = statistics.mode(map(_filled_cells, data_rows))
    header, top = _header(rows[:first], filled)
    too_wide = [row for row in data_rows if any(row[len(header) :])]
    if any(header) and len(too_wide) > len(data) / 2:
        raise UsageError(
            f"{name}, line {data[0] + 1}: the rows have more cells than the header has names. "
            "If numbers hold the separator, as in 1,5, export them in quotes or with semicolons."
        )
    names = distinct_names([*header, *[""] * (width - len(header))])
    title = tuple(tuple(row) for row in rows[:top] if any(row))
    return Layout(names, first, title, (len(data) if has_dates else 0, len(data)))


def _below_site_fields(
    rows: Sequence[Row], data: list[int], numeric: list[set[int]], dated: list[set[int]]
) -> list[int]:
    """Leave out first rows that hold numbers, such as a site's position, above the real header."""
    shapes = [
        (len(row), numbers, dates) for row, numbers, dates in zip(rows, numeric, dated, strict=True)
    ]
    for count in range(min(len(data) // 3, 30), 0, -1):
        between = rows[data[count - 1] + 1 : data[count]]
        names = [row for row in between if sum(map(bool, row)) > 1 and not _places(row, _NUMBER)]
        later = [shapes[i] for i in data[count:]]
        repeated = any(row in rows[: data[0]] for row in names)
        # A short table of readings above another is for the reader to refuse.
        readings = count > 2 and any(dated[i] for i in data[:count])
        like_later_rows = any(shapes[row] in later for row in data[:count])
        if names and not (repeated or readings or like_later_rows):
            return data[count:]
    return data


def _places(row: Row, form: re.Pattern[str]) -> set[int]:
    return {place for place, cell in enumerate(row) if form.fullmatch(cell)}


def _header(rows: Sequence[Row], filled: int) -> tuple[list[str], int]:
    """Give the names above the data, and the row where they start."""
    written = [i for i, row in enumerate(rows) if re.search(r"[^\W_]|°", "".join(row))]

    def is_comment(row: Row) -> bool:
        return row[0].startswith("#") and len(row) < filled

    # Go up from the data, past any comments and rows of units.
    while written and is_comment(rows[written[-1]]):
        written.pop()
    units: list[Row] = []
    while len(written) > 1:
        upper, lower = written[-2:]
        if not (_is_units(rows[lower]) and _is_wide(rows[upper], filled)):
            break
        units.append(rows[written.pop()])
    if not written:
        return [], len(rows)
    top = written.pop()
    names = list(rows[top])
    if not (_is_wide(names, filled) or len(names) == filled):
        return [], len(rows)
    if names[0].startswith("#"):
        names[0] = names[0].lstrip("# ")
    if written and written[-1] == top - 1 and _continues(rows[top - 1], names):
        top -= 1
        names = _under_groups(rows[top], names)
    if units:
        stated = [cell.strip("()[]") for cell in units[-1]] + [""] * len(names)
        names = [
            f"{name} ({unit})" if unit.strip("-") else name
            for name, unit in zip(names, stated, strict=False)
        ]
    return names, top


def _filled_cells(row: Row) -> int:
    return sum(bool(cell) for cell in row)


def _is_wide(row: Row, filled: int) -> bool:
    """Tell whether a row has cells enough to head data that usually fill `filled`."""
    least = max(filled / 2, min(2, filled - 1))
    return len(row) > 1 and _filled_cells(row) >= least


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    if cells[:2] == ["TS", "RN"]:  # a Campbell logger's
        return True
    units = 0
    for cell in cells:
        is_in_brackets = cell[0] + cell[-1] in ("()", "[]")
        if is_in_brackets or _UNIT.fullmatch(words(cell)):
            units += 1
    most_are_units = len(cells) > 2 and units > len(cells) / 2
    return units == len(cells) or most_are_units


def _continues(above: Row, names: Row) -> bool:
    """Tell the top row of a two-row header from a title: the lower row needs it."""
    named = [name for name in names if name]
    fills_blanks = any(top and not name for top, name in zip(above, names, strict=False))
    return any(above[1:]) and (len(set(named)) < len(named) or fills_blanks)


def _under_groups(groups: Row, names: Row) -> list[str]:
    joined = []
    group = ""
    for top, name in zip([*groups, *[""] * len(names)], names, strict=False):
        group = top or (group if name else "")  # a merged cell spans the blanks to its right
        joined.append(f"{group} {name}".strip())
    return joined
