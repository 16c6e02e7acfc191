"""How time and memory grow with the history and with the farms, on simulated data.

    python tests/benchmarks/scaling.py [METHOD...] [--repeats 2]

The base is one farm and half a year, day ahead, with the standard budget and a cold cache. Start-up
flatters the ratio of whole processes, so that of fitting and forecasting alone stands beside it.
gbm also runs once on 100 farms and three years.
"""

import argparse

from processes import measure_backtest, median, summary

BASE = {"farm.count": 1, "farm.start": "2024-01-01", "farm.end": "2024-07-01"}
GROWN = {"history": {"farm.start": "2019-07-01"}, "farms": {"farm.count": 10}}
LARGE = {"farm.count": 100, "farm.start": "2021-07-01"}
COMPARED = {"seconds": "time", "work_seconds": "work", "peak_gb": "memory"}


def run(method, changes, repeats):
    settings = [f"{key}={value}" for key, value in (BASE | changes).items()]
    overrides = f"+method={method}", "task.quantiles=[]", *settings
    return [measure_backtest(*overrides, cold=True) for _ in range(repeats)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=["gbm", "blend", "dnn_mrt"])
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    for method in options.methods:
        base = run(method, {}, options.repeats)
        print(f"{method}: {summary(base)}; work {median(base, 'work_seconds'):.1f} s", flush=True)
        for name, changes in GROWN.items():
            grown = run(method, changes, options.repeats)
            ratios = [
                f"{median(grown, k) / median(base, k):.1f} × {v}" for k, v in COMPARED.items()
            ]
            print(f"  ten times the {name}: {summary(grown)}; {', '.join(ratios)}", flush=True)
    if "gbm" in options.methods:
        print(f"gbm, 100 farms, 3 years: {summary(run('gbm', LARGE, 1))}")


if __name__ == "__main__":
    main()
