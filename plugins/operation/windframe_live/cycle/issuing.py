"""Make an origin's forecast, and keep it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet, Model, Prediction, UsageError, parse_duration
from windframe.commands import printable
from windframe.sources import WeatherRuns
from windframe_live.cycle.cells import starts_of
from windframe_live.cycle.scoring import beside
from windframe_live.cycle.trading import LIMIT, edits_of
from windframe_live.monitor.alerts import Finding
from windframe_live.monitor.usual import Usual
from windframe_live.station import Station
from windframe_live.store.blocks import DAY
from windframe_live.store.journal import BESIDE, FORECASTS, UNPROCESSED
from windframe_live.store.schema import cycles
from windframe_live.words import time_words

_CHECKED = 22 * DAY  # the input checks and the monitor read this far back
_MOST_EARLIER = 200  # origins that postprocessors follow again in each cycle, which bounds its time
_IMPOSSIBLE = 1.5  # times capacity


def _recent(station: Station, model: Model, origin: pd.Timestamp, now: pd.Timestamp) -> Fleet:
    """Give all that a model reads at an origin."""
    history = parse_duration(model.info["history"], "history")
    first = (
        min([origin - model.memory, *_learned_from(station, model, origin)]) - history - _CHECKED
    )
    return station.archive.fleet(now, first, station.reach(origin) + DAY)


def issue(
    station: Station,
    number: int,
    usual: Usual,
    origin: pd.Timestamp,
    now: pd.Timestamp,
    trouble: Sequence[Finding],
    replayed: bool,
    written_later: Fleet | None = None,
) -> None:
    """Deliver the best forecast that the store allows. A missed gate costs more than a poor one.

    `written_later` is a replay's source, where that was written after this origin.
    """
    model, failures = station.model(number), []
    fleet, earlier = _recent(station, model, origin, now), _earlier(station, model, number, origin)
    if written_later:
        fleet = _as_known_then(fleet, written_later)
    for attempt, settings, without in _ever_less(station, model, fleet, usual):
        try:
            edited = model.with_settings(settings)
            prediction = edited.forecast(
                attempt, origin, now.isoformat(), earlier, replayed=bool(written_later)
            )
        except Exception as error:
            failures.append(str(error) if isinstance(error, UsageError) else repr(error))
            continue
        found = [*trouble, *_stale_power(station, fleet, origin, prediction)]
        found += [
            Finding("faulty input", f"The forecast does without {without}. {x}")
            for x in failures[:1]
        ]
        break
    else:
        raise UsageError(failures[0])
    doubts = [{"kind": each.kind, "text": printable(each.text), "serious": True} for each in found]
    record = prediction.record | {"doubts": doubts + prediction.record["doubts"]}
    rows, step = prediction.forecasts, station.task.interval
    cycle = {
        "origin": origin,
        "made": now,
        "state": "degraded" if degrading(record) else "sound",
        "replayed": replayed,
        "model": number,
        "reach": starts_of(rows, fleet.stamp, step).max() + step,
        "summary": _summary(station, rows),
        "record": record,
    }
    own = {FORECASTS: rows, BESIDE: beside(station, attempt, rows, usual), **prediction.tables}
    station.journal.add(
        cycle, own | ({UNPROCESSED: prediction.unprocessed} if model.memory else {})
    )


def _as_known_then(stored: Fleet, source: Fleet) -> Fleet:
    """Add to the store's data what only the source says: when its undated rows became known."""

    def marked(
        providers: Mapping[str, WeatherRuns], sources: Mapping[str, WeatherRuns]
    ) -> dict[str, WeatherRuns]:
        series = {name: runs for name, runs in sources.items() if runs.is_series}
        return {**providers} | {
            name: replace(runs, is_series=True, series_lead=series[name].series_lead)
            for name, runs in providers.items()
            if name in series
        }

    return replace(
        stored,
        availability_log=source.availability_log,
        known_ahead_lead=source.known_ahead_lead,
        providers=marked(stored.providers, source.providers),
        forecasts=marked(stored.forecasts, source.forecasts),
    )


def degrading(record: dict[str, Any]) -> list[dict[str, Any]]:
    """Give the doubts about a forecast's inputs. The monitor judges the farm's output itself."""
    doubts = [each for each in record["doubts"] if each["serious"] and each["kind"] != "output"]
    return [each for each in doubts if each["kind"] != "fallback"] or doubts


def named_farms(station: Station, text: str) -> list[str]:
    """Give the farms that a doubt is about. The empty name stands for all."""
    farms = [farm for farm in station.blank.scored if farm in text]
    named = [farm for farm in farms if re.search(rf"(?<![\w-]){re.escape(farm)}(?![\w-])", text)]
    return named if 0 < len(named) < len(station.blank.scored) else [""]


def _ever_less(
    station: Station, model: Model, fleet: Fleet, usual: Usual
) -> Iterator[tuple[Fleet, dict[str, Any], str]]:
    """Give the inputs and settings to try in turn, each with what it does without."""
    edits = edits_of(station, model)
    limit = {key: value for key, value in edits.items() if key == LIMIT}
    limits, markets = {"": limit}, {"": {k: v for k, v in edits.items() if k != LIMIT}}
    if (is_capped := model.config["farm"].get("export_limit") is not None) or limit:
        limits["its export limit"] = {LIMIT: None} if is_capped else {}
    if "market" in model.config:
        markets["prices, and bids the forecast"] = {"postprocessor.bids.market": None}
    impossible = abs(fleet.power) > _IMPOSSIBLE * np.array(usual.capacity)[:, None]
    sound = replace(fleet, power=np.where(impossible, np.nan, fleet.power))
    bare = replace(sound, runs=None, providers={}, forecasts={}, known_ahead={})
    fleets = {"": fleet, "readings far above capacity": sound, "the weather": bare}
    for lacking in product(fleets, limits, markets):
        settings = limits[lacking[1]] | markets[lacking[2]]
        yield fleets[lacking[0]], settings, " and ".join(filter(None, lacking))


def _earlier(
    station: Station, model: Model, number: int, origin: pd.Timestamp
) -> pd.DataFrame | None:
    """Give the forecasts that the postprocessors learn from. None has the model make them again."""
    if not (wanted := _learned_from(station, model, origin)):
        return None
    within = cycles.c.origin.between(wanted[0], wanted[-1])
    held = station.journal.origins(cycles.c.model == number, within)
    # A missed day or two cost little, but a model that is new to the store has its past made up.
    return station.journal.table(UNPROCESSED, held) if len(held) >= 0.9 * len(wanted) else None


def _learned_from(station: Station, model: Model, origin: pd.Timestamp) -> list[pd.Timestamp]:
    """As in a backtest, these are all the origins since training, unless they are very many."""
    if not model.memory:
        return []
    since = station.origins(pd.Timestamp(model.info["trained_until"]), origin)[:-1]
    return [each for each in since[:-_MOST_EARLIER] if each >= origin - model.memory] + since[
        -_MOST_EARLIER:
    ]


def _stale_power(
    station: Station, fleet: Fleet, origin: pd.Timestamp, prediction: Prediction
) -> list[Finding]:
    """A method that reads no power does not miss it, but the record and the monitor do."""
    due = origin - fleet.power_delay - max(DAY, 2 * fleet.step)
    silent = fleet.is_scored & np.isnan(fleet.power[:, fleet.ends > due]).all(axis=1)
    if not silent.any() or any(d["kind"] == "late power" for d in prediction.record["doubts"]):
        return []
    farms, since = ", ".join(np.array(fleet.farms)[silent]), time_words(station.local(due))
    return [Finding("late power", f"{farms} has sent no power since {since}. Check its export.")]


def _summary(station: Station, rows: pd.DataFrame) -> dict[str, Any]:
    """Add up tomorrow, or else today, or else all that the forecast covers."""
    step = station.task.interval
    starts = starts_of(rows, station.blank.stamp, step)
    first, end = starts.min(), starts.max() + step
    days = starts.tz_localize(None).normalize()
    today = rows["origin"].iloc[0].tz_localize(None).normalize()
    edges = (first - step).tz_localize(None).normalize(), end.tz_localize(None).normalize()
    day = next((each for each in (today + DAY, today) if edges[0] < each < edges[1]), None)
    chosen = np.ones(len(rows), bool) if day is None else days == day
    energy = rows[chosen].groupby("farm")["forecast"].sum() * (step / pd.Timedelta(hours=1))
    return {
        "day": None if day is None else f"{day:%F}",
        "from": starts[chosen].min().isoformat(),
        "to": (starts[chosen].max() + step).isoformat(),
        "energy": energy.to_dict(),
    }
