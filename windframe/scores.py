"""Public: score a run's rows."""

from windframe.contract.losses import MAPE_FLOOR
from windframe.forecast.sums import TOTAL
from windframe.forecast.table import with_outcomes
from windframe.scoring.metrics import (
    beside_persistence,
    merged_metrics,
    persistence_rows,
    score_rows,
)
from windframe.scoring.quantile_scores import covered
from windframe.scoring.row_losses import row_losses, score_names

__all__ = [
    "MAPE_FLOOR",
    "TOTAL",
    "beside_persistence",
    "covered",
    "merged_metrics",
    "persistence_rows",
    "row_losses",
    "score_names",
    "score_rows",
    "with_outcomes",
]
