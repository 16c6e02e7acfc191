"""Look for lost capacity, and for forecasts that do worse than they did in the backtest."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from windframe_checks.lost_capacity import strongest_run
from windframe_live.monitor.alerts import LOST, OF_ACCURACY, Problem, reconcile
from windframe_live.monitor.expectations import EXPECTATIONS
from windframe_live.monitor.lately import WATCHED, Lately
from windframe_live.station import Station
from windframe_live.store.blocks import DAY

# The thresholds were chosen on GEFCom2012's farms from January to June 2010. An alert closes at a
# milder one than it opens at, which keeps it from flapping.
_EVIDENCE_FOR_LOSS = 2.4
_EVIDENCE_AGAINST_LOSS = 5.0
_OPENS_AT = {
    "error": 1.6,  # times the expected error
    "bias": 1.0,  # times the expected error
    "coverage": 0.3,  # under the expected share
}
_CLOSES_AT = {"error": 1.3, "bias": 0.6, "coverage": 0.15}
_DAYS = 14
_LEAST_DAYS = 10
_ACCEPT = "If the change will last, run `windframe live accept`."


def watch(station: Station, lately: Lately, replayed: bool) -> None:
    """Open and close the alerts on output and accuracy."""
    now = lately.now
    losses = list(_losses(station, lately))
    reconcile(station, losses, lambda kind: kind == LOST, now, replayed)
    inaccuracies = list(_inaccuracies(station, now))
    reconcile(station, inaccuracies, lambda kind: kind in OF_ACCURACY, now, replayed)


def _losses(station: Station, lately: Lately) -> Iterator[Problem]:
    now = lately.now
    fleet = lately.fleet
    spells = lately.spells
    last_alerts = {alert.farm: alert for alert in station.journal.alerts(now) if alert.kind == LOST}
    for place in np.flatnonzero(fleet.is_scored).tolist():
        farm = fleet.farms[place]
        alert = last_alerts.get(farm)
        if alert and alert.is_open:
            against, _ = strongest_run(-spells.evidence[place, spells.starts >= alert.since])
            if against < _EVIDENCE_AGAINST_LOSS:
                yield Problem(LOST, alert.text, farm)
            continue

        since = alert.until if alert else now - WATCHED
        evidence, count = strongest_run(spells.evidence[place, spells.starts >= since])
        if evidence > _EVIDENCE_FOR_LOSS:
            began = spells.starts[-int(count)]
            ratio = spells.ratio(place, slice(-int(count), None))
            text = (
                f"{farm} made only about {ratio:.0%} of what it usually makes in such wind. "
                "Check for stopped turbines, ice, a grid limit or a faulty meter. Give a known "
                f"outage as farm.availability. {_ACCEPT}"
            )
            yield Problem(LOST, text, farm, began=began)


def _inaccuracies(station: Station, now: pd.Timestamp) -> Iterator[Problem]:
    """Give at most one problem for each farm, since one incident should give one alert."""
    history = station.journal.alerts(now)
    expectations = station.store.fact(EXPECTATIONS)
    today = station.local(now).tz_localize(None).normalize()
    first_day = today - _DAYS * DAY
    scores = station.journal.days(f"{first_day:%F}", f"{today:%F}", now)
    since = (now - _DAYS * DAY).floor("h")
    for farm, farm_scores in scores.groupby(level="farm"):
        alerts = [alert for alert in history if alert.farm == farm]
        open_kinds = {alert.kind for alert in alerts if alert.is_open}
        if farm not in expectations or farm in station.groups or LOST in open_kinds:
            continue
        days = farm_scores.droplevel("farm").filter(like="every:").dropna(how="all")
        days = days.rename(columns=lambda name: name.removeprefix("every:"))
        if losses := [alert for alert in alerts if alert.kind == LOST]:
            days = days[days.index > f"{station.local(losses[-1].until):%F}"]
        if len(days) < _LEAST_DAYS:
            continue
        texts = _shortfalls(days.sum(), expectations[farm], open_kinds)
        kinds = [kind for kind in texts if kind in open_kinds] or list(texts)
        if kinds:
            kind = kinds[0]
            yield Problem(kind, texts[kind], str(farm), began=since)


def _shortfalls(
    sums: pd.Series, expected: Mapping[str, Any], open_kinds: Collection[str]
) -> dict[str, str]:
    """Describe, by kind of alert, how two weeks' scores fall short of the backtest's."""
    limits = {kind: (_CLOSES_AT if kind in open_kinds else _OPENS_AT)[kind] for kind in _OPENS_AT}
    expected_error = max(sums["promised"], 1e-9)
    texts = {}

    bias = sums["forecast"] - sums["actual"]
    if abs(bias) / expected_error > limits["bias"]:
        texts["bias"] = (
            f"In the last two weeks, the farm made {abs(bias) / max(sums['forecast'], 1e-9):.0%} "
            f"{'less' if bias > 0 else 'more'} than was forecast. Check whether its capacity, its "
            f"meter or the weather supplier has changed. {_ACCEPT}"
        )

    ratio = sums["error"] / expected_error
    if ratio > limits["error"]:
        texts["error"] = (
            f"In the last two weeks, the forecasts missed by {ratio:.1f} times as much as in "
            "testing. Check the clocks of the inputs and the weather supplier, and open the worst "
            f"days. {_ACCEPT}"
        )

    if expected["coverage"] is not None:
        coverage = sums["covered"] / sums["count"]
        if expected["coverage"] - coverage > limits["coverage"]:
            texts["coverage"] = (
                f"In the last two weeks, output stayed inside the likely range {coverage:.0%} of "
                f"the time, against {expected['coverage']:.0%} in testing. Allow for a wider "
                f"range. {_ACCEPT}"
            )
    return texts
