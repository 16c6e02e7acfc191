"""The wall time and peak memory of everyday commands, each as a new process.

python tests/benchmarks/commands.py
"""

import sys
import tempfile

from processes import measure, measure_backtest, summary

WINDFRAME = sys.executable, "-m", "windframe"


def show(label, run, *arguments):
    measured = [run(*arguments) for _ in range(3)]
    print(f"{label}: {summary(measured)}", flush=True)


def main():
    for argument in ("--help", "list"):
        show(argument, measure, *WINDFRAME, argument)
    show("no arguments", measure_backtest)
    with tempfile.TemporaryDirectory() as folder:
        measure(*WINDFRAME, "sample", folder)
        files = "farm=file", f"farm.power={folder}/power.csv", f"farm.weather={folder}/weather.csv"
        for method in ("gbm", "blend"):
            model = f"{folder}/{method}.wf"
            measure(*WINDFRAME, "fit", f"+method={method}", *files, f"out={model}")
            show(f"predict with {method}", measure, *WINDFRAME, "predict", model)


if __name__ == "__main__":
    main()
