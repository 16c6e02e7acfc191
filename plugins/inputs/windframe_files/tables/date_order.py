"""Settle which of a date's numbers are its day, its month and its year."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_files.tables import limits
from windframe_files.tables.dialect import Dialect

_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}  # the places of year, month, day
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def _days(places: Array, long_first: Array, order: str, shift: int) -> tuple[Array, Array, Array]:
    """Give days since 1970, whether each date exists, and the years."""
    # A date's own spelling may settle its order: by a long year in front, or a month's name.
    names = list(_ORDERS)
    month_is_first = places[0] < 0
    month_is_second = places[1] < 0
    year_is_first = long_first & (places[0] > 0)
    may_be_short_year_first = (order == "ymd") & (places[2] < 100)
    orders = np.select(
        [year_is_first, month_is_first, month_is_second & may_be_short_year_first, month_is_second],
        [names.index(name) for name in ("ymd", "mdy", "ymd", "dmy")],
        default=names.index(order),
    )
    chosen = np.array(list(_ORDERS.values()))[orders]
    year, month, day = np.take_along_axis(np.abs(places), chosen.T, axis=0)
    century = np.select([year < 70, year < 100], [2000, 1900], default=0)
    year = year + century + shift
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_a_month = (month >= 1) & (month <= 12)
    is_in_its_month = (day >= 1) & (days.astype("datetime64[M]") == months)
    exists = is_a_month & is_in_its_month
    return days.astype(np.int64), exists, year


def settle_days(
    places: Array, long_first: Array, valid: Array, dialect: Dialect, cite: Callable[[int], str]
) -> Array:
    """Give days since 1970. `places` holds each date's numbers, with a named month negated."""
    _refuse_swapped(places, long_first, valid, cite)
    key = dialect.key("date_order")
    orders = [dialect.date_order] if dialect.date_order else _ORDERS
    readings = {order: _days(places, long_first, order, dialect.year_shift) for order in orders}
    faults = {order: valid & ~exists for order, (_, exists, _) in readings.items()}
    possible = [order for order in readings if not faults[order].any()]
    if not possible:
        nearest = min(faults, key=lambda order: faults[order].sum())
        row = int(np.argmax(faults[nearest]))
        mend = "" if long_first[row] else f" when read {_ORDER_WORDS[nearest]} ({key}={nearest})"
        raise UsageError(f"{cite(row)} is not a date{mend}. Mend it, and write all dates one way.")
    # Under the right order, days follow one another.
    days_by_order = {order: readings[order][0] for order in possible}
    links = {}
    for order, days in days_by_order.items():
        links[order] = int((np.diff(np.unique(days[valid])) == 1).sum())
    if dialect.usual_order in possible:
        possible = [dialect.usual_order]
    best = max(possible, key=links.__getitem__)
    days, _, years = readings[best]
    rivals = [order for order in possible if (days_by_order[order] != days)[valid].any()]
    for rival in rivals:
        if 2 * links[rival] >= links[best]:
            row = int(np.argmax(valid & (days_by_order[rival] != days)))
            one = pd.Timestamp(days[row], unit="D")
            other = pd.Timestamp(days_by_order[rival][row], unit="D")
            raise UsageError(
                f"{cite(row)} may be {one:%d %B %Y} or {other:%d %B %Y}. "
                f"Set {key}={best} or {key}={rival}."
            )
    if not dialect.date_order and len(possible) - len(rivals) == 1:
        dialect.date_order = best
        if set(rivals) - {"ymd"}:
            notify(
                f"Dates are read {_ORDER_WORDS[best]}, so that days follow on. {key} sets it.",
                routine=True,
            )
    odd = valid & ((years < limits.YEARS[0]) | (years > limits.YEARS[1]))
    if odd.any():
        row = int(np.argmax(odd))
        shift = (
            f"If all years are off, set {dialect.key('year_shift')}, like -1900, to add to them."
        )
        raise UsageError(
            f"{cite(row)} is in the year {years[row]}, outside {limits.YEARS[0]} to "
            f"{limits.YEARS[1]}. {shift if odd[valid].all() else 'Mend the row.'}"
        )
    return days


def _refuse_swapped(
    places: Array, long_first: Array, valid: Array, cite: Callable[[int], str]
) -> None:
    """A spreadsheet in another locale converts only the days up to 12, and swaps them."""
    converted = places[:, valid & long_first]
    left = places[:, valid & ~long_first]
    if not (converted.size and left.size):
        return
    latest_converted_day = converted[2].max()
    earliest_day_left = left[:2].max(axis=0).min()
    if latest_converted_day <= 12 < earliest_day_left:
        raise UsageError(
            f"{cite(int(np.argmax(valid & long_first)))}: only days up to 12 are written so, as "
            "when a spreadsheet has swapped day and month. Export the dates again, all one way."
        )
