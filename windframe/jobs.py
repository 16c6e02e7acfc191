"""Public: the steps of `backtest` and `fit`, for commands that run jobs of their own."""

from windframe.data.doubts import doubt_column
from windframe.data.periods import backtest_origins, latest_origin
from windframe.data.task import Task
from windframe.engine.api import configure, run_or_reuse
from windframe.engine.backtest import run_backtest, score_forecasts
from windframe.engine.fitting import fit_model
from windframe.engine.input_checks import CHECKED_SPAN
from windframe.engine.job import Job
from windframe.forecast.adapting import Adapted
from windframe.storage.adapted_state import adapted_from_bytes, adapted_to_bytes
from windframe.storage.cache import cold_cache

__all__ = [
    "CHECKED_SPAN",
    "Adapted",
    "Job",
    "Task",
    "adapted_from_bytes",
    "adapted_to_bytes",
    "backtest_origins",
    "cold_cache",
    "configure",
    "doubt_column",
    "fit_model",
    "latest_origin",
    "run_backtest",
    "run_or_reuse",
    "score_forecasts",
]
