"""Look for lost capacity, and for forecasts that break the backtest's promise."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet
from windframe_live.monitor.alerts import LOST, OF_ACCURACY, Finding, reconcile
from windframe_live.monitor.usual import Usual
from windframe_live.station import Station
from windframe_live.store.blocks import DAY
from windframe_live.words import day_words

WATCHED = 21 * DAY
# The thresholds were chosen on GEFCom2012's farms from January to June 2010. Each pair opens and
# closes an alert; the gap between them keeps it from flapping.
_EVIDENCE = 2.4, 5.0  # for a loss, and then against it
_ERROR = 1.6, 1.3  # times the promised error
_BIAS = 1.0, 0.6  # times the promised error
_COVERAGE = 0.3, 0.15  # under the promised share
_DAYS, _LEAST_DAYS = 14, 10


def watch(station: Station, fleet: Fleet, usual: Usual, now: pd.Timestamp, replayed: bool) -> None:
    """Open and close the alerts on output and accuracy. The fleet is on the task's step."""
    losses = list(_losses(station, fleet, usual, now))
    reconcile(station, losses, LOST.__eq__, now, replayed)
    history, promise = station.journal.alerts(now), station.store.fact("promise")
    today, found = station.local(now).tz_localize(None).normalize(), []
    days = station.journal.days(f"{today - _DAYS * DAY:%F}", f"{today:%F}", now)
    for farm, own in days.groupby(level="farm"):
        alerts = [alert for alert in history if alert.farm == farm]
        # One incident gives one alert.
        lost = [alert for alert in alerts if alert.kind == LOST]
        if farm in promise and farm not in station.groups and not any(a.is_open for a in lost):
            own = own.droplevel("farm")
            own = own[own.index > f"{station.local(lost[-1].until):%F}"] if lost else own
            if len(own) >= _LEAST_DAYS:
                is_open = {alert.kind for alert in alerts if alert.is_open}
                began = (now - _DAYS * DAY).floor("h")
                texts = _broken_promises(own.sum(), promise[farm], is_open)
                kinds = [kind for kind in texts if kind in is_open] or list(texts)
                found += [Finding(kind, texts[kind], farm, began) for kind in kinds[:1]]
    reconcile(station, found, OF_ACCURACY.__contains__, now, replayed)


def _losses(station: Station, fleet: Fleet, usual: Usual, now: pd.Timestamp) -> Iterator[Finding]:
    """Page's cumulative sum: the strongest run of evidence that reaches up to now."""
    starts, (evidence, made, expected) = usual.evidence(fleet)
    last = {alert.farm: alert for alert in station.journal.alerts(now) if alert.kind == LOST}
    for row in np.flatnonzero(fleet.is_scored):
        alert = last.get(farm := fleet.farms[row])
        since = now - WATCHED if alert is None else alert.since if alert.is_open else alert.until
        sums = np.cumsum((evidence[row] * (starts >= since))[::-1])
        if alert and alert.is_open:
            if -sums.min(initial=0) < _EVIDENCE[1]:
                yield Finding(LOST, alert.text, farm)
        elif sums.max(initial=0) > _EVIDENCE[0]:
            first = len(sums) - 1 - int(sums.argmax())
            ratio = made[row, first:].sum() / max(expected[row, first:].sum(), 1e-9)
            text = (
                f"Since {day_words(station.local(starts[first]))}, {farm} has made about "
                f"{ratio:.0%} of what it usually makes in such wind. Check for stopped turbines, "
                "ice, a grid limit or a faulty meter. Give a known outage as farm.availability. "
                "If the change will last, run `windframe live accept`."
            )
            yield Finding(LOST, text, farm, starts[first])


def _broken_promises(
    sums: pd.Series, promise: Mapping[str, Any], is_open: Sequence[str] | set[str]
) -> dict[str, str]:
    promised, texts = max(sums["promised"], 1e-9), {}
    bias, lately = sums["forecast"] - sums["actual"], "In the last two weeks"
    mend = "If the change will last, run `windframe live accept`."
    if abs(bias) / promised > _BIAS["bias" in is_open]:
        texts["bias"] = (
            f"{lately}, the farm made {abs(bias) / max(sums['forecast'], 1e-9):.0%} "
            f"{'less' if bias > 0 else 'more'} than was forecast. Check whether its capacity, its "
            f"meter or the weather supplier has changed. {mend}"
        )
    if (ratio := sums["error"] / promised) > _ERROR["error" in is_open]:
        texts["error"] = (
            f"{lately}, the forecasts missed by {ratio:.1f} times as much as in testing. Check the "
            f"clocks of the inputs and the weather supplier, and open the worst days. {mend}"
        )
    if promise["coverage"] is not None:
        share = sums["covered"] / sums["count"]
        if promise["coverage"] - share > _COVERAGE["coverage" in is_open]:
            texts["coverage"] = (
                f"{lately}, output stayed inside the likely range {share:.0%} of the time, against "
                f"{promise['coverage']:.0%} in testing. Allow for a wider range. {mend}"
            )
    return texts
