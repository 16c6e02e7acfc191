"""One table of prices: when each row holds, and what its columns are in."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify
from windframe_files.prices import headers
from windframe_files.prices.publishers import Publisher, publisher_of
from windframe_files.prices.rows import real_prices
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dates import DAY_S
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.finding import stem
from windframe_files.tables.numbers import is_numeric, read_numbers
from windframe_files.tables.selection import ask_for_rows, texts_in
from windframe_files.tables.statuses import unit_beside
from windframe_files.tables.table import Table
from windframe_files.times import zones
from windframe_files.times.records import settle_zone, skip_absent_times
from windframe_files.times.span_columns import time_role
from windframe_files.times.spans import published_at, stated_lengths_s
from windframe_files.times.stamps import Stamps, read_stamps
from windframe_files.times.time_columns import choose_time, dated_columns

_HOUR_S = 3600


@dataclass(frozen=True, eq=False)
class PriceFile:
    """Files with the same header are one."""

    stamps: Stamps
    dialect: Dialect
    publisher: Publisher
    instants_s: Array
    """Of `stamps.rows`, since 1970 in UTC."""
    at_end: bool
    zone: str | None
    """None where the times carry offsets."""

    @classmethod
    def of(cls, table: Table, dialect: Dialect, stamp: str | None, usual_zone: str) -> "PriceFile":
        """Pick the rows, and read their times."""
        publisher = publisher_of(table)
        dialect.usual_order = publisher.date_order
        table = real_prices(table, dialect, publisher)
        named = dialect.named("time")
        columns = choose_time(table, dialect, [] if named else _times_of_publication(table))
        stamps = read_stamps(table, columns, dialect)
        dialect.settle("time", columns)

        stated = dialect.timezone or stamps.zone or zones.zone_in(" ".join(columns))
        # market.timezone serves several files, so it corrects only a header that is named.
        zone = settle_zone(stamps, dialect, publisher.zone or usual_zone, named or [""])
        if zone and not (stated or publisher.zone):
            notify(f"{table.name}: times are taken as {zone}. market.timezone changes that.")
        at_end = (stamps.stamp or stamp or publisher.stamp) == "end"
        if stamp and named:
            at_end = stamp == "end"
        instants_s = stamps.instants(np.zeros(len(stamps.rows), int), zone or usual_zone, at_end)
        return cls(stamps, dialect, publisher, instants_s, at_end, zone)

    @property
    def table(self) -> Table:
        return self.stamps.table

    @cached_property
    def candidates(self) -> list[str]:
        """The columns that could hold a price."""
        table = self.table
        taken = *self.stamps.columns, *dated_columns(table), self.dialect.named_one("period")
        return [
            name
            for name in table.columns
            if name not in taken
            and is_numeric(table, name)
            and headers.may_be_price(name)
            and not says.COUNTER.fullmatch(says.words(name))
        ]

    @cached_property
    def heading(self) -> str:
        """What says which price the whole file has: a label in each row, its title or its name."""
        texts = *self._labels, self._title
        return next(filter(headers.role_of, texts), stem(self.table.parts[0].file))

    @cached_property
    def is_of_another_market(self) -> bool:
        """Whether a label in every row names one, or the file's name does and no header differs."""
        texts = list(self._labels)
        if not any(map(headers.role_of, self.candidates)):
            texts.append(self.table.parts[0].file)
        return any(headers.OTHER_MARKET.search(says.words(text)) for text in texts)

    def currency(self, column: str) -> str | None:
        """Give the currency by the header, a column beside it, the title or the publisher."""
        own = headers.currency_in(column)
        beside = headers.currency_in(self._unit_beside)
        is_the_only_price = len(self.candidates) == 1
        if own and beside and own != beside and is_the_only_price:
            raise UsageError(
                f"{self.table.name}: '{column}' says {own}, but its rows say {beside}. Mend the "
                "header, or download the prices in one currency."
            )
        texts = column, *self.table.sample(column)[:1], self._unit_beside, self._title
        return next(filter(None, map(headers.currency_in, texts)), self.publisher.currency)

    def numbers(self, column: str) -> Array:
        """Read a column as it is written."""
        return read_numbers(self.table, column, self.dialect, self.stamps.rows)

    def overlaps(self, other: "PriceFile") -> bool:
        """Tell whether most of either's times lie within the other's period."""

        def share_within(times_s: Array, period_s: Array) -> float:
            period_s = period_s[period_s != zones.SKIPPED]
            return float(np.mean((times_s >= period_s.min()) & (times_s <= period_s.max())))

        ours = self.instants_s
        theirs = other.instants_s
        return max(share_within(ours, theirs), share_within(theirs, ours)) > 0.5

    def spans(self, column: str, role: str) -> pd.DataFrame:
        """Give `start` and `end` in seconds since 1970, and `price` per MWh or NaN, in order."""
        prices = self.numbers(column) * self._per_mwh(column)
        dialect = replace(self.dialect, timezone=self.zone)
        # Some exports fill the hour that clocks skip with a 0.
        exists = skip_absent_times(
            self.stamps, self.instants_s, np.nan_to_num(prices) != 0, dialect
        )
        rows = pd.DataFrame({"second": self.instants_s, "price": prices})
        rows["length"] = stated_lengths_s(self.stamps, self.dialect)
        rows = self._last_revisions(rows[exists], role)
        rows = rows.sort_values(["second", "price"]).drop_duplicates(["second", "price"])
        rows = rows[rows["price"].notna() | ~rows.duplicated("second")]
        if len(twice := rows.index[rows.duplicated("second")]):
            raise self._conflict(twice[0])
        if len(rows) < 2 and not (rows["length"] > 0).all():
            raise UsageError(f"{self.table.name} has prices for only one time. Give their history.")

        seconds = rows["second"].to_numpy()
        if self.at_end:
            # With time running backwards, each end is a start.
            stated_s = rows["length"].to_numpy()
            backwards_s = _lengths_s(-seconds[::-1], stated_s[::-1])
            starts = seconds - backwards_s[::-1]
            return pd.DataFrame({"start": starts, "end": seconds, "price": rows["price"]})
        ends = seconds + _lengths_s(seconds, rows["length"].to_numpy())
        return pd.DataFrame({"start": seconds, "end": ends, "price": rows["price"]})

    @cached_property
    def _labels(self) -> list[str]:
        """The texts that are the same in every row."""
        table = self.table
        worded = [name for name in table.columns if not is_numeric(table, name)]
        values = [texts_in(table, name) for name in worded if len(set(table.sample(name))) == 1]
        return [texts[0] for texts in values if len(texts) == 1]

    @cached_property
    def _title(self) -> str:
        return " ".join(cell for row in self.table.parts[0].title for cell in row)

    @cached_property
    def _unit_beside(self) -> str:
        return unit_beside(self.table, self.dialect)

    def _per_mwh(self, column: str) -> float:
        labels = column, self._unit_beside, self._title
        label = next((text for text in labels if re.search("(?i)[km]wh", text)), "")
        if (factor := headers.per_mwh(label)) != 1:
            notify(f"'{column}' is per kWh, and is multiplied by {factor:g}.", routine=True)
        return factor

    def _last_revisions(self, rows: pd.DataFrame, role: str) -> pd.DataFrame:
        """Of a time's prices, keep the one that was published last."""
        if not (columns := _times_of_publication(self.table)[:1]):
            return rows
        published_s = published_at(self.table, columns, self.dialect, self.zone or "UTC")
        published_s = pd.Series(published_s[self.stamps.rows])[rows.index]
        is_early = np.isfinite(published_s) & (published_s < rows["second"] - _HOUR_S)
        if role != "day_ahead" and (is_early & rows["price"].notna()).mean() > 0.5:
            raise UsageError(
                f"{self.table.name}: by '{columns[0]}', its imbalance prices were published before "
                "their time, so they are forecasts. Give the real ones in market.prices."
            )
        return rows[published_s == published_s.groupby(rows["second"]).transform("max")]

    def _conflict(self, place: int) -> UsageError:
        table = self.table
        rivals = table.take(self.stamps.rows[self.instants_s == self.instants_s[place]])
        for name in table.columns:
            is_a_label = name not in (*self.candidates, *dated_columns(table))
            differs = len(texts_in(rivals, name)) > 1
            if is_a_label and differs and len(texts_in(table, name)) <= max(len(table) / 3, 2):
                return ask_for_rows(table, name, self.dialect, "has prices for")
        mend = "Keep one of them, or pick rows with market.rows."
        other_columns = set(table.columns) - set(self.stamps.columns)
        if any(says.PERIOD.search(says.words(name)) for name in other_columns):
            mend += " If a column counts the parts of an hour, give each row its whole time."
        if self.zone and zones.looks_like_a_clock_change(self.stamps.wall[place]):
            mend = "If clocks went back then, set market.timezone, like Europe/Berlin."
        elif not ((self.stamps.wall + self.stamps.elapsed_s) % DAY_S).any():
            mend = 'If a column has the time of day, set "market.columns.time=[DATE,HOUR]".'
        return UsageError(f"{self.stamps.cite(place)} has two different prices. {mend}")


def _times_of_publication(table: Table) -> list[str]:
    dated = dated_columns(table)
    published = [name for name in dated if time_role(name) == "published"]
    return published if len(published) < len(dated) else []


def _lengths_s(starts_s: Array, stated_s: Array) -> Array:
    """A price holds until the next, but not through a gap. A market may change its step."""
    gaps = pd.Series(np.diff(starts_s))
    usual = gaps.rolling(9, center=True, min_periods=1).quantile(0.5, interpolation="lower")
    lengths = np.minimum(gaps, usual).to_numpy(float)
    of_the_last = lengths[-1] if len(gaps) else 0
    lengths = np.where(stated_s > 0, stated_s, np.append(lengths, of_the_last))
    return np.minimum(lengths, np.append(gaps, np.inf)).astype(np.int64)
