"""Turn files of any format, and DataFrames, into one table."""

import io
import re
from typing import Any

import pandas as pd
import pyarrow as pa

from windframe import UsageError, notify
from windframe_files.tables import limits
from windframe_files.tables.archives import contents, is_workbook
from windframe_files.tables.delimited import read_delimited
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.finding import find_files
from windframe_files.tables.layout import HEAD_ROWS
from windframe_files.tables.records import Title, read_json
from windframe_files.tables.selection import select_rows
from windframe_files.tables.table import (
    Part,
    Table,
    distinct_names,
    join_tables,
)
from windframe_files.tables.workbooks import from_cells, read_workbook
from windframe_files.times.calendar import with_whole_dates, with_whole_hours
from windframe_files.times.time_columns import dated_columns

_BROKEN_JSON = re.compile(rb'\s*\[?\s*\{\s*"')


class OnlyHeader(UsageError):
    """A table names its columns and has no rows."""


def is_url(source: Any) -> bool:
    """Tell a database's address from a file's name."""
    return isinstance(source, str) and bool(re.match(r"[a-zA-Z][\w+]+://", source))


def read_table(source: Any, dialect: Dialect, key: str) -> Table:
    """Read what the setting `key` gives: files, a folder, a glob, a database or a DataFrame."""
    return prepared(join_tables(read_each_table(source, dialect, key)), dialect)


def prepared(table: Table, dialect: Dialect) -> Table:
    """Keep the rows that are asked for, and spell out dates and hours that are only implied."""
    table = with_whole_hours(select_rows(table, dialect))
    return table if dated_columns(table) else with_whole_dates(table, dialect)


def read_each_table(source: Any, dialect: Dialect, key: str) -> list[Table]:
    """Give a table for each file or sheet, as it stands there."""
    if is_url(source):
        return [_from_database(source, dialect, key)]
    if isinstance(source, pd.DataFrame | pd.Series):
        name = f"The {key.removeprefix('farm.')} frame"
        return [_from_frame(pd.DataFrame(source), name, "DataFrame")]
    tables = []
    empty = {}
    for name, data in contents(find_files(source, key)):
        if data.startswith(b"PAR1"):
            found = [_from_parquet(name, data)]
        elif is_workbook(data):
            found = read_workbook(name, data, dialect)
        elif document := read_json(data):
            found = (
                [] if document[0].empty else [_from_frame(document[0], name, "JSON", document[1])]
            )
        elif _BROKEN_JSON.match(data):
            found = []
        else:
            found = [table] if (table := read_delimited(name, data, dialect)) else []
        tables += found
        if not found:
            empty[name] = _no_rows(name, data)
    if not tables:  # a header alone may be no fault, so any other cause comes first
        raise min(empty.values(), key=lambda error: isinstance(error, OnlyHeader))
    if empty:
        notify(f"Left out {listing(list(empty))}, with no rows of data.")
    return tables


def _from_database(url: str, dialect: Dialect, key: str) -> Table:
    """No message names the URL, which may hold a password."""
    if (scheme := url.partition(":")[0].lower()) in ("http", "https", "ftp", "s3", "file"):
        raise UsageError(f"{key} takes a path or a database's URL, not {scheme}://. Save the file.")
    if not dialect.query:
        raise UsageError(
            f"{key} is a database, so it needs a query, like "
            f"\"{dialect.key('query')}='select * from readings'\"."
        )
    from windframe_files.sql.reader import read_sql  # SQLAlchemy is slow to import

    frame = read_sql(url, dialect.query)
    return _from_frame(frame, f"The result of {dialect.key('query')}", "database")


def _no_rows(name: str, data: bytes) -> UsageError:
    text = data[:10_000].decode(errors="ignore").strip("\ufeff\0 \t\r\n,;")
    if text.startswith("<"):
        return UsageError(f"{name} holds HTML or XML, which is not read. Save it as CSV or xlsx.")
    if re.fullmatch(r'\[\s*]|\{\s*"\w+":\s*\[\s*]\s*}', text):
        return OnlyHeader(f"{name} has no rows.")
    if text.startswith(("{", "[")):
        return UsageError(f"{name} is JSON without a list of records, or is cut off or damaged.")
    if re.fullmatch(r"[^\d\r\n]+[,;|\t][^\d\r\n]+", text):
        return OnlyHeader(f"{name} has a header, but no rows.")
    return UsageError(
        f"{name} has no rows with a time and a number in its first {HEAD_ROWS} lines. "
        "Give a table as CSV, JSON, a workbook or Parquet."
    )


def _from_frame(frame: pd.DataFrame, name: str, form: str, title: Title = ()) -> Table:
    limits.check_columns(frame.shape[1], name)
    if frame.empty:
        raise OnlyHeader(f"{name} has no rows.")
    index = frame.index.to_frame(index=False)
    series = [
        (label if label is not None else "time", index.iloc[:, place])
        for place, label in enumerate(frame.index.names)
        if label is not None or not pd.api.types.is_numeric_dtype(index.iloc[:, place])
    ]
    series += frame.items()
    labels = []
    for key, _ in series:
        levels = key if isinstance(key, tuple) else (key,)
        labels.append(" ".join(map(str, levels)))
    names = distinct_names(labels)
    columns = {name: _from_series(cells) for name, (_, cells) in zip(names, series, strict=True)}
    return Table(columns, [Part(name, names, len(frame), title=title, form=form)])


def _from_series(cells: pd.Series) -> pa.ChunkedArray:
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
        return pa.chunked_array([pa.array(cells.to_numpy(float, na_value=float("nan")))])
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.start_time
    if pd.api.types.is_timedelta64_dtype(cells):
        return _from_series(cells / pd.Timedelta(hours=1))
    codes, distinct = pd.factorize(cells)
    values = from_cells(
        distinct.astype(str).tolist() if cells.dtype.kind == "M" else distinct.tolist()
    )
    return values.take(pa.array(codes, mask=codes < 0))


def _from_parquet(name: str, data: bytes) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        facts = file.metadata
        size = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
        size = max(size, 8 * facts.num_rows * facts.num_columns)
        limits.check_limit(
            size, limits.UNPACKED_BYTES, f"{name} unpacks to {{}} bytes", limits.FEWER
        )
        flat = [each.name for each in file.schema_arrow if not pa.types.is_nested(each.type)]
        frame = file.read(flat, use_pandas_metadata=True).to_pandas()
    except (pa.ArrowException, OSError, ValueError) as error:
        raise UsageError(f"{name} is a damaged Parquet file. Export it again.") from error
    return _from_frame(frame, name, "Parquet")
