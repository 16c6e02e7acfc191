"""How figures look: one column wide, and told apart by shape as well as by colour."""

import io
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_COLUMN_INCHES = 3.4
_LINE_INCHES = 0.16
_LINE_CHARACTERS = 52
_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.linewidth": 1,
    "lines.markersize": 4,
    "text.parse_math": False,  # a name may hold $
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "windframe",
}
# Okabe and Ito's darker colours, which colour-blind readers tell apart too.
_COLOURS = "#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7"
_MARKERS = "o", "s", "^", "D", "v", "P", "X"
_DASHES = "-", "--", "-."


class Looks:
    """Gives each method one look in every figure."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._places = {label: place for place, label in enumerate(labels)}

    def __call__(self, label: str, is_reference: bool) -> dict[str, Any]:
        if is_reference:
            return {"color": "0.45", "linestyle": ":", "linewidth": 1.3}
        place = self._places.setdefault(label, len(self._places))
        return {
            "color": _COLOURS[place % len(_COLOURS)],
            "marker": _MARKERS[place % len(_MARKERS)],
            "linestyle": _DASHES[place % len(_DASHES)],
            "markerfacecolor": "white" if place % 2 else None,
        }


@contextmanager
def for_print() -> Iterator[None]:
    """Draw and render inside this block."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the SVG still has the text
        yield


def new_axes(title: str, height_inches: float) -> Axes:
    """Start a figure. A title of several lines makes it taller."""
    height_inches += _LINE_INCHES * wrapped(title).count("\n")
    figure = Figure(figsize=(_COLUMN_INCHES, height_inches), layout="constrained")
    figure.suptitle(wrapped(title), x=0.01, ha="left", fontsize="medium")
    return figure.add_subplot()


def with_legend(axes: Axes) -> Figure:
    """End a figure with a legend below it, which takes no room from the plot."""
    handles, labels = axes.get_legend_handles_labels()
    figure: Any = axes.figure
    columns = 2 if max(map(len, labels)) <= 20 else 1
    labels = [wrapped(label, 46) for label in labels]
    lines = sum(label.count("\n") + 1 for label in labels)
    figure.set_figheight(figure.get_figheight() + _LINE_INCHES * -(-lines // columns))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure


def wrapped(text: str, width: int = _LINE_CHARACTERS) -> str:
    """Break text into lines that fit the column."""
    return textwrap.fill(text, width)


def rendered(figure: Any, name: str, title: str) -> bytes:
    """Give a figure as the file `name`, which is the same each time."""
    kind = name.rpartition(".")[2]
    buffer = io.BytesIO()
    undated = {"CreationDate" if kind == "pdf" else "Date": None}
    figure.savefig(buffer, format=kind, metadata={"Creator": title, **undated})
    figure.set_layout_engine("none")  # the next format can keep this layout
    return buffer.getvalue()
