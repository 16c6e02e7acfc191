"""The methods that cannot be told from the best.

Hansen, Lunde and Nason, "The model confidence set", Econometrica (2011), with its range statistic.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from windframe import Array
from windframe_compare.days import Days
from windframe_compare.significance import LEVEL, ROUNDING

_DRAWS = 2000
_FEWEST_DAYS = 10
_FEWEST_BLOCKS = 4


def in_confidence_set(days: Days, losses: Sequence[Array | None]) -> pd.Series:
    """Judge each method's daily losses. Without any, or on too few days, the answer is missing."""
    inside = pd.Series(pd.NA, range(len(losses)), "boolean")
    known = {place: each for place, each in enumerate(losses) if each is not None}
    if known and len(days.dates) >= max(_FEWEST_DAYS, _FEWEST_BLOCKS * days.block):
        table = days.weighted(np.column_stack(list(known.values())))
        inside[list(known)] = confidence_p_values(table, days.block) > LEVEL
    return inside


def confidence_p_values(
    losses: Array, block: float, draws: int = _DRAWS, widen: bool = True
) -> Array:
    """Give each column of [period, method] losses the level at which it leaves the set.

    The paper takes the bootstrap's variances as exact, and so on a few months of days it rejects
    three times too often. `widen` allows for their error, as Student's t does.
    """
    means = losses.mean(axis=0)
    noise = _stationary_bootstrap(len(losses), block, draws) @ (losses - means)
    variances = [np.mean((noise.T - of_method) ** 2, axis=1) for of_method in noise.T]
    spread = np.sqrt(variances)
    # Methods that differ only by rounding are one method.
    rounding = ROUNDING * np.maximum.outer(np.abs(means), np.abs(means))
    gaps = np.subtract.outer(means, means)
    alike = (spread <= rounding) & (np.abs(gaps) <= rounding)
    spread = np.where(alike, np.inf, np.maximum(spread, rounding))
    statistics = gaps / spread

    left = list(range(len(means)))
    leaving = []
    while left:
        worst = statistics[np.ix_(left, left)].max(axis=1)
        leaving.append((left.pop(worst.argmax()), worst.max()))
    # Each set is the next one and one more method. So, from the last, one adds only its pairs.
    order = [method for method, _ in leaving]
    rng = np.random.default_rng(1)
    simulated = np.zeros(draws)
    p_values = np.ones(len(order))
    for step, (method, observed) in reversed(list(enumerate(leaving))):
        rest = order[step:]
        differences = noise[:, [method]] - noise[:, rest]
        pairs = np.abs(differences) / spread[method, rest]
        if widen:
            pairs /= _spread_errors(len(losses), block, pairs.shape, rng)
        simulated = np.maximum(simulated, pairs.max(axis=1))
        p_values[step] = np.mean(simulated >= observed)
    return np.maximum.accumulate(p_values)[np.argsort(order)]


def _spread_errors(
    periods: int, block: float, shape: tuple[int, ...], rng: np.random.Generator
) -> Array:
    """Draw ratios of a bootstrap's standard error to the true one.

    It rests on about `periods / block` independent blocks, less what centring on the mean takes.
    """
    freedom = periods / block
    left_by_centring = 1 - (2 * block - 1) / periods
    return np.sqrt(rng.chisquare(freedom, shape) / freedom * left_by_centring)


@lru_cache(maxsize=2)
def _stationary_bootstrap(periods: int, block: float, draws: int) -> Array:
    """Give [draw, period] shares of resamples whose blocks have a mean length of `block`."""
    rng = np.random.default_rng(0)
    places = np.arange(periods)
    begins_a_block = rng.random((draws, periods)) < 1 / block
    began = np.maximum.accumulate(np.where(begins_a_block, places, 0), axis=1)
    starts = np.take_along_axis(rng.integers(periods, size=(draws, periods)), began, axis=1)
    drawn = (starts + places - began) % periods + periods * np.arange(draws)[:, None]
    return np.bincount(drawn.ravel(), minlength=draws * periods).reshape(draws, -1) / periods
