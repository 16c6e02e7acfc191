"""Show what a method, or an experiment, has to say for itself."""

import math
from itertools import cycle
from typing import Any

import pandas as pd

from windframe import Diagnostic
from windframe_compare.report.cards import COLOURS, Card, Trace, axes, line, numbers

_LABELS = "fit", "part"
_MOST_VIEWS = 24
_MOST_POINTS = 400
_MOST_BARS = 60
_SHORT_TEXT = 60  # characters in a row that still fit half the page


def diagnostic_card(diagnostic: Diagnostic) -> Card:
    """Give a chart, with a view for each fit and part, or a table where none can be drawn."""
    table = diagnostic.table
    title = diagnostic.title
    note = diagnostic.note
    labels = [name for name in _LABELS if name in table.columns[1:]]
    drawn = table.iloc[:, 1:].select_dtypes("number").columns.difference(labels, sort=False)
    if diagnostic.chart == "table" or table.empty or drawn.empty:
        table = table[[*labels, *table.columns.difference(labels, sort=False)]]
        card = Card(title, note, table=table)
        rows = [[header for header, _ in card.columns], *card.cells]
        length = max(sum(len(cell) + 3 for cell in row) for row in rows)
        return Card(title, note, table=table, wide=length > _SHORT_TEXT)
    parts = {"": table}
    if labels:
        groups = table.groupby([table[name].fillna("") for name in labels], sort=False)
        parts = {", ".join(filter(None, map(str, key))): part for key, part in groups}
    if len(parts) > _MOST_VIEWS:
        note += f" It offers the first {_MOST_VIEWS} of {len(parts)} parts."
    bars = diagnostic.chart == "bar"
    if bars and max(map(len, parts.values())) > _MOST_BARS:
        note += f" It shows the first {_MOST_BARS} rows."
    views = {
        name: _bars(part.head(_MOST_BARS), drawn) if bars else _lines(part, drawn)
        for name, part in list(parts.items())[:_MOST_VIEWS]
    }
    along = str(table.columns[0])
    across = str(drawn[0]) if len(drawn) == 1 else ""
    layout = axes(along, across)
    if bars:  # lying down, so that long names can be read
        count = max(len(traces[0]["x"]) for traces in views.values())
        layout["height"] = max(200, 90 + count * (10 + 8 * len(drawn)))
    return Card(title, note.strip(), views, layout)


def _bars(part: pd.DataFrame, drawn: pd.Index) -> list[Trace]:
    names = list(map(str, part.iloc[:, 0]))
    return [
        line(str(name), colour, x=names, y=numbers(part[name]), style="bars")
        for name, colour in zip(drawn, cycle(COLOURS))
    ]


def _lines(part: pd.DataFrame, drawn: pd.Index) -> list[Trace]:
    # Thinned from the end, which keeps where a search finished.
    stride = math.ceil(len(part) / _MOST_POINTS)
    part = part.iloc[::-stride].iloc[::-1]
    first = part.iloc[:, 0]
    is_numeric = first.dtype.kind in "iuf"
    x: list[Any] = numbers(first, 9) if is_numeric else list(map(str, first))
    return [
        line(str(name), colour, x=x, y=numbers(part[name], 6))
        for name, colour in zip(drawn, cycle(COLOURS))
    ]
