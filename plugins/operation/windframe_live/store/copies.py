"""The last good copy of the outages, and of the limits, and how a new copy departs from it.

These files list all that is still to come, so a row that is lacking calls something off. A file
that was cut must not be taken to mean that.
"""

import os
import re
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
_ENDS_IN_ZERO = re.compile(r"[,;\t] *0 *$")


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
            if _has_line_end(line) or text in whole_lines:
                continue
            if any(whole.startswith(text) for whole in whole_lines):
                return text.replace("\0", "")
        return None

    def unfinished_line(self, older: "Copy") -> str | None:
        """Give a new last line that lacks the line end which the older copy's had.

        It was typed so, or cut. One that ends in a plain 0 has lost nothing that matters.
        """
        if not older.lines or not all(map(_has_line_end, older.lines)):
            return None
        known = {line.strip() for line in older.lines}
        for line in self.lines:
            is_new = line.strip("\0 ") and line.strip() not in known
            if is_new and not _has_line_end(line) and not _ENDS_IN_ZERO.search(line):
                return line.replace("\0", "")
        return None

    def withdrawn(self, older: "Copy", now: pd.Timestamp) -> pd.DataFrame:
        """Give the older copy's rows, not yet over, that this one neither has nor amends."""
        gone = _lacking(older.rows, self.rows, now.timestamp())
        if self._only_lacks_lines(older):
            # Where rows hold until the next, a lost row lets the one before it go on.
            new = _lacking(self.rows, older.rows, now.timestamp())
            return gone if _caps(pd.concat([gone, new])).any() else gone[:0]
        gone = gone[_caps(gone)]
        if self.unfinished_line(older):  # which may be what is left of one of those
            return gone
        return gone[~_amended(gone, _lacking(self.rows, older.rows, -np.inf))]

    def added(self, older: "Copy", now: pd.Timestamp) -> pd.DataFrame:
        """Give the caps, not yet over, that were entered since the older copy."""
        new = _lacking(self.rows, older.rows, now.timestamp())
        may_be_cut = self._only_lacks_lines(older) or self.unfinished_line(older)
        return new[:0] if may_be_cut else new[_caps(new)]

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


def _has_line_end(line: str) -> bool:
    text = line.rstrip("\0")
    return not text or text.endswith(("\r", "\n"))


def _amended(gone: pd.DataFrame, new: pd.DataFrame) -> Array:
    """Mark the rows for which a new one has the same start, the same end, or most of the hours."""
    if gone.empty or new.empty:
        return np.zeros(len(gone), bool)
    pairs = gone[SPAN].assign(place=np.arange(len(gone)))
    pairs = pairs.merge(new[SPAN], on="farm", suffixes=("", "_new"))
    last_start_s = np.maximum(pairs["start"], pairs["start_new"])
    shared_s = np.minimum(pairs["until"], pairs["until_new"]) - last_start_s
    has_most_hours = shared_s >= (pairs["until"] - pairs["start"]) / 2
    # The last row of a cut file may go on for ever, and so seem to cover all that was lost.
    has_most_hours &= pairs["until_new"] < np.inf
    shares_an_edge = (pairs["start"] == pairs["start_new"]) | (pairs["until"] == pairs["until_new"])
    return np.isin(np.arange(len(gone)), pairs["place"][shares_an_edge | has_most_hours])


def _lacking(rows: pd.DataFrame, others: pd.DataFrame, since_s: float) -> pd.DataFrame:
    """Give the rows that reach beyond a time, and that the others lack."""

    def ahead(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.MultiIndex]:
        table = table[table["until"] > since_s]
        keys = table[SPAN].assign(start=table["start"].clip(lower=since_s))
        # Two turbines may have equal rows.
        return table, pd.MultiIndex.from_frame(keys.assign(copy=keys.groupby(SPAN).cumcount()))

    rows, keys = ahead(rows)
    _, other_keys = ahead(others)
    return rows[~keys.isin(other_keys)]
