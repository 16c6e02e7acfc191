"""Warn of a storm while there is time to act."""

from collections.abc import Iterator

import pandas as pd

from windframe_live.cycle.cells import starts_of
from windframe_live.monitor.alerts import STORM, Problem
from windframe_live.station import Station
from windframe_live.store.blocks import DAY
from windframe_live.store.journal import FORECASTS
from windframe_live.store.schema import cycles
from windframe_live.words import time_words

_WORTH_AN_ALERT = 0.2


def storms_ahead(station: Station, now: pd.Timestamp) -> Iterator[Problem]:
    """Give a problem for each farm that may be shut down, by the newest forecast of each hour."""
    is_current = (cycles.c.reach > now) & cycles.c.origin.between(now - 2 * DAY, now)
    origins = station.journal.origins(is_current)[-2:]  # today's hours may be in the one before
    rows = station.journal.table(FORECASTS, origins) if origins else pd.DataFrame()
    if "storm_risk" not in rows:
        return
    step = station.task.interval
    rows = rows.sort_values("origin").drop_duplicates(["farm", "time"], keep="last")
    rows = rows.assign(start=starts_of(rows, station.blank.stamp, step))
    is_at_risk = (rows["storm_risk"] >= _WORTH_AN_ALERT) & (rows["start"] + step > now)
    for farm, own in rows[is_at_risk & rows["farm"].isin(station.blank.scored)].groupby("farm"):
        first = time_words(station.local(own["start"].min()))
        last = time_words(station.local(own["start"].max() + step))
        text = (
            f"From {first} to {last}, the wind may stop the turbines of {farm}: the chance is up "
            f"to {own['storm_risk'].max():.0%}. The forecast allows for that. Be ready for power "
            "that falls, and comes back, within minutes."
        )
        yield Problem(STORM, text, str(farm))
