"""Return a folder to an earlier time, so that cycles can go on from there."""

from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from windframe import UsageError
from windframe_live.backups import write_backup
from windframe_live.cycle.outages import outage_rows
from windframe_live.cycle.publishing import publish, withdraw_files
from windframe_live.cycle.running import LAST_RUN
from windframe_live.cycle.scoring import SCORED
from windframe_live.cycle.working_model import ensure_model_for
from windframe_live.folder import SET_ASIDE
from windframe_live.monitor.alerts import as_json
from windframe_live.monitor.failures import note_recovery
from windframe_live.monitor.webhook import address_of, post, tell_webhook
from windframe_live.station import Station
from windframe_live.store.archive import NOTICES, PLANS
from windframe_live.store.copies import OUTAGES, Copy
from windframe_live.store.journal import OF_ITS_CYCLE
from windframe_live.store.schema import alerts, blocks, cycles, events, scores, tables
from windframe_live.words import counted, time_words

REWINDS = "rewinds"
"""The name under which the store keeps the time of each rewind, and a sentence on it."""


@dataclass(frozen=True)
class Rewound:
    """What a rewind has set aside."""

    forecasts: int
    """With their revisions."""
    backup: Path
    """The whole folder, as it was before."""


def rewind(station: Station, to: pd.Timestamp) -> Rewound | None:
    """Set aside the origins after a time, and the revisions made after it. None means none is.

    Readings and weather runs stay, since a rolling export may no longer have them.
    """
    store = station.store
    with station.locked():
        is_first_forecast = (cycles.c.revision == 0) & (cycles.c.state != "missed")
        is_later = (cycles.c.origin > to) | (~is_first_forecast & (cycles.c.made > to))
        later = store.rows(
            sa.select(cycles.c.origin, cycles.c.revision, cycles.c.state).where(is_later)
        )
        if not later:
            publish(station)  # an earlier rewind may have been killed just before it did
            return None
        # What the last cycle that stays has done, minutes after its origin, stays with it.
        newest_that_stays = sa.select(sa.func.max(cycles.c.made)).where(~is_later)
        (last_made,) = store.first(newest_that_stays)
        since = max(to, last_made or to)
        clock = station.time(None)
        if since > clock:
            raise UsageError(
                f"That leaves cycles in the future. Give to={station.local(clock):%FT%R}."
            )

        backup = _free_path(station, to)
        write_backup(station, backup, [])
        later_alerts = sa.select(alerts).where(alerts.c.since > since)
        unclosed = store.rows(later_alerts.where(alerts.c.told == 1))
        forecasts = sum(cycle.state != "missed" for cycle in later)
        withdraw_files(station)
        with store.transaction():
            _drop_cycles(station, is_later, to)
            _undo_alerts_and_models(station, since)
            _undo_inputs(station, since, clock)
            for each in station.schedules:  # a change of the farm stays, and needs its model
                time = max(since, each.created)
                ensure_model_for(each, time, time)
            store.keep("clock", store.fact("clock") and since.isoformat())
            store.forget(LAST_RUN)
            text = (
                f"The operator went back to {time_words(station.local(to), year=True)}, and set "
                f"{counted(forecasts, 'forecast')} aside in {SET_ASIDE}/{backup.name}."
            )
            store.keep(REWINDS, [*store.fact(REWINDS, []), [clock.isoformat(), text]])
        publish(station)
        note_recovery(station, since)

        if address := address_of(station.folder):
            for alert in unclosed:
                closed = as_json(station, alert, True) | {"until": station.local(clock).isoformat()}
                if not post(address, closed, station.blank.name, is_open=False):
                    break
        tell_webhook(station)
    return Rewound(forecasts, backup)


def _free_path(station: Station, to: pd.Timestamp) -> Path:
    folder = station.folder / SET_ASIDE
    time = f"{station.local(to):%Y%m%d-%H%M}"
    paths = (folder / f"{number}-after-{time}.zip" for number in count(1))
    return next(path for path in paths if not path.exists())


def _drop_cycles(station: Station, is_later: sa.sql.ColumnElement, to: pd.Timestamp) -> None:
    store = station.store
    store.change(cycles.delete().where(is_later))
    store.change(cycles.update().where(cycles.c.replaced > to).values(replaced=None))
    has_cycle = sa.exists().where(OF_ITS_CYCLE)
    store.change(tables.delete().where(~has_cycle))
    store.change(scores.delete().where(scores.c.origin > to))
    if mark := store.fact(SCORED):
        scored_until = min(pd.Timestamp(mark["time"]), to)
        store.keep(SCORED, mark | {"time": scored_until.isoformat()})


def _undo_alerts_and_models(station: Station, since: pd.Timestamp) -> None:
    store = station.store
    store.change(alerts.delete().where(alerts.c.since > since))
    # The webhook has heard that these closed, so it has to hear of them again.
    untold = sa.case((alerts.c.replayed, 2), (alerts.c.told == 2, 0), else_=alerts.c.told)
    reopened = {"until": None, "ended": None, "accepted": False, "told": untold}
    store.change(alerts.update().where(alerts.c.until > since).values(**reopened))
    for each in station.schedules:
        is_later = events.c.time > max(since, each.created)
        store.change(events.delete().where(events.c.schedule == each.schedule, is_later))


def _undo_inputs(station: Station, since: pd.Timestamp, clock: pd.Timestamp) -> None:
    store = station.store
    # The next cycle reads the outages anew.
    is_outage = blocks.c.input.in_([PLANS, NOTICES])
    store.change(blocks.delete().where(is_outage, blocks.c.arrived > max(since, station.created)))
    if held := Copy.last_good(store, OUTAGES):  # its lines still show whether a file is cut
        replace(held, rows=outage_rows(station.archive.outages(since))).keep(store, OUTAGES)
    # What a wrong clock has dated in the future would be unknown until then.
    in_the_future = blocks.c.arrived > clock
    store.change(blocks.delete().where(in_the_future, blocks.c.time > clock))
    store.change(blocks.update().where(in_the_future).values(arrived=since))
    # SQLite gives the numbers of deleted rows out again.
    if mark := store.fact(SCORED):
        (newest,) = store.first(sa.select(sa.func.max(blocks.c.id)))
        store.keep(SCORED, mark | {"block": min(mark["block"], newest)})
