"""Read a file of day-ahead and imbalance prices."""

import re
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify, unknown_name
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect, Mark, Names, Order, as_list, listing
from windframe_files.tables.formats import read_table
from windframe_files.tables.numbers import is_numeric, read_numbers
from windframe_files.tables.table import Table
from windframe_files.times import zones
from windframe_files.times.records import settle_zone, skip_absent_times
from windframe_files.times.stamps import read_stamps
from windframe_files.times.time_columns import choose_time, dated_columns

# A column takes the first of these that its header fits.
_HEADERS = {
    "day_ahead": r"\b(day ?ahead|da|dam|dap|spot|elspot|epex|auction)\b|spotpr",
    "short": r"\b(short|shortage|shortfall|deficit|buy|sbp|up|upward|negative)\b|unterdeck",
    "long": r"\b(long|surplus|excess|sell|ssp|down|downward|positive)\b|uberdeck",
    "imbalance": r"\b(imb|ss|system|balanc\w+|re ?bap|real ?time|rt|cash ?out)\b|imbal|ausgleich",
}
_PRICE = re.compile(r"price|preis|prix|precio|prezzo|prijs|pris|eur|gbp|usd|[dns][oek]k|[€£$]")
_NO_PRICE = re.compile(r"\b(volumes?|quantity|forecast|length|mw|period)\b")
_PER_MWH = {r"\b(ct?|cents?|p|pence|[oø]re) (per )?kwh\b": 10.0, r"\bkwh\b": 1000.0}


def read_prices(
    source: Any,
    /,
    columns: Mapping[str, Any] | None = None,
    timezone: str | None = None,
    stamp: Literal["start", "end"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Mark = None,
    date_order: Order = None,
    missing_marks: Names | float = None,
    usual_zone: str = "UTC",
) -> pd.DataFrame:
    """Give each interval's `start` and `end` in UTC, in order, with its prices per MWh.

    Those are `day_ahead`, and whichever the file has of `imbalance`, `short` and `long`.
    `usual_zone` serves where neither the file nor `timezone` states one.
    """
    dialect = Dialect("", dict(columns or {}), sheet, encoding, decimal, date_order)
    dialect.group = "market"
    dialect.missing_marks = as_list(missing_marks)
    dialect.timezone = zones.check_zone(timezone, "market.timezone")
    for role in dialect.columns.keys() - {*(roles := ("time", "period", *_HEADERS))}:
        raise unknown_name("column of prices", role, roles)
    table = read_table(source, dialect, "market.prices")
    stamps = read_stamps(table, choose_time(table, dialect, []), dialect)
    found = _price_columns(table, dialect, [*stamps.columns, *dated_columns(table)])
    prices = pd.DataFrame(
        {
            role: read_numbers(table, name, dialect, stamps.rows) * _to_mwh(name)
            for role, name in found.items()
        }
    )
    stated = timezone or stamps.zone or zones.zone_in(" ".join(stamps.columns))
    zone = settle_zone(stamps, dialect, usual_zone, dialect.named("time"))
    if zone and not stated:
        notify(f"The prices' times are taken as {zone}. market.timezone changes that.")
    at_end = (stamp or stamps.stamp) == "end"
    seconds = stamps.instants(np.zeros(len(prices), int), zone or usual_zone, at_end)
    exists = skip_absent_times(stamps, seconds, prices.notna().any(axis=1).to_numpy(), dialect)
    prices = prices.assign(second=seconds)[exists].drop_duplicates().sort_values("second")
    if len(twice := prices.index[prices.duplicated("second")]):
        raise UsageError(
            f"{stamps.cite(twice[0])} has two different prices. Keep one area's rows, and check "
            "market.timezone."
        )
    if len(prices) < 2:
        raise UsageError(f"{table.name} has prices for only one time. Give their history.")
    told = ", ".join(f"{role} from '{name}'" for role, name in found.items())
    notify(f"Reading the prices {told}, stamped at their {'end' if at_end else 'start'}.")
    seconds = prices.pop("second").to_numpy()
    starts = seconds - _lengths_s(-seconds[::-1])[::-1] if at_end else seconds
    ends = seconds if at_end else seconds + _lengths_s(seconds)
    bounds = {"start": starts, "end": ends}
    times = {k: pd.to_datetime(v, unit="s", utc=True).as_unit("ns") for k, v in bounds.items()}
    return prices.reset_index(drop=True).assign(**times)


def _lengths_s(starts_s: Array) -> Array:
    """A price holds until the next, but not through a gap. A market may change its step."""
    gaps = pd.Series(np.diff(starts_s))
    usual = gaps.rolling(9, center=True, min_periods=1).quantile(0.5, interpolation="lower")
    lengths = np.minimum(gaps, usual).to_numpy(np.int64)
    return np.append(lengths, lengths[-1])


def _price_columns(table: Table, dialect: Dialect, taken: list[str]) -> dict[str, str]:
    named = {role: name for role in _HEADERS if (name := dialect.named_one(role))}
    found = {role: table.find(name, f"market.columns.{role}") for role, name in named.items()}
    numeric = [name for name in table.columns if name not in taken and is_numeric(table, name)]
    free = [n for n in numeric if n not in found.values() and not _NO_PRICE.search(says.words(n))]
    for role, pattern in _HEADERS.items():
        fitting = [name for name in free if re.search(pattern, says.words(name))]
        free = [name for name in free if name not in fitting]
        fitting = [name for name in fitting if _PRICE.search(name.lower())] or fitting
        # Whoever names a column of imbalance prices has said which ones apply.
        if role in named or (role != "day_ahead" and "imbalance" in named):
            continue
        if len(fitting) > 1:
            raise UsageError(
                f"{table.name}: the {role} price may be {listing(fitting)}. "
                f"Set market.columns.{role} to one."
            )
        found |= dict.fromkeys([role], fitting[0]) if fitting else {}
    if found and len(free) == 1 and _PRICE.search(free[0].lower()):  # a plain "price"
        found = {"day_ahead": free[0]} | found
    if "day_ahead" not in found:
        raise UsageError(
            f"{table.name}: which of {listing(numeric or list(table.columns))} is the day-ahead "
            "price? Set market.columns.day_ahead."
        )
    return found


def _to_mwh(header: str) -> float:
    for pattern, factor in _PER_MWH.items():
        if re.search(pattern, says.words(header)):
            notify(f"'{header}' is per kWh, and is multiplied by {factor:g}.", routine=True)
            return factor
    return 1.0
