"""`schedule=true`: run each station's cycle at its origins, and now and then between them."""

import subprocess
import sys
import threading
from collections.abc import Sequence

import pandas as pd

from windframe_live.station import Station

_BETWEEN = pd.Timedelta(hours=1)  # keeps the measurements on the page fresh
_AFTER_FAILURE = pd.Timedelta(minutes=5)
_LOOK_SECONDS = 5


def run_on_schedule(stations: Sequence[Station], stop: threading.Event) -> None:
    """Each cycle is a process of its own, so that no refit can stall or kill the page."""
    due = {station: station.time(None) for station in stations}
    while True:
        for station in [each for each in stations if due[each] <= each.time(None)]:
            began = station.time(None)
            command = [sys.executable, "-m", "windframe", "live", "run", str(station.folder)]
            failed = subprocess.run(command, check=False).returncode
            again = began + (_AFTER_FAILURE if failed else _BETWEEN)
            due[station] = min(station.following(began), again)
            if stop.is_set():
                return
        if stop.wait(_LOOK_SECONDS):
            return
