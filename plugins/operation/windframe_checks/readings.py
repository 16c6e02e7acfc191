"""Are the newest power readings there, moving, and in the unit that the model knows?"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Doubt, Fleet, InputCheck, Inputs, format_duration

_SHORTEST_SPELL = pd.Timedelta(hours=6)
_RECENT = pd.Timedelta(days=7)
# Shares of capacity.
_IDLE, _RATED, _THOUSANDTH, _OVERSHOOT, _OTHER_UNIT = 0.005, 0.9, 0.0012, 1.05, 5.0


class ReadingsCheck(InputCheck):
    """Readings that are stuck or in another unit are left out."""

    def learn(self, fleet: Fleet) -> Mapping[str, Any]:
        shares = fleet.power / fleet.capacity[:, None]
        spells = {name: [find(own) for own in shares] for name, find in _SPELLS.items()}
        # The longest that is normal, for a meter that rounds coarsely or idles near zero.
        normal: dict[str, Any] = {k: np.quantile(each, 0.999, axis=1) for k, each in spells.items()}
        return normal | {"highest": np.quantile(np.nan_to_num(shares), 0.9995, axis=1)}

    def check(self, inputs: Inputs, normal: Mapping[str, Any]) -> Iterator[Doubt]:
        fleet, least = inputs.fleet, max(4, _SHORTEST_SPELL // inputs.fleet.step)
        due = fleet.ends >= inputs.origin - fleet.power_delay - 2 * inputs.task.interval
        silent = fleet.is_scored & np.isnan(fleet.power[:, due]).all(axis=1)
        if silent.any() and inputs.needs.power != "unused":
            farms = ", ".join(np.array(fleet.farms)[silent])
            text = f"The power of {farms} stops well before the origin. Give newer data."
            yield Doubt("late power", text)
        for row in np.flatnonzero(fleet.is_scored).tolist():
            share, farm = fleet.power[row] / fleet.capacity[row], fleet.farms[row]
            if not len(known := np.flatnonzero(~np.isnan(share))):
                continue
            # A faulty spell in training must not make the same fault pass for ever.
            limits = {
                k: np.clip(normal[k][row] + 1, least, 2 * least) if k in normal else least
                for k in _SPELLS
            }
            held = share[known[-1]] >= 0.98 * fleet.allowed()[row, known[-1]]
            held |= fleet.curtailed is not None and fleet.curtailed[row, known[-1]]
            if (count := _stuck(share)[known[-1]]) >= limits["stuck"] and not held:
                text = (
                    f"The power of {farm} is stuck at {fleet.power[row, known[-1]]:.6g} for the "
                    f"last {format_duration(count * fleet.step)}. Check its meter."
                )
                fleet = _without(fleet, row, known[-count:])
                yield Doubt("stuck power", text, mended=fleet)
            elif _tiny(share)[known[-1]] >= limits["tiny"]:
                text = (
                    f"{farm} lately never exceeds 0.12 % of its capacity. "
                    "Has its unit changed, such as from kW to MW?"
                )
                since = np.flatnonzero(share > _THOUSANDTH).max(initial=-1) + 1
                fleet = _without(fleet, row, np.arange(since, len(share)))
                yield Doubt("power unit", text, mended=fleet)
            else:
                highest = normal["highest"][row] if "highest" in normal else 1.15
                yield from _too_high(inputs, row, share, min(max(highest, 1), 1.2) * _OVERSHOOT)


def _too_high(inputs: Inputs, row: int, share: Array, limit: float) -> Iterator[Doubt]:
    fleet = inputs.fleet
    recent = share[(fleet.ends > inputs.origin - _RECENT) & ~np.isnan(share)]
    # One spike is a glitch, which no forecast starts from, unless it is the newest reading.
    if (recent > limit).sum() >= 3 or (len(recent) and recent[-1] > _OTHER_UNIT):
        top, capacity = recent.max(), fleet.capacity[row]
        kind, mend = "capacity", "If its capacity has changed, fit again with the new one."
        if top > _OTHER_UNIT:
            kind, mend = "power unit", "Has its unit changed, such as from MW to kW?"
        yield Doubt(
            kind,
            f"{fleet.farms[row]} has lately made {top * capacity:.6g} {fleet.unit}".strip()
            + f", and its capacity is {capacity:.6g}. {mend}",
        )


def _without(fleet: Fleet, row: int, intervals: Array) -> Fleet:
    power = fleet.power.copy()
    power[row, intervals] = np.nan
    return replace(fleet, power=power)


def _count_since(counts: Array, resets: Array) -> Array:
    total = np.cumsum(counts)
    return total - np.maximum.accumulate(np.where(resets, total - counts, 0))


def _stuck(share: Array) -> Array:
    """Count the equal readings up to each, blanks aside. A calm and a storm repeat theirs too."""
    moved = ~np.isnan(share) & (share != pd.Series(share).ffill().shift().to_numpy())
    return _count_since((share > _IDLE) & (share < _RATED), moved)


def _tiny(share: Array) -> Array:
    """Count the changing readings above zero, since the last over a thousandth of capacity."""
    changing = (share > 0) & (share <= _THOUSANDTH) & (np.diff(share, prepend=np.nan) != 0)
    return _count_since(changing, share > _THOUSANDTH)


_SPELLS = {"stuck": _stuck, "tiny": _tiny}
