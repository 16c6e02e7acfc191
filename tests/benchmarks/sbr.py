"""Sparse Bayesian regression, against fastrvm.

    make bench-sbr

Both fit the same rows with the same RBF kernel, on one thread: the power of GEFCom2014's first
zone, from its last two hours' power and the wind forecast, an hour ahead. They are scored on the
5,000 hours that follow the 10,000th. fastrvm holds the whole kernel matrix, and sbr picks from
`--max-basis` rows.
"""

import argparse
import logging
import time

import numpy as np
import pandas as pd
from fastrvm import RVR
from threadpoolctl import threadpool_limits

import windframe
from windframe.commands import show_table

WIDTH = 3.0
TEST = slice(10_000, 15_000)


def load_rows():
    fleet = windframe.load_farm("gefcom2014")
    power = fleet.power[0]
    wind = [fleet.known_ahead[name][0] for name in ("speed", "u", "v")]
    rows = np.column_stack([power[2:], power[1:-1], power[:-2], *(each[2:] for each in wind)])
    rows = rows[~np.isnan(rows).any(axis=1)]
    return rows[:, 1:], rows[:, 0]


def timed_fit(model, inputs, target, repeats):
    """Give the median CPU time in seconds."""
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        model.fit(inputs, target)
        seconds.append(time.process_time() - began)
    return np.median(seconds)


def compare(inputs, target, count, max_basis, repeats):
    inputs = (inputs - inputs[:count].mean(axis=0)) / inputs[:count].std(axis=0)
    ours = windframe.build("regressor", {"name": "sbr", "width": WIDTH, "max_basis": max_basis})
    peer = RVR(kernel="rbf", gamma=1 / (inputs.shape[1] * WIDTH**2), fit_intercept=True)
    seconds = {}
    for name, model in {"windframe": ours, "fastrvm": peer}.items():
        seconds[name] = timed_fit(model, inputs[:count], target[:count], repeats)
        yield {
            "rows": count,
            "library": name,
            "seconds": seconds[name],
            "times ours": seconds[name] / seconds["windframe"],
            "test rmse": windframe.LOSSES["rmse"](model.predict(inputs[TEST]), target[TEST]),
            "basis vectors": len(ours.vectors_ if model is ours else peer.relevance_),
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, nargs="+", default=[2000, 10_000])
    parser.add_argument("--max-basis", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if max(arguments.rows) > TEST.start:
        parser.error(f"More than {TEST.start:,} rows would reach into the test rows.")
    logging.getLogger("windframe").setLevel(logging.ERROR)  # each fit would note the cap
    inputs, target = load_rows()
    with threadpool_limits(1):
        lines = [
            line
            for count in arguments.rows
            for line in compare(inputs, target, count, arguments.max_basis, arguments.repeats)
        ]
    show_table(pd.DataFrame(lines), "Relevance vector regression")


if __name__ == "__main__":
    main()
