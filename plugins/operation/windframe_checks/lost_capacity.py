"""The evidence that a farm makes much less than it usually does in such wind.

The input checks and the live monitor both weigh it here. They differ in how much they ask for.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windframe import Array, Fleet
from windframe_checks.reference_curve import (
    NO_WIND,
    ReferenceCurve,
    ReferenceCurves,
    spell_means,
    spell_steps,
)

# These were chosen on GEFCom2012's farms from January to June 2010.
_DEGREES_OF_FREEDOM = 6  # of the errors, whose tails are heavy
_MOST_FOR = 0.6  # so that one missed storm is no proof of a loss
_MOST_AGAINST = 4.0  # but full output is proof that there is none
_WORTH_RUNNING = 0.15  # of capacity
_STANDSTILL = 0.05  # of the usual output


@dataclass(frozen=True)
class Spells:
    """A fleet's output, spell by spell. Arrays are [farm, spell], and 0 where nothing is known."""

    starts: pd.DatetimeIndex
    made: Array
    """The mean share of the available capacity."""
    usual: Array
    """The same, as the reference curve expects it."""
    evidence: Array
    """The log of how much likelier the output is from a weakened farm than from a sound one."""

    @classmethod
    def of(cls, fleet: Fleet, reference: ReferenceCurves, left: float = 0.6) -> "Spells":
        """Judge each spell by the best kind of wind that it has.

        `left` is the share of its usual output that a weakened farm is taken to make.
        """
        steps = spell_steps(fleet)
        # Spells are counted from 1970, so that they keep their places wherever the data begin.
        skipped = -(fleet.start.value // fleet.step.value) % steps
        shares = reference.shares(fleet)[:, skipped:]
        made = spell_means(shares, steps)
        usual = np.full(made.shape, np.nan)
        evidence = np.full(made.shape, np.nan)
        for kind, expected in reference.expected(fleet).items():
            comparable = np.where(np.isnan(shares), np.nan, expected[:, skipped:])
            usual_by_kind = spell_means(comparable, steps)
            for farm in range(len(made)):
                if curve := reference.curve(farm, kind):
                    unjudged = np.isnan(evidence[farm])
                    by_wind = kind != NO_WIND
                    weighed = _weigh(made[farm], usual_by_kind[farm], curve, left, by_wind)
                    evidence[farm, unjudged] = weighed[unjudged]
                    usual[farm, unjudged] = usual_by_kind[farm, unjudged]

        made[np.isnan(usual)] = np.nan
        reached_full_output = spell_means(np.nan_to_num(shares) > left, steps) > 0
        evidence[reached_full_output] = -_MOST_AGAINST
        starts = (fleet.ends - fleet.step)[skipped::steps][: made.shape[1]]
        return cls(starts, np.nan_to_num(made), np.nan_to_num(usual), np.nan_to_num(evidence))

    def ratio(self, farm: int, spells: slice | Array) -> float:
        """Give what a farm made in some spells, over what it usually makes."""
        made = self.made[farm, spells].sum()
        usual = self.usual[farm, spells].sum()
        return float(made / max(usual, 1e-9))


def strongest_run(evidence: Array) -> tuple[Array, Array]:
    """Page's cumulative sum: find the run of spells up to the last that has the most evidence.

    Spells lie along the last axis. Returns that evidence, and how many spells the run has.

    >>> total, spells = strongest_run(np.array([0.5, -4.0, 0.25, 0.5]))
    >>> total.item(), spells.item()
    (0.75, 2)
    """
    backwards = np.cumsum(evidence[..., ::-1], axis=-1)
    with_no_spell = np.insert(backwards, 0, 0, axis=-1)
    return with_no_spell.max(axis=-1), with_no_spell.argmax(axis=-1)


def _weigh(made: Array, usual: Array, curve: ReferenceCurve, left: float, by_wind: bool) -> Array:
    def log_likelihood(shares: Array) -> Array:
        error = (np.sqrt(shares) - np.polyval(curve.line, np.sqrt(usual))) / curve.spread
        return -(_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(error**2 / _DEGREES_OF_FREEDOM)

    if_weakened = log_likelihood(made / left) - np.log(left) / 2
    if_sound = log_likelihood(made)
    evidence = np.clip(curve.trust * (if_weakened - if_sound), -_MOST_AGAINST, _MOST_FOR)
    # Nothing is as likely from a weak farm as from a sound one, so a standstill needs its own rule.
    stands = by_wind & (usual > _WORTH_RUNNING) & (made < _STANDSTILL * usual)
    return np.where(stands, _MOST_FOR, evidence)
