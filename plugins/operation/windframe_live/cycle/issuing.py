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
from windframe.sources import WeatherRuns, known_at, known_for_revision
from windframe_checks.readings import faulty_readings, late_power
from windframe_checks.reference_curve import ReferenceCurves
from windframe_decisions.groups.limits import StatedLimits
from windframe_live.cycle.beside import has_bought, known_beside, summary_of
from windframe_live.cycle.cells import starts_of
from windframe_live.cycle.limits import stated_limits
from windframe_live.cycle.trading import LIMIT, edits_of
from windframe_live.monitor.alerts import degrading
from windframe_live.station import Station
from windframe_live.store.blocks import DAY
from windframe_live.store.copies import Copy
from windframe_live.store.journal import BESIDE, FORECASTS
from windframe_live.trading.positions import with_positions
from windframe_live.words import cause_words, listed

Changes = dict[str, list[str]]
"""What a revision answers, such as `the outages`, each with its farms. It is empty if forced."""
USES_BOUGHT = "uses bought forecasts"
"""The name under which the store keeps, by model, whether it does."""
_IMPOSSIBLE = 1.5  # times capacity


@dataclass(frozen=True)
class Occasion:
    """What a cycle brings to each forecast that it makes."""

    now: pd.Timestamp
    limits: Copy | None
    doubts: Sequence[Doubt] = ()
    """What went wrong before, such as an input that could not be read."""
    replayed: bool = False
    written_later: Fleet | None = None
    """A replay's source, where that was written after the origin."""
    hindsight: Sequence[str] = ()
    """The inputs that it knows too early, where its clock is set back."""


@dataclass(frozen=True)
class Draft:
    """A forecast that is not kept yet."""

    origin: pd.Timestamp
    model: int
    prediction: Prediction
    beside: pd.DataFrame

    @property
    def rows(self) -> pd.DataFrame:
        """As `Journal.rows_of` gives those of a forecast that was kept."""
        return pd.concat([self.prediction.forecasts, self.beside], axis="columns")


@dataclass(frozen=True)
class _Attempt:
    """One way to forecast, should the ways before it fail."""

    fleet: Fleet
    settings: dict[str, Any]
    """As `Model.with_settings` takes them."""
    without: str
    """What it does without, in words."""


def draft(
    station: Station,
    number: int,
    origin: pd.Timestamp,
    occasion: Occasion,
    runs_by: pd.Timestamp | None = None,
) -> Draft:
    """Make the best forecast that the store allows. A missed gate costs more than a poor one.

    Args:
        number: The model's.
        runs_by: For a revision, which uses the weather runs that were known by then, and all the
            outages and limits that are known now.
    """
    now = occasion.now
    model = station.model(number)
    reference = ReferenceCurves(**station.model_row(number).usual)
    stored = station.journal.adapted_before(origin, number)
    adapted = adapted_from_bytes(stored) if stored else None
    fleet = recent_inputs(station, model, adapted, origin, now)
    fleet = _without_older_impossible_readings(fleet, reference, origin)
    if occasion.written_later:
        fleet = _as_known_then(fleet, occasion.written_later)
    if runs_by:
        fleet = known_for_revision(fleet, origin, now, runs_by)
    limits = stated_limits(occasion.limits, now - origin if runs_by else None)
    doubts = list(occasion.doubts)
    if not model.reads_power:
        # The method does not miss the readings, but the scores and the monitor do.
        grace = max(DAY, 2 * fleet.step)
        doubts += late_power(fleet, pd.DatetimeIndex([origin]), grace)

    def forecast(attempt: _Attempt, known: list[Doubt]) -> Prediction:
        edited = model.with_settings(attempt.settings)
        replayed = bool(occasion.written_later)
        return edited.forecast(attempt.fleet, origin, now.isoformat(), adapted, replayed, known)

    first_failure = ""
    for attempt in _attempts(station, model, fleet, limits, reference):
        known = list(doubts)
        if first_failure:
            text = f"The forecast does without {attempt.without}. {first_failure}"
            known.append(Doubt("faulty input", text, left_out=True))
        try:
            prediction = forecast(attempt, known)
        except Exception as error:
            first_failure = first_failure or cause_words(error)
            continue
        beside = known_beside(station, attempt.fleet, prediction, reference)
        uses_bought = station.store.fact(USES_BOUGHT, {})
        if str(number) not in uses_bought and has_bought(beside) and not first_failure:
            # Any method may read them, so only a forecast without them tells whether this one does.
            try:
                alone = forecast(replace(attempt, fleet=replace(fleet, forecasts={})), known)
                uses = not alone.forecasts["forecast"].equals(prediction.forecasts["forecast"])
            except Exception:
                uses = True
            station.store.keep(USES_BOUGHT, uses_bought | {str(number): uses})
        return Draft(origin, number, prediction, beside)
    raise UsageError(first_failure)


def keep(
    station: Station,
    made: Draft,
    occasion: Occasion,
    revision: int = 0,
    changes: Changes | None = None,
) -> None:
    """Let a forecast stand."""
    prediction = made.prediction
    rows = prediction.forecasts
    if station.schedule:
        rows = with_positions(station, rows, occasion.now)
    step = station.task.interval
    doubts = [doubt | {"text": printable(doubt["text"])} for doubt in prediction.record["doubts"]]
    record = prediction.record | {"doubts": doubts}
    if occasion.hindsight:
        record["hindsight"] = list(occasion.hindsight)
    cycle = {
        "origin": made.origin,
        "revision": revision,
        "changes": changes or {},
        "made": occasion.now,
        "replayed": occasion.replayed,
        "model": made.model,
        "state": "degraded" if degrading(record) else "sound",
        "reach": starts_of(rows, station.blank.stamp, step).max() + step,
        "summary": summary_of(station, rows),
        "record": record,
    }
    tables = {FORECASTS: rows, BESIDE: made.beside, **prediction.tables}
    adapted = adapted_to_bytes(prediction.adapted) if prediction.adapted else None
    station.journal.add(cycle, tables, adapted)


def reason_of(station: Station, cycle: Any, farm: str | None = None) -> str | None:
    """Say why a revision was made, as one farm sees it. A first forecast has no reason."""
    if not cycle.revision:
        return None
    if not cycle.changes:
        return "it was asked for"
    own = {farm, *station.members(farm)} if farm else None
    names = [name for name, farms in cycle.changes.items() if not own or own.intersection(farms)]
    return f"{listed(names)} changed" if names else "another farm's forecast had to be revised"


def recent_inputs(
    station: Station, model: Model, adapted: Adapted | None, origin: pd.Timestamp, now: pd.Timestamp
) -> Fleet:
    """Give all that a model reads at an origin, and at those that it has yet to follow."""
    first_followed = origin - model.memory
    if adapted is not None:
        first_followed = max(first_followed, adapted.origin)
    first = first_followed - parse_duration(model.info["history"], "history") - CHECKED_SPAN
    return station.archive.fleet(now, first, station.reach(origin) + DAY)


def _without_older_impossible_readings(
    fleet: Fleet, reference: ReferenceCurves, origin: pd.Timestamp
) -> Fleet:
    """A model refuses data of which much is in another unit. The last day's show that it is."""
    capacity = np.array(reference.capacity)
    is_impossible = abs(fleet.power) > _IMPOSSIBLE * capacity[:, None]
    is_impossible &= fleet.ends + fleet.power_delay <= origin - DAY
    if not is_impossible.any():
        return fleet
    is_faulty = faulty_readings(replace(known_at(fleet, origin), capacity=capacity))
    return replace(fleet, power=np.where(is_impossible & is_faulty, np.nan, fleet.power))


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
    station: Station,
    model: Model,
    fleet: Fleet,
    stated: StatedLimits | None,
    reference: ReferenceCurves,
) -> Iterator[_Attempt]:
    """Give the ways to forecast, from the one with all inputs to the one with the fewest.

    Each of the three mappings goes from what is lacking to the inputs or settings without it.
    """
    impossible = abs(fleet.power) > _IMPOSSIBLE * np.array(reference.capacity)[:, None]
    possible = replace(fleet, power=np.where(impossible, np.nan, fleet.power))
    no_weather = replace(possible, runs=None, providers={}, forecasts={}, known_ahead={})
    fleets = {"": fleet, "readings far above capacity": possible, "the weather": no_weather}

    fitted_with_limit = model.config["farm"].get("export_limit") is not None
    no_limit: dict[str, Any] = {LIMIT: None} if fitted_with_limit else {}
    limits = {"": {LIMIT: stated}, "its export limit": no_limit} if stated else {"": no_limit}

    edits = edits_of(station, model)
    markets = {"": {key: value for key, value in edits.items() if not key.startswith(LIMIT)}}
    if "market" in model.config:
        markets["prices, and bids the forecast"] = {"postprocessor.bids.market": None}

    for lacking in product(fleets, limits, markets):
        of_fleet, of_limit, of_market = lacking
        without = " and ".join(filter(None, lacking))
        yield _Attempt(fleets[of_fleet], limits[of_limit] | markets[of_market], without)
