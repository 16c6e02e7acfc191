"""This code against a release, as whole processes that take turns.

python tests/benchmarks/released.py --peer-python PYTHON [--repeats 2] [predict] [blend] [dnn_mrt]
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

from processes import measure, measure_backtest, median, summary, windframe_in

import windframe


def predict(python, folder):
    """Each side fits its own blend on the same simulated files, of 18 months."""
    command = windframe_in(python)
    if not (folder / "power.csv").exists():
        measure(*command, "sample", folder)
    files = "farm=file", f"farm.power={folder}/power.csv", f"farm.weather={folder}/weather.csv"
    model = Path(tempfile.mkdtemp(dir=folder), "blend.wf")
    measure(*command, "fit", "+method=blend", *files, f"out={model}")
    return partial(measure, *command, "predict", model)


def blend(python, _):
    return partial(measure_backtest, "+method=blend", "farm=gefcom2012", python=python)


def dnn_mrt(python, _):
    return partial(measure_backtest, "+method=dnn_mrt", "farm=wf2", python=python, cold=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--peer-python", required=True, help="one that has the release")
    parser.add_argument("--repeats", type=int, default=2, help="predict gets five times as many")
    options = parser.parse_args()
    windframe.load_farm("gefcom2012")  # so that no download is timed
    for case in (predict, blend, dnn_mrt):
        if case.__name__ not in (options.cases or [case.__name__]):
            continue
        with tempfile.TemporaryDirectory() as folder:
            sides = [case(python, Path(folder)) for python in (sys.executable, options.peer_python)]
            turns = range(options.repeats * (5 if case is predict else 1))
            ours, theirs = zip(*([run() for run in sides] for _ in turns), strict=True)
        print(f"{case.__name__}: ratio {median(ours) / median(theirs):.2f}")
        for name, repeats in (("now", ours), ("the release", theirs)):
            score = f", RMSE {repeats[0].nrmse:.5f}" if repeats[0].nrmse else ""
            print(f"  {name}: {summary(repeats)}{score}", flush=True)


if __name__ == "__main__":
    main()
