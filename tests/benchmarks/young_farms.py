"""`blend`'s error against the days of history, a day ahead, on single real farms.

python tests/benchmarks/young_farms.py [--days 0 7 28] [--period validation] [KEY=VALUE ...]
python tests/benchmarks/young_farms.py --planted     a change of size, against the later part alone
python tests/benchmarks/young_farms.py --chart ROWS.csv   draws docs/images/history.png

Each data set is forecast with a correction that never saw it: run `starter.py held-out` first.
Rows go to stdout as CSV. `forecaster.half_after=0d` gives the pipeline without its starter.
"""

import argparse
import logging
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import windframe
from windframe_blend.starter import starter

HELD_OUT = Path(tempfile.gettempdir(), "windframe-corrections")
FOUR_WEEKS = pd.Timedelta(days=28)
# For each farm, where its four weeks begin. Settings were chosen on the first, never on the others.
PERIODS = {
    "gefcom2012/wf1": ("2010-10-01", "2011-03-01"),
    "gefcom2012/wf3": ("2010-11-01", "2011-08-01"),
    "gefcom2012/wf5": ("2010-12-01", "2011-11-01"),
    "gefcom2014/0": ("2012-10-01", "2013-02-01"),
    "gefcom2014/4": ("2012-11-01", "2013-06-01"),
    "gefcom2014/8": ("2012-12-01", "2013-10-01"),
    "hornsea": ("2023-02-01", "2023-09-01"),
    "longyuan11": ("2022-04-12", "2022-06-01"),
    "longyuan12": ("2022-04-12", "2022-06-01"),
    "longyuan16": ("2021-06-15", "2021-10-01"),
}


def load(name):
    """Give one farm without its neighbours."""
    data_set, _, farm = name.partition("/")
    held_out = HELD_OUT / f"{data_set.rstrip('0123456789') if not farm else data_set}.json"
    starter.CORRECTION = held_out
    fleet = windframe.load_farm(data_set)
    if not farm:
        return fleet
    farm = fleet.farms[int(farm)] if farm.isdigit() else farm
    return replace(fleet.reorder([farm]), context=())


def backtest(fleet, start, settings, **task):
    start = pd.Timestamp(start, tz="UTC")
    period = {"test_start": start.isoformat(), "end": (start + FOUR_WEEKS).isoformat()}
    return windframe.backtest(*settings, farm=fleet, task={"name": "day_ahead", **period, **task})


def scores(run):
    """Give RMSE, persistence's RMSE, the pinball loss and the coverage, as shares of capacity."""
    rows = run.rows.dropna(subset="actual")
    actual = rows["actual"] / rows["capacity"]

    def misses(column):
        return actual - rows[column] / rows["capacity"]

    pinball = [np.maximum(q * misses(f"q{q}"), (q - 1) * misses(f"q{q}")) for q in (0.1, 0.5, 0.9)]
    rmse = [np.sqrt(np.mean(misses(column) ** 2)) for column in ("forecast", "persistence")]
    return ",".join(f"{x:.4f}" for x in (*rmse, np.mean(pinball), run.metrics["coverage"]))


def with_planted_change(fleet, start, share):
    """Let the farm have another size until 120 days before the test."""
    is_early = fleet.ends <= pd.Timestamp(start, tz="UTC") - pd.Timedelta(days=120)
    return replace(fleet, power=np.where(is_early, share * fleet.power, fleet.power))


def chart(path):
    """Draw two of this script's outputs, one after the other: blend's, and `half_after=0d`'s."""
    from matplotlib.figure import Figure

    rows = pd.read_csv(path)
    is_pipeline = (rows["farm"] == "farm").cumsum() > 0  # the second table's header
    rows = rows[rows["farm"] != "farm"].astype({"case": int, "rmse": float})
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    for label, part in {"blend": ~is_pipeline, "its pipeline alone": is_pipeline}.items():
        means = rows[part[rows.index]].groupby("case")["rmse"].mean()
        axes.plot(np.sqrt(means.index), means, marker="o", label=label)
    days = sorted(rows["case"].unique())
    axes.set_xticks(np.sqrt(days), days)
    axes.set(xlabel="days of history", ylabel="RMSE, as a share of capacity")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(Path(__file__).parents[2] / "docs/images/history.png", dpi=110)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--days", nargs="+", type=int, default=[0, 7, 28, 90, 365])
    parser.add_argument("--period", choices=["validation", "test"], default="test")
    parser.add_argument("--farms", nargs="+", default=list(PERIODS))
    parser.add_argument("--planted", action="store_true")
    parser.add_argument("--chart")
    options, settings = parser.parse_known_args()
    if options.chart:
        chart(options.chart)
        return
    logging.disable(logging.WARNING)
    print("farm,case,rmse,persistence,pinball,coverage")
    for name in options.farms:
        fleet = load(name)
        start = PERIODS[name][options.period == "test"]
        if options.planted:
            changed = with_planted_change(fleet, start, 0.4)
            print(name, "planted", scores(backtest(changed, start, settings)), sep=",")
        for days in [120] if options.planted else options.days:
            run = backtest(fleet, start, settings, history=f"{days}d")
            print(name, days, scores(run), sep=",", flush=True)


if __name__ == "__main__":
    main()
