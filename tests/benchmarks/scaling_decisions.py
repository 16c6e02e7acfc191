"""How the CPU time of calibration, bids, scenarios, groups and a live cycle grows. Simulated data.

    python tests/benchmarks/scaling_decisions.py [CASE...]

The method is power_curve, and all runs in one process, so that neither training nor start-up hides
a cost that grows too fast.
"""

import logging
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import windframe
from windframe.configs import compose_config
from windframe_live.cycle.running import replay
from windframe_live.initialising import initialise

DAY, END = pd.Timedelta(days=1), pd.Timestamp("2024-07-01", tz="UTC").as_unit("ns")
SIZES = {"base": (2, 60), "history": (2, 600), "farms": (20, 60)}  # farms and days
BIDS = "market=penalties", "market.short=30", "market.long=10"


def groups(fleet):
    pairs = [f"pair{k}:[{','.join(fleet.farms[k : k + 2])}]" for k in range(0, len(fleet.farms), 2)]
    return f"farm.groups={{{','.join(pairs)}}}", "farm.export_limit=40MW"


def backtest(fleet, *overrides):
    return lambda: windframe.backtest(*overrides, method="power_curve", farm=fleet)


def score(fleet):
    """Someone else's point forecast of the last half, whose spread is learned day by day."""
    forecast = pd.DataFrame(fleet.power.T, fleet.ends - fleet.step, list(fleet.farms)).shift(3)
    table = forecast[len(forecast) // 2 :].rename_axis(index="time", columns="farm").stack()
    table = table.reset_index(name="forecast")
    return lambda: windframe.score(table, *BIDS, "task.scenarios=20", farm=fleet)


def live(fleet):
    """Three cycles, with the whole history in the store."""
    folder, first = tempfile.TemporaryDirectory(), END - 4 * DAY
    config = compose_config(["method=power_curve", "postprocessor=calibration", *BIDS])
    station, _ = initialise(Path(folder.name, "site"), config, now=first.isoformat(), fleet=fleet)
    return lambda: (replay(station, first, first + 2 * DAY, fleet), folder.cleanup())


CASES = {
    "calibration": lambda fleet: backtest(fleet, "postprocessor=calibration"),
    "bids": lambda fleet: backtest(fleet, *BIDS),
    "scenarios": lambda fleet: backtest(fleet, "task.scenarios=20"),
    "groups": lambda fleet: backtest(fleet, *groups(fleet)),
    "score": score,
    "live": live,
}


def cpu_seconds(case, farms, days):
    span = {"start": f"{END - days * DAY:%F}", "end": f"{END:%F}"}
    work = CASES[case](windframe.load_farm("demo", count=farms, **span))
    began = time.process_time()
    work()
    return time.process_time() - began


if __name__ == "__main__":
    logging.getLogger("windframe").setLevel(logging.ERROR)
    for case in sys.argv[1:] or CASES:
        cpu_seconds(case, 2, 30)  # imports
        base, *grown = (cpu_seconds(case, *size) for size in SIZES.values())
        ratios = [f"{s / base:.1f} × for {k}" for k, s in zip([*SIZES][1:], grown, strict=True)]
        print(f"{case}: {base:.2f} s; ten times as much takes {', '.join(ratios)}", flush=True)
