"""Fill the table of every method on the real farms, in docs/methods/baselines.md.

python tests/benchmarks/every_method.py [--methods gbm,gru] [--farms hornsea] [--budget quick]

The page is written after each run, and cells that it has are kept, so the script resumes.
"""

import argparse
import importlib
import logging
import re
import time
from contextlib import suppress
from pathlib import Path

import windframe
from windframe.configs import BUDGETS
from windframe.jobs import cold_cache

PAGE = Path(__file__).parents[2] / "docs/methods/baselines.md"
TABLE = re.compile(r"^\| method \| budget \|.*\n(?:\|.*\n)*", re.MULTILINE)
FARMS = "hornsea,longyuan11,longyuan12,longyuan16,kelmarsh,wf2"
SETTINGS = {"task": "day_ahead", "device": "cpu"}
# So that no method's time includes an import.
LIBRARIES = "lightgbm statsmodels.api sklearn.ensemble torch._dynamo chronos neuralforecast"


def read_cells():
    """Give the page's cells by method, budget and farm."""
    lines = TABLE.search(PAGE.read_text(encoding="utf-8"))[0].splitlines()
    head, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines)
    return {
        (method, budget, farm): cell
        for method, budget, *cells in rows
        for farm, cell in zip(head[2:], cells, strict=True)
        if cell
    }


def write_cells(cells):
    """Put persistence first, and then the methods by RMSE on the farms that all have."""
    farms = list(dict.fromkeys(farm for _, _, farm in cells))
    rmse = {key: float(re.split("[/ ]", c)[0]) for key, c in cells.items() if c[0].isdigit()}
    scored = {key[:2] for key in rmse}
    shared = [farm for farm in farms if all((*row, farm) in rmse for row in scored)]

    def place(row):
        return row[0] != "persistence", sum(rmse.get((*row, f), 100) for f in shared), row

    lines = [["method", "budget", *farms], ["---"] * (2 + len(farms))]
    for method, budget in sorted({key[:2] for key in cells}, key=place):
        lines.append([f"`{method}`", budget, *(cells.get((method, budget, f), "") for f in farms)])
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    PAGE.write_text(TABLE.sub(lambda _: table, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


def measure(method, budget, fleet):
    """Give a cell: RMSE and any pinball loss in % of capacity, and CPU-seconds."""
    began = time.process_time()
    try:
        with cold_cache():
            run = windframe.backtest(method=method, budget=budget, farm=fleet, **SETTINGS)
    except windframe.UsageError as error:
        print(f"  {error}")
        return "needs weather" if "needs wind forecasts" in str(error) else ""
    seconds, metrics = time.process_time() - began, run.metrics
    if run.info["leaks"]:
        return "leaks"
    percent = 100 * metrics["nrmse"] / metrics["rmse"]
    scores = [f"{percent * metrics[name]:.2f}" for name in ("rmse", "pinball") if name in metrics]
    print(
        "  " + ", ".join(f"{k} {metrics[k]:.5g}" for k in ("pinball", "coverage") if k in metrics)
    )
    return f"{'/'.join(scores)} ({seconds:.{int(seconds < 1)}f})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", default=",".join(windframe.list_options("method")))
    parser.add_argument("--farms", default=FARMS)
    parser.add_argument("--budget", default="standard", choices=BUDGETS)
    parser.add_argument("--again", action="store_true", help="renew the cells that are filled too")
    parser.add_argument("--cpu-seconds", type=float, help="start no run after this many")
    options = parser.parse_args()
    logging.getLogger("windframe").setLevel(logging.ERROR)
    for library in LIBRARIES.split():
        with suppress(ImportError):
            importlib.import_module(library)
    for farm in options.farms.split(","):
        fleet = windframe.load_farm(farm)
        for method in options.methods.split(","):
            if options.cpu_seconds and time.process_time() > options.cpu_seconds:
                return
            if (key := (method, options.budget, farm)) not in read_cells() or options.again:
                print(*key, flush=True)
                if cell := measure(method, options.budget, fleet):
                    write_cells(read_cells() | {key: cell})
                    print(f"  {cell}", flush=True)


if __name__ == "__main__":
    main()
