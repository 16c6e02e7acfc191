"""Find the table in a JSON document: records, or a list of values for each column."""

import json
import re
from typing import Any

import pandas as pd

from windframe_files.tables.dates import DATE_LIKE

Title = tuple[tuple[str, ...], ...]
_MESSAGE_KEY = re.compile(r"(?i)mrid|(?:message|umm)_?id")


def read_json(data: bytes) -> tuple[pd.DataFrame, Title] | None:
    """Give the longest table and the fields around it, or None where the bytes are not JSON."""
    if not re.match(rb"(?:\xef\xbb\xbf|\xff\xfe)?[\s\0]*[\[{]", data):
        return None
    try:
        try:
            document = json.loads(data)
        except json.JSONDecodeError:
            document = [json.loads(line) for line in data.splitlines() if line.strip()]
        while isinstance(document, list) and len(document) == 1 and _holds_table(document[0]):
            document = document[0]
        if _is_a_message(document):  # its fields belong to its rows, and are no title
            document = [document]
        frame = _table_in(document)
        fields = _fields(document)
    except (ValueError, RecursionError):
        return None
    # Open-Meteo and others give the units apart, as in {"hourly_units": {"wind": "km/h"}}.
    with_units = {}
    title = []
    for key, value in fields.items():
        group, _, name = key.rpartition(" ")
        title.append((name, str(value)))
        if "unit" in group.lower():
            with_units[name] = f"{name} ({value})"
    return frame.rename(columns=with_units), tuple(title)


def _table_in(node: Any) -> pd.DataFrame:
    """Give the longest table that a part of a document holds."""
    if isinstance(node, list):
        return (
            _from_rows(node) if all(isinstance(row, list) for row in node) else _from_records(node)
        )
    if not isinstance(node, dict) or not node:
        return pd.DataFrame()
    if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        return _with_index(pd.DataFrame(node["data"], node.get("index"), node["columns"]))
    if _is_keyed(node):
        records = [row if isinstance(row, dict) else {"value": row} for row in node.values()]
        return _with_index(_flattened(records).set_axis(list(node)))
    if all(_is_keyed(cells) and _is_column(list(cells.values())) for cells in node.values()):
        return _with_index(pd.DataFrame(node))

    lists = {key: cells for key, cells in node.items() if _is_column(cells)}
    longest = max(map(len, lists.values()), default=0)
    columns = {key: cells for key, cells in lists.items() if len(cells) == longest}
    side_by_side = pd.DataFrame(columns if len(columns) > 1 else {})
    return max([side_by_side, *map(_table_in, node.values())], key=len)


def _from_rows(rows: list[list[Any]]) -> pd.DataFrame:
    if rows and all(isinstance(cell, str) for cell in rows[0]):
        return pd.DataFrame(rows[1:], columns=rows[0])
    return pd.DataFrame(rows, columns=[""] * max(map(len, rows), default=0))


def _from_records(node: list[Any]) -> pd.DataFrame:
    """A record may hold a table of its own, such as a farm's. Its fields then join each row."""
    records = [record for record in node if isinstance(record, dict)]
    if not any(map(_holds_table, records)):
        return _flattened(records)
    parts = []
    for record in records:
        rows = _rows_of(record)
        if rows.empty:  # the record still counts, as a row of its fields alone
            rows = pd.DataFrame(index=[0])
        fields = {key: value for key, value in _fields(record).items() if key not in rows}
        parts.append(rows.assign(**fields))
    return pd.concat(parts, ignore_index=True)


def _rows_of(record: dict[str, Any]) -> pd.DataFrame:
    """Of a record's lists, those with times are its rows. Others name its areas, or its owners."""
    tables = [_table_in(value) for value in record.values()]
    dated = [table for table in tables if _has_dates(table)]
    if dated and _is_a_message(record):
        return pd.concat(dated, ignore_index=True)
    longest = _table_in(record)
    if _has_dates(longest):
        return longest
    return max(dated, key=len, default=pd.DataFrame() if _is_a_message(record) else longest)


def _has_dates(table: pd.DataFrame) -> bool:
    cells = table.head(20).to_numpy().ravel()
    return any(isinstance(cell, str) and DATE_LIKE.fullmatch(cell) for cell in cells)


def _is_a_message(node: Any) -> bool:
    """Tell a notice of an outage, which is one revision of a message."""
    return isinstance(node, dict) and any(map(_MESSAGE_KEY.fullmatch, node))


def _flattened(records: list[dict[str, Any]]) -> pd.DataFrame:
    """Give a row for each record. The fields of an object in it are named `OBJECT FIELD`."""
    table = pd.json_normalize(records, sep=" ")
    has_lists = [table[name].map(type).eq(list).any() for name in table]
    return table.drop(columns=table.columns[has_lists])


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Keep an index of times, and drop one that counts rows."""
    counts = all(len(str(label)) < 8 for label in frame.index[:5])
    return frame.reset_index(drop=True) if counts else frame.rename_axis("time").reset_index()


def _fields(node: Any) -> dict[str, Any]:
    """Give an object's single values, and those of the objects in it that are no tables."""
    if not isinstance(node, dict):
        return {}
    return {str(key): values.iloc[0] for key, values in _flattened([_pruned(node)]).items()}


def _pruned(node: dict[str, Any]) -> dict[str, Any]:
    inner = {key: value for key, value in node.items() if not _is_keyed(value)}
    return {k: _pruned(value) if isinstance(value, dict) else value for k, value in inner.items()}


def _is_column(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(cell, list | dict) for cell in node)


def _is_keyed(node: Any) -> bool:
    """Tell an object whose keys are times, or the numbers of rows."""
    return isinstance(node, dict) and all(key[:1].isdecimal() for key in node)


def _holds_table(node: Any) -> bool:
    def is_rows(value: Any) -> bool:
        return isinstance(value, list) and (len(value) > 2 or not _is_column(value))

    return isinstance(node, dict) and any(is_rows(v) or _holds_table(v) for v in node.values())
