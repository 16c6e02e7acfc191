"""Find the regular grid that a table's instants lie on."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windframe import Array, UsageError, format_duration, notify
from windframe_files.tables import limits
from windframe_files.tables.dialect import Dialect
from windframe_files.times.pieces import Pieces, cut, row_lengths_s
from windframe_files.times.slots import Slots
from windframe_files.times.stamps import Stamps


def spell(seconds: float) -> str:
    """Write seconds as a duration."""
    return format_duration(pd.Timedelta(seconds=int(seconds)))


@dataclass
class RowPlaces:
    """Puts a table's columns into [farm, interval] arrays."""

    first_s: int
    """The first interval's stamp."""
    step_s: int
    shape: tuple[int, int]
    slots: Slots
    pieces: Pieces | None = None
    """Where rows are finer than the step: how the slots are averaged."""
    hours: Array | float = 1.0
    """How long each slot lasts."""

    def fill(self, values: Array, column: str, energy: bool = False, angle: bool = False) -> Array:
        """Place a column. Energy becomes mean power, and angles are averaged as vectors."""
        placed = self.slots.fill(values, column) / (self.hours if energy else 1)
        if self.pieces is None:
            return placed.reshape(self.shape)
        if not angle:
            return self._average(placed)
        radians = np.radians(placed)
        east = self._average(np.sin(radians))
        north = self._average(np.cos(radians))
        return np.degrees(np.arctan2(east, north)) % 360

    def _average(self, placed: Array) -> Array:
        assert self.pieces is not None
        size = self.shape[0] * self.shape[1]
        return self.pieces.average(placed, size).reshape(self.shape)


def find_grid(
    stamps: Stamps,
    instants: Array,
    keep: Array,
    farms: Array,
    dialect: Dialect,
    *,
    width: int,
    asked_s: int | None,
    at_end: bool,
) -> RowPlaces:
    """Lay out the kept rows. `width` counts the columns that will be placed."""
    distinct = np.sort(pd.unique(instants[keep]))
    step_s = _settle_step(stamps, distinct, asked_s, dialect)
    phase_s = _mode(_to_minutes(distinct, step_s) % step_s)
    half_step_s = step_s // 2
    from_grid_s = (instants - phase_s + half_step_s) % step_s - half_step_s
    astray = np.where(keep, np.abs(from_grid_s), 0)
    off_grid = astray > step_s / 10
    finer = off_grid.sum() > max(0.01 * keep.sum(), 0 if asked_s else 1)
    if finer and not asked_s:
        raise UsageError(
            f"{stamps.cite(np.argmax(off_grid))} is off the {spell(step_s)} grid of the others, "
            f"as are {off_grid.sum():,} in all. Set farm.step, like 1h, to average rows into steps."
        )
    if finer:
        notify(
            f"{stamps.table.name}: rows are averaged into steps of {spell(step_s)}.", routine=True
        )
        phase_s = int((instants - stamps.wall - stamps.elapsed_s)[keep].max())
    elif off_grid.any():
        first = stamps.cite(np.argmax(off_grid))
        notify(
            f"Left out {off_grid.sum():,} rows off the {spell(step_s)} grid. The first: {first}."
        )
        keep = keep & ~off_grid
    elif astray.any():
        notify(
            f"Times are rounded to the {spell(step_s)} grid, by at most {spell(astray.max())}.",
            routine=True,
        )
    del astray
    places = np.flatnonzero(keep).astype(np.int32)
    count = int(farms.max()) + 1
    if finer:
        times_s = instants[places] - phase_s
        inverse, owners, lengths_s, pieces = _cut(times_s, farms[places], step_s, at_end, dialect)
        steps = pieces.steps + at_end
        farms = owners[pieces.rows]
    else:
        steps = (instants[places] - phase_s + step_s // 2) // step_s
        farms = farms[places]
    first_s = int(steps.min()) * step_s + phase_s
    shape = (count, int(np.ptp(steps)) + 1)
    span = spell(shape[1] * step_s)
    limits.check_limit(
        shape[0] * shape[1] * width,
        limits.GRID_VALUES,
        f"{stamps.table.name} spans {span}, which in steps of {spell(step_s)} makes {{}} values",
        "Check its first and last dates, or set a longer farm.step.",
    )
    cells = steps - steps.min()
    del steps  # each of these is as long as the table
    cells += farms * shape[1]
    if not finer:
        slots = Slots(stamps, places, cells, shape[0] * shape[1], dialect)
        return RowPlaces(first_s, step_s, shape, slots, hours=step_s / 3600)
    slots = Slots(stamps, places, inverse, len(owners), dialect)
    return RowPlaces(first_s, step_s, shape, slots, replace(pieces, steps=cells), lengths_s / 3600)


def _cut(
    times_s: Array, farms: Array, step_s: int, at_end: bool, dialect: Dialect
) -> tuple[Array, Array, Array, Pieces]:
    """Give each row's slot, each slot's farm and length in seconds, and the slots' pieces."""
    first_s = int(times_s.min())
    span_s = int(np.ptp(times_s)) + 2 * step_s
    keys, inverse = np.unique(
        farms.astype(np.int64) * span_s + times_s - first_s, return_inverse=True
    )
    owners = keys // span_s
    times_s = keys % span_s + first_s
    if np.diff(keys).min(initial=step_s) >= 240:
        times_s = _to_minutes(times_s, 240)
    lengths_s = row_lengths_s(owners, times_s, step_s, at_end)
    starts_s = times_s - lengths_s if at_end else times_s
    return inverse, owners, lengths_s, cut(starts_s, lengths_s, step_s)


def rows_on_step(instants: Array, keep: Array, filled: Array, asked_s: int | None) -> Array:
    """Leave out the empty rows of a table in which only every second row, say, has a value."""
    if (filled | ~keep).all():
        return keep
    times = np.sort(pd.unique(instants[keep & filled]))
    gaps = np.diff(times)
    if len(gaps) < 6:
        return keep
    is_regular = not (gaps % gaps.min()).any() and np.median(gaps) == gaps.min()
    if not is_regular:
        return keep
    if asked_s and asked_s < gaps.min():
        return keep
    return keep & ((instants - times[0]) % gaps.min() == 0)


def _settle_step(stamps: Stamps, distinct: Array, asked_s: int | None, dialect: Dialect) -> int:
    name = stamps.table.name
    gaps = np.diff(distinct)
    if asked_s:
        if len(gaps) >= 6 and gaps.min() > 1.1 * asked_s:
            raise UsageError(
                f"{name} has a row every {spell(gaps.min())} at most, but the step is "
                f"{spell(asked_s)}. Give data at that step, or set farm.step={spell(gaps.min())}. "
                "task.step can be finer than the readings."
            )
        return asked_s
    if not len(gaps):
        raise UsageError(f"{name} has only one time, so its step is unknown. Set farm.step.")
    gaps = _to_minutes(gaps, int(np.median(gaps)))
    step_s = _mode(gaps[gaps > 0])
    if step_s > 7 * 86_400:
        raise UsageError(f"{name} has a row every {spell(step_s)}. Give daily or finer data.")
    # A long stretch at a longer step is a change of resolution, not a run of gaps.
    steady = pd.Series(gaps).rolling(24)
    longer = np.flatnonzero((steady.min() == steady.max()) & (gaps > step_s))
    if len(longer):
        other_step = spell(gaps[longer[0]])
        day = pd.Timestamp(distinct[longer[0]], unit="s")
        longest_step = spell(gaps[longer].max())
        raise UsageError(
            f"{name} has steps of {spell(step_s)}, but of {other_step} around {day:%Y-%m-%d}. "
            f"Set farm.step={longest_step} to average all rows into the longer one."
        )
    return step_s


def _to_minutes(seconds: Array, step_s: int) -> Array:
    """Loggers stamp a second early or late."""
    return (seconds + 30) // 60 * 60 if step_s >= 240 else seconds


def _mode(values: Array) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[np.argmax(counts)])
