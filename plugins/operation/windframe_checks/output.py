"""Has a farm lately made about what it usually makes in such wind?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from windframe import Array, Doubt, Fleet
from windframe_checks.lost_capacity import Spells, strongest_run
from windframe_checks.reference_curve import SMOOTHING, SPELL, ReferenceCurves
from windframe_checks.series import spells_of, trailing_sums

_DAY = pd.Timedelta(days=1)
_WATCHED = 14 * _DAY
# These were chosen on the first half of 2010 at wf1–wf7.
# A doubt stops a strict forecast, so it asks for a larger loss and more proof than a live alert.
_LEFT = 0.5
_PROOF_OF_LOSS = 6.0
_MOST_RATIOS = {3: 3.0, 7: 2.5, 14: 2.2}  # of made to usual, by days. Weather errors cancel out.
_CUSHION = 0.04  # of capacity, added to what is made and usual, so that a calm says little
_MEND = (
    "Check the units of wind and power. Give an outage as farm.availability, and fit again if its "
    "capacity has changed."
)


def output_doubts(
    fleet: Fleet, reference: ReferenceCurves, origins: pd.DatetimeIndex
) -> Iterator[Doubt]:
    """Doubt the farms that have made far less, or far more, than their reference curves."""
    spells = Spells.of(fleet, reference, _LEFT)
    length = max(SPELL, fleet.step)
    # The curve reads the wind after a spell too, which an origin must already have.
    judged_from = spells.starts + length + max(SMOOTHING + fleet.step, fleet.power_delay)
    last = judged_from.searchsorted(origins, side="right") - 1
    if last[-1] < 0:
        return

    for farm in np.flatnonzero(fleet.is_scored).tolist():
        counts = _spells_of_loss(spells.evidence[farm], last, _WATCHED // length)
        for days, most_ratio in _MOST_RATIOS.items():
            count = days * _DAY // length
            counts[(counts == 0) & (_ratios(spells, farm, last, count) > most_ratio)] = count

        for positions in spells_of(counts > 0):
            stop = last[positions[-1]] + 1
            first = max(stop - counts[positions[-1]], 0)
            ratio = spells.ratio(farm, slice(first, stop))
            start = spells.starts[first]
            local_start = start.tz_convert(fleet.zone)
            more_or_less = "more" if ratio > 1 else "less"
            text = (
                f"Since {local_start:%Y-%m-%d}, {fleet.farms[farm]} has made "
                f"{abs(ratio - 1):.0%} {more_or_less} than usual in such wind."
            )
            yield Doubt(
                "output",
                text,
                farms=(fleet.farms[farm],),
                input="power",
                start=start,
                end=spells.starts[stop - 1] + length,
                mend=_MEND,
                origins=origins[positions],
            )


def _spells_of_loss(evidence: Array, last: Array, watched: int) -> Array:
    """Count the spells of a proven loss that reaches up to each of the spells `last`, or give 0."""
    watched = max(watched, 1)
    padded = np.pad(evidence, (watched, 0))
    total, spells = strongest_run(sliding_window_view(padded, watched)[last + 1])
    return np.where(total > _PROOF_OF_LOSS, spells, 0)


def _ratios(spells: Spells, farm: int, last: Array, count: int) -> Array:
    """Give made over usual in the `count` spells up to each of `last`. 0 if too few are known."""
    known = trailing_sums(spells.usual[farm] > 0, last, count)
    made = trailing_sums(spells.made[farm], last, count) + _CUSHION * known
    usual = trailing_sums(spells.usual[farm], last, count) + _CUSHION * known
    is_enough = known >= max(2 * count // 3, 6)
    return np.where(is_enough, made / np.maximum(usual, 1e-9), 0)
