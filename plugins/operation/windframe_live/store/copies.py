"""The last good copy of the outages, and of the limits, and how a new copy departs from it.

These files list all that is still to come, so a row that is lacking calls something off. A file
that was cut must not be taken to mean that.
"""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array
from windframe_live.store.database import Store

OUTAGES = "availability"
LIMITS = "export_limit"
SPAN = ["farm", "start", "until", "amount"]
"""The columns that all rows have. Times are in seconds since 1970, and may be infinite. `amount`
tells one cap from another, and is infinite in a row that caps nothing."""


@dataclass(frozen=True, eq=False)
class Copy:
    """One reading of the outages, or of the limits."""

    settings: dict[str, Any]
    """The farm's keys that say where and how it is read."""
    rows: pd.DataFrame
    lines: list[str]
    """Of its files, each with its line end. Other sources have none."""

    @classmethod
    def last_good(cls, store: Store, name: str) -> "Copy | None":
        """Give the copy that stands."""
        kept = store.fact(f"copy of {name}")
        return kept and cls(kept["settings"], pd.DataFrame(kept["rows"]), kept["lines"])

    @staticmethod
    def forget(store: Store, name: str) -> None:
        """Let no copy stand."""
        store.forget(f"copy of {name}")

    def keep(self, store: Store, name: str) -> None:
        """Let this copy stand."""
        rows = self.rows.to_dict("list")
        store.keep(
            f"copy of {name}", {"settings": self.settings, "rows": rows, "lines": self.lines}
        )

    def cut_line(self, older: "Copy") -> str | None:
        """Give the line in which a file stops, where the older copy has more of that line."""
        whole_lines = {line.rstrip("\r\n\0") for line in older.lines}
        for line in self.lines:
            text = line.rstrip("\0")  # UTF-16 pads its letters so
            if not text or text.endswith(("\r", "\n")) or text in whole_lines:
                continue
            if any(whole.startswith(text) for whole in whole_lines):
                return text.replace("\0", "")
        return None

    def withdrawn(self, older: "Copy", now: pd.Timestamp) -> pd.DataFrame:
        """Give the older copy's rows, not yet over, that this one neither has nor amends."""
        gone = _lacking(older.rows, self.rows, now)
        new = _lacking(self.rows, older.rows, now)
        if self._only_lacks_lines(older):
            # Where rows hold until the next, a lost row lets the one before it go on.
            return gone if _caps(pd.concat([gone, new])).any() else gone[:0]
        return gone[_caps(gone) & ~overlapped(gone, new)]

    def added(self, older: "Copy", now: pd.Timestamp) -> pd.DataFrame:
        """Give the caps, not yet over, that were entered since the older copy."""
        new = _lacking(self.rows, older.rows, now)
        return new[:0] if self._only_lacks_lines(older) else new[_caps(new)]

    def with_rows(self, more: pd.DataFrame) -> "Copy":
        """Add rows."""
        if more.empty:
            return self
        return replace(self, rows=pd.concat([self.rows, more], ignore_index=True))

    def _only_lacks_lines(self, older: "Copy") -> bool:
        ours = {line.strip() for line in self.lines}
        return bool(ours) and ours < {line.strip() for line in older.lines}


def settings_of(farm: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Pick the keys of one input."""
    return {key: value for key, value in farm.items() if f"{key}_".startswith(f"{name}_")}


def lines_of(setting: Any) -> list[str]:
    """Give the lines of the files that a setting names. Each byte stands for itself."""
    return [
        line.decode("latin-1")
        for path in _files_of(setting)
        for line in path.read_bytes().splitlines(keepends=True)
    ]


def overlapped(rows: pd.DataFrame, others: pd.DataFrame) -> Array:
    """Mark the rows that share some time with one of the others, at the same farm."""
    marked = np.zeros(len(rows), bool)
    for farm, own in others.sort_values("start").groupby("farm"):
        places = np.flatnonzero(rows["farm"] == farm)
        begun_before_end = np.searchsorted(own["start"], rows["until"].iloc[places])
        latest_until_s = np.append(-np.inf, own["until"].cummax())[begun_before_end]
        marked[places] = latest_until_s > rows["start"].iloc[places]
    return marked


def closed_ends_s(rows: pd.DataFrame, owner: list[str]) -> pd.Series:
    """Give each row's `end`. One without holds until the next row of its owner."""
    by_start = rows.sort_values("start", kind="stable")
    next_start_s = by_start.groupby(owner)["start"].shift(-1, fill_value=np.inf)
    return rows["end"].fillna(next_start_s).astype(float)


def _files_of(setting: Any) -> Iterator[Path]:
    if isinstance(setting, Mapping):
        setting = list(setting.values())
    if isinstance(setting, list):
        for each in setting:
            yield from _files_of(each)
    elif isinstance(setting, str) and os.path.isfile(setting):  # noqa: PTH113 (never raises)
        yield Path(setting)


def _caps(rows: pd.DataFrame) -> Array:
    return np.isfinite(rows["amount"].to_numpy(float))


def _lacking(rows: pd.DataFrame, others: pd.DataFrame, now: pd.Timestamp) -> pd.DataFrame:
    """Give the rows that are not over, and that the others lack."""

    def ahead(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.MultiIndex]:
        table = table[table["until"] > now.timestamp()]
        keys = table[SPAN].assign(start=table["start"].clip(lower=now.timestamp()))
        # Two turbines may have equal rows.
        return table, pd.MultiIndex.from_frame(keys.assign(copy=keys.groupby(SPAN).cumcount()))

    rows, keys = ahead(rows)
    _, other_keys = ahead(others)
    return rows[~keys.isin(other_keys)]
