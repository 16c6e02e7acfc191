"""Read CSV and its kin, whatever the encoding and the separator."""

import codecs
import csv
import io
import math
import re
from itertools import islice
from typing import Any

import charset_normalizer
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from windframe import UsageError, notify
from windframe_files.tables.dates import DATE_LIKE
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.layout import HEAD_ROWS, Layout, find_layout
from windframe_files.tables.table import Part, Table

# Tables are mostly digits, so several encodings often fit equally well. The earlier one then wins.
_ENCODINGS = ["utf_8", "ascii", "utf_16", "utf_32", "cp1252", "cp1251", "gb18030", "cp932"]
_ENCODINGS += ["utf_16_le", "utf_16_be"]
_BEYOND_ASCII = bytes(range(128, 256))
_HEAD_BYTES = 1 << 22


def read_delimited(name: str, data: bytes, dialect: Dialect) -> Table | None:
    """Read text into columns of text, or give None if it holds no rows of data."""
    data, encoding = _as_utf8(name, data, dialect)
    if data.count(b"\r") != data.count(b"\r\n"):
        data = re.sub(rb"\r+\n|\r", b"\n", data)
    data, dropped = _one_open_meteo_table(name, data)
    if (found := _split_head(name, data)) is None:
        data = re.sub(rb"(?m)^ +| +(?=\r?$)", b"", data)  # columns that are lined up with spaces
        data = re.sub(rb" {2,}" if b"  " in data[-200:] else rb" ", b"\t", data)
        if (found := _split_head(name, data)) is None:
            return None
    separator, layout, skipped = found
    if f'{separator} "'.encode() in data[:_HEAD_BYTES]:
        data = data.replace(f'{separator} "'.encode(), f'{separator}"'.encode())
    start = 0
    for _ in range(skipped):
        start = data.index(b"\n", start) + 1
    stop = _end_of_whole_lines(name, data, start, separator)
    first_line = dropped + skipped + 1
    cells = _parse(name, data, start, stop, separator, len(layout.names), first_line)
    form = f"{encoding} text, separated by {separator!r}"
    part = Part(name, layout.names, len(cells), first_line, None, layout.title, form, separator)
    return Table(dict(zip(layout.names, cells.columns, strict=True)), [part])


def _as_utf8(name: str, data: bytes, dialect: Dialect) -> tuple[bytes, str]:
    """Give text as UTF-8, with the name of the encoding that it had."""
    key = dialect.key("encoding")
    encoding = dialect.encoding or _likeliest_encoding(data.rstrip(_BEYOND_ASCII))
    try:  # a file that is still being written may stop within a character
        text = codecs.getincrementaldecoder(encoding)().decode(data, final=False)
    except (ValueError, LookupError, TypeError):
        raise UsageError(
            f"{name} is not {encoding} text. Save it as UTF-8, or set {key} to a name such as "
            "cp1252."
        ) from None
    if not dialect.encoding and not encoding.startswith("utf"):
        notify(f"{name} is read as {encoding}, not UTF-8. {key} sets it.")
    # Loggers pad their files with NUL, and DOS ended them with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    return text.encode(), encoding.upper().replace("_", "-")


def _likeliest_encoding(data: bytes) -> str:
    """Text that is valid UTF-8 is taken as that. Else the encoding that garbles least wins."""
    matches = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf)
    chaos = {name: match.chaos for match in matches for name in match.could_be_from_charset}
    has_two_byte_letters = data[:2].count(0) == 1  # UTF-16 is often valid UTF-8 too
    if not chaos or (chaos.keys() & {"utf_8", "ascii"} and not has_two_byte_letters):
        return "utf-8"
    return min(chaos, key=lambda name: (chaos[name], _ENCODINGS.index(name)))


def _one_open_meteo_table(name: str, data: bytes) -> tuple[bytes, int]:
    """Keep the longest table with wind, of the current, 15-minute, hourly and daily ones.

    Also give how many lines were dropped above it.
    """
    if b"utc_offset_seconds" not in data[:200]:
        return data, 0
    title, *tables = re.split(rb'(?m)^(?="?(?:location_id"?[,;]"?)?time"?[,;])', data)
    if len(tables) < 2:
        return data, 0
    lines = [table.count(b"\n") for table in tables]
    windy = [bool(re.match(rb".*wind_?speed", table)) for table in tables]
    best = max(range(len(tables)), key=lambda place: (windy[place], lines[place]))
    line = title.count(b"\n") + sum(lines[:best]) + 1
    notify(f"{name} holds {len(tables)} tables. The one from line {line:,} is read.")
    return title + tables[best], sum(lines[:best])


def _split_head(name: str, data: bytes) -> tuple[str, Layout, int] | None:
    """Find the separator under which the most rows hold a date and a number."""
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    best = None
    refusal = None
    for separator in (each for each in "\t;|," if each in head):
        reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(row, reader.line_num) for row in islice(reader, HEAD_ROWS)]
            layout = find_layout([row for row, _ in rows], name)
        except csv.Error:
            continue
        except UsageError as error:
            refusal = error
            continue
        if layout and (best is None or layout.evidence > best[1].evidence):
            best = separator, layout, rows[layout.first - 1][1] if layout.first else 0
    if refusal and not (best and best[1].evidence[0]):
        raise refusal
    return best


def _end_of_whole_lines(name: str, data: bytes, start: int, separator: str) -> int:
    """Leave out a last line that has no line end and is shorter than a whole one can be."""
    begins = data.rfind(b"\n") + 1
    if begins <= start or not data[begins:].strip():
        return len(data)
    lines = data[max(start, begins - 20_000) :].decode(errors="ignore").split("\n")
    *earlier, last = (next(csv.reader([line.rstrip()], delimiter=separator), []) for line in lines)
    if len(earlier) > 1:  # the first may have begun before what was looked at
        earlier = earlier[1:]
    earlier = [row for row in earlier if any(row)] or [last]

    def digits(row: list[str]) -> int:
        """Count the last cell's decimals: -1 for a whole number, -2 for an empty cell."""
        fraction = re.search(r"[.,](\d*)$", row[-1])
        if fraction:
            return len(fraction[1])
        return -1 if row[-1] else -2

    has_open_quote = lines[-1].count('"') % 2 == 1
    cut = has_open_quote or len(last) < min(map(len, earlier))
    if DATE_LIKE.fullmatch(earlier[-1][-1]):
        cut |= len(last[-1]) < min(len(row[-1]) for row in earlier)
    elif len(earlier) >= 5:
        cut |= digits(last) < min(map(digits, earlier))
    if cut:
        notify(f"{name}: the last line, {lines[-1][:80]!r}, looks half written and is left out.")
        return begins
    notify(f"{name}: the last line has no line end. It is read, but may be half written.")
    return len(data)


def _parse(
    name: str, data: bytes, start: int, stop: int, separator: str, width: int, first_line: int
) -> pa.Table:
    ragged: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    names = [str(place) for place in range(width)]
    quoted = data.find(b'"', start) >= 0
    try:
        cells = pyarrow.csv.read_csv(
            pa.py_buffer(data).slice(start, stop - start),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_HEAD_BYTES),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        mended = [
            _to_width(text, separator, width, name, first_line + row)
            for row, text in ragged.items()
        ]
    except (pa.ArrowInvalid, csv.Error) as error:
        raise UsageError(f"{name} cannot be split into cells. Is a quote left open?") from error
    if ragged:
        order = np.full(len(cells) + len(ragged), -1)
        order[list(ragged)] = len(cells) + np.arange(len(ragged))
        order[order < 0] = np.arange(len(cells))
        extra = pa.table(list(map(list, zip(*mended, strict=True))), schema=cells.schema)
        cells = pa.concat_tables([cells, extra]).take(order)
    if quoted and len(cells) < data.count(b"\n", start, stop):
        for column in cells.columns:
            swallowed = pc.match_substring_regex(column, rf"\n.*\d.*[{separator}]")
            if (row := pc.index(swallowed, True).as_py()) >= 0:
                raise UsageError(
                    f"{name}, line {first_line + row:,}: a quote is left open, and takes in the "
                    "rows below. Close it or remove it."
                )
    return cells


def _to_width(text: str, separator: str, width: int, name: str, line: int) -> list[str]:
    cells = next(csv.reader(io.StringIO(text), delimiter=separator), [])
    if text.lstrip().startswith("#"):
        return [""] * width
    has_more_cells = any(cell.strip() for cell in cells[width:])
    if has_more_cells and any(DATE_LIKE.fullmatch(cell.strip()) for cell in cells):
        raise UsageError(
            f"{name}, line {line:,} has {len(cells)} cells, and the table has {width} columns: "
            f"{text[:80]!r}. Mend the line. A number that holds {separator!r} needs quotes."
        )
    return [*cells, *[""] * width][:width]
