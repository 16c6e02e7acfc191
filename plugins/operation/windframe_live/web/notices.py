"""Alerts as the page tells them: what happened, since when, and what to do."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from windframe_live.monitor.alerts import LOST, OF_ACCURACY, UNFINISHED_ROW, UNREADABLE, WITHDRAWAL
from windframe_live.monitor.incidents import days_of
from windframe_live.status import FAILING, Status
from windframe_live.store.blocks import DAY
from windframe_live.web.ages import newest_reading, newest_weather
from windframe_live.web.farms import Farm
from windframe_live.web.forecast_view import gate_of
from windframe_live.words import day_words, span_words, time_words, with_plain_times

Alert = Mapping[str, Any]

_HEADLINES = {
    LOST: "Output is far below normal",
    "error": "Misses are larger than usual",
    "bias": "Forecasts lean one way",
    "coverage": "The likely range is too narrow",
    "capacity": "Output is above the capacity",
    "late power": "Power readings are late",
    "late weather": "The weather forecast is late",
    "short weather": "The weather forecast ends too soon",
    "faulty weather": "The weather forecast looks wrong",
    "stuck power": "The meter seems stuck",
    "power unit": "The meter's unit seems to have changed",
    "future readings": "Readings are dated in the future",
    "stale prices": "The prices are out of date",
    "faulty input": "The forecast had to do without an input",
    UNREADABLE: "An input cannot be read",
    WITHDRAWAL: "An outage or a limit has left its file",
    UNFINISHED_ROW: "A file may have been cut",
    "fallback": "A simple stand-in made the forecast",
    "bid off": "A change came too late for a revision",
    "new capacity": "The farm's capacity has changed",
    "storm": "A storm may stop the farm",
    "missed": "A forecast was missed",
    "missed deadline": "The forecast came after the deadline",
    "overdue": "The forecast is overdue",
    "failed": "The forecast failed",
    "revision": "The forecast could not be revised",
    "refit": "The model could not be renewed",
    "monitor": "The past forecasts could not be checked",
    "damaged model": "A model does not load",
    "settings": "A setting is wrong",
    "store": "Its store cannot be read",
}
# The checks' own messages are written for the moment of a forecast, and for all farms at once.
_TEXTS = {
    "late weather": "No new weather forecast came when it was due. Check the job or the service "
    "that delivers it.",
    "late power": "No new readings came when they were due. Check the meter's export.",
    "stuck power": "The meter repeated one value for hours, so forecasts did without those "
    "readings. Check the meter.",
    "power unit": "The meter gave power in another unit, such as kW for MW. Those readings are "
    "kept out of forecasts, scores and training. Check its export.",
    "fallback": "The method lacked an input for some hours, so a simple stand-in made them. Check "
    "that the weather forecast, the readings and any bought forecasts are up to date.",
}
_REPAIRED = {
    "weather": "The weather forecast is back",
    "power": "The power readings are back",
    "availability": "The outages are read again",
    "export_limit": "The export limits are read again",
    "forecasts": "The bought forecasts are back",
    "prices": "The prices are back",
}
_OF_DAYS = LOST, "stuck power", "power unit", *OF_ACCURACY
_MOST_LINKED_DAYS = 21
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=[kMG]?Wh?\b|%)")


@dataclass(frozen=True)
class Notice:
    """A box on the page, or an entry in the list of alerts."""

    style: str
    """`failed`, `attention` or `ok`."""
    title: str
    text: str
    dates: Sequence[str] = ()
    """Sentences on when it happened."""
    days: Sequence[pd.Timestamp] = field(default_factory=list)
    """The days that it links to."""


def headline(kind: str) -> str:
    """Give the title of a kind of alert."""
    return _HEADLINES.get(kind, kind.capitalize())


def plain_text(kind: str, text: str) -> str:
    """Give an alert's or a doubt's text in the page's words."""
    text = _TEXTS.get(kind) or with_plain_times(text).replace("the origin", "the forecast")
    return _BEFORE_A_UNIT.sub("\u00a0", text)


def notice_of(farm: Farm, alert: Alert, now: pd.Timestamp) -> Notice:
    """Tell of one alert."""
    title = headline(alert["kind"])
    if alert["kind"] == LOST and (alert["ended"] or alert["until"]) and not alert["accepted"]:
        title = "Output was far below normal"
    if alert["farm"] not in (None, farm.key):
        title = f"{alert['farm']}: {title}"
    style = "failed" if alert["kind"] in FAILING else "attention"
    text = plain_text(alert["kind"], alert["text"])
    return Notice(style, title, text, _dates(farm, alert, now), _days(farm, alert, now))


def current_notices(farm: Farm, status: Status, fallback_hours: float) -> list[Notice]:
    """Give the boxes above a farm's forecast, the newest trouble first. An input gets only one."""
    alerts = status.alerts(farm.key, closed=True)
    by_subject: dict[object, list[Alert]] = {}
    for number, alert in enumerate(alerts):
        if alert["until"] is None:
            by_subject.setdefault(alert["input"] or number, []).append(alert)

    notices = []
    for subject, same in reversed(by_subject.items()):
        if subject in ("weather", "power"):
            is_the_cause = subject == "weather" or "weather" not in by_subject
            hours = fallback_hours if is_the_cause else 0
            notices.append(_of_a_feed(farm, same, status.now, hours))
        else:
            notices += [notice_of(farm, alert, status.now) for alert in same]
    repairs = dict(_repairs(farm, status, [a for a in alerts if a["input"] not in by_subject]))

    told_kinds = {alert["kind"] for same in by_subject.values() for alert in same}
    untold = [
        plain_text(doubt["kind"], doubt["text"])
        for doubt in status.doubts(farm.key)
        if doubt["kind"] not in told_kinds and doubt["input"] not in (*by_subject, *repairs)
    ]
    if untold:
        text = " ".join(dict.fromkeys(untold))
        notices.append(Notice("attention", "This forecast was made from poor inputs", text))
    return sorted([*notices, *repairs.values()], key=lambda notice: notice.style != "failed")


def _of_a_feed(farm: Farm, alerts: list[Alert], now: pd.Timestamp, fallback_hours: float) -> Notice:
    """Join the alerts on the weather, or on the readings, and say how old those are now."""
    first = notice_of(farm, alerts[0], now)
    is_weather = alerts[0]["input"] == "weather"
    kinds = {alert["kind"] for alert in alerts}
    sentences = []
    if is_weather or kinds & {"late power", UNREADABLE}:
        newest = (newest_weather if is_weather else newest_reading)(farm, now)
        if newest:
            noun = "weather forecast" if is_weather else "reading"
            local = time_words(farm.station.local(newest))
            sentences.append(f"The newest {noun} is {span_words(now - newest)} old, from {local}.")
    if fallback_hours:
        sentences.append(
            f"A simple stand-in made {fallback_hours:g} h of the forecast, which the chart shades."
        )
    sentences += dict.fromkeys(plain_text(alert["kind"], alert["text"]) for alert in alerts)

    farms = {alert["farm"] for alert in alerts}
    title = first.title if len(farms) == 1 else headline(alerts[0]["kind"])
    return Notice(first.style, title, " ".join(sentences), first.dates, first.days)


def _repairs(farm: Farm, status: Status, alerts: list[Alert]) -> Iterator[tuple[str, Notice]]:
    """Tell for a day of each input whose alert has closed."""
    doubted = {doubt["input"] for doubt in status.doubts(farm.key)}
    for alert in alerts:
        if alert["input"] not in _REPAIRED or alert["accepted"] or not alert["until"]:
            continue
        if alert["kind"] in (WITHDRAWAL, UNFINISHED_ROW):  # these also close with no repair
            continue
        closed = farm.station.local(pd.Timestamp(alert["until"]))
        if status.now - closed > DAY or not status.cycle:
            continue
        text = "The repair has worked, and the forecast below no longer suffers from the fault."
        if alert["input"] in doubted:
            text = "The repair has worked. The forecast below was made during the fault"
            gate = gate_of(farm, status.cycle, status.now)
            is_closed = not gate or gate["is_past"]
            text += ", and can no longer be revised." if is_closed else "."
        title = _REPAIRED[alert["input"]]
        yield alert["input"], Notice("ok", title, text, [f"Since {time_words(closed)}."])


def _times(farm: Farm, alert: Alert) -> list[Any]:
    keys = "began", "ended", "since", "until"
    return [alert[key] and farm.station.local(pd.Timestamp(alert[key])) for key in keys]


def _dates(farm: Farm, alert: Alert, now: pd.Timestamp) -> list[str]:
    began, ended, since, until = _times(farm, alert)
    kind = alert["kind"]
    days = [day_words(day, year=True) for day in _days(farm, alert, now)]

    sentences = []
    if kind in OF_ACCURACY:
        sentences.append(f"It shows in the days from {days[0]} on.")
    elif days and ended:
        sentences.append(f"It began on {days[0]} and ended on {days[-1]}, as far as the data show.")
    elif days:
        sentences.append(f"It began on {days[0]}, as far as the data show.")
    elif kind in ("late weather", "late power") and until and began < since:
        sentences.append(f"The last data before it were from {time_words(began, year=True)}.")

    noticed = f"Noticed on {time_words(since, year=True)}"
    if until:
        verb = "accepted" if alert["accepted"] else "closed"
        when = time_words(until, year=until.year != since.year)
        sentences.append(f"{noticed}, and {verb} on {when}.")
    elif ended:
        sentences.append(f"{noticed}. The alert closes once more days of wind confirm the repair.")
    else:
        sentences.append(f"{noticed}.")
    return sentences


def _days(farm: Farm, alert: Alert, now: pd.Timestamp) -> list[pd.Timestamp]:
    if alert["kind"] not in _OF_DAYS:
        return []
    began, ended, _, until = _times(farm, alert)
    days = list(days_of(alert["kind"], began, ended or until or farm.station.local(now)))
    return days[: _MOST_LINKED_DAYS - 1] + days[_MOST_LINKED_DAYS - 1 :][-1:]
