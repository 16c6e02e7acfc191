"""What only an operator can decide: that a change will last, or that an older model was better."""

import pandas as pd

from windframe import UsageError
from windframe_checks.reference_curve import ReferenceCurves
from windframe_live.cycle.refitting import learn_reference, trainable
from windframe_live.monitor.alerts import ACCEPTED, LOST, OF_OUTPUT, close
from windframe_live.monitor.webhook import tell_webhook
from windframe_live.station import Station
from windframe_live.store.schema import models


def accept(station: Station) -> list[str]:
    """Close the open alerts on the farms' output as lasting, so that their days train.

    Returns their kinds. An alert on an input stays, since only mending that input helps.
    """
    with station.locked():
        now = station_time(station)
        store = station.store
        alerts = station.journal.alerts(now, only_open=True)
        alerts = [alert for alert in alerts if alert.kind in OF_OUTPUT]
        if not alerts:
            return []
        kinds = sorted({alert.kind for alert in alerts})
        current = station.in_use(now)
        with store.transaction():
            for alert in alerts:
                close(station, alert, now, accepted=True)
            quiet = [[a.kind, a.farm] for a in alerts if a.kind != LOST]
            store.keep(ACCEPTED, store.fact(ACCEPTED, []) + quiet)
            if LOST in kinds:
                sound = trainable(
                    station, station.archive.fleet(now), ReferenceCurves(**current.usual), now
                )
                reference = vars(learn_reference(station, sound, station.model(current.number)))
                own = models.update().where(models.c.number == current.number)
                store.change(own.values(usual=reference))
            text = f"The operator called a change lasting: {', '.join(kinds)}."
            station.journal.note(now, "accepted", current.number, text)
        tell_webhook(station)
    return kinds


def roll_back(station: Station, number: int | None) -> int:
    """Return to a model, or to the one before that in use. Give its number."""
    with station.locked():
        history = station.journal.events(now := station_time(station))
        fitted = [event.model for event in history if event.kind == "fitted"]
        current = history[-1].model
        if number is None:
            if not (older := fitted[: fitted.index(current)]):
                raise UsageError(f"Model {current} is in use, and there is none before it.")
            number = older[-1]
        if number not in fitted:
            raise UsageError(
                f"There is no model {number}. There are: {', '.join(map(str, fitted))}."
            )
        if number < station.first_model:
            raise UsageError(
                f"Model {number} is of the farm before it was changed. To undo that, run "
                "`windframe live change DIR` with the old settings."
            )
        station.model(number)
        text = f"The operator went from model {current} to model {number}."
        station.journal.note(now, "rolled back", number, text)
    return number


def station_time(station: Station) -> pd.Timestamp:
    """A station that was last run under `now=`, or replayed, is still at that time."""
    return max(station.time(station.store.fact("clock")), station.created)
