"""Weather without issue times: `farm.weather_lead` says when it was known, or it is hindsight."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from windframe import Fleet, UsageError, notify, parse_duration


def stated_lead(settings: Mapping[str, Any], *providers: str) -> pd.Timedelta | None:
    """Give `farm.weather_lead`, for the first of the named providers that has one."""
    lead = settings["weather_lead"]
    if isinstance(lead, Mapping):
        by_name = {str(name): value for name, value in lead.items()}
        lead = next((by_name[name] for name in providers if name in by_name), None)
    return None if lead is None else parse_duration(lead, "farm.weather_lead")


def note_hindsight(series: str, settings: Mapping[str, Any], *providers: str) -> None:
    """Say what follows for a series whose lead is not stated."""
    if stated_lead(settings, *providers) is None:
        notify(
            f"{series} has no issue times, so it counts as hindsight, and a backtest is not "
            "causal. If each value was known some time ahead, state how long: "
            "farm.weather_lead=36h.",
            routine=settings["in_operation"],
        )


def check_lead_applies(fleet: Fleet, settings: Mapping[str, Any]) -> None:
    """Refuse a lead that would be ignored. A model's new weather may have gained issue times."""
    has_series = fleet.known_ahead or any(runs.is_series for runs in fleet.weather_runs.values())
    if settings["weather_lead"] is not None and not (has_series or settings["in_operation"]):
        raise UsageError(
            "farm.weather_lead is for weather without issue times, and there is none here. "
            "For runs, farm.weather_delay says when they are published."
        )
