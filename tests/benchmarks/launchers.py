"""How much faster joblib runs a sweep of single-threaded jobs. It needs an idle machine.

python tests/benchmarks/launchers.py [OVERRIDES]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from joblib import cpu_count

SWEEP = ["+method=svr", "farm=demo", "seed=range(8)"]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def seconds(sweep, launcher):
    """Time the whole command, from its start to its report, with an empty cache."""
    with tempfile.TemporaryDirectory() as scratch:
        command = ["-m", *sweep, f"hydra/launcher={launcher}", f"out={scratch}/sweep"]
        environment = os.environ | ONE_THREAD | {"WINDFRAME_CACHE": f"{scratch}/cache"}
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "windframe", *command],
            env=environment,
            check=True,
            stdout=subprocess.DEVNULL,
        )
        return time.perf_counter() - began


def main(sweep=SWEEP):
    pairs = [(seconds(sweep, "basic"), seconds(sweep, "joblib")) for _ in range(3)]
    serial, parallel = map(statistics.median, zip(*pairs, strict=True))
    print(f"windframe -m {' '.join(sweep)}, on {cpu_count()} cores")
    print(f"serial {serial:.1f} s, joblib {parallel:.1f} s: {serial / parallel:.2f} × as fast")


if __name__ == "__main__":
    main(sys.argv[1:] or SWEEP)
