"""What the live commands print about cycles, the status and alerts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from windframe.commands import printable
from windframe_live.folder import LATEST, latest_name
from windframe_live.station import Station
from windframe_live.words import counted


def say(text: str) -> None:
    """Print a line at once, since a service's log may be read while it runs."""
    print(printable(text), flush=True)


def cycle_in_words(station: Station, cycle: Any, is_new: bool, folder: Path) -> str:
    """Say what a cycle of the first schedule has done."""
    from windframe_live.cycle.issuing import reason_of  # `status` does without its imports

    origin = station.local(cycle.origin).isoformat()
    state = f"simulated {cycle.state}" if station.blank.simulated else cycle.state
    forecast = f"{state} forecast from {origin}"
    if not is_new:
        return f"There already is a {forecast}."
    saved = f"Saved a {forecast} in {folder / LATEST}"
    if cycle.revision:
        return f"{saved}, as revision {cycle.revision}: {reason_of(station, cycle)}."
    return saved


def update_in_words(added: Station, cycle: Any, folder: Path) -> str:
    """Say what a cycle of an added schedule has saved."""
    origin = added.local(cycle.origin).isoformat()
    latest = folder / latest_name(added.schedule)
    revision = f", as revision {cycle.revision}." if cycle.revision else ""
    return f"Saved a {cycle.state} forecast from {origin} in {latest}{revision}"


def status_in_words(facts: Mapping[str, Any]) -> str:
    """Sum up the facts of `live status --json`, to follow the folder's state."""
    forecasts = counted(facts["forecasts"], "forecast")
    if facts["last_origin"]:
        forecasts += f", the last from {facts['last_origin']}"
    if facts["revision"]:
        forecasts += f" (revision {facts['revision']})"
    if facts["degraded"]:
        forecasts += " (degraded)"
    closed = counted(sum(alert["until"] is not None for alert in facts["alerts"]), "closed alert")
    missed = f"{facts['missed']:,} missed"
    text = f" {forecasts}; {missed}; {closed}; model {facts['model']}."
    for name, schedule in facts["schedules"].items():
        if schedule["last_origin"]:
            text += f" The last of {name} is from {schedule['last_origin']}."
    if facts["refit_held_back"]:
        text += f" A refit is held back. {facts['refit_held_back']['text']}"
    if facts["unposted"]:
        text += f" The webhook has yet to take {counted(facts['unposted'], 'alert')}."
    return text


def say_alerts(alerts: Sequence[Mapping[str, Any]]) -> None:
    """Print a line for each alert."""
    for alert in alerts:
        about = f"{alert['farm']}: " if alert["farm"] else ""
        say(f"alert ({about}{alert['kind']}, since {alert['since']}): {alert['text']}")
