"""Mend each series of prices, and join them on time. Spans are in seconds since 1970."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_files.prices.columns import NOUNS, PriceColumn
from windframe_files.tables.dates import DAY_S

# Real prices stand at exactly 0 for half a sunny day, but not for a whole one.
_LONGEST_ZEROS_S = 23 * 3600
_LONGEST_LAST_ZEROS_S = 3 * 3600  # of an imbalance price, at the end of its file
_ROUNDING = 0.011
_MOST_RATIO = 5.0  # between two typical prices. A euro has 7 to 12 crowns.


@dataclass(frozen=True)
class Series:
    """One column's prices."""

    column: PriceColumn
    spans: pd.DataFrame
    """`start`, `end` and `price`, in order. No price is missing."""


def read_series(column: PriceColumn, hold: bool) -> Series:
    """Read a column. With `hold`, each price holds until the next, for a day at most."""
    spans = column.file.spans(column.name, column.role)
    step_s = (spans["end"] - spans["start"]).median()
    absent_s = spans["start"].shift(-1) - spans["end"]
    spans = spans.dropna(subset="price")
    gaps_s = spans["start"].shift(-1) - spans["end"]
    is_unpublished = _unpublished_zeros(spans, column)
    if hold:
        held_s = gaps_s.where(gaps_s < DAY_S, 0).astype(np.int64)
        spans = spans.assign(end=spans["end"] + held_s)
    elif count := int(absent_s[absent_s < DAY_S].sum() // step_s):
        notify(
            f"{column.file.table.name} lacks {count:,} times, which get no price. If it leaves out "
            "repeats, market.hold=true holds each price until the next."
        )
    return Series(column, spans[~is_unpublished])


def joined(series: Sequence[Series]) -> pd.DataFrame:
    """Give a column for each role, on intervals as fine as the finest, with `start` and `end`."""
    edges_s = np.unique(
        np.concatenate([each.spans[["start", "end"]].to_numpy() for each in series])
    )
    starts_s = edges_s[:-1]
    prices = {}
    for role in NOUNS:
        if own := [each for each in series if each.column.role == role]:
            prices[role] = _of_one_role(own, series, starts_s)
    table = pd.DataFrame(prices)
    for name, seconds in (("start", starts_s), ("end", edges_s[1:])):
        table[name] = pd.to_datetime(seconds, unit="s", utc=True).as_unit("ns")
    return table.dropna(subset=list(prices), how="all").reset_index(drop=True)


def refuse_other_scale(prices: pd.DataFrame, columns: Sequence[PriceColumn]) -> None:
    """Where a price states no currency, its size must show that it is in the day-ahead price's."""
    of_day_ahead = [column for column in columns if column.role == "day_ahead"]
    for column in columns if of_day_ahead else ():
        if column.role not in ("imbalance", "short") or all(
            each.currency for each in (column, *of_day_ahead)
        ):
            continue
        shared = prices[["day_ahead", column.role]].dropna().abs()
        usual, other = shared.median().to_numpy()
        if len(shared) >= 24 and 0 < _MOST_RATIO * min(usual, other) < max(usual, other):
            raise UsageError(
                f"'{column.name}' is typically {other:.4g}, and '{of_day_ahead[0].name}' "
                f"{usual:.4g}, so it may be in another currency, or be no price. If it is right, "
                f"name it in market.columns.{column.role}."
            )


def _unpublished_zeros(spans: pd.DataFrame, column: PriceColumn) -> pd.Series:
    """Mark the runs of 0 that stand where nothing has been published."""
    is_zero = spans["price"] == 0
    if is_zero.all():  # a surplus may really be paid nothing
        return ~is_zero
    run = (is_zero != is_zero.shift()).cumsum()
    length_s = (spans["end"] - spans["start"]).groupby(run).transform("sum")
    is_too_long = length_s >= _LONGEST_ZEROS_S
    if column.role != "day_ahead":
        is_too_long |= (run == run.max()) & (length_s >= _LONGEST_LAST_ZEROS_S)
    is_unpublished = is_zero & is_too_long
    if is_unpublished.any():
        first = pd.Timestamp(spans["start"][is_unpublished].iloc[0], unit="s")
        notify(
            f"'{column.name}' stands at exactly 0 from {first:%F %R} UTC on, "
            f"{is_unpublished.sum():,} times in all. Those count as not published."
        )
    return is_unpublished


def _of_one_role(own: list[Series], every: Sequence[Series], starts_s: Array) -> Array:
    """A file that has only this price goes before one that repeats it beside others."""

    def is_beside_others(series: Series) -> bool:
        return sum(other.column.file is series.column.file for other in every) > 1

    prices = np.full(len(starts_s), np.nan)
    for standing in (False, True):
        agreed = np.full(len(starts_s), np.nan)
        for series in (each for each in own if is_beside_others(each) == standing):
            values = _at(series.spans, starts_s)
            if (differs := np.abs(values - agreed) > _ROUNDING).any():
                time = pd.Timestamp(starts_s[differs.argmax()], unit="s")
                role = series.column.role
                raise UsageError(
                    f"{series.column.file.table.name} gives another {NOUNS[role]} for "
                    f"{time:%F %R} UTC than an earlier file. Give one area's files, or say which "
                    f"column is which, with market.columns.{role}."
                )
            agreed = np.where(np.isnan(agreed), values, agreed)
        prices = np.where(np.isnan(prices), agreed, prices)
    return prices


def _at(spans: pd.DataFrame, times_s: Array) -> Array:
    row = np.searchsorted(spans["start"], times_s, "right") - 1
    # Row -1 is the one that is appended, which holds at no time.
    ends_s = np.append(spans["end"], -np.inf)[row]
    return np.where(times_s < ends_s, np.append(spans["price"], np.nan)[row], np.nan)
