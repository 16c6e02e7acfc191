"""Tell a real difference between two forecasts from noise."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.fft import dct
from scipy.special import stdtr

from windframe import Array, Run, UsageError, unknown_name
from windframe.scores import row_losses, score_names

Criterion: TypeAlias = str
"""The name of a score: `rmse`, `mae`, `sde`, `pinball`, `crps`, or one that a plugin registers."""
Forecasts: TypeAlias = Run | pd.DataFrame | Iterable[Run | pd.DataFrame]
"""Runs, or some of their `rows`. Seeds may repeat a row, and then its losses are averaged."""
IN_THE_TARGETS_UNIT = "rmse", "mae", "sde", "pinball", "crps", "winkler"
"""The scores that are in kW, MW, m/s or whatever else the readings are in."""
LEVEL = 0.05
"""Of every test, set and interval."""
ROUNDING = 1e-6  # forecasts are 32-bit, and their files hold 8 digits


@dataclass(frozen=True)
class Difference:
    """The outcome of a Diebold–Mariano test."""

    mean: float
    """The first forecast's mean loss less the second's. Negative where the first is better."""
    p_value: float
    """Two-sided. NaN where the period is too short to tell."""
    rows: int


def diebold_mariano(first: Forecasts, second: Forecasts, by: Criterion = "rmse") -> Difference:
    """Test whether two forecasts are equally good, on the rows that both have.

    Args:
        first: A run, or some of its `rows`. For several seeds give a list, whose losses are
            averaged.
        second: The forecast to hold it against, in the same forms.
        by: The score, which sets each row's loss. That is the squared error for `rmse`, and the
            absolute error for `mae`. `sde`, `pinball` and a plugin's scores work too.

    Returns:
        An object with `mean`, `p_value` and `rows`. `mean` is the first's mean loss less the
        second's, so it is negative where the first is better. For `rmse` it is in the farm's
        unit squared. `p_value` is two-sided, and NaN where the period is too short to tell.

    Examples:
        ```python
        ridge = windframe.backtest(method="ridge")
        curve = windframe.backtest(method="power_curve")
        print(windframe.diebold_mariano(ridge, curve).p_value)
        ```
    """
    sides = [farms_rows(_without_leaks(side)) for side in (first, second)]
    tables = shared_rows([*sides[0], *sides[1]])
    if tables[0].empty:
        raise UsageError("The forecasts share no scored row, so they cannot be compared.")
    if not all(np.allclose(table["actual"], tables[0]["actual"], atol=1e-6) for table in tables):
        raise UsageError("The forecasts are of different power. Compare runs on the same data.")
    count = len(sides[0])
    return compare_aligned(tables[:count], tables[count:], by)


def _without_leaks(forecasts: Forecasts) -> list[Run | pd.DataFrame]:
    given = [forecasts] if isinstance(forecasts, Run | pd.DataFrame) else list(forecasts)
    for run in given:
        if isinstance(run, Run) and run.info["leaks"]:
            raise UsageError(
                f"{run.info['method']} leaks, so a test of its errors would mean nothing. "
                "Run windframe check on it."
            )
    return given


def farms_rows(forecasts: Forecasts) -> list[pd.DataFrame]:
    """Give the rows of each, without a run's sums."""

    def rows(given: Run | pd.DataFrame) -> pd.DataFrame:
        if isinstance(given, pd.DataFrame):
            return given
        if not isinstance(given, Run):
            raise UsageError("Give runs, or some of their rows. windframe.load_run reads a folder.")
        return given.farm_rows

    return list(map(rows, [forecasts] if isinstance(forecasts, Run | pd.DataFrame) else forecasts))


def compare_aligned(
    first: Sequence[pd.DataFrame], second: Sequence[pd.DataFrame], by: Criterion
) -> Difference:
    """Do the test on tables that `shared_rows` has lined up."""
    ours, theirs = (np.mean([_losses(t, by) for t in side], axis=0) for side in (first, second))
    # All that is said about one time counts as one observation, whatever the farm or the origin.
    moment, _ = pd.factorize(first[0]["time"], sort=True)
    return compare_losses(ours, theirs, moment, slow_cosines(first[0]))


def slow_cosines(rows: pd.DataFrame) -> int:
    """Count the cosines that give the long-run variance of these rows' losses.

    The rule is that of Lazarus, Lewis, Stock and Watson, "HAR inference: recommendations for
    practice". An origin's errors hang together over its whole horizon, so no cosine may be shorter
    than four horizons.
    """
    times = rows["time"].nunique()
    by_their_rule = 0.4 * times ** (2 / 3)
    by_horizon = times / (2 * rows["lead"].max())
    return int(min(by_their_rule, by_horizon))


def compare_losses(ours: Array, theirs: Array, moment: Array, cosines: int) -> Difference:
    """Do the test on losses, given each one's place in time."""
    gaps = ours - theirs
    if np.abs(gaps).sum() <= ROUNDING * np.abs(ours).sum():
        return Difference(0.0, 1.0, len(gaps))
    deviations = np.bincount(moment, gaps - gaps.mean())
    if not cosines:
        return Difference(float(gaps.mean()), np.nan, len(gaps))
    variance = np.mean(dct(deviations, norm="ortho")[1 : cosines + 1] ** 2)
    with np.errstate(divide="ignore"):
        statistic = gaps.sum() / np.sqrt(len(deviations) * variance)
    p_value = 2 * stdtr(cosines, -abs(statistic))
    return Difference(float(gaps.mean()), float(p_value), len(gaps))


def holm(p_values: Sequence[float] | Array) -> Array:
    """Correct p-values for the number of comparisons. A NaN is no comparison, and stays.

    >>> holm([0.01, 0.04, 0.03]).round(2).tolist()
    [0.03, 0.06, 0.06]
    """
    corrected = np.array(p_values, float)
    count = np.count_nonzero(~np.isnan(corrected))
    smallest_first = np.argsort(corrected)[:count]
    still_to_test = np.arange(count, 0, -1)
    corrected[smallest_first] = np.maximum.accumulate(corrected[smallest_first] * still_to_test)
    return np.minimum(corrected, 1)


def shared_rows(tables: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """Keep the rows that every table forecasts and can score, in one order."""
    tables = [table[table["actual"].notna() & table["forecast"].notna()] for table in tables]
    keys = [
        pd.MultiIndex.from_arrays(
            [table["farm"], *(pd.to_datetime(table[key], utc=True) for key in ("origin", "time"))]
        )
        for table in tables
    ]
    shared = keys[0]
    for key in keys[1:]:
        shared = shared[shared.isin(key)]
    return [
        table.iloc[key.get_indexer(shared)].reset_index(drop=True)
        for table, key in zip(tables, keys, strict=True)
    ]


def _losses(rows: pd.DataFrame, by: Criterion) -> Array:
    if (losses := row_losses(by, rows)) is None:
        mend = (
            "Set task.quantiles=[0.1,0.5,0.9]."
            if by in ("pinball", "crps", "winkler")
            else "Pick another."
        )
        raise UsageError(f"The score {by} does not apply to these forecasts. {mend}")
    return np.where(np.isfinite(losses), losses, 0)


def check_criterion(by: str) -> None:
    """Refuse a score that runs cannot be ranked by."""
    if by in ("r2", "skill"):
        raise UsageError(f"{by} ranks a board's runs as their squared error does. Use by=nrmse.")
    if by not in score_names():
        raise unknown_name("score to rank by", by, score_names())
