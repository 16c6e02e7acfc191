"""Place rows in an array, and settle those that share a time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_files.tables.dialect import Dialect, quoted
from windframe_files.times import zones
from windframe_files.times.stamps import Stamps


@dataclass
class Slots:
    """Where rows go in a flat array. Rows that share a slot must agree, or a rule decides."""

    stamps: Stamps
    places: Array
    """Positions in `stamps.rows`."""
    slots: Array
    size: int
    dialect: Dialect

    def __post_init__(self) -> None:
        self.shared = np.flatnonzero(np.bincount(self.slots, minlength=self.size)[self.slots] > 1)
        self.repeats = len(self.shared) - len(np.unique(self.slots[self.shared]))
        if self.repeats:
            notify(
                f"{self.stamps.table.name}: duplicate times, each kept once: {self.repeats:,}.",
                routine=True,
            )

    def fill(self, values: Array, column: str) -> Array:
        """Place a column's values, which are given for all of `stamps.rows`."""
        array = np.full(self.size, np.nan)
        array[self.slots] = values[self.places]
        if self.repeats:
            rule = self.dialect.duplicates
            rivals = pd.Series(values[self.places[self.shared]]).groupby(self.slots[self.shared])
            lowest = rivals.min()
            highest = rivals.max()
            same = np.isclose(lowest, highest, rtol=1e-6, atol=0, equal_nan=True)
            precise = _unrounded(lowest.to_numpy(), highest.to_numpy(), values)
            rounded = ~same & ~np.isnan(precise) & (not rule)
            differ = lowest.index[~same & ~rounded]
            if len(differ) and not rule:
                raise self._conflict(values, column, differ.to_numpy())
            array[lowest.index] = rivals.agg(rule if rule in ("last", "mean") else "first")
            array[lowest.index[rounded]] = precise[rounded]
            if rule == "drop":
                array[differ] = np.nan
            if len(differ):
                notify(f"'{column}' differs at {len(differ):,} duplicate times. The rule: {rule}.")
        return array

    def _conflict(self, values: Array, column: str, slots: Array) -> UsageError:
        stamps = self.stamps
        key = self.dialect.key
        places = self.places[(self.slots == slots[0]) & ~np.isnan(values[self.places])]
        one = places[0]
        other = places[np.argmax(values[places] != values[places[0]])]
        mend = "Mend the file, or set farm.duplicates to first, last, mean or drop."
        if len(slots) > 0.25 * len(np.unique(self.slots)) and _has_only_days(stamps):
            mend = (
                f"If a column has the time of day, set {key('columns')}.period to the period's "
                f'number, or "{key("columns")}.time=[{quoted(stamps.columns[0])},HOUR]". If the '
                f"rows are turbines, set {key('columns')}.farm to their column, or to filename."
            )
        elif len(slots) > 0.25 * len(np.unique(self.slots)) > 1:
            mend = (
                f"If the rows are several turbines, set {key('columns')}.farm to the column that "
                "names them, or to filename or sheet. If they are several quantities, pick one "
                f"with {key('rows')}={{COLUMN:VALUE}}. If neither, set farm.duplicates."
            )
        elif stamps.offset_s is None and zones.looks_like_a_clock_change(stamps.wall[one]):
            zone = "farm.timezone" if not self.dialect.prefix else key("timezone")
            mend = (
                f"If clocks went back then, set the zone, like {zone}=Europe/Berlin or "
                f"{zone}=America/Chicago. If not, set farm.duplicates to first, last, mean or drop."
            )
        return UsageError(
            f"{stamps.cite(other)} is a duplicate of the time in "
            f"{stamps.table.where(stamps.rows[one])}, but '{column}' differs: "
            f"{values[one]:g} and {values[other]:g}. {mend}"
        )


def _has_only_days(stamps: Stamps) -> bool:
    return not np.any((stamps.wall + stamps.elapsed_s) % 86_400)


def _unrounded(low: Array, high: Array, values: Array) -> Array:
    """Where one of two values is the other rounded, give the other. Elsewhere give NaN."""
    low_digits, high_digits = (
        np.sum([np.round(each, digits) != each for digits in range(9)], axis=0)
        for each in (low, high)
    )
    half = 0.5001 * 10.0 ** -np.minimum(low_digits, high_digits)
    slight = 0.01 * np.abs(np.nan_to_num(values)).max()  # 0 and 0.4 of capacity are not alike
    rounded = (low_digits != high_digits) & (high - low <= np.minimum(half, slight))
    return np.where(rounded, np.where(low_digits > high_digits, low, high), np.nan)
