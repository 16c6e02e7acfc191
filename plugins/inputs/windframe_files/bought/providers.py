"""`farm.forecasts`: read each provider's files, as `windframe score` reads them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import pandas as pd

from windframe import FilePath, Fleet, UsageError, notify, parse_duration, unknown_name
from windframe.sources import WeatherRuns, clear_shift_hours, forecast_wind
from windframe_files.bought.runs import as_runs
from windframe_files.forecasts import read_forecasts

_AS_THE_POWER = "sheet", "encoding", "decimal", "date_order", "missing_marks", "rows"


def add_forecasts(
    fleet: Fleet,
    forecasts: Annotated[Any, FilePath()],
    forecasts_delay: Any = None,
    forecasts_lead: Any = None,
    forecasts_unit: Any = None,
    forecasts_timezone: Any = None,
    forecasts_stamp: Any = None,
    forecasts_columns: Mapping[str, Any] | None = None,
    forecasts_date_order: Any = None,
    forecasts_decimal: Any = None,
    forecasts_encoding: Any = None,
    forecasts_sheet: Any = None,
    forecasts_missing_marks: Any = None,
    forecasts_rows: Mapping[str, Any] | None = None,
    in_operation: bool = False,
    power: Any = None,
) -> Fleet:
    """Give the fleet others' forecasts. Each setting is one for all, or a mapping by provider."""
    settings = {k[10:]: v for k, v in locals().items() if k.startswith("forecasts_")}
    given = forecasts if isinstance(forecasts, Mapping) else {_name_of(forecasts): forecasts}
    sources = {str(name): source for name, source in given.items() if source is not None}
    if taken := set(sources).intersection(fleet.providers):
        raise UsageError(f"{min(taken)} names both weather and a forecast of power. Rename one.")
    for key, value in settings.items():
        if in_operation or not _is_by_provider(key, value):
            continue
        if unknown := set(map(str, value)) - set(sources):
            raise unknown_name(f"provider in farm.forecasts_{key}", min(unknown), sources)
    read = {}
    for name, source in sources.items():
        own = {k: v.get(name) if _is_by_provider(k, v) else v for k, v in settings.items()}
        own = {key: value for key, value in own.items() if value or value == 0}
        try:
            if runs := _read(name, source, own, fleet, power, in_operation):
                read[name] = runs
        except UsageError as error:
            cause = re.sub(r"(?<![\w./])forecasts\.(?=[a-z_]{4})", "farm.forecasts_", str(error))
            if not in_operation:
                raise UsageError(f"farm.forecasts.{name}: {cause}") from error
            notify(f"The forecasts of {name} are left out. {cause}")
    reading = {**fleet.reading, "in_operation": True}
    reading |= {f"forecasts_{key}": value for key, value in settings.items() if value is not None}
    if power is not None and all(map(_is_column, sources.values())):
        reading["forecasts"] = sources
    return replace(fleet, forecasts={**fleet.forecasts, **read}, reading=reading)


def _read(
    name: str, source: Any, own: dict[str, Any], fleet: Fleet, power: Any, in_operation: bool
) -> WeatherRuns | None:
    """Give a provider's runs, or None where it covers other pools, but not this one."""
    delay = parse_duration(own.pop("delay", 0), "forecasts.delay")
    lead = own.pop("lead", None)
    if own.get("stamp") not in (None, "start", "end"):
        raise UsageError(f"forecasts.stamp={own['stamp']} must be start or end.")
    duplicates = fleet.reading.get("duplicates")
    if power is not None and _is_column(source):
        source, own = power, _beside_the_power(source, fleet) | own
    reading: dict[str, Any] = {"timezone": fleet.zone} | own
    table = read_forecasts(source, **reading)
    named = set(table["farm"].astype(str).unique()) if "farm" in table else set()
    if named.isdisjoint(fleet.farms) and named.intersection(fleet.other_farms):
        notify(f"{name} has no forecasts for this pool's farms.")
        return None
    runs = as_runs(name, table, fleet, delay, duplicates)
    zone_guessed = not ("timezone" in own or table.attrs["states_zone"])
    shares_clock = source is power
    if (zone_guessed or fleet.zone_guessed) and not (in_operation or shares_clock):
        _check_zone(runs, fleet)
    if table.attrs["hindsight"]:
        return replace(runs, is_series=True)
    if not runs.is_series:
        return runs
    if lead is not None:
        return replace(runs, series_lead=parse_duration(lead, "forecasts.lead"))
    notify(
        f"{name} has no issue times, so it counts as hindsight, and a backtest is not causal. If "
        "each value was known some time ahead, state how long: farm.forecasts_lead=36h.",
        routine=in_operation,
    )
    return runs


def _check_zone(runs: WeatherRuns, fleet: Fleet) -> None:
    as_wind = replace(runs, values={"speed": runs.values["power"]})
    newest = forecast_wind(replace(fleet, known_ahead={}, providers={}, runs=as_wind))
    if hours := clear_shift_hours(fleet, newest):
        raise UsageError(
            f"They match the power best at a shift of {abs(hours)} h: their times are that much "
            f"{'later' if hours > 0 else 'earlier'}. So a time zone is wrong. "
            "Set farm.timezone for the power's, or forecasts.timezone for theirs."
        )


def _is_by_provider(key: str, value: Any) -> bool:
    if not isinstance(value, Mapping):
        return False
    return key not in ("columns", "rows") or any(
        isinstance(each, Mapping) for each in value.values()
    )


def _is_column(source: Any) -> bool:
    if not isinstance(source, str) or Path(source).expanduser().exists():
        return False
    return not re.search(r"[*/\\]|\.\w+$", source)


def _beside_the_power(column: str, fleet: Fleet) -> dict[str, Any]:
    """Give the settings that read a column of the power's own file."""
    reading = fleet.reading
    places = {k: v for k, v in reading.get("columns", {}).items() if k in ("time", "farm")}
    return {k: reading[k] for k in _AS_THE_POWER if k in reading} | {
        "columns": places | {"forecast": column},
        "timezone": reading.get("power_timezone", fleet.zone),
        "stamp": fleet.stamp,
    }


def _name_of(source: Any) -> str:
    """Name a lone provider after its file."""
    if isinstance(source, pd.DataFrame | list | tuple):
        return "forecast"
    return re.split(r"[.*?]", Path(str(source)).name)[0].strip(" _-") or "forecast"
