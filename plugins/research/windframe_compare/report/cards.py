"""The parts of a page. A chart is JSON, which page/charts.js draws."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe.commands import format_cell

Trace = dict[str, Any]
"""Has a `name`, a `colour`, `x` or else `x0` and `dx`, and `y` with a `style` or else a `band`.

The styles are `line`, `thin`, `dashed`, `dots`, `bars`, `columns`, and `shade`, which only marks
where there are values. With `fills`, a value is level across its interval. `role` is a CSS class.
"""
PAGE_FOLDER = Path(__file__).parent / "page"
CHART_SCRIPT = "scales.js", "traces.js", "charts.js"
"""The files in that folder that draw the charts, of a report and of the live page."""

# Okabe and Ito's palette, which colour-blind readers can tell apart. The page sets its blue.
COLOURS = "var(--accent)", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
INK, GREY = "var(--ink)", "#8a96a3"
_MOST_ROWS = 200


@dataclass(frozen=True)
class Card:
    """A titled chart, table, or both."""

    title: str
    note: str = ""
    views: Mapping[str, list[Trace]] = field(default_factory=dict)
    """The chart's traces. With several views, the reader picks one."""
    layout: Mapping[str, Any] = field(default_factory=dict)
    table: pd.DataFrame | None = None
    figures: tuple[str, ...] = ()
    """Columns of text that are aligned as numbers."""
    wide: bool = False

    @property
    def chart(self) -> dict[str, Any]:
        """What the page's script draws."""
        return {"views": list(self.views.values()), "layout": self.layout}

    @property
    def columns(self) -> list[tuple[str, bool]]:
        """Each column's header, and whether it holds numbers."""
        return [
            (str(name), name in self.figures or pd.api.types.is_numeric_dtype(column))
            for name, column in ([] if self.table is None else self.table.items())
        ]

    @property
    def cells(self) -> list[list[str]]:
        """The text of the table's first rows."""
        rows = [] if self.table is None else self.table.head(_MOST_ROWS).itertuples(index=False)
        return [
            [format_cell(value) if pd.api.types.is_scalar(value) else str(value) for value in row]
            for row in rows
        ]


def line(name: str, colour: str, **trace: Any) -> Trace:
    """Give a line. Grey ones are references, and dashed."""
    return {"name": name, "colour": colour, "style": "dashed" if colour == GREY else "line"} | trace


def axes(x: str, y: str, **layout: Any) -> dict[str, Any]:
    """Title the axes, and lay a chart out.

    Args:
        layout: With `times`, x is in milliseconds, and `offsets` gives its zone. x covers `span`,
            and opens on `window`. y reaches 0 with `zero`, and `top`. `now` draws a mark. Under the
            pointer, values get `unit`, and each x may have one of `titles` and of `links`.
    """
    return {"x": x, "y": y, **layout}


def zone_offsets(local: pd.DatetimeIndex) -> list[list[int]]:
    """Give the times from which some local times' clocks were so many minutes ahead of UTC."""
    utc = local.tz_convert("UTC")
    minutes = (local.tz_localize(None) - utc.tz_localize(None)) // pd.Timedelta(minutes=1)
    changes = np.flatnonzero(np.diff(minutes, prepend=np.inf))
    return np.column_stack([utc.as_unit("ms").asi8, minutes])[changes].tolist()


def day_stamps(days: Any) -> list[int]:
    """Give local midnights as a chart's times."""
    return pd.DatetimeIndex(days).as_unit("ms").asi8.tolist()


def numbers(values: Any, digits: int = 4) -> list[float | None]:
    """Round values for JSON, to some significant digits of the largest."""
    array = np.asarray(values, float)
    finite = np.isfinite(array)
    largest = np.abs(array[finite]).max(initial=0) or 1
    decimals = digits - 1 - int(np.floor(np.log10(largest)))
    rounded = np.where(finite, array, 0).round(decimals)
    if decimals <= 0 and largest < 1e15:
        rounded = rounded.astype(int)  # which spares each its ".0"
    return [value if keep else None for value, keep in zip(rounded.tolist(), finite, strict=True)]
