"""`farm.weather`: one provider or several, each of them files or a service."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from windframe import (
    Fleet,
    UsageError,
    format_duration,
    list_options,
    notify,
    parse_duration,
    unknown_name,
)
from windframe.sources import WeatherRuns
from windframe_files.dialects import dialect_of, settled_keys
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import listing
from windframe_files.tables.table import Table
from windframe_files.times.zones import check_zone
from windframe_files.weather.files import read_weather_files
from windframe_files.weather.fleet import (
    add_series,
    as_runs,
    holds_instants,
    note_delay,
    usual_delay,
)
from windframe_files.weather.runs import WeatherFile
from windframe_files.weather.series import note_hindsight, stated_lead
from windframe_weather.fetching import fetch_for
from windframe_weather.locations import locate
from windframe_weather.open_meteo.models import MODELS

_MAPPINGS = "weather_columns", "weather_rows"  # keys that hold a mapping even for one provider


@dataclass
class Providers:
    """Each `weather_…` key holds one value for all the providers, or a mapping by their names."""

    fleet: Fleet
    settings: Mapping[str, Any]
    summed: bool
    parts: Sequence[str] = ()
    """The farms as the power's files name them, before any are added up."""
    first_file: WeatherFile | None = None
    guessed_zones: list[str] = field(default_factory=list)
    """The providers for whose times neither the file nor a setting gives a zone."""
    _heights_m: list[float | None] = field(default_factory=list)
    """Of each provider's wind."""
    _runs: dict[str, WeatherRuns] = field(default_factory=dict)
    _settled: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By key, and then by provider."""

    def added(self) -> Fleet:
        """Read every provider, and give the fleet with their weather."""
        given = self.settings["weather"]
        sources = given if isinstance(given, Mapping) else {"": given}
        sources = {str(name): source for name, source in sources.items() if source is not None}
        failures = {}
        for name, source in sources.items():
            try:
                (self._ask_service if is_service(source) else self._read_files)(name, source)
            except UsageError as error:
                if not (name and self.settings["in_operation"]):
                    whose = f"farm.weather.{name}: " if name else ""
                    raise UsageError(f"{whose}{error}") from error
                failures[name] = error
        if not (self._runs or self.first_file):
            causes = " ".join(f"{name}: {error}" for name, error in failures.items())
            raise UsageError(f"farm.weather gives no weather. {causes}".strip())
        for name, cause in failures.items():
            notify(f"The weather of {name} is left out. {cause}")
        self._check_names([*sources, *self._runs])
        fleet = replace(self.fleet, weather_height_m=next(iter(self._heights_m), None))
        if set(self._runs) - {""}:
            return replace(fleet, providers=self._runs)
        return replace(fleet, runs=self._runs.get(""))

    def settled(self) -> dict[str, Any]:
        """Give the keys with which a model reads new weather in the same way."""
        keys = {key: own.get("", own) for key, own in self._settled.items()}
        given = self.settings["weather"]
        # Files are given anew each time, but a service stays the same.
        return keys | {"weather": None if self.first_file else given}

    def _settle(self, key: str, name: str, value: Any) -> None:
        if value:
            self._settled.setdefault(key, {})[name] = value

    def _delay(self, *names: str) -> pd.Timedelta | None:
        delay = _own(self.settings, "weather_delay", *names)
        return None if delay is None else parse_duration(delay, "farm.weather_delay")

    def _keep(self, name: str, runs: WeatherRuns) -> None:
        if name in self._runs:
            raise UsageError(f"Two providers of weather are named {name}. Rename one.")
        self._runs[name] = runs

    def _ask_service(self, name: str, service: str) -> None:
        asked = _own(self.settings, "weather_model", name), self.settings["in_operation"]
        models, found = fetch_for(self.fleet, service, *asked)
        # A model keeps the weather model that it trained on, should the service's default change.
        self._settle("weather_model", name, models)
        for model, runs in found.items():
            label = model if len(models) > 1 else name
            self._heights_m.append(MODELS[model].hub_m if model in MODELS else None)
            delay = self._delay(model, name)
            if delay is not None:
                self._settle("weather_delay", label, format_duration(delay))
            if delay is not None and delay < runs.delay:
                notify(
                    f"farm.weather_delay is shorter than the {format_duration(runs.delay)} that "
                    f"{model} may take to publish a run, so a backtest may be too good."
                )
            self._keep(label, runs if delay is None else replace(runs, delay=delay))

    def _read_files(self, name: str, source: Any) -> None:
        own = _settings_of(self.settings, name)
        dialect = dialect_of(own, "weather_")
        fleet = self.fleet
        files = read_weather_files(
            source, dialect, fleet.timezone, fleet.locations, own["weather_model"]
        )
        for key, value in settled_keys(dialect, own).items():
            self._settle(key, name, value)
        self._settle("weather_model", name, own["weather_model"])
        for inner, file in files.items():
            label = inner if len(files) > 1 or not name else name
            self._add_file(label, file, name)
            columns = file.dialect.columns
            wind_column = columns.get("speed") or columns.get("u")
            _, height_m = says.variable(str(wind_column)) or ("", None)
            self._heights_m.append(height_m)
            self.first_file = self.first_file or file
            if file.zone_guessed:
                self.guessed_zones.append(label)

    def _add_file(self, name: str, file: WeatherFile, outer: str) -> None:
        self._check_places(name, file, outer)
        values = _own(self.settings, "weather_values", name, outer)
        instant = holds_instants(file) if values is None else values == "instant"
        self._settle("weather_values", name, "instant" if instant else "mean")
        delay = self._delay(name, outer)
        if file.leads is None:
            self._add_series(name, file, outer, instant)
            return
        if delay is None and file.known_from is None:
            note_delay(name, delay := file.delay or usual_delay(name))
        if delay is not None:
            self._settle("weather_delay", name, format_duration(delay))
        self._keep(name, as_runs(self.fleet, file, self.summed, instant, delay))

    def _check_places(self, name: str, file: WeatherFile, outer: str) -> None:
        """Once a fleet's weather has come farm by farm, a stranger's must not serve them all."""
        everyone = {*self.parts, *self.fleet.farms, *self.fleet.other_farms}
        goes_by_location = file.coordinates and self.fleet.locations
        was_by_farm = _own(self.settings, "weather_by_farm", name, outer)
        if len(everyone) == 1 or not file.farms or goes_by_location or was_by_farm is False:
            return
        # What was settled for the only provider, which had no name, says nothing of a new one.
        is_new = name and not isinstance(self.settings["weather_by_farm"], Mapping)
        if everyone.intersection(file.farms):
            self._settle("weather_by_farm", name, True)
        elif was_by_farm and not is_new and len(file.farms) == 1:
            raise UsageError(
                f"{file.table.name} has weather only for {listing(file.farms)}, and each farm had "
                "its own. Give the farms' own. If this one place is to serve them all, set "
                "farm.weather_by_farm=false."
            )

    def _add_series(self, name: str, file: WeatherFile, outer: str, instant: bool) -> None:
        if self._delay(name, outer) is not None:
            notify(f"farm.weather_delay has no effect, since {file.table.name} has no issue times.")
        note_hindsight(file.table.name, self.settings, name, outer)
        lead = stated_lead(self.settings, name, outer)
        if name:
            runs = as_runs(self.fleet, file, self.summed, instant, None)
            self._keep(name, replace(runs, series_lead=lead))
        else:
            with_series = add_series(self.fleet, file, self.summed, instant)
            self.fleet = replace(with_series, known_ahead_lead=lead)

    def _check_names(self, names: list[str]) -> None:
        """Refuse a setting for a provider that there is not. A model may have known more."""
        for key, value in self.settings.items():
            if not (key.startswith("weather_") and isinstance(value, Mapping)):
                continue
            meant = [
                str(k) for k, v in value.items() if key not in _MAPPINGS or isinstance(v, Mapping)
            ]
            if meant and not any(names):
                raise UsageError(
                    f"farm.{key} is set for the providers {', '.join(meant)}. Say whose weather "
                    f'this is, like "farm.weather={{{meant[0]}:FILE}}".'
                )
            unknown = set(meant).difference(names)
            if unknown and not self.settings["in_operation"]:
                named = set(filter(None, names))
                raise unknown_name(f"provider in farm.{key}", min(unknown, key=str), named)


def read_alone(settings: Mapping[str, Any], source: Any, table: Table | None = None) -> WeatherFile:
    """Read weather without any power, to show how it is read. Of several, give the first."""
    name = ""
    if isinstance(source, Mapping) and source:
        notify(f"Of the providers {', '.join(map(str, source))}, the first is shown.")
        name, source = next(iter(source.items()))
    if is_service(source):
        raise UsageError(f"{source} is a service. `windframe weather` saves its runs as a file.")
    own = _settings_of(settings, str(name))
    dialect = dialect_of(own, "weather_")
    plain = dialect_of(own, "")
    for key in ("decimal", "date_order", "speed_unit", "year_shift", "timezone"):
        setattr(dialect, key, getattr(dialect, key) or getattr(plain, key))
    places = {} if own["location"] is None else locate(own["location"])
    zone = check_zone(own["timezone"], "farm.timezone")
    files = read_weather_files(table or source, dialect, zone, places, own["weather_model"])
    if len(files) > 1:
        notify(f"It holds {', '.join(files)}. The first is shown; farm.weather_model picks one.")
    return next(iter(files.values()))


def _settings_of(settings: Mapping[str, Any], name: str) -> dict[str, Any]:
    keys = [key for key in settings if key.startswith("weather_")]
    return {**settings, **{key: _own(settings, key, name) for key in keys}}


def _own(settings: Mapping[str, Any], key: str, *names: str) -> Any:
    """Give a key's value for the first of the named providers that has one."""
    if not isinstance(value := settings[key], Mapping):
        return value
    own = next((v for name in names for k, v in value.items() if str(k) == name), None)
    if key not in _MAPPINGS:
        return own
    shared = {k: v for k, v in value.items() if not isinstance(v, Mapping)}
    return {**own, **shared} if isinstance(own, Mapping) else shared


def is_service(source: Any) -> bool:
    """A bare word that names no file must be a service."""
    if not isinstance(source, str) or not re.fullmatch(r"[\w-]+", source) or Path(source).exists():
        return False
    if source not in (services := list_options("weather_service")):
        unknown = unknown_name("weather service", source, services)
        raise UsageError(f"There is no file at {source}. {unknown}")
    return True
