"""A thousand simulated farms in pools, with the joblib launcher: the time, and the peak memory.

    python tests/benchmarks/pools.py

The memory is that of the command and its workers together, sampled five times a second.
"""

import contextlib
import sys
import tempfile
import time

import psutil
from processes import windframe_in

FLEET = "+method=gbm", "farm=demo_fleet", "farm.count=1000"
LAUNCHER = "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"


def resident_bytes(command):
    total = 0
    with contextlib.suppress(psutil.Error):  # a process may end meanwhile
        for process in (command, *command.children(recursive=True)):
            total += process.memory_info().rss
    return total


def main():
    with tempfile.TemporaryDirectory() as folder:
        arguments = "pools", "count=20", *FLEET, *LAUNCHER, f"out={folder}"
        began = time.perf_counter()
        command = psutil.Popen([*windframe_in(sys.executable), *arguments])
        peak_bytes = 0
        while command.poll() is None:
            peak_bytes = max(peak_bytes, resident_bytes(command))
            time.sleep(0.2)
    if command.returncode:
        raise SystemExit("The command failed.")
    print(f"{time.perf_counter() - began:.0f} s, {peak_bytes / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
