"""Outage notices, each known from when it was published until it was replaced."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array

NOTICE_COLUMNS = "farm", "part", "published", "replaced", "start", "end", "lost"
"""`lost` is capacity, in the fleet's unit, from `start` to `end`. The losses of a farm's different
parts add up, and those of the whole farm, whose `part` is empty, include them. Times have a zone,
and `replaced` and `end` are NaT where there is none."""
_NEVER_NS = np.iinfo(np.int64).max


def lost_capacity(
    notices: pd.DataFrame, farms: Sequence[str], cells: Sequence[Array], step: pd.Timedelta
) -> tuple[Array, Array]:
    """Give the mean capacity lost in each cell as it was known then: by parts, and by the whole.

    `cells` are three flat arrays: the place in `farms`, and in nanoseconds the moment of knowing
    and the interval's start.
    """
    farm, known_ns, start_ns = cells
    of_parts = np.zeros(len(farm))
    of_whole = np.zeros(len(farm))
    of_these_farms = notices[notices["farm"].isin(farms)]
    for (name, part), part_notices in of_these_farms.groupby(["farm", "part"]):
        places = np.flatnonzero(farm == farms.index(name))
        places = places[np.argsort(start_ns[places], kind="stable")]
        lost = of_parts if part else of_whole
        lost[places] += _lost_by_part(part_notices, start_ns[places], known_ns[places], step.value)
    return of_parts, of_whole


def _lost_by_part(notices: pd.DataFrame, starts_ns: Array, known_ns: Array, step_ns: int) -> Array:
    """Give what one turbine or unit has lost in some intervals, whose starts rise."""
    lost = np.zeros(len(starts_ns))
    times = (_nanoseconds(notices[column]) for column in NOTICE_COLUMNS[2:6])
    for published, replaced, begin, end, amount in zip(*times, notices["lost"], strict=True):
        first, stop = np.searchsorted(starts_ns, [begin - step_ns + 1, end])
        touched = slice(first, stop)
        overlap_end = np.minimum(starts_ns[touched] + step_ns, end)
        overlap_ns = overlap_end - np.maximum(starts_ns[touched], begin)
        in_force = (published <= known_ns[touched]) & (known_ns[touched] < replaced)
        loss = np.where(in_force, amount, 0) * overlap_ns / step_ns
        # Notices that hold at once tell of the same loss. Those that follow each other add up.
        added_up = np.minimum(lost[touched] + loss, amount)
        with_this = np.where(overlap_ns == step_ns, loss, added_up)
        lost[touched] = np.maximum(lost[touched], with_this)
    return lost


def _nanoseconds(times: pd.Series) -> Array:
    index = pd.DatetimeIndex(times).as_unit("ns")
    return np.where(index.isna(), _NEVER_NS, index.asi8)
