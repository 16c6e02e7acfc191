"""Why a forecast differs from the one before it.

The newer origin is forecast again with the older model and inputs. Then one input after another is
brought up to date, and each is credited with the change that it makes. So any method will do.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet
from windframe.jobs import adapted_from_bytes
from windframe.sources import known_at, known_for_revision
from windframe_decisions.groups.limits import StatedLimits
from windframe_files.export_limits import LIMIT_COLUMNS
from windframe_live.cycle.issuing import recent_inputs
from windframe_live.cycle.trading import LIMIT
from windframe_live.station import Station
from windframe_live.store.archive import AHEAD, FORECASTS, WEATHER
from windframe_live.trading.tables import by_farm, on_step, starts_in
from windframe_live.words import clock_words, number_words, time_words

CAUSES = "weather", "readings", "availability", "limits", "forecasts", "model"
MOVED = "moved"
"""The key under which a cycle's summary keeps its explanation."""
_CAPS = {"availability": "(available)", "limits": "export_limit"}
_MEGAWATT_HOURS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}
# For less energy, and for more.
_WORDS = {
    "readings": ("new readings", "new readings"),
    "availability": ("a new outage", "less outage"),
    "limits": ("a new limit", "a limit lifted"),
    "forecasts": ("bought forecasts", "bought forecasts"),
    "model": ("a new model", "a new model"),
}
_WORTH_A_WORD = 0.02  # of all the causes' sizes together


def explanation_of(station: Station, cycle: Any) -> dict[str, Any] | None:
    """Split the change in each farm's energy, in its unit times hours, by cause.

    It is None where there is no earlier forecast of any of the same hours.
    """
    if cycle.summary.get(MOVED):
        return cycle.summary[MOVED]
    if cycle.revision:
        earlier = station.journal.revisions(cycle.origin)[cycle.revision - 1]
    elif not (earlier := station.journal.before(cycle.origin)):
        return None
    old, new = (
        station.journal.rows_of(each).set_index(["farm", "time"]) for each in (earlier, cycle)
    )
    shared = old.index.intersection(new.index)
    if shared.empty:
        return None
    pair = _Pair(station, earlier, cycle, old.reindex(shared), new)

    def energy(rows: pd.DataFrame) -> pd.Series:
        by_row = rows["forecast"].reindex(shared).astype(float)
        return by_row.groupby("farm").sum() * station.step_hours

    reached = energy(old)
    causes = pd.DataFrame(0.0, reached.index, CAUSES)
    for cause, rows in pair.forecasts():
        causes[cause] = energy(rows) - reached
        reached = energy(rows)
    wind_change = new["(wind)"].reindex(shared) - pair.old["(wind)"]
    wind_rose = wind_change.groupby("farm").mean() > 0
    starts = station.local(starts_in(station, shared.to_frame()))
    return {
        "since": station.local(earlier.made).isoformat(),
        "made": station.local(cycle.made).isoformat(),
        "from": starts.min().isoformat(),
        "to": (starts.max() + station.task.interval).isoformat(),
        "causes": causes.to_dict("index"),
        "wind_rose": wind_rose.index[wind_rose].tolist(),
    }


@dataclass(frozen=True)
class _Pair:
    """Two forecasts, with their rows by farm and time. `old` has only the shared ones."""

    station: Station
    earlier: Any
    cycle: Any
    old: pd.DataFrame
    new: pd.DataFrame

    def forecasts(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """Give each cause, with the forecast once that is up to date. The last is the new one."""
        outdated = self._changed_inputs()
        has_new_model = self.cycle.model != self.earlier.model
        if has_new_model and not self.station.can_forecast_with(self.earlier.model):
            yield "model", self.new
            return
        fleets = self._fleets() if outdated or has_new_model else ()
        for cause in ["readings", *outdated]:
            outdated = [each for each in outdated if each != cause]
            is_last = not (outdated or has_new_model)
            yield cause, self.new if is_last else self._forecast(outdated, *fleets)
        if has_new_model:
            yield "model", self.new

    def _changed_inputs(self) -> list[str]:
        archive = self.station.archive
        times = [(each.made, _runs_by(each)) for each in (self.earlier, self.cycle)]
        changed = ["weather"] if archive.has_news((WEATHER, AHEAD), *times) else []
        changed += ["forecasts"] if archive.has_news((FORECASTS,), *times) else []
        for cause, column in _CAPS.items():
            before = self.old.reindex(columns=[column])
            after = self.new.reindex(self.old.index, columns=[column])
            if not np.allclose(before.to_numpy(float), after.to_numpy(float), equal_nan=True):
                changed.append(cause)
        return changed

    def _fleets(self) -> tuple[Fleet, Fleet]:
        """Give the inputs as each of the two knew them, on one grid."""
        station = self.station
        origin = self.cycle.origin
        model = station.model(self.earlier.model)
        then, now = (
            recent_inputs(station, model, self._adapted(), origin, each.made)
            for each in (self.earlier, self.cycle)
        )
        now = known_for_revision(now, origin, self.cycle.made, _runs_by(self.cycle))
        then = known_at(then, _runs_by(self.earlier))
        then = known_for_revision(then, origin, self.cycle.made, _runs_by(self.earlier))
        first = (now.start - then.start) // now.step
        return then.intervals(first, first + now.power.shape[1]), now

    def _forecast(self, outdated: list[str], then: Fleet, now: Fleet) -> pd.DataFrame:
        """Forecast the new origin with the old model, and with some inputs as they were."""
        fleet = now
        if "weather" in outdated:
            fleet = replace(
                fleet.with_weather_runs(then.weather_runs), known_ahead=then.known_ahead
            )
        if "forecasts" in outdated:
            fleet = replace(fleet, forecasts=then.forecasts)
        caps = self.new.reindex(columns=list(_CAPS.values()))
        for cause in set(outdated) & set(_CAPS):
            caps.loc[self.old.index, _CAPS[cause]] = self.old.get(_CAPS[cause], np.nan)
        caps = caps.reset_index()

        model = self.station.model(self.earlier.model)
        settings: dict[str, Any] = {}
        if "market" in model.config:
            settings["postprocessor.bids.market"] = None  # no bid is needed
        if model.config["farm"].get("export_limit") is not None:
            settings[LIMIT] = _limits_of(self.station, caps)
        prediction = model.with_settings(settings).forecast(
            _with_availability(self.station, fleet, caps),
            self.cycle.origin,
            self.cycle.made.isoformat(),
            self._adapted(),
        )
        return prediction.forecasts.set_index(["farm", "time"])

    def _adapted(self) -> Any:
        stored = self.station.journal.adapted_before(self.cycle.origin, self.earlier.model)
        return adapted_from_bytes(stored) if stored else None


def _runs_by(cycle: Any) -> pd.Timestamp:
    """A first forecast uses the runs of its origin, and a revision those of its own time."""
    return cycle.made if cycle.revision else cycle.origin


def _with_availability(station: Station, fleet: Fleet, caps: pd.DataFrame) -> Fleet:
    """Give a fleet that expects of each interval just what some rows did."""
    stated = by_farm(station, caps, "(available)").reindex(columns=fleet.farms)
    ahead = on_step(stated, station.task.interval, fleet.ends - fleet.step, fleet.step).to_numpy().T
    available = np.where(np.isnan(ahead), fleet.available(), ahead)
    return replace(fleet, availability=available, measured_availability=None, notices=None)


def _limits_of(station: Station, caps: pd.DataFrame) -> StatedLimits:
    caps = caps.dropna(subset="export_limit")
    starts_s = starts_in(station, caps).as_unit("s").asi8.astype(float)
    rows = {
        "farm": caps["farm"],
        "start": starts_s,
        "end": starts_s + station.task.interval.total_seconds(),
        "limit": caps["export_limit"],
        "unit": "",
        "published": 0.0,
    }
    return StatedLimits(pd.DataFrame(rows).reindex(columns=LIMIT_COLUMNS))


def as_json(
    station: Station, explanation: Mapping[str, Any] | None, farm: str | None = None
) -> dict[str, Any]:
    """Give what `explain --json` prints, for one farm or for all together. Energy is in MWh."""
    unit = "MWh" if station.blank.unit else ""
    if explanation is None:
        text = "No earlier forecast covers any of its hours."
        nothing = {"change": 0.0, "causes": dict.fromkeys(CAUSES, 0.0), "unit": unit, "text": text}
        return nothing | dict.fromkeys(["since", "from", "to"])
    farms = [farm] if farm else list(station.blank.scored)
    table = pd.DataFrame(explanation["causes"]).reindex(index=CAUSES, columns=farms)
    causes = table.sum(axis="columns") * _MEGAWATT_HOURS.get(station.blank.unit, 1)
    wind_rose = np.isin(farms, explanation["wind_rose"]).mean() > 0.5
    since = station.local(pd.Timestamp(explanation["since"]))
    return {
        "change": float(causes.sum()),
        "causes": causes.to_dict(),
        "unit": unit,
        "text": _sentence(causes, unit, since, pd.Timestamp(explanation["made"]), wind_rose),
        **{key: explanation[key] for key in ("since", "from", "to")},
    }


def _sentence(
    causes: pd.Series, unit: str, since: pd.Timestamp, made: pd.Timestamp, wind_rose: bool
) -> str:
    """Say it as in "84 MWh more than at 09:00: stronger wind +110, a new outage −26."."""
    when = f"on {time_words(since)}"
    if since.date() == made.date():
        when = f"at {clock_words(since)}"
    size = float(causes.abs().sum())
    if size < 0.005:
        return f"The same as {when}."
    wind = "stronger wind" if wind_rose else "weaker wind"
    if wind_rose != (causes["weather"] > 0):  # a storm, a turn of the wind, or hours that had none
        wind = "newer weather"
    parts = []
    for cause, energy in causes.sort_values(key=abs, ascending=False).items():
        if abs(energy) >= _WORTH_A_WORD * size:
            name = wind if cause == "weather" else _WORDS[str(cause)][int(energy > 0)]
            sign = "+" if energy > 0 else "−"
            parts.append(f"{name} {sign}{number_words(abs(energy), size)}")
    change = float(causes.sum())
    amount = f"{number_words(abs(change), size)} {unit}".strip()
    direction = "more" if change >= 0 else "less"
    return f"{amount} {direction} than {when}: {', '.join(parts)}."
