"""`schedule=true`: run each station's cycle at its origins, and now and then between them."""

import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from windframe import UsageError
from windframe_live.monitor.failures import report_failure
from windframe_live.station import Station
from windframe_live.timetable import deadline_of

_BETWEEN = pd.Timedelta(hours=1)  # keeps the measurements on the page fresh
_BEFORE_DEADLINE = pd.Timedelta(minutes=10)  # so that a new outage soon reaches the bid
_LAST_CALL = pd.Timedelta(minutes=3)  # before the deadline
_AFTER_FAILURE = pd.Timedelta(minutes=5)
_LOOK_SECONDS = 5
_PATIENCE_SECONDS = 3600


def run_on_schedule(stations: Sequence[Station], stop: threading.Event) -> None:
    """Each cycle is a process of its own, so that no refit can stall or kill the page."""
    due = {station: station.time(None) for station in stations}
    while True:
        for station in [each for each in stations if due[each] <= each.time(None)]:
            began = station.time(None)
            due[station] = next_cycle(station, began, has_failed=not _run(station))
            if stop.is_set():
                return
        if stop.wait(_LOOK_SECONDS):
            return


def next_cycle(station: Station, last: pd.Timestamp, has_failed: bool) -> pd.Timestamp:
    """Give when the cycle after one at `last` is to run."""
    times = [station.following(last), last + (_AFTER_FAILURE if has_failed else _BETWEEN)]
    with suppress(UsageError):  # live.json or the store cannot be read, of which the cycle has told
        for each in station.as_it_is_now().schedules:
            times.append(each.following(last))
            deadline = deadline_of(each, each.due(last))
            if deadline and last < deadline - _LAST_CALL:
                times += [last + _BEFORE_DEADLINE, deadline - _LAST_CALL]
    return min(times)


def _run(station: Station) -> bool:
    """Run a cycle, and tell whether it worked. One that hangs or is killed cannot say so itself."""
    command = [sys.executable, "-m", "windframe", "live", "run", str(station.folder)]
    with subprocess.Popen(command) as process:
        try:
            process.wait(_PATIENCE_SECONDS)
        except subprocess.TimeoutExpired:
            text = f"A cycle has run for an hour. If it hangs, stop the process {process.pid}."
            report_failure(station.folder, text, station)
    if process.returncode < 0 and -process.returncode not in (signal.SIGINT, signal.SIGTERM):
        text = f"The cycle was killed by signal {-process.returncode}. Check the machine's memory."
        report_failure(station.folder, text, station)
    return process.returncode == 0
