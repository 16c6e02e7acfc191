"""Decide which outages and limits stand: a damaged file calls nothing off."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from windframe import Doubt, Fleet
from windframe_live.cycle.limits import read_limits, with_closed_rows, with_past_limits
from windframe_live.cycle.outages import outage_rows, with_outages_of
from windframe_live.monitor.alerts import UNFINISHED_ROW, UNREADABLE, WITHDRAWAL
from windframe_live.station import Station
from windframe_live.store.copies import LIMITS, OUTAGES, SPAN, Copy, lines_of, settings_of
from windframe_live.words import cause_words, counted

_NOUNS = {OUTAGES: "outages", LIMITS: "export limits"}


def standing_outages(
    station: Station, fleet: Fleet, lines: list[str], now: pd.Timestamp
) -> tuple[Fleet, list[Doubt]]:
    """Give a fleet that was just read with the outages to store. `lines` are their file's."""
    given = Copy(settings_of(station.settings["farm"], OUTAGES), outage_rows(fleet), lines)
    held = Copy.last_good(station.store, OUTAGES)
    if held is None:
        held = Copy(given.settings, outage_rows(station.archive.outages(now)), [])
    doubt = _doubt_about(station, OUTAGES, given, held, now)
    if doubt is None or not doubt.left_out:
        given.keep(station.store, OUTAGES)
        return station.archive.with_empty_lists(fleet), [doubt] if doubt else []

    added = given.added(held, now)
    if doubt.kind == WITHDRAWAL and len(added):  # a new outage must not wait for another's end
        held.with_rows(added).keep(station.store, OUTAGES)
        return with_outages_of(fleet, station.archive.outages(now)), [doubt]
    return replace(fleet, availability=None, notices=None), [doubt]


def standing_limits(
    station: Station, now: pd.Timestamp, replayed: bool = False
) -> tuple[Copy | None, list[Doubt]]:
    """Read the limits, and give those that stand. A replay takes the file as it is."""
    held = Copy.last_good(station.store, LIMITS)
    try:
        given = read_limits(station, station.settings["farm"], now)
    except Exception as error:  # a half-written file can break a reader in any way
        instead = "their last good copy stands" if held else "the forecast is not capped"
        text = f"The export limits cannot be read, so {instead}. {cause_words(error)}"
        return held, [Doubt(UNREADABLE, text, input=LIMITS, left_out=True)]
    if replayed:
        return given, []

    doubt = held and _doubt_about(station, LIMITS, given, held, now)
    if held and doubt and doubt.left_out:
        added = given.added(held, now)
        if doubt.kind != WITHDRAWAL or added.empty:
            return held, [doubt]
        given = with_closed_rows(held, added)
    elif held:
        given = with_past_limits(given, held, now)
    given.keep(station.store, LIMITS)
    return given, [doubt] if doubt else []


def keep_as_good(
    station: Station, farm: Mapping[str, Any], fleet: Fleet, now: pd.Timestamp
) -> None:
    """Let the outages of a fleet that was just read stand, and the limits that `farm` names."""
    outages = Copy(settings_of(farm, OUTAGES), outage_rows(fleet), lines_of(farm.get(OUTAGES)))
    outages.keep(station.store, OUTAGES)
    read_limits(station, farm, now).keep(station.store, LIMITS)


def _doubt_about(
    station: Station, name: str, given: Copy, held: Copy, now: pd.Timestamp
) -> Doubt | None:
    """Say what is wrong with a new copy. `left_out` means that the last good one stands."""
    noun = _NOUNS[name]
    first_sight = f"withdrawal of {name}"
    was_edited = given.settings != held.settings  # in live.json, and so on purpose
    if not was_edited and (line := given.cut_line(held)):
        text = (
            f"The file of {noun} stops inside a row, at '{line[-60:]}', so its last good copy "
            "stands. Write the file again. If it is whole, end its last row with a line break."
        )
        return Doubt(UNREADABLE, text, input=name, left_out=True)

    withdrawn = given.rows[:0] if was_edited else given.withdrawn(held, now)
    spans = {json.dumps(span) for span in withdrawn[SPAN].to_numpy(object).tolist()}
    seen = station.store.fact(first_sight, {"spans": [], "time": now.isoformat()})
    was_seen = spans <= set(seen["spans"])
    if not spans or (was_seen and pd.Timestamp(seen["time"]) < now):
        station.store.forget(first_sight)
        line = None if spans or was_edited else given.unfinished_line(held)
        return _unfinished(name, line) if line else None
    if not was_seen:
        station.store.keep(first_sight, {"spans": sorted(spans), "time": now.isoformat()})
    text = (
        f"The {noun} have lost {counted(len(withdrawn), 'row')}, as they would in a file that was "
        "cut, so their last good copy stands. If that is meant, run `windframe live run` again: "
        "it counts once a later cycle has seen it too."
    )
    return Doubt(WITHDRAWAL, text, input=name, left_out=True)


def _unfinished(name: str, line: str) -> Doubt:
    text = (
        f"The file of {_NOUNS[name]} stops without a line break, as one that was cut would. Its "
        f"last row counts as it stands: '{line[-60:]}'. If that is not all of it, write it again."
    )
    return Doubt(UNFINISHED_ROW, text, input=name)
