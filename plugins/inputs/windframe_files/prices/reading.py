"""Read files of day-ahead and imbalance prices as one table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from windframe import UsageError, notify, unknown_name
from windframe_files.prices.columns import PriceColumn, choose_columns
from windframe_files.prices.file import PriceFile
from windframe_files.prices.headers import ROLES, area_in, currency_in, role_of
from windframe_files.prices.joining import Series, joined, read_series, refuse_other_scale
from windframe_files.prices.rows import areas_of, one_table_for_each_price
from windframe_files.tables.dialect import Dialect, Mark, Names, Order, as_list
from windframe_files.tables.finding import stem
from windframe_files.tables.formats import prepared, read_each_table
from windframe_files.tables.table import Table, join_tables
from windframe_files.times import zones
from windframe_files.times.day_rows import one_row_for_each_time

_OF_TIME = "time", "period"


@dataclass(kw_only=True, repr=False, eq=False)
class PriceKeys:
    """How prices are written. docs/file-reading.md describes each."""

    columns: Mapping[str, Any] | None = None
    rows: Mapping[str, Any] | None = None
    currency: str | None = None
    hold: bool = False
    timezone: str | None = None
    stamp: Literal["start", "end"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: Mark = None
    date_order: Order = None
    missing_marks: Names | float = None


@dataclass(frozen=True)
class Prices:
    """What some files hold."""

    table: pd.DataFrame
    """Each interval's `start` and `end` in UTC, in order, with its prices per MWh: whichever the
    files have of `day_ahead`, `imbalance`, `short`, `long` and `intraday`."""
    currency: str | None
    series: list[Series]


def read_prices(source: Any, keys: PriceKeys, usual_zone: str = "UTC") -> Prices:
    """Read and join files. `usual_zone` serves where neither a file nor a key states one."""
    dialect = _dialect_of(keys)
    named = {role: name for role in ROLES if (name := dialect.named_one(role))}
    files = [
        PriceFile.of(table, own, keys.stamp, usual_zone) for table, own in _tables(source, dialect)
    ]
    currency = keys.currency and (currency_in(keys.currency) or keys.currency.upper())
    columns, currency = choose_columns(files, named, currency, usual_zone)
    _refuse_other_areas(columns)
    series = [read_series(column, keys.hold) for column in columns]
    table = joined(series)
    refuse_other_scale(table, [c for c in columns if c.role == "day_ahead" or c.role not in named])
    for file in files:
        _tell(file, [column for column in columns if column.file is file], currency)
    return Prices(table, currency, series)


def _dialect_of(keys: PriceKeys) -> Dialect:
    dialect = Dialect(
        "",
        columns={role: name for role, name in (keys.columns or {}).items() if name is not None},
        sheet=keys.sheet,
        encoding=keys.encoding,
        decimal=keys.decimal,
        date_order=keys.date_order,
        timezone=zones.check_zone(keys.timezone, "market.timezone"),
        missing_marks=as_list(keys.missing_marks),
        group="market",
        rows=dict(keys.rows or {}),
    )
    for role in dialect.columns:
        if role not in (*_OF_TIME, *ROLES):
            raise unknown_name("column of prices", role, (*_OF_TIME, *ROLES))
    return dialect


def _tables(source: Any, dialect: Dialect) -> Iterator[tuple[Table, Dialect]]:
    """Join the files that are alike, and give each kind the settings that name its columns."""
    alike: dict[object, list[Table]] = {}
    for table in read_each_table(source, dialect, "market.prices"):
        header = frozenset(name.casefold() for name in table.columns)
        # Under one plain header, only the files' names tell the prices apart.
        by_name = None if any(map(role_of, header)) else role_of(stem(table.parts[0].file))
        alike.setdefault((header, by_name), []).append(table)
    tables = [join_tables(same) for same in alike.values()]

    def applies(names: list[str], table: Table) -> bool:
        """A setting that fits no file goes to all, and so gets its error."""
        fitting = [each for each in tables if all(map(each.lookup, names))]
        return not fitting or any(each is table for each in fitting)

    for table in tables:
        rows = {name: v for name, v in dialect.rows.items() if applies([str(name)], table)}
        times = [role for role in _OF_TIME if dialect.named(role)]
        columns = {r: dialect.columns[r] for r in times if applies(dialect.named(r), table)}
        own = replace(dialect, rows=rows, columns=columns)
        for part in one_table_for_each_price(one_row_for_each_time(prepared(table, own), own)):
            yield part, replace(own, columns=dict(own.columns))


def _refuse_other_areas(columns: list[PriceColumn]) -> None:
    first_with: dict[str, tuple[Table, str]] = {}
    for column in columns:
        table = column.file.table
        in_cells = {name: values[0] for name, values in areas_of(table).items() if values}
        blank_headers = [name for name in table.columns if not table.sample(name)]
        areas = list(filter(None, map(area_in, (column.name, *blank_headers, *in_cells.values()))))
        # ENTSO-E settles imbalance in other areas than its auctions, such as SCA|DE.
        areas += [(name, value) for name, value in in_cells.items() if "|" not in value]
        for notation, area in areas if len(set(areas)) == len(dict(areas)) else ():
            first, first_area = first_with.setdefault(notation, (table, area))
            if area != first_area:
                raise UsageError(
                    f"{first.name} has prices for {first_area}, and {table.name} for {area}. "
                    "Give market.prices those of one area."
                )


def _tell(file: PriceFile, columns: list[PriceColumn], currency: str | None) -> None:
    if not columns:
        return
    roles = ", ".join(f"{column.role} from '{column.name}'" for column in columns)
    publisher = f", as {file.publisher.name} gives them" if file.publisher.name else ""
    notify(
        f"Reading the prices {roles}{f', in {currency}' if currency else ''}, stamped at their "
        f"{'end' if file.at_end else 'start'}{publisher}."
    )
