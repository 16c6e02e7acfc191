"""Find the model that may make a forecast."""

import pandas as pd

from windframe import Doubt, UsageError, notify
from windframe.sources import known_at
from windframe_live.cycle.refitting import adopt, fit_on
from windframe_live.monitor.alerts import DAMAGED_MODEL
from windframe_live.monitor.lately import without_faulty_readings
from windframe_live.station import Station
from windframe_live.store.database import RESTORE


def working_model(
    station: Station, now: pd.Timestamp, fitted_by: pd.Timestamp | None = None
) -> tuple[int, list[Doubt]]:
    """Give the model in use, or the last before it that loads and was fitted by some time."""
    history = station.model_history(now)
    too_new = {
        event.model
        for event in history
        if event.kind == "fitted" and event.time > (fitted_by or now)
    }
    doubts: list[Doubt] = []
    cause = ""
    for number in dict.fromkeys(event.model for event in reversed(history)):
        if number in too_new:
            continue
        if not (cause := station.fault_of_model(number)):
            return number, doubts[:1]
        text = f"Model {number} does not load, so an older one answers. {cause}"
        doubts.append(Doubt(DAMAGED_MODEL, text, input="model"))
    raise UsageError(
        f"No model of {station.folder} loads, so there is no forecast. {cause} {RESTORE}"
    )


def newest_model(station: Station) -> int:
    """Give the last model that loads, whenever it was fitted."""
    return working_model(station, pd.Timestamp.max.tz_localize("UTC"))[0]


def ensure_model_for(station: Station, origin: pd.Timestamp, now: pd.Timestamp) -> None:
    """Where every model has trained on data after an origin, fit one that has not."""
    if station.model_history(origin):
        return
    notify("The model has trained on later data, so one is fitted on what was known by then.")
    numbers = [event.model for event in station.journal.events(pd.Timestamp.max)]
    first = station.model_row(station.first_model or min(numbers))
    fleet = known_at(station.archive.fleet(now), origin)
    fleet = without_faulty_readings(fleet, first.usual["capacity"])
    model = fit_on(station.model(first.number).config, fleet)
    adopt(station, model, fleet, origin, "A model was fitted for a period before the first.")
