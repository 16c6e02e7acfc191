"""Three simulated farms with a replayed past, an incident in it, and a revision of today's bid."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windframe import Array, Fleet, load_farm
from windframe.configs import compose_config
from windframe.sources import WeatherRuns
from windframe_live.cycle.running import replay, run_cycle
from windframe_live.initialising import initialise
from windframe_live.station import Station
from windframe_live.store.blocks import DAY

INCIDENT_DAYS = -22, -15
"""The first and the last day on which the first farm made half of its power, counted from today."""
_FARMS = "Gull Point", "High Moor", "Long Acre"
_ZONE = "Europe/Berlin"
_GATE = pd.Timedelta(hours=9)
_REVISED_AFTER = pd.Timedelta(minutes=20)
_SHOWN_AFTER = pd.Timedelta(minutes=32)
_SIMULATED_TODAY = pd.Timestamp("2023-12-31")
_TRAINED_DAYS = 240
_REPLAYED_DAYS = 36
_SETTINGS = (
    *("method=gbm", "budget=quick", "task=market_day", "task.gate='09:00'"),
    *("market=penalties", "market.short=30", "market.long=10"),
    "postprocessor.calibration.rate=0",  # for a quick replay
)


def build_demo(folder: Path, now: pd.Timestamp) -> tuple[Station, pd.Timestamp]:
    """Give the station, and the time at which its clock stands: just after the last revision."""
    wall = now.tz_convert(_ZONE).tz_localize(None)
    today = (wall - _GATE - _SHOWN_AFTER).normalize()
    gate = _instant(today + _GATE)
    first = _instant(today - _REPLAYED_DAYS * DAY + _GATE)
    fleet = _fleet(today)
    config = compose_config(list(_SETTINGS))
    station, _ = initialise(folder, config, now=first.isoformat(), deadline="11:45", fleet=fleet)
    replay(station, first, gate, fleet)

    # Work at the first farm tomorrow is entered only after the forecast.
    planned = np.full(fleet.power.shape, np.nan)
    planned[0, _during(fleet, today + 1.25 * DAY, today + 1.75 * DAY)] = 20
    run_cycle(station, gate + _REVISED_AFTER, fleet=replace(fleet, availability=planned))
    return station, gate + _SHOWN_AFTER


def _fleet(today: pd.Timestamp) -> Fleet:
    """Simulate one fixed winter, and move it up to today, so that the demo is the same all year."""
    start = _SIMULATED_TODAY - (_TRAINED_DAYS + _REPLAYED_DAYS) * DAY
    end = _SIMULATED_TODAY + 10 * DAY
    fleet = load_farm("demo_fleet", start=f"{start:%F}", end=f"{end:%F}", timezone=_ZONE, seed=4)
    assert fleet.runs
    shift = today - _SIMULATED_TODAY
    runs = replace(fleet.runs, issued=fleet.runs.issued + shift)
    fleet = replace(fleet, start=fleet.start + shift, runs=runs)

    power = fleet.power.copy()
    first_day, last_day = (today + days * DAY for days in INCIDENT_DAYS)
    power[0, _during(fleet, first_day, last_day + DAY)] /= 2  # mended since
    power[2, _during(fleet, today - 7 * DAY, today + 10 * DAY)] /= 2  # still going on
    return replace(
        fleet, name="demo", farms=_FARMS, power=power, forecasts={"Vendor": _vendor(fleet)}
    )


def _instant(wall: pd.Timestamp) -> pd.Timestamp:
    return wall.tz_localize(_ZONE).tz_convert("UTC").as_unit("ns")


def _during(fleet: Fleet, start: pd.Timestamp, end: pd.Timestamp) -> Array:
    """Mark the intervals between two local times."""
    return np.asarray((fleet.ends > _instant(start)) & (fleet.ends <= _instant(end)))


def _vendor(fleet: Fleet) -> WeatherRuns:
    """A bought forecast, from a plain power curve."""
    assert fleet.runs
    share = np.interp(fleet.runs.values["speed"], [3.5, 6, 11.5, 13.5], [0, 0.1, 0.85, 0.95])
    return replace(fleet.runs, values={"power": share * fleet.capacity[:, None, None]})
