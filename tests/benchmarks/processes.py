"""Time whole processes, for the benchmarks beside this file."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

# pip compiled the peers as it installed them. A clone must not pay for that on every run.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@dataclass
class Measured:
    seconds: float
    peak_gb: float
    nrmse: float | None = None
    output: str = ""
    work_seconds: float | None = None
    """Of fitting and forecasting, without the start-up and the files."""


def measure(*command, environment=None):
    """Run a command once, for its wall time and its peak memory."""
    began = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, env=environment
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"This failed: {' '.join(map(str, command))}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measured(time.perf_counter() - began, peak_bytes / 1e9, output=output)


def windframe_in(python):
    """Give the command of the windframe that is installed there, whatever the current folder."""
    return python, "-P", "-m", "windframe"


def measure_backtest(*overrides, cold=False, threads=None, python=sys.executable):
    """Run `windframe` once. `cold` gives it an empty cache."""
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | ({"WINDFRAME_CACHE": scratch} if cold else {})
        environment |= {"OMP_NUM_THREADS": str(threads)} if threads else {}
        command = *windframe_in(python), *overrides, f"out={scratch}/run"
        measured = measure(*command, environment=environment)
        measured.nrmse = json.loads(Path(scratch, "run/metrics.json").read_text())["nrmse"]
        work = json.loads(Path(scratch, "run/run.json").read_text())["seconds"]
        measured.work_seconds = sum(work.values())
    return measured


def median(repeats, name="seconds"):
    return statistics.median(getattr(each, name) for each in repeats)


def summary(repeats):
    """Give the median time with its range, and the highest peak of memory."""
    seconds = [each.seconds for each in repeats]
    peak_gb = max(each.peak_gb for each in repeats)
    return f"{median(repeats):.1f} s ({min(seconds):.1f}–{max(seconds):.1f}), {peak_gb:.2f} GB"
