"""Live operation: `speed` times cycles and pages, and `monitor` counts alerts on GEFCom2012."""

import asyncio
import json
import logging
import resource
import shutil
import statistics
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import httpx
import numpy as np
import pandas as pd
import sqlalchemy as sa
from processes import measure

import windframe
from windframe.configs import compose_config
from windframe.sources import known_at
from windframe_live.cycle.running import replay
from windframe_live.initialising import initialise
from windframe_live.station import Station
from windframe_live.store import schema
from windframe_live.web.server import build_app

DAY = pd.Timedelta(days=1)


def monitor(scratch, first="2010-07-01", last="2010-12-31"):
    """Replay wf1–wf7 as they were. Every two weeks, also replay a copy with halved output."""
    first, last = (pd.Timestamp(each, tz="UTC").as_unit("ns") for each in (first, last))
    # Quantiles that do not adapt save most of the time, and can only add alerts on coverage.
    method = "method=gbm", "budget=quick", "postprocessor.calibration.rate=0"
    config = compose_config([*method, "farm=gefcom2012", "task=day_ahead"])
    fleet = windframe.load_farm("gefcom2012")
    station, _ = initialise(scratch / "sound", config, now=first.isoformat(), refit="60d")
    delays, begun = [], first
    for onset in pd.date_range(first + 7 * DAY, last - 7 * DAY, freq="14D"):
        replay(station, begun, onset, fleet)
        begun = onset + DAY
        copy = Station(shutil.copytree(station.folder, scratch / f"{onset:%F}"))
        (copy.folder / "live.json").write_text(json.dumps(copy.settings | {"refit": "never"}))
        halved = replace(fleet, power=np.where(fleet.ends > onset, 0.5, 1) * fleet.power)
        replay(copy, begun, onset + 7 * DAY, halved)
        losses = [a for a in copy.journal.alerts(last) if a.kind == "lost capacity"]
        for farm in fleet.farms:
            own = [a.since for a in losses if a.farm == farm and (a.is_open or a.until > onset)]
            delays.append((own[0] - onset).days if own else np.inf)
        shutil.rmtree(copy.folder)
    replay(station, begun, last, fleet)
    alerts, months = station.journal.alerts(last), (last - first + DAY).days / 30.44
    each = [sum(a.farm in (farm, "") for a in alerts) for farm in fleet.farms]
    print(f"Alerts in {months:.0f} months: {dict(zip(fleet.farms, each, strict=True))}")
    once, shown = (2 * count / len(each) / months for count in (len(alerts), sum(each)))
    print(f"  {once:.2f} for a farm in two months; {shown:.2f} if one for all counts for each")
    print(f"  {dict(Counter(alert.kind for alert in alerts))}")
    print(f"  by month: {dict(Counter(f'{alert.since:%b}' for alert in alerts))}")
    if fair := [delay for delay in delays if delay > 0]:
        within = {days: sum(delay <= days for delay in fair) for days in (3, 5, 7)}
        print(f"Of {len(fair)} halvings, found within so many days: {within}")
        print(
            f"  median {np.median(fair):g} days; {len(delays) - len(fair)} more had an alert open"
        )


def speed(scratch, cases=((1, "blend"), (100, "gbm"))):
    """Simulated farms. Three years of inputs are stored, and of cycles, which are copies of one."""
    for count, method in cases:
        fleet = windframe.load_farm("demo", count=count, start="2021-06-01", end="2024-06-10")
        folder, today = scratch / str(count), pd.Timestamp("2024-06-01", tz="UTC").as_unit("ns")
        settings = [f"farm.{name}={scratch}/{name}.csv" for name in ("power", "weather")]
        settings += ["farm.capacity=50MW", "farm.timezone=UTC", "farm.weather_delay=6h"]
        export(fleet, scratch, today, days=30)
        config = compose_config([*settings, f"method={method}", "budget=quick"])
        station, _ = initialise(folder, config, now=today.isoformat())
        fleet = fleet.reorder(station.blank.farms)
        station.archive.take_in(known_at(fleet, today - 35 * DAY), today, punctual=True)
        replay(station, today, today + DAY)
        copy_cycle(station, today, 3 * 365)
        cycles = []
        for now in pd.date_range(today + 2 * DAY, periods=3):
            export(fleet, scratch, now, days=7)
            before = resource.getrusage(resource.RUSAGE_CHILDREN)
            run = measure(sys.executable, "-m", "windframe", "live", "run", folder, f"now={now:%F}")
            after = resource.getrusage(resource.RUSAGE_CHILDREN)
            assert run.output.startswith("Saved"), run.output
            cycles.append((sum(after[:2]) - sum(before[:2]), run.seconds))
        cpu, wall = np.median(cycles, axis=0)
        size_mb = (folder / "store.sqlite").stat().st_size / 1e6
        print(
            f"{count} farms, {method}, {size_mb:.0f} MB: a cycle {cpu:.1f} s CPU, {wall:.1f} s wall"
        )
        farm, day = f"/farms/{station.farms[0]}", f"day?date={today:%F}"
        pages = "", "/record", "/record?days=365", f"/{day}", "/history"
        time_pages([station], now, "/", *(farm + each for each in pages), f"/api{farm}/scores")
        if count == 1:
            copies = [Station(shutil.copytree(folder, scratch / f"copy{k}")) for k in range(100)]
            print("100 such folders:")
            time_pages(copies, now, "/", "/metrics")


def export(fleet, folder, now, days):
    """Write the last days as files, as an operator's jobs would."""
    starts, runs = fleet.ends - fleet.step, fleet.runs
    rows, kept = ((t >= now - days * DAY) & (t < now) for t in (starts, runs.issued))
    index = pd.MultiIndex.from_product([fleet.farms, starts[rows]], names=["farm", "time"])
    pd.DataFrame({"power (MW)": fleet.power[:, rows].ravel()}, index).to_csv(folder / "power.csv")
    axes = fleet.farms, runs.issued[kept], runs.leads
    table = pd.MultiIndex.from_product(axes, names=["farm", "issued", "time"]).to_frame(index=False)
    table["time"] = table["issued"] + table["time"]
    for name, header in (("speed", "wind speed (m/s)"), ("direction", "wind direction (deg)")):
        table[header] = runs.values[name][:, kept].ravel()
    table.to_csv(folder / "weather.csv", index=False)


def copy_cycle(station, origin, days):
    for table in (schema.cycles, schema.tables, schema.scores):
        rows = station.store.rows(sa.select(table).where(table.c.origin == origin))
        copies = [
            {
                key: f"{earlier:%F}" if key == "day" else value
                for key, value in row._asdict().items()
            }
            | {key: earlier for key in ("origin", "made", "reach") if key in table.c}
            for earlier in pd.date_range(end=origin - DAY, periods=days)
            for row in rows
        ]
        station.store.insert(table, copies)


def time_pages(stations, now, *paths):
    async def get(path):
        async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
            began = time.process_time()
            (await client.get(path)).raise_for_status()
            return 1000 * (time.process_time() - began)

    transport = httpx.ASGITransport(build_app(stations, now))
    for path in paths:
        times = [asyncio.run(get(path)) for _ in range(6)]
        print(f"  {path}: {statistics.median(times[1:]):.0f} ms CPU, and {times[0]:.0f} at first")


if __name__ == "__main__":
    logging.getLogger("windframe").setLevel(logging.ERROR)
    for name in sys.argv[1:] or ("speed", "monitor"):
        with tempfile.TemporaryDirectory() as scratch:
            {"speed": speed, "monitor": monitor}[name](Path(scratch))
