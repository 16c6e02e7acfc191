"""Intraday updates: `saved` replays a real farm, and `speed` times their cycles and the page."""

import logging
import resource
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import sqlalchemy as sa
from live import export, time_pages
from processes import measure

import windframe
from windframe.configs import compose_config
from windframe.sources import resample
from windframe_live.adding import add_schedule
from windframe_live.cycle.running import replay
from windframe_live.export import as_run
from windframe_live.initialising import initialise
from windframe_live.station import Station
from windframe_live.store import schema
from windframe_live.store.archive import READINGS
from windframe_live.store.blocks import days_of

DAY = pd.Timedelta(days=1)
QUARTER = pd.Timedelta(minutes=15)
SETTINGS = (
    *("method=gbm", "budget=quick", "task=market_day", "task.gate='09:00'"),
    *("market=penalties", "market.short=30", "market.long=10"),
)


def saved(scratch):
    """GEFCom2012's wf2, as a farm of 100 MW. Its weather runs count from 6 h after their issue."""
    fleet = windframe.load_farm("gefcom2012").reorder(("wf2",))
    runs = replace(fleet.runs, delay=pd.Timedelta(hours=6))
    fleet = replace(
        fleet, power=100 * fleet.power, capacity=np.array([100.0]), unit="MW", runs=runs
    )
    first = pd.Timestamp("2010-10-01 09:00", tz="UTC").as_unit("ns")
    config = compose_config(SETTINGS)
    station, _ = initialise(scratch / "wf2", config, now=first.isoformat(), fleet=fleet)
    add_schedule(station, "intraday", [], first)
    station = Station(station.folder)
    replay(station, first, first + 29 * DAY, fleet)
    for closure in ("0h", "1h", "3h"):
        station.added[0].closure = pd.Timedelta(closure)
        metrics = as_run(station).metrics
        print(closure, {"energy_mwh": metrics["energy_mwh"], **metrics["updates"]})


def speed(scratch):
    """Simulated farms, whose readings have arrived every 15 minutes."""
    for count, stored_days in ((1, 365), (100, 35)):
        fleet = resample(windframe.load_farm("demo", count=count, end="2024-06-10"), QUARTER)
        flutter = np.random.default_rng(0).uniform(0.97, 1, fleet.power.shape)
        fleet = replace(fleet, power=(fleet.power * flutter).round(3))
        folder = scratch / str(count)
        today = pd.Timestamp("2024-06-01 10:00", tz="UTC").as_unit("ns")
        files = [f"farm.{name}={scratch}/{name}.csv" for name in ("power", "weather")]
        files += ["farm.capacity=50MW", "farm.timezone=UTC", "farm.step=15min"]
        export(fleet, scratch, today, days=14)
        station, _ = initialise(folder, compose_config([*SETTINGS, *files]), now=today.isoformat())
        add_schedule(station, "intraday", ["task.history=3d"], today)
        station = Station(folder)
        cycle(station, fleet, scratch, today)

        size_before = store_mb(folder)
        store_reading_by_reading(station, fleet.reorder(station.blank.farms), today, stored_days)
        if count == 1:
            copy_intraday_cycle(station, today, stored_days)
            print(f"A year of cycles adds {store_mb(folder) - size_before:.0f} MB for one farm.")
        # The fourth origin has a new weather run, and so a change to explain.
        times = [today + 5 * QUARTER + k * QUARTER for k in range(5)]
        seconds = [cycle(station, fleet, scratch, now) for now in times]
        print(f"{count} farms: CPU seconds of each cycle:", *(f"{each:.1f}" for each in seconds))
        farm = f"/farms/{station.farms[0]}"
        time_pages([station], times[-1], "/", farm, f"{farm}/record", f"/api{farm}/newest")


def cycle(station, fleet, scratch, now):
    export(fleet, scratch, now, days=2)
    command = sys.executable, "-m", "windframe", "live", "run", station.folder, f"now={now:%FT%R}"
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = measure(*command).output
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert "latest-intraday.csv" in output, output
    return sum(after[:2]) - sum(before[:2])


def store_mb(folder):
    return (folder / "store.sqlite").stat().st_size / 1e6


def store_reading_by_reading(station, fleet, today, days):
    """Store the readings before today as a cycle at every step would have."""
    last = int(fleet.interval_at(pd.DatetimeIndex([today.normalize()]))[0])
    past = fleet.intervals(last - 96 * days, last)
    rows = []
    for day in days_of({"(power)": past.power}, past, station.blank.start):
        for step in range(len(day.offsets_s)):
            only = np.zeros(day.values.shape, bool)
            only[..., step] = True
            rows.append(day.only(only).as_row() | {"input": READINGS, "punctual": True})
    station.store.insert(schema.blocks, [row | {"arrived": row["time"]} for row in rows])
    station.store.forget("scored")


def copy_intraday_cycle(station, origin, days):
    earlier = pd.date_range(end=origin - DAY, periods=96 * days, freq=QUARTER)
    for table in (schema.cycles, schema.tables):
        is_it = (table.c.origin == origin) & (table.c.schedule == "intraday")
        rows = [row._asdict() for row in station.store.rows(sa.select(table).where(is_it))]
        rows = [row for row in rows if row.get("name") != "(adapted)"]
        times = [key for key in ("origin", "made", "reach") if key in table.c]
        copies = [row | dict.fromkeys(times, time) for time in earlier for row in rows]
        station.store.insert(table, copies)


if __name__ == "__main__":
    logging.getLogger("windframe").setLevel(logging.ERROR)
    for name in sys.argv[1:] or ("saved", "speed"):
        with tempfile.TemporaryDirectory() as scratch:
            {"saved": saved, "speed": speed}[name](Path(scratch))
