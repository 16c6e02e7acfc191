"""Date the trouble behind an alert. It is noticed after it began, and closed after it ended."""

from typing import Any

import numpy as np
import pandas as pd

from windframe import Array
from windframe_checks.reference_curve import SPELL
from windframe_checks.series import spells_of
from windframe_live.monitor.alerts import LOST, update
from windframe_live.monitor.lately import Lately
from windframe_live.station import Station

_OF_THE_METER = "stuck power", "power unit"
_WORTH_JUDGING = 0.12  # of capacity: a calmer spell says nothing of a loss
_PROOF_OF_AN_END = 2.0  # as evidence against a loss
_LOOK_BACK = pd.Timedelta(days=3)

Span = tuple[pd.Timestamp, pd.Timestamp | None]


def date_incidents(station: Station, lately: Lately) -> None:
    """Renew `began` and `ended` of the alerts that are open, or have just closed."""
    now = lately.now
    last_closed: dict[tuple[str, str], pd.Timestamp] = {}
    for alert in station.journal.alerts(now):
        not_before = last_closed.get((alert.kind, alert.farm))
        last_closed[alert.kind, alert.farm] = alert.ended or alert.until
        if alert.until not in (None, now) or alert.accepted:
            continue
        span = None
        if alert.kind == LOST:
            span = _span_of_loss(alert, lately, not_before)
        elif alert.kind in _OF_THE_METER:
            span = _span_of_faults(alert, lately)
        if span and span != (alert.began, alert.ended):
            update(station, alert, began=span[0], ended=span[1])


def days_of(kind: str, began: pd.Timestamp, ended: pd.Timestamp) -> pd.DatetimeIndex:
    """Give the dates of a trouble between two local times.

    A loss is dated by spells, and one that crosses midnight counts for the day that has most of it.
    """
    margin = SPELL / 2 if kind == LOST else pd.Timedelta(0)
    first = began + margin
    last = max(first, ended - margin - pd.Timedelta(seconds=1))
    return pd.date_range(first.date(), last.date())


def _span_of_loss(alert: Any, lately: Lately, not_before: pd.Timestamp | None) -> Span | None:
    """Find the stretch around the alert's opening that has the most evidence of a loss."""
    spells = lately.spells
    starts = spells.starts
    farm = lately.fleet.farms.index(alert.farm)
    # The last spell with readings before the alert opened surely lies inside the loss.
    known = np.flatnonzero((spells.usual[farm] > 0) & (starts < alert.since))
    anchor = int(known[-1]) if len(known) else 0
    # Little output in a calm is no sign of a loss, but much output is always one against it.
    evidence = spells.evidence[farm]
    evidence = np.where((spells.usual[farm] > _WORTH_JUDGING) | (evidence < 0), evidence, 0)

    began = alert.began
    if starts[0] + _LOOK_BACK <= began:  # or else its beginning is out of sight by now
        earliest = starts.searchsorted(not_before) if not_before else 0
        backwards = np.cumsum(evidence[min(earliest, anchor) : anchor + 1][::-1])
        began = starts[anchor - int(backwards.argmax())]
        anchor = int(starts.searchsorted(began))

    stop = anchor + 1 + int(np.cumsum(evidence[anchor:]).argmax())
    has_ended = alert.until is not None or -evidence[stop:].sum() > _PROOF_OF_AN_END
    return began, starts[min(stop, len(starts) - 1)] if has_ended else None


def _span_of_faults(alert: Any, lately: Lately) -> Span | None:
    fleet = lately.fleet
    farms = [fleet.farms.index(alert.farm)] if alert.farm else fleet.is_scored
    is_sound = np.asarray(~np.isnan(fleet.power[farms]).any(axis=0))
    is_faulty = np.asarray(lately.is_faulty[farms].any(axis=0))
    ends = fleet.ends
    # Blanks do not end a fault.
    faults = [spell[is_faulty[spell]] for spell in spells_of(~is_sound) if is_faulty[spell].any()]
    begun = [fault for fault in faults if ends[fault[0]] <= alert.since]
    if not begun:
        return _span_of_a_plateau(alert, fleet.power[farms], ends)
    began = min(alert.began, ends[begun[-1][0]] - fleet.step)
    return began, None if alert.until is None else ends[faults[-1][-1]]


def _span_of_a_plateau(alert: Any, power: Array, ends: pd.DatetimeIndex) -> Span | None:
    """Date equal readings that passed for a stuck meter, and were the most the farm could make."""
    first = int(ends.searchsorted(alert.began, side="right"))
    if alert.until is None or alert.kind != "stuck power" or not 0 < first < len(ends):
        return None
    has_moved = (power[:, first:] != power[:, [first]]).all(axis=0)
    if not has_moved.any():
        return alert.began, None
    last_stuck = first + int(has_moved.argmax()) - 1
    return alert.began, ends[last_stuck]
