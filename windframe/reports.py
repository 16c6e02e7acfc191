"""Public: what a report needs to describe runs. A plugin provides the ranking."""

from typing import TYPE_CHECKING

from windframe.forecast.table import quantile_columns
from windframe.storage.reports import write_reports
from windframe.storage.run import with_form

if TYPE_CHECKING:
    from windframe.plugin.provided import Board, BoardEntry, Criterion, rank_runs, shared_rows
else:  # that plugin imports this module
    from windframe.plugin.provided import __getattr__  # noqa: F401

__all__ = [
    "Board",
    "BoardEntry",
    "Criterion",
    "quantile_columns",
    "rank_runs",
    "shared_rows",
    "with_form",
    "write_reports",
]
