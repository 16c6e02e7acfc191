"""Make an origin's forecast, and keep it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from windframe import Doubt, Fleet, Model, Prediction, UsageError, parse_duration
from windframe.commands import printable
from windframe.jobs import CHECKED_SPAN, Adapted, adapted_from_bytes, adapted_to_bytes
from windframe.sources import WeatherRuns
from windframe_checks.readings import late_power
from windframe_checks.reference_curve import ReferenceCurves
from windframe_live.cycle.cells import starts_of
from windframe_live.cycle.scoring import known_beside
from windframe_live.cycle.trading import LIMIT, edits_of
from windframe_live.station import Station
from windframe_live.store.blocks import DAY
from windframe_live.store.journal import BESIDE, FORECASTS

_IMPOSSIBLE = 1.5  # times capacity


@dataclass(frozen=True)
class _Attempt:
    """One way to forecast, should the ways before it fail."""

    fleet: Fleet
    settings: dict[str, Any]
    """As `Model.with_settings` takes them."""
    without: str
    """What it does without, in words."""


def issue(
    station: Station,
    number: int,
    reference: ReferenceCurves,
    origin: pd.Timestamp,
    now: pd.Timestamp,
    doubts: Sequence[Doubt],
    replayed: bool,
    written_later: Fleet | None = None,
) -> None:
    """Deliver the best forecast that the store allows. A missed gate costs more than a poor one.

    Args:
        number: The model's.
        doubts: What went wrong before, such as an input that could not be read.
        written_later: A replay's source, where that was written after this origin.
    """
    model = station.model(number)
    stored = station.journal.adapted_before(origin, number)
    adapted = adapted_from_bytes(stored) if stored else None
    fleet = _recent(station, model, adapted, origin, now)
    if written_later:
        fleet = _as_known_then(fleet, written_later)
    if not model.reads_power:
        # The method does not miss the readings, but the scores and the monitor do.
        grace = max(DAY, 2 * fleet.step)
        doubts = [*doubts, *late_power(fleet, pd.DatetimeIndex([origin]), grace)]

    first_failure = ""
    for attempt in _attempts(station, model, fleet, reference):
        known = list(doubts)
        if first_failure:
            text = f"The forecast does without {attempt.without}. {first_failure}"
            known.append(Doubt("faulty input", text, left_out=True))
        try:
            prediction = model.with_settings(attempt.settings).forecast(
                attempt.fleet, origin, now.isoformat(), adapted, bool(written_later), known
            )
        except Exception as error:
            cause = str(error) if isinstance(error, UsageError) else repr(error)
            first_failure = first_failure or cause
        else:
            cycle = {"origin": origin, "made": now, "replayed": replayed, "model": number}
            _keep(
                station,
                cycle,
                prediction,
                known_beside(station, attempt.fleet, prediction, reference),
            )
            return
    raise UsageError(first_failure)


def degrading(record: dict[str, Any]) -> list[dict[str, Any]]:
    """Give the doubts about a forecast's inputs. The monitor judges the farm's output itself."""
    doubts = [doubt for doubt in record["doubts"] if doubt["serious"] and doubt["kind"] != "output"]
    causes = [doubt for doubt in doubts if doubt["kind"] != "fallback"]
    return causes or doubts


def _keep(
    station: Station, cycle: dict[str, Any], prediction: Prediction, beside: pd.DataFrame
) -> None:
    rows = prediction.forecasts
    step = station.task.interval
    doubts = [doubt | {"text": printable(doubt["text"])} for doubt in prediction.record["doubts"]]
    record = prediction.record | {"doubts": doubts}
    cycle = cycle | {
        "state": "degraded" if degrading(record) else "sound",
        "reach": starts_of(rows, station.blank.stamp, step).max() + step,
        "summary": _summary(station, rows),
        "record": record,
    }
    with station.store.transaction():
        station.journal.add(cycle, {FORECASTS: rows, BESIDE: beside, **prediction.tables})
        if prediction.adapted:
            station.journal.keep_adapted(cycle["origin"], adapted_to_bytes(prediction.adapted))


def _recent(
    station: Station, model: Model, adapted: Adapted | None, origin: pd.Timestamp, now: pd.Timestamp
) -> Fleet:
    """Give all that a model reads at an origin, and at those that it has yet to follow."""
    first_followed = origin - model.memory
    if adapted is not None:
        first_followed = max(first_followed, adapted.origin)
    first = first_followed - parse_duration(model.info["history"], "history") - CHECKED_SPAN
    return station.archive.fleet(now, first, station.reach(origin) + DAY)


def _as_known_then(stored: Fleet, source: Fleet) -> Fleet:
    """Add to the store's data what only the source says: when its undated rows became known."""

    def marked(
        providers: Mapping[str, WeatherRuns], sources: Mapping[str, WeatherRuns]
    ) -> dict[str, WeatherRuns]:
        result = dict(providers)
        for name, runs in sources.items():
            if runs.is_series and name in providers:
                result[name] = replace(result[name], is_series=True, series_lead=runs.series_lead)
        return result

    return replace(
        stored,
        availability_log=source.availability_log,
        known_ahead_lead=source.known_ahead_lead,
        providers=marked(stored.providers, source.providers),
        forecasts=marked(stored.forecasts, source.forecasts),
    )


def _attempts(
    station: Station, model: Model, fleet: Fleet, reference: ReferenceCurves
) -> Iterator[_Attempt]:
    """Give the ways to forecast, from the one with all inputs to the one with the fewest.

    Each of the three mappings goes from what is lacking to the inputs or settings without it.
    """
    impossible = abs(fleet.power) > _IMPOSSIBLE * np.array(reference.capacity)[:, None]
    possible = replace(fleet, power=np.where(impossible, np.nan, fleet.power))
    no_weather = replace(possible, runs=None, providers={}, forecasts={}, known_ahead={})
    fleets = {"": fleet, "readings far above capacity": possible, "the weather": no_weather}

    edits = edits_of(station, model)
    limits = {"": {key: value for key, value in edits.items() if key == LIMIT}}
    if model.config["farm"].get("export_limit") is not None:
        limits["its export limit"] = {LIMIT: None}
    elif LIMIT in edits:
        limits["its export limit"] = {}

    markets = {"": {key: value for key, value in edits.items() if key != LIMIT}}
    if "market" in model.config:
        markets["prices, and bids the forecast"] = {"postprocessor.bids.market": None}

    for lacking in product(fleets, limits, markets):
        of_fleet, of_limit, of_market = lacking
        without = " and ".join(filter(None, lacking))
        yield _Attempt(fleets[of_fleet], limits[of_limit] | markets[of_market], without)


def _summary(station: Station, rows: pd.DataFrame) -> dict[str, Any]:
    """Add up tomorrow, or else today, or else all that the forecast covers."""
    step = station.task.interval
    starts = starts_of(rows, station.blank.stamp, step)
    day_before = _local_day(starts.min() - step)
    day_after = _local_day(starts.max() + step)
    today = _local_day(rows["origin"].iloc[0])
    whole_days = [day for day in (today + DAY, today) if day_before < day < day_after]

    chosen = np.ones(len(rows), bool)
    if whole_days:
        chosen = starts.tz_localize(None).normalize() == whole_days[0]
    step_hours = step / pd.Timedelta(hours=1)
    energy = rows[chosen].groupby("farm")["forecast"].sum() * step_hours
    return {
        "day": f"{whole_days[0]:%F}" if whole_days else None,
        "from": starts[chosen].min().isoformat(),
        "to": (starts[chosen].max() + step).isoformat(),
        "energy": energy.to_dict(),
    }


def _local_day(time: pd.Timestamp) -> pd.Timestamp:
    return time.tz_localize(None).normalize()
