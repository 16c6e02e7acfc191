"""Methods while other work takes a core, against one thread of an idle machine.

python tests/benchmarks/busy.py [METHOD...]
"""

import subprocess
import sys

from processes import measure_backtest

CASES = {
    "gbm": ("+method=gbm", "farm=gefcom2012"),
    "dnn_mrt": ("+method=dnn_mrt", "farm=wf2"),
    "gru": ("+method=gru", "farm=wf2", "task=day_ahead"),
}


def main():
    for name in sys.argv[1:] or CASES:
        overrides = CASES[name]
        alone = measure_backtest(*overrides, cold=True, threads=1).seconds
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as other_work:
            try:
                beside = measure_backtest(*overrides, cold=True).seconds
            finally:
                other_work.kill()
        print(f"{name}: {beside:.1f} s against {alone:.1f} s; ratio {beside / alone:.2f}")


if __name__ == "__main__":
    main()
