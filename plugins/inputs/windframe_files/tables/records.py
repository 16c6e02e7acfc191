"""Find the table in a JSON document: records, or a list of values for each column."""

import json
import re
from typing import Any

import pandas as pd

Title = tuple[tuple[str, ...], ...]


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
        frame, fields = _table_in(document), _fields(document)
    except (ValueError, RecursionError):
        return None
    # Open-Meteo and others give the units apart, as in {"hourly_units": {"wind": "km/h"}}.
    units = {
        column: f"{column} ({unit})"
        for key, unit in fields.items()
        for group, _, column in [key.rpartition(" ")]
        if "unit" in group.lower()
    }
    title = tuple((key.rpartition(" ")[2], str(value)) for key, value in fields.items())
    return frame.rename(columns=units), title


def _table_in(node: Any) -> pd.DataFrame:
    if isinstance(node, list):
        if all(isinstance(row, list) for row in node):
            header = node and all(isinstance(cell, str) for cell in node[0])
            names = node[0] if header else [""] * max(map(len, node), default=0)
            return pd.DataFrame(node[bool(header) :], columns=names)
        records = [row for row in node if isinstance(row, dict)]
        if not any(map(_holds_table, records)):
            return pd.DataFrame(list(map(_fields, records)))
        groups = [(_fields(row), _table_in(row)) for row in records]  # such as one for each farm
        return pd.concat(
            [rows.assign(**{k: v for k, v in own.items() if k not in rows}) for own, rows in groups]
        ).reset_index(drop=True)
    if not isinstance(node, dict):
        return pd.DataFrame()
    if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        return pd.DataFrame(node["data"], node.get("index"), node["columns"]).pipe(_with_index)
    lists = {key: cells for key, cells in node.items() if _is_column(cells)}
    longest = max(map(len, lists.values()), default=0)
    columns = {key: cells for key, cells in lists.items() if len(cells) == longest}
    tables = [pd.DataFrame(columns if len(columns) > 1 else {})]
    if node and all(key[:1].isdecimal() for key in node):  # keyed by time, or by row
        rows = [
            _fields(each) if isinstance(each, dict) else {"value": each} for each in node.values()
        ]
        return _with_index(pd.DataFrame(rows, list(node)))
    if node and all(map(_is_keyed_column, node.values())):
        return _with_index(pd.DataFrame(node))
    return max([*tables, *map(_table_in, node.values())], key=len)


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Keep an index of times, and drop one that counts rows."""
    counts = all(len(str(label)) < 8 for label in frame.index[:5])
    return frame.reset_index(drop=True) if counts else frame.rename_axis("time").reset_index()


def _fields(node: Any, prefix: str = "") -> dict[str, Any]:
    """Give an object's single values, and those of the objects in it."""
    found: dict[str, Any] = {}
    for key, value in node.items() if isinstance(node, dict) else ():
        if isinstance(value, dict) and not key[:1].isdecimal():
            found |= _fields(value, f"{prefix}{key} ")
        elif not isinstance(value, list | dict):
            found[prefix + key] = value
    return found


def _is_column(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(cell, list | dict) for cell in node)


def _is_keyed_column(node: Any) -> bool:
    keyed = isinstance(node, dict) and all(key[:1].isdecimal() for key in node)
    return keyed and _is_column(list(node.values()))


def _holds_table(node: Any) -> bool:
    def is_rows(value: Any) -> bool:
        return isinstance(value, list) and (len(value) > 2 or not _is_column(value))

    return isinstance(node, dict) and any(is_rows(v) or _holds_table(v) for v in node.values())
