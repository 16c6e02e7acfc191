"""Choose the training windows: no more than fit in memory, and some as an operator meets them."""

import numpy as np

from windframe import UsageError, Windows, notify

_LATE_STEPS = 1, 2, 5, 12
_NO_READINGS = 10**6  # steps: more than any memory


def withheld(windows: Windows, one_run_share: float, late_share: float) -> Windows:
    """Withhold older runs from one share of the origins, and recent readings from another."""
    if not (0 <= one_run_share <= 1 and 0 <= late_share <= 1):
        raise UsageError("features.one_run_share and features.late_share must lie in 0–1.")
    if not (one_run_share or late_share):
        return windows
    rng = np.random.default_rng(0)
    count = len(windows.origins)
    one_run = rng.random(count) < one_run_share
    late = rng.random(count) < late_share
    steps = list(_LATE_STEPS)
    if "speed" in windows.weather_variables:  # otherwise the fallback answers for such an origin
        steps += [_NO_READINGS] * len(steps)
    return windows.withhold(one_run, late * rng.choice(steps, count))


def thinned(windows: Windows, max_rows: int | None) -> Windows:
    """Keep a sample of the origins where the fleet's table would have more rows than this."""
    count = len(windows.origins)
    if max_rows is None:
        return windows
    kept = max_rows // (len(windows.fleet) * len(windows.leads))
    if kept >= count:
        return windows
    if kept < 1:
        raise UsageError(f"features.max_rows={max_rows} is less than one origin's rows. Raise it.")
    notify(f"Training uses {kept:,} of {count:,} origins. features.max_rows sets the cap.")
    return windows.take(np.sort(np.random.default_rng(0).choice(count, kept, replace=False)))
