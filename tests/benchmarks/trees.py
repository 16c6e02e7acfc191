"""gbm against mlforecast on the causal GEFCom2012 task, as whole processes on the same threads.

python tests/benchmarks/trees.py [--repeats 3] [--peer-python PYTHON]
"""

import argparse
import os
import sys
from pathlib import Path

from processes import measure, measure_backtest, median, summary

import windframe
from windframe.sources import cache_folder


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--peer-python", default=sys.executable, help="one that has mlforecast")
    options = parser.parse_args()
    windframe.load_farm("gefcom2012")  # so that no download is timed
    data = Path(os.environ.get("WINDFRAME_DATA") or cache_folder() / "data", "gefcom2012")
    peer = options.peer_python, Path(__file__).with_name("mlforecast_peer.py"), data
    for budget, mode in [("standard", "direct"), ("quick", "recursive")]:
        ours, theirs = [], {"each": [], "once": []}
        for _ in range(options.repeats):
            ours.append(measure_backtest("+method=gbm", "farm=gefcom2012", f"budget={budget}"))
            for calls, repeats in theirs.items():
                repeats.append(measure(*peer, mode, calls))
        print(f"gbm, {budget}: RMSE {ours[0].nrmse:.4f} in {summary(ours)}")
        for calls, repeats in theirs.items():
            rmse, ratio = float(repeats[0].output), median(ours) / median(repeats)
            print(f"  peer, {mode}, {calls}: {rmse:.4f} in {summary(repeats)}; ratio {ratio:.2f}")


if __name__ == "__main__":
    main()
