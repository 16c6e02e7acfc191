"""Public: what a report needs to describe runs."""

from windframe.comparing.ranking import Board, BoardEntry, rank_runs
from windframe.comparing.significance import Criterion
from windframe.run import write_reports
from windframe.scoring.quantile_scores import quantile_columns

__all__ = ["Board", "BoardEntry", "Criterion", "quantile_columns", "rank_runs", "write_reports"]
