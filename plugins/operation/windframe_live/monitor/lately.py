"""The last weeks' readings, with the faulty ones held back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windframe import Array, Fleet
from windframe.sources import resample
from windframe_checks.lost_capacity import Spells
from windframe_checks.readings import faulty_readings
from windframe_checks.reference_curve import ReferenceCurves, running_free
from windframe_live.station import Station
from windframe_live.store.blocks import DAY

WATCHED = 21 * DAY
_PROOF_OF_REPAIR = 3  # different readings in a row


def without_faulty_readings(fleet: Fleet, capacity: Sequence[float]) -> Fleet:
    """Blank the readings of a meter that was stuck, or in another unit. The store keeps them."""
    is_faulty = faulty_readings(replace(fleet, capacity=np.array(capacity)))
    return replace(fleet, power=np.where(is_faulty, np.nan, fleet.power))


def faulty_intervals(fleet: Fleet, capacity: Sequence[float], step: pd.Timedelta) -> Fleet:
    """Give a fleet on a step, whose `power` is above 0 wherever a faulty reading lies."""
    is_faulty = faulty_readings(replace(fleet, capacity=np.array(capacity)))
    return resample(replace(fleet, power=is_faulty.astype(float), measured={}), step)


@dataclass(frozen=True)
class Lately:
    """What the monitor looks at."""

    now: pd.Timestamp
    reference: ReferenceCurves
    fleet: Fleet
    """Without its faulty readings."""
    is_faulty: Array
    """Marks them, by [farm, interval]."""
    step: pd.Timedelta
    """The task's."""

    @classmethod
    def of(cls, station: Station, reference: ReferenceCurves, now: pd.Timestamp) -> "Lately":
        """Read it from the store."""
        stored = station.archive.fleet(now, now - WATCHED)
        sound = without_faulty_readings(stored, reference.capacity)
        is_faulty = np.isnan(sound.power) & ~np.isnan(stored.power)
        return cls(now, reference, sound, is_faulty, station.task.interval)

    @cached_property
    def spells(self) -> Spells:
        """The output, beside what is usual in such wind."""
        return Spells.of(running_free(self.fleet, self.step), self.reference)

    def first_faulty(self, after: pd.Timestamp) -> pd.Timestamp | None:
        """Give when the first faulty reading after a time starts."""
        ends = self.fleet.ends
        faulty_ends = ends[self.is_faulty.any(axis=0) & (ends > after)]
        return faulty_ends[0] - self.fleet.step if len(faulty_ends) else None

    def works_since(self, farm: str, time: pd.Timestamp) -> bool:
        """Tell whether a farm's meter has lately sent sound, moving readings, after a time."""
        place = self.fleet.farms.index(farm)
        has_reading = ~np.isnan(self.fleet.power[place]) | self.is_faulty[place]
        newest = np.flatnonzero(has_reading)[-_PROOF_OF_REPAIR:]
        if len(newest) < _PROOF_OF_REPAIR or self.fleet.ends[newest[-1]] <= time:
            return False
        readings = self.fleet.power[place, newest]
        return not np.isnan(readings).any() and len(set(readings)) == _PROOF_OF_REPAIR
