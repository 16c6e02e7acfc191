"""Are the power readings there, moving, and in the unit that the model knows?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from windframe import (
    NEVER,
    Array,
    Doubt,
    Fleet,
    InputCheck,
    Inputs,
    Review,
    format_duration,
    last_known_position,
)
from windframe.sources import STUCK_HOURS, stuck_counts
from windframe_checks.series import last_arrived, spells_of, trailing_sums

_SHORTEST_SPELL = pd.Timedelta(hours=STUCK_HOURS)
_LEAST_READINGS = 4
_RECENT = pd.Timedelta(days=7)
_CEILING_RECURS_WITHIN = pd.Timedelta(days=2)
_LONGEST_CALM = pd.Timedelta(days=2)
# Shares of capacity.
_THOUSANDTH = 0.0012
_RUNNING = 0.005
_OTHER_UNIT = 5.0
_MOST_OVERSHOOT = 1.2
_MARGIN = 1.05  # times the highest share of training


class ReadingsCheck(InputCheck):
    """Readings that are stuck or in another unit are left out, from when that is known."""

    def learn(self, fleet: Fleet) -> Mapping[str, Any]:
        """Learn the longest normal spells, for a meter that rounds coarsely or idles near zero."""
        shares = fleet.power / fleet.capacity[:, None]
        stuck = [stuck_counts(*farm) for farm in zip(shares, fleet.allowed(), strict=True)]
        tiny = [_tiny_counts(farm) for farm in shares]
        return {
            "stuck": np.quantile(stuck, 0.999, axis=1),
            "tiny": np.quantile(tiny, 0.999, axis=1),
            "highest": np.quantile(np.nan_to_num(shares), 0.9995, axis=1),
        }

    def review(self, inputs: Inputs, normal: Mapping[str, Any]) -> Review:
        fleet = inputs.fleet
        doubts: list[Doubt] = []
        if inputs.needs.power != "unused":
            doubts += late_power(fleet, inputs.origins, 2 * max(inputs.task.interval, fleet.step))
        withdrawn_ns = np.full(fleet.power.shape, NEVER)
        if not normal:
            return Review(doubts)
        allowed = fleet.allowed()
        for farm in np.flatnonzero(fleet.is_scored).tolist():
            meter = _Meter(fleet, farm, inputs.origins, withdrawn_ns[farm])
            doubts += meter.stuck(normal["stuck"][farm], allowed[farm])
            doubts += meter.tiny(normal["tiny"][farm])
            doubts += meter.too_high(normal["highest"][farm])
        return Review(doubts, withdrawn_ns)


def late_power(fleet: Fleet, origins: pd.DatetimeIndex, grace: pd.Timedelta) -> Iterator[Doubt]:
    """Doubt the farms whose newest reading is overdue by more than `grace` at an origin."""
    if fleet.is_new:
        return
    ends = fleet.ends
    due = origins - fleet.power_delay - grace
    # Farms whose readings stop together share a doubt, since they mostly share one export.
    farms_by_silence: dict[tuple[int, int, int], list[str]] = {}
    for farm in np.flatnonzero(fleet.is_scored).tolist():
        newest = _newest_reading(fleet, farm, origins)
        for positions in spells_of((newest < 0) | (ends[newest] < due)):
            silence = positions[0], positions[-1], newest[positions[-1]]
            farms_by_silence.setdefault(silence, []).append(fleet.farms[farm])

    for (first, last, newest_reading), farms in farms_by_silence.items():
        start = None
        stops = "well before the origin"
        if newest_reading >= 0:
            start = ends[newest_reading]
            stops = f"at {start.tz_convert(fleet.zone).isoformat()}, {stops}"
        yield Doubt(
            "late power",
            f"The {fleet.target} of {', '.join(farms)} stops {stops}.",
            farms=tuple(farms),
            input="power",
            start=start,
            end=origins[last],
            mend="Check its export, and give newer data.",
            origins=origins[first : last + 1],
        )


def faulty_readings(fleet: Fleet) -> Array:
    """Mark each [farm, interval] whose meter was stuck, or in another unit. Capacity must be known.

    This judges with hindsight, so it serves scores and training, and no forecast.
    """
    withdrawn_ns = np.full(fleet.power.shape, NEVER)
    too_high = np.zeros(fleet.power.shape, bool)
    allowed = fleet.allowed()
    for farm in range(len(fleet.farms)):
        meter = _Meter(fleet, farm, fleet.ends[-1:], withdrawn_ns[farm])
        meter.stuck(longest_normal=0, allowed=allowed[farm])
        is_ceiling = _ceilings(fleet.power[farm], withdrawn_ns[farm] != NEVER, fleet.step)
        withdrawn_ns[farm, is_ceiling] = NEVER
        # A calm can look like a thousandth, so that takes the longest proof that any meter needs.
        meter.tiny(longest_normal=np.inf)
        too_high[farm] = _far_too_high(fleet.power[farm] / fleet.capacity[farm], fleet.step)
    return ((withdrawn_ns != NEVER) | too_high) & ~np.isnan(fleet.power)


def _ceilings(power: Array, is_flat: Array, step: pd.Timedelta) -> Array:
    """Mark the flat spells at a level that the farm leaves, comes back to, and does not pass.

    That is a farm at the most that it can make for now, and no stuck meter.
    """
    marked = np.zeros(len(power), bool)
    reach = _CEILING_RECURS_WITHIN // step
    for spell in spells_of(is_flat):
        level = power[spell[0]]
        before = power[max(spell[0] - reach, 0) : spell[0]][::-1]
        after = power[spell[-1] + 1 :][:reach]
        for beside in (before, after):
            not_lower = np.flatnonzero(beside >= level)
            if len(not_lower) and beside[not_lower[0]] == level:
                marked[spell] |= (beside[: not_lower[0]] < level).any()
    return marked


def _far_too_high(shares: Array, step: pd.Timedelta) -> Array:
    """Mark one farm's readings in too small a unit, with the calms between, which look possible."""
    marked = np.zeros(len(shares), bool)
    is_impossible = np.abs(shares) > _MOST_OVERSHOOT
    spells = [s for s in spells_of(is_impossible) if np.abs(shares[s]).max() > _OTHER_UNIT]
    for spell in spells:
        marked[spell] = True
    for earlier, later in pairwise(spells):
        between = slice(earlier[-1] + 1, later[0])
        length = (between.stop - between.start) * step
        is_calm = length <= _LONGEST_CALM and np.mean(shares[between] > 0) <= 0.5
        are_spikes = max(len(earlier), len(later)) == 1
        marked[between] = not are_spikes and (length <= _SHORTEST_SPELL or is_calm)
    return marked


@dataclass(frozen=True)
class _Meter:
    """One farm's readings, as each of some origins sees them."""

    fleet: Fleet
    farm: int
    origins: pd.DatetimeIndex
    withdrawn_ns: Array
    """This farm's row of the review's, which its methods fill in."""

    def stuck(self, longest_normal: float, allowed: Array) -> list[Doubt]:
        """Withdraw each spell of equal readings that is too long."""
        counts = stuck_counts(self._shares, allowed)
        if self.fleet.curtailed is not None:
            counts[self.fleet.curtailed[self.farm]] = 0
        proven = counts >= self._limit(longest_normal)
        if not proven.any():
            return []
        doubts = []
        known = np.flatnonzero(~np.isnan(self._shares))
        for places in spells_of(proven[known]):
            first = places[0] - counts[known[places[0]]] + 1
            spell = known[first : places[-1] + 1]
            origins, newest = self._withdraw(spell, proof=known[places[0]])
            length = format_duration(counts[newest] * self.fleet.step)
            text = (
                f"The {self.fleet.target} of {self._name} is stuck at "
                f"{self.fleet.power[self.farm, newest]:.6g} for the last {length}."
            )
            mend = "Check its meter."
            doubts.append(self._doubt("stuck power", text, mend, spell[0], newest, origins))
        return doubts

    def tiny(self, longest_normal: float) -> list[Doubt]:
        """Withdraw each spell in which the farm runs, but at a thousandth of its size."""
        proven = _tiny_counts(self._shares) >= self._limit(longest_normal)
        if not proven.any():
            return []
        doubts = []
        for spell in spells_of(~(self._shares > _THOUSANDTH)):
            if proven[spell].any():
                origins, newest = self._withdraw(spell, proof=spell[proven[spell].argmax()])
                text = f"{self._name} lately never exceeds 0.12 % of its capacity."
                mend = "Has its unit changed, such as from kW to MW?"
                doubts.append(self._doubt("power unit", text, mend, spell[0], newest, origins))
        return doubts

    def too_high(self, highest_normal: float) -> Iterator[Doubt]:
        """Doubt readings above capacity. No forecast starts from one that is impossible."""
        fleet = self.fleet
        shares = self._shares
        limit = np.clip(highest_normal, 1, _MOST_OVERSHOOT) * _MARGIN
        if not (shares > limit).any():
            return
        steps = max(_RECENT // fleet.step, 1)
        arrived = last_arrived(fleet, self.origins)
        # One spike is a glitch, unless it is the newest reading.
        often = trailing_sums(shares > limit, arrived, steps) >= 3
        just_now = (self._newest >= 0) & (shares[self._newest] > _OTHER_UNIT)
        in_other_unit = just_now | (
            often & (trailing_sums(shares > _OTHER_UNIT, arrived, steps) > 0)
        )
        is_mended = self._sound_since_other_unit(limit)[arrived] >= self._limit(0)
        verdicts = (
            (
                "power unit",
                in_other_unit & ~is_mended,
                "Has its unit changed, such as from MW to kW?",
            ),
            (
                "capacity",
                often & ~in_other_unit,
                "If its capacity has changed, fit again with the new one.",
            ),
        )
        for kind, holds, mend in verdicts:
            for positions in spells_of(holds):
                high = np.flatnonzero(shares[: arrived[positions[-1]] + 1] > limit)
                high = high[high > high[-1] - steps]
                highest = fleet.power[self.farm, high].max()
                top = f"{highest:.6g} {fleet.unit}".strip()
                capacity = fleet.capacity[self.farm]
                text = f"{self._name} has lately made {top}, and its capacity is {capacity:.6g}."
                yield self._doubt(kind, text, mend, high[0], high[-1], self.origins[positions])

    def _sound_since_other_unit(self, limit: float) -> Array:
        """Count the readings of a running farm, up to each, since the last in another unit."""
        shares = self._shares
        total = np.cumsum((shares > _RUNNING) & (shares <= limit))
        total_at_last_fault = np.maximum.accumulate(np.where(shares > _OTHER_UNIT, total, 0))
        return np.asarray(total - total_at_last_fault)

    def _withdraw(self, spell: Array, proof: int) -> tuple[pd.DatetimeIndex, int]:
        """Leave out a spell's readings from when the reading `proof` has arrived.

        Returns the origins that find the fault still going on, and the last reading they have.
        """
        fleet = self.fleet
        arrivals = fleet.ends[np.maximum(spell, proof)] + fleet.power_delay
        self.withdrawn_ns[spell] = np.minimum(self.withdrawn_ns[spell], arrivals.asi8)
        holds = (self._newest >= proof) & (self._newest <= spell[-1])
        newest = self._newest[holds].max() if holds.any() else spell[-1]
        return self.origins[holds], int(newest)

    def _doubt(
        self, kind: str, text: str, mend: str, first: int, last: int, origins: pd.DatetimeIndex
    ) -> Doubt:
        fleet = self.fleet
        return Doubt(
            kind,
            text,
            farms=(self._name,),
            input="power",
            start=fleet.start + first * fleet.step,
            end=fleet.start + (last + 1) * fleet.step,
            mend=mend,
            left_out=kind != "capacity",
            origins=origins,
        )

    def _limit(self, longest_normal: float) -> float:
        """A faulty spell in training must not make the same fault pass for ever."""
        least = max(_LEAST_READINGS, _SHORTEST_SPELL // self.fleet.step)
        return float(np.clip(longest_normal + 1, least, 2 * least))

    @property
    def _name(self) -> str:
        return self.fleet.farms[self.farm]

    @cached_property
    def _shares(self) -> Array:
        return np.asarray(self.fleet.power[self.farm] / self.fleet.capacity[self.farm])

    @cached_property
    def _newest(self) -> Array:
        return _newest_reading(self.fleet, self.farm, self.origins)


def _newest_reading(fleet: Fleet, farm: int, origins: pd.DatetimeIndex) -> Array:
    """Find the interval of the newest reading that each origin has. -1 means none."""
    arrived = last_arrived(fleet, origins)
    return np.where(arrived >= 0, last_known_position(fleet.power[farm])[arrived], -1)


def _tiny_counts(shares: Array) -> Array:
    """Count the changing readings above zero, since the last over a thousandth of capacity.

    A standstill starts the count again, since a calm has tiny readings at its edges too.
    """
    has_changed = np.diff(shares, prepend=np.nan) != 0
    is_tiny = (shares > 0) & (shares <= _THOUSANDTH) & has_changed
    total = np.cumsum(is_tiny)
    starts_again = (shares > _THOUSANDTH) | (shares <= 0)
    total_at_last_start = np.maximum.accumulate(np.where(starts_again, total, 0))
    return np.asarray(total - total_at_last_start)
