"""Outage notices, each known from when it was published until it was replaced."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array

NOTICE_COLUMNS = "farm", "part", "published", "replaced", "start", "end", "lost"
"""`lost` is capacity, in the fleet's unit, from `start` to `end`. The losses of a farm's different
parts add up. Times have a zone, and `replaced` and `end` are NaT where there is none."""
_NEVER_NS = np.iinfo(np.int64).max


def lost_capacity(
    notices: pd.DataFrame, farms: Sequence[str], cells: Sequence[Array], step: pd.Timedelta
) -> Array:
    """Give the mean capacity lost in each cell, as it was known then.

    `cells` are three flat arrays: the place in `farms`, and in nanoseconds the moment of knowing
    and the interval's start.
    """
    farm, known_ns, start_ns = cells
    lost = np.zeros(len(farm))
    for (name, _), own in notices[notices["farm"].isin(farms)].groupby(["farm", "part"]):
        places = np.flatnonzero(farm == farms.index(name))
        places = places[np.argsort(start_ns[places], kind="stable")]
        starts = start_ns[places]
        known = known_ns[places]
        of_part = np.zeros(len(places))
        times = (_nanoseconds(own[column]) for column in NOTICE_COLUMNS[2:6])
        for published, replaced, begin, end, amount in zip(*times, own["lost"], strict=True):
            near = slice(*np.searchsorted(starts, [begin - step.value + 1, end]))
            overlap = np.minimum(starts[near] + step.value, end) - np.maximum(starts[near], begin)
            in_force = (published <= known[near]) & (known[near] < replaced)
            loss = amount * in_force * overlap / step.value
            # Notices that hold at once tell of the same loss. Those that follow each other add up.
            whole = overlap == step.value
            of_part[near] = np.maximum(
                of_part[near], np.where(whole, loss, np.minimum(of_part[near] + loss, amount))
            )
        lost[places] += of_part
    return lost


def _nanoseconds(times: pd.Series) -> Array:
    index = pd.DatetimeIndex(times).as_unit("ns")
    return np.where(index.isna(), _NEVER_NS, index.asi8)
