"""What the page shows of past alerts, and of the models."""

from typing import Any

import pandas as pd
import sqlalchemy as sa

from windframe_live.cycle.refitting import held_back
from windframe_live.rewinding import REWINDS
from windframe_live.status import Status
from windframe_live.store.schema import models
from windframe_live.web.farms import Farm
from windframe_live.web.notices import notice_of


def history(farm: Farm, status: Status) -> dict[str, Any]:
    """Give each list, newest first."""
    station = farm.station
    alerts = status.alerts(farm.key, closed=True)
    alerts.sort(key=lambda alert: pd.Timestamp(alert["since"]), reverse=True)
    rewinds = station.store.fact(REWINDS, [])
    return {
        "alerts": [(alert, notice_of(farm, alert, status.now)) for alert in alerts],
        "held_back": held_back(station, status.now),
        "models": _models(farm, status.now),
        "rewinds": [(station.local(pd.Timestamp(time)), text) for time, text in rewinds[::-1]],
    }


def _models(farm: Farm, now: pd.Timestamp) -> list[dict[str, Any]]:
    station = farm.station
    events = station.journal.events(now)
    about = dict(map(tuple, station.store.rows(sa.select(models.c.number, models.c.about))))
    return [
        {
            "time": station.local(event.time),
            "kind": event.kind,
            "text": event.text,
            "model": event.model,
            "method": about[event.model]["method"],
            "span": [
                station.local(pd.Timestamp(about[event.model][key]))
                for key in ("trained_from", "trained_until")
            ],
            "in_use": event.model == events[-1].model,
        }
        for event in reversed(events)
    ]
