"""Keep the rows that hold one area's real prices."""

import re
from collections.abc import Iterator

import numpy as np

from windframe import notify
from windframe_files.prices.headers import role_of
from windframe_files.prices.publishers import Publisher
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.numbers import is_numeric
from windframe_files.tables.selection import ask_for_rows, rows_with, texts_in
from windframe_files.tables.statuses import refuse_unknown_statuses, without_forecast_rows
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import any_of, words

_AREA = any_of("area|zone|region|regionid|bzn|mba|node|hub|country|currency|provider")
_LATER_AUCTION = re.compile(r"(?:sequence ?)*[2-9]")


def real_prices(table: Table, dialect: Dialect, publisher: Publisher) -> Table:
    """Leave out forecasts and later auctions, and ask where several areas remain."""
    table = without_forecast_rows(table, dialect)
    for name, value in publisher.rows.items():
        if (column := table.lookup(name)) and value in texts_in(table, column):
            table = rows_with(table, column, [value])
    for name in table.columns:
        if words(name) == "sequence":
            table = _first_auction(table, name, dialect)
    for name, values in areas_of(table).items():
        if len(values) > 1:
            raise ask_for_rows(table, name, dialect, "has prices for")
    refuse_unknown_statuses(table, dialect, is_known=role_of)
    return table


def areas_of(table: Table) -> dict[str, list[str]]:
    """Give the values of each column that names an area."""
    names = [name for name in table.columns if _AREA.search(words(name))]
    names = [
        name
        for name in names
        if not re.search("time|zeit", words(name)) and not is_numeric(table, name)
    ]
    return {name: texts_in(table, name) for name in names}


def one_table_for_each_price(table: Table) -> Iterator[Table]:
    """Split a long table, in which a column says which price a row has."""
    numeric = [name for name in table.columns if is_numeric(table, name)]
    for name in table.columns if len(numeric) == 1 else ():
        kinds = texts_in(table, name)
        if 1 < len(kinds) <= 4 and all(map(role_of, kinds)):
            for kind in kinds:
                own = rows_with(table, name, [kind])
                prices = {f"{kind} {numeric[0]}": own.columns[numeric[0]]}
                others = [column for column in own.columns if column != numeric[0]]
                yield own.take(np.arange(len(own)), others).with_columns(prices)
            return
    yield table


def _first_auction(table: Table, column: str, dialect: Dialect) -> Table:
    auctions = texts_in(table, column)
    first = [text for text in auctions if not _LATER_AUCTION.fullmatch(words(text))]
    if not first or first == auctions or len(auctions) > 4:
        return table
    notify(f"{table.name}: the first auction is read. {dialect.key('rows')} picks another.")
    return rows_with(table, column, first)
