"""A block: one day of a fleet's series, or one run. The store keeps inputs as blocks."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Fleet
from windframe.sources import WeatherRuns

DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Block:
    """Values at offsets from one time. NaN says nothing, so it never replaces a value."""

    time: pd.Timestamp
    known: pd.Timestamp
    """Before this, none of it is known."""
    names: tuple[str, ...]
    offsets_s: tuple[int, ...]
    values: Array
    """[name, farm, offset]."""
    about: Mapping[str, Any] = field(default_factory=dict)

    def as_row(self) -> dict[str, Any]:
        """Give the columns of the store's `blocks`."""
        header = {"names": self.names, "offsets_s": self.offsets_s, "type": self.values.dtype.str}
        data = zlib.compress(self.values.tobytes(), 1)
        times = {"time": self.time, "known": self.known}
        return times | {"header": header | {"about": self.about}, "data": data}

    @classmethod
    def of(cls, row: Any) -> "Block":
        """Read a row of the store's `blocks`."""
        names = tuple(row.header["names"])
        offsets_s = tuple(row.header["offsets_s"])
        values = np.frombuffer(zlib.decompress(row.data), row.header["type"])
        values = values.reshape(len(names), -1, len(offsets_s))
        return cls(row.time, row.known, names, offsets_s, values, row.header["about"])

    def with_farms(self, count: int) -> "Block":
        """Add blanks for the farms that have joined since it was stored."""
        if not (joined := count - self.values.shape[1]):
            return self
        edges = (0, 0), (0, joined), (0, 0)
        return replace(self, values=np.pad(self.values, edges, constant_values=np.nan))

    def on(self, names: tuple[str, ...], offsets_s: tuple[int, ...]) -> Array:
        """Give the values on other axes."""
        if (names, offsets_s) == (self.names, self.offsets_s):
            return self.values
        padded = np.pad(self.values, ((0, 1), (0, 0), (0, 1)), constant_values=np.nan)
        rows = pd.Index(self.names).get_indexer(names)
        return padded[rows][..., pd.Index(self.offsets_s).get_indexer(offsets_s)]

    def overlaid(self, newer: "Block") -> "Block":
        """Let a later block add to this one, and correct it."""
        names, offsets_s = _axes([self, newer])
        old = self.on(names, offsets_s)
        new = newer.on(names, offsets_s)
        values = np.where(np.isnan(new), old, new)
        return replace(self, names=names, offsets_s=offsets_s, values=values)

    def only(self, kept: Array) -> "Block":
        """Keep the marked values."""
        return replace(self, values=np.where(kept, self.values, np.nan))


def days_of(series: Mapping[str, Array], fleet: Fleet, anchor: pd.Timestamp) -> Iterator[Block]:
    """Cut [farm, interval] series into days, which are counted from `anchor`."""
    if not series:
        return
    size = max(1, DAY // fleet.step)
    values = np.stack(list(series.values())).astype(float)
    before = (fleet.start - anchor) // fleet.step % size
    after = -(before + values.shape[2]) % size
    edges = (0, 0), (0, 0), (before, after)
    values = np.pad(values, edges, constant_values=np.nan)
    offsets_s = tuple(round(fleet.step.total_seconds()) * k for k in range(size))
    for first in range(0, values.shape[2], size):
        time = fleet.start + (first - before) * fleet.step
        yield Block(time, time, tuple(series), offsets_s, values[..., first : first + size])


def series_of(days: Sequence[Block], fleet: Fleet) -> dict[str, Array]:
    """Lay days onto a fleet's grid, which holds them all."""
    names = dict.fromkeys(name for day in days for name in day.names)
    series = {name: np.full(fleet.power.shape, np.nan) for name in names}
    for day in days:
        first = (day.time - fleet.start) // fleet.step
        for name, values in zip(day.names, day.values, strict=True):
            series[name][:, first : first + values.shape[1]] = values
    return series


def each_run(runs: WeatherRuns) -> Iterator[Block]:
    """Give each run as a block."""
    offsets_s = tuple(round(seconds) for seconds in runs.leads.total_seconds())
    about = {"instant": bool(runs.instant), "delay_s": runs.delay.total_seconds()}
    for run, times in enumerate(zip(runs.issued, runs.known, strict=True)):
        values = np.stack([each[:, run] for each in runs.values.values()])
        yield Block(*times, tuple(runs.values), offsets_s, values, about)


def runs_of(blocks: Sequence[Block]) -> WeatherRuns:
    """Put a provider's runs together again."""
    names, offsets_s = _axes(blocks)
    values = np.stack([block.on(names, offsets_s) for block in blocks], axis=2)
    return WeatherRuns(
        issued=pd.DatetimeIndex([block.time for block in blocks]).as_unit("ns"),
        published=pd.DatetimeIndex([block.known for block in blocks]).as_unit("ns"),
        leads=pd.to_timedelta(list(offsets_s), unit="s").as_unit("ns"),
        values=dict(zip(names, values, strict=True)),
        delay=pd.Timedelta(seconds=blocks[-1].about["delay_s"]),
        instant=blocks[-1].about["instant"],
    )


def _axes(blocks: Sequence[Block]) -> tuple[tuple[str, ...], tuple[int, ...]]:
    names = dict.fromkeys(name for block in blocks for name in block.names)
    return tuple(names), tuple(sorted(set().union(*{block.offsets_s for block in blocks})))
