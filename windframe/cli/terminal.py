"""The closing tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from windframe.contract.errors import printable

if TYPE_CHECKING:  # it brings scikit-learn, which a command that only prints should not wait for
    from windframe.storage.run import Run

_LONGEST_DIAGNOSTIC_ROWS = 12


def show_table(table: pd.DataFrame, title: str = "") -> None:
    """Print a table to stdout. Its text is never read as markup."""
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, column in table.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        shown.add_column(
            printable(str(name)), justify="right" if numeric else "left", overflow="fold"
        )
    for row in table.itertuples(index=False):
        shown.add_row(*map(format_cell, row))
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # a file has no edge to wrap at
    if title:
        console.print(printable(title), style="bold")
    console.print(shown)
    console.print()


def show_run(run: "Run", folder: Path) -> None:
    """Print a run's short diagnostics, its scores beside persistence's, and where it is."""
    from windframe.settings.differences import spell  # it brings Hydra
    from windframe.storage.run import with_form

    for diagnostic in run.diagnostics:
        if diagnostic.chart != "line" and len(diagnostic.table) <= _LONGEST_DIAGNOSTIC_ROWS:
            show_table(diagnostic.table, f"{diagnostic.title}. {diagnostic.note}".strip())
    info = run.info
    metrics = run.metrics
    changed_method = f"{info['method']} {spell(info['changes'])}".strip()
    label = with_form(changed_method, info["form"])
    if info["leaks"]:
        label += " (leaks)"
    # The method's lines take turns with persistence's.
    lines = run.headlines()
    plain = with_form(info["method"], info["form"])
    suffixes = [name.removeprefix(plain) for name in lines["method"][::2]]
    lines.loc[::2, "method"] = [label + suffix for suffix in suffixes]
    title = f"{info['farm']}, {info['task']}"
    if run.remarks:
        title += f" ({'; '.join(run.remarks)})"
    show_table(lines.drop_duplicates("method"), title)
    print(
        f"{metrics['rows_scored']:,} rows scored, {metrics['rows_left_out']:,} left out, "
        f"{metrics['rows_fallback']:,} from the fallback, in {sum(info['seconds'].values()):.1f} s."
    )
    print(f"Saved in {folder}")


def format_cell(value: Any) -> str:
    """Give a value as a table shows it."""
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return printable(str(value))
    if abs(value) >= 1000:
        return f"{value:,.1f}"
    if 0 < abs(value) < 1e-3:
        return f"{value:.2g}"
    return f"{value:.4f}"
