"""Doubts: what may make a forecast wrong, as data that a program can read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.data.fleet import Fleet

FALLBACK = "fallback"


@dataclass(frozen=True, eq=False)
class Doubt:
    """Something that may make a forecast wrong."""

    kind: str
    """A short name, such as `stuck power`. It is what the column `doubt` shows."""
    text: str
    """What was seen."""
    serious: bool = True
    """Whether it marks the forecast's rows, and stops a strict forecast."""
    mended: Fleet | None = None
    """From `InputCheck.check`: the inputs without what is doubtful, to forecast from instead."""
    farms: tuple[str, ...] = ()
    """The farms that it is about. Empty stands for all of them."""
    input: str = ""
    """The input that it is about, such as `power`, `weather` or `prices`."""
    start: pd.Timestamp | None = None
    """When the doubtful part of that input begins."""
    end: pd.Timestamp | None = None
    """When that part ends."""
    mend: str = ""
    """What the user can do about it."""
    left_out: bool = False
    """Whether the forecast does without that part."""
    origins: pd.DatetimeIndex | None = None
    """The origins at which it holds. None stands for all that were asked for."""

    @property
    def message(self) -> str:
        """What was seen, and then the mend."""
        return f"{self.text} {self.mend}".strip()

    def holds_at(self, origins: pd.DatetimeIndex) -> Array:
        """Tell for each of some origins whether the doubt holds there."""
        if self.origins is None:
            return np.ones(len(origins), bool)
        return np.asarray(origins.isin(self.origins))

    def as_json(self, zone: str) -> dict[str, Any]:
        """Give it as a forecast's record holds it, with its times in a zone."""
        return {
            "kind": self.kind,
            "text": self.message,
            "serious": bool(self.serious),
            "farms": list(self.farms),
            "input": self.input,
            "start": None if self.start is None else self.start.tz_convert(zone).isoformat(),
            "end": None if self.end is None else self.end.tz_convert(zone).isoformat(),
            "mend": self.mend,
            "left_out": bool(self.left_out or self.mended),
        }


def doubt_column(
    table: pd.DataFrame, doubts: Iterable[Doubt], groups: Mapping[str, Sequence[str]]
) -> Array:
    """Name the kinds of serious doubt about each row of a forecast. A sound row gets "".

    A sum of farms, which `groups` names, shares the doubts about any of them.
    """
    origins = pd.DatetimeIndex(table["origin"])
    rows_by_kind: dict[str, Array] = {}
    for doubt in doubts:
        if not doubt.serious or doubt.kind == FALLBACK:
            continue
        rows = doubt.holds_at(origins)
        if doubt.farms:
            sums = [name for name, farms in groups.items() if set(farms) & set(doubt.farms)]
            rows &= table["farm"].isin([*doubt.farms, *sums]).to_numpy()
        rows_by_kind[doubt.kind] = rows | rows_by_kind.get(doubt.kind, False)

    column = np.full(len(table), "", object)
    for kind, rows in sorted(rows_by_kind.items()):
        column[rows & (column != "")] += "; "
        column[rows] += kind
    column[(column == "") & (table["fallback"] != "").to_numpy()] = FALLBACK
    return column
