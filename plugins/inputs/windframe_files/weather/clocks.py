"""Catch a zone that was guessed wrongly, by how the power follows the forecast wind."""

from collections.abc import Sequence
from dataclasses import replace

from windframe import Fleet, UsageError
from windframe.sources import clear_shift_hours, forecast_wind


def check_clocks(fleet: Fleet, guessed_providers: Sequence[str]) -> None:
    """Stop where a file states no zone, and the wind fits the power clearly better when shifted."""
    each_alone = {
        name: replace(fleet, known_ahead={}, providers={}, runs=runs)
        for name, runs in fleet.weather_runs.items()
    }
    for name, alone in (each_alone or {"": fleet}).items():
        weather_zone_guessed = name in guessed_providers
        if not (fleet.zone_guessed or weather_zone_guessed):
            continue
        if hours := clear_shift_hours(fleet, forecast_wind(alone)):
            raise _wrong_zone(name, hours, fleet.zone_guessed, weather_zone_guessed)


def _wrong_zone(
    provider: str, hours: int, power_zone_guessed: bool, weather_zone_guessed: bool
) -> UsageError:
    mends = []
    if power_zone_guessed:
        mends.append(
            "The power's times state no zone, and were taken as UTC. Set the farm's zone, like "
            "farm.timezone=America/Chicago."
        )
    if weather_zone_guessed:
        mends.append(
            "The weather's times state no zone. Set it, like farm.weather_timezone=UTC, or to a "
            "local clock such as Europe/Berlin."
        )
    wind = f"the forecast wind of {provider}" if provider else "the forecast wind"
    return UsageError(
        f"Power matches {wind} best at a shift of {abs(hours)} h: the wind's times are "
        f"that much {'later' if hours > 0 else 'earlier'}. So a time zone is wrong. "
        + " ".join(mends)
    )
