"""Quantile tracking: online descent on each level's pinball loss.

Angelopoulos, Candès and Tibshirani, "Conformal PID Control for Time Series Prediction", track one
number for each level. Here a farm's state is [term, level], in units of the usual error, so that
the correction can depend on the forecast's level and on the time of day.
"""

import numpy as np

from windframe import Array

# The constants gave the lowest pinball loss over 16 validation periods of 10 real farms.
KNOTS = np.array([0.0, 0.1, 0.3, 0.6, 1.0])
"""Shares of capacity. A farm that loses turbines is off at high power, and not in a calm."""
TERMS = len(KNOTS) + 2
_DAILY_CYCLE = 1.3  # the weight of the two terms for the time of day, beside the knots'
_FADING_DAYS = 45.0
_REACH_DAYS = 7.0  # recent errors say little of a later week: on GEFCom2014 they only added noise
_LONGEST_STEP_DAYS = 3.0  # more outcomes at once would overshoot


def terms_of(forecast: Array, hour: Array, days_ahead: Array) -> Array:
    """Give [row, term]: the nearness to each knot, then a daily wave that ends at 0 and 1."""
    nearness = [np.interp(forecast, KNOTS, unit) for unit in np.eye(len(KNOTS))]
    swing = _DAILY_CYCLE * np.sqrt(forecast * (1 - forecast))
    time_of_day = 2 * np.pi * hour / 24
    terms = np.column_stack([*nearness, swing * np.sin(time_of_day), swing * np.cos(time_of_day)])
    fading = np.exp(-days_ahead / _REACH_DAYS)
    return terms * fading[:, None]


def tracked(
    state: Array, levels: Array, terms: Array, excess: Array, days: Array, rate: float
) -> Array:
    """Give the state after some outcomes. `terms @ state` is how far each quantile moves.

    `excess` is each outcome less its [row, level] quantiles, and `days` the time it stands for.
    """
    days = days * min(1, _LONGEST_STEP_DAYS / days.sum())
    # In a calm, outcome and quantile are both 0, and that is no miss.
    upwards = np.where(excess > 0, levels, 0)
    downwards = np.where(excess < 0, 1 - levels, 0)
    pull = (upwards - downwards) / np.sqrt(levels * (1 - levels))
    remembered = state * np.exp(-days.sum() / _FADING_DAYS)
    return np.asarray(remembered + rate * (terms.T * days) @ pull)
