"""Say what was at fault on a past day, as far as the data show."""

import math
from collections.abc import Mapping
from typing import NamedTuple

_USUAL = 1.3  # times the promised error
_MUCH = 0.2  # of a day's readings, or of its usual output
_SLIGHT = 0.08  # of capacity
_NOTICED = 0.03  # of capacity
_EXPLAINS = 0.65  # of the forecast's error: what a better account of the day may leave


class Cause(NamedTuple):
    """A word for a list, and a sentence."""

    name: str
    text: str


def cause_of(sums: Mapping[str, float], in_incident: bool) -> Cause:
    """Take a day's scores, as cycle/scoring.py adds them up. A sum that is not there is NaN.

    `in_incident` says that the day lies in a spell of lost capacity.
    """

    def get(name: str) -> float:
        return sums.get(name, float("nan"))

    error = get("error")
    count = get("count")
    # A weakened farm at its most can pass for a stuck meter for some hours.
    if get("held_back") > (0.5 if in_incident else _MUCH) * (count + get("held_back")):
        text = "The meter was stuck, or in another unit. Those readings are held back from scores."
        return Cause("Faulty meter", text)

    short = get("forecast") - get("actual")
    # A calm day shows no loss, whether there was one or not.
    lost = get("usual") - get("actual")
    shows_loss = in_incident and lost > _MUCH * get("usual") and lost > _NOTICED * get("capacity")
    if get("every:error") <= _USUAL * get("every:promised") and not shows_loss:
        return Cause("Ordinary day", "The forecast missed by no more than is usual for this farm.")
    has_no_backtest = math.isnan(get("every:promised"))
    if has_no_backtest and error <= _SLIGHT * get("capacity") and not shows_loss:
        return Cause("Ordinary day", f"The forecast missed by under {_SLIGHT:.0%} of capacity.")
    if get("limited") > 0.4 * error:
        return Cause("Export limit", "A limit that the forecast did not know held the farm down.")
    if get("unlimited") > 0.4 * error:
        return Cause("Export limit", "The forecast kept to a limit, and the farm made more.")
    if short > 0 and get("unplanned") > 0.3 * error:
        return Cause("Outage", "Less capacity was available than was known when forecasting.")
    if get("storm") > 0.4 * error:
        return Cause(
            "Storm", "Output fell in wind so strong that turbines stop to protect themselves."
        )
    if short > 0 and get("stood") > 0.4 * error:
        return Cause("Outage", "Turbines stood still for hours in which there was wind to use.")
    if shows_loss:
        return Cause("Outage", "The farm was making far less than it usually does in such wind.")
    if get("degraded") > 0.5 * count:
        return Cause("Inputs", "The forecast had to be made from late or doubtful inputs.")
    measured = get("measured") > 0.5 * count
    winds = (
        f"The wind was forecast at {get('wind') / count:.1f} m/s on average, and "
        f"{'measured at' if measured else 'later forecasts put it at'} "
        f"{get('wind_later') / count:.1f} m/s."
    )
    if get("error_by_wind") < _EXPLAINS * error:
        text = "The farm made about what it usually makes in the wind that was forecast"
        return Cause("Model", f"{text}, but the model expected otherwise.")
    if get("error_by_later_wind") < _EXPLAINS * error:
        return Cause("Weather forecast", f"{winds} That wind, hour by hour, explains the output.")
    if measured:
        text = "Even the measured wind does not explain the output. Look for ice or a grid limit."
        return Cause("Unclear", text)
    if get("wind") >= 0:
        return Cause(
            "Unclear",
            f"{winds} Neither explains the output, and no outage shows. Most often every weather "
            "forecast was wrong, but only a measured wind could tell.",
        )
    return Cause("Unclear", "No outage shows, and there are no wind data to judge by.")
