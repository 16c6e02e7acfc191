"""Say what was at fault on a past day, as far as the data show."""

from collections.abc import Mapping
from typing import NamedTuple

_USUAL = 1.3  # times the promised error
_EXPLAINS = 0.65  # of the forecast's error: what a better account of the day may leave


class Cause(NamedTuple):
    """A word for a list, and a sentence."""

    name: str
    text: str


def cause_of(sums: Mapping[str, float], lost_capacity: bool) -> Cause:
    """Take a day's scores, as cycle/scoring.py adds them up. A sum that is not there is NaN."""

    def get(name: str) -> float:
        return sums.get(name, float("nan"))

    error = get("error")
    count = get("count")
    short = get("forecast") - get("actual")
    if error <= _USUAL * get("promised") and not (lost_capacity and short > 0.5 * error):
        return Cause("Ordinary day", "The forecast missed by no more than is usual for this farm.")
    if short > 0 and get("unplanned") > 0.3 * error:
        return Cause("Outage", "Less capacity was available than was known when forecasting.")
    if short > 0 and get("stood") > 0.4 * error:
        return Cause("Outage", "The farm stood still for hours in which there was wind to use.")
    if short > 0 and lost_capacity:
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
