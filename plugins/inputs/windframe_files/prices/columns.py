"""Choose each role's column. Its name, its unit and its values must agree."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windframe import UsageError, notify
from windframe_files.prices import headers
from windframe_files.prices.file import PriceFile
from windframe_files.prices.headers import CROWNS, ROLES
from windframe_files.tables.dialect import listing, quoted
from windframe_files.tables.numbers import is_numeric
from windframe_files.tables.vocabulary import power_unit, words

NOUNS = {
    "day_ahead": "day-ahead price",
    "imbalance": "imbalance price",
    "short": "price of a shortfall",
    "long": "price of a surplus",
    "intraday": "intraday price",
}
_SIDES = "short", "long"
_MOST_NEGATIVE = 0.35  # of a price's values. A volume of imbalance has about half.


@dataclass(frozen=True, eq=False)
class PriceColumn:
    """A column, in one of its roles."""

    file: PriceFile
    name: str
    role: str
    currency: str | None


def choose_columns(
    files: Sequence[PriceFile], named: Mapping[str, str], currency: str | None, zone: str
) -> tuple[list[PriceColumn], str | None]:
    """Give each file's prices, and the currency that they share. `zone` is the farm's."""
    columns = [column for role in named for column in _named(files, role, named[role])]
    # Whoever names a column of imbalance prices has said which ones apply.
    settled = {*named, *(_SIDES if "imbalance" in named else ())}
    taken = [(column.file, column.name) for column in columns]
    titled = [column for file in files for column in _titled(file)]
    columns += [c for c in titled if c.role not in settled and (c.file, c.name) not in taken]
    for file in files:
        plain = [name for name in _plain(file, zone) if (file, name) not in taken]
        for role in _roles_of_plain_prices(file, columns) if plain else ():
            if role not in settled:
                columns += [PriceColumn(file, name, role, file.currency(name)) for name in plain]

    columns, currency = _in_one_currency(columns, currency)
    if not columns:
        raise _no_price(files[0])
    if "intraday" not in named:
        taken = [(column.file, column.name) for column in columns]
        of_trades = [column for file in files for column in _intraday(file, currency)]
        columns += [column for column in of_trades if (column.file, column.name) not in taken]
    for file in files:
        own = [column for column in columns if column.file is file]
        if not own and not any(column.file is file for column in titled):
            raise _no_price(file)
        for role in ROLES:
            _refuse_rivals(file, role, [column.name for column in own if column.role == role])
    return columns, currency


def _named(files: Sequence[PriceFile], role: str, name: str) -> list[PriceColumn]:
    if name == "none":
        return []
    found = [(file, file.table.lookup(name)) for file in files]
    exact = [(file, column) for file, column in found if column == name]
    if not any(column for _, column in found):
        files[0].table.find(name, f"market.columns.{role}")
    for file, column in exact or found:
        if column and file.table.sample(column) and not is_numeric(file.table, column):
            raise UsageError(
                f"{file.table.name}: '{column}' holds no numbers (market.columns.{role})."
            )
    return [
        PriceColumn(file, column, role, file.currency(column))
        for file, column in exact or found
        if column
    ]


def _titled(file: PriceFile) -> list[PriceColumn]:
    """Give the columns whose headers name a role."""
    columns = []
    for name in [] if file.is_of_another_market else file.candidates:
        role = headers.role_of(name)
        is_british = file.currency(name) == "GBP" and headers.says_price(name)
        if not role and is_british and headers.is_system_price(name):
            role = "imbalance"
        if role and (headers.says_price(name) or _has_values_of_a_price(file, name)):
            # Where one price settles everything, it has every role.
            roles = file.publisher.plain_roles if len(file.publisher.plain_roles) > 1 else [role]
            columns += [PriceColumn(file, name, each, file.currency(name)) for each in roles]
    if any(headers.names_its_side(column.name) for column in columns):
        columns = [c for c in columns if c.role not in _SIDES or headers.names_its_side(c.name)]
    # One side alone is a price of regulation, or of something else.
    sides = {column.role for column in columns} & set(_SIDES)
    has_others = any(column.role not in sides for column in columns)
    if len(sides) == 1 and has_others:
        return [column for column in columns if column.role not in sides]
    return columns


def _intraday(file: PriceFile, currency: str | None) -> list[PriceColumn]:
    """Give a file's one intraday price. Of several auctions or indices, the user has to choose."""
    names = [
        name
        for name in file.table.columns
        if headers.says_intraday(name)
        and is_numeric(file.table, name)
        and (headers.says_price(name) or not power_unit(name))
    ]
    if not names and headers.says_intraday(file.heading):
        names = list(filter(headers.says_price, file.candidates))
    names = [name for name in names if file.currency(name) in (currency, None)]
    if len(names) > 1:
        notify(
            f"{file.table.name} has several intraday prices, and none is read. "
            "market.columns.intraday picks one.",
        )
    return [PriceColumn(file, names[0], "intraday", currency)] if len(names) == 1 else []


def _has_values_of_a_price(file: PriceFile, name: str) -> bool:
    values = file.numbers(name)
    values = values[~np.isnan(values)]
    return len(values) < 24 or bool(np.mean(values < 0) < _MOST_NEGATIVE)


def _plain(file: PriceFile, zone: str) -> list[str]:
    """Give the columns that hold a price, and do not say which."""
    if file.is_of_another_market:
        return []
    names = [name for name in file.candidates if not headers.role_of(name)]
    if len(names) < len(file.candidates):  # beside prices that say what they are
        names = list(filter(headers.is_bare_price, names))
    priced = [name for name in names if headers.says_price(name)]
    if not priced and (len(file.candidates) == 1 or headers.role_of(file.heading)):
        priced = [name for name in names if _has_values_of_a_price(file, name)]
    publisher = file.publisher
    if publisher.home and zone in publisher.home_zones:
        priced = [name for name in priced if re.search(publisher.home, words(name))][:1] or priced
    of_areas = [name for name in priced if not headers.is_system_price(name)]
    return of_areas or (priced if len(file.candidates) == 1 else [])


def _roles_of_plain_prices(file: PriceFile, columns: list[PriceColumn]) -> Sequence[str]:
    """The publisher, the title or the file's name may say. Else it is the day-ahead price."""
    own = {column.role for column in columns if column.file is file}
    if file.publisher.plain_roles:
        return () if own else file.publisher.plain_roles
    if not own and (role := headers.role_of(file.heading)):
        return [role]
    day_ahead = [column for column in columns if column.role == "day_ahead"]
    # Files of other years may have other headers.
    is_taken = any(column.file is file or column.file.overlaps(file) for column in day_ahead)
    return () if is_taken else ["day_ahead"]


def _in_one_currency(
    columns: list[PriceColumn], asked: str | None
) -> tuple[list[PriceColumn], str | None]:
    """Keep the columns in a currency that every price has. One that states none fits any."""
    stated = [column.currency for column in columns if column.currency] + [asked or ""]
    crowns = next((code for code in stated if code in ("DKK", "NOK", "SEK")), CROWNS)
    dollars = next((code for code in stated if code in ("USD", "AUD", "CAD", "NZD")), "$")
    meant: dict[str | None, str] = {CROWNS: crowns, "$": dollars}
    columns = [replace(c, currency=meant.get(c.currency, c.currency)) for c in columns]

    offers: dict[tuple[PriceFile, str], set[str | None]] = {}
    for column in columns:
        offers.setdefault((column.file, column.role), set()).add(column.currency)
    every = [asked] if asked else list(dict.fromkeys(c.currency for c in columns if c.currency))
    shared = [code for code in every if all(own & {code, None} for own in offers.values())]
    if every and not shared:
        each = dict.fromkeys(f"'{c.name}' is in {c.currency}" for c in columns if c.currency)
        wanted = f"market.currency is {asked}" if asked else "they share no currency"
        raise UsageError(
            f"Of the prices, {', '.join(list(each)[:6])}, and {wanted}. Give all in one currency. "
            "market.columns.day_ahead and market.columns.imbalance pick the columns."
        )
    currency = "EUR" if "EUR" in shared else next(iter(shared), None)

    def is_kept(column: PriceColumn) -> bool:
        has_stated_rival = currency in offers[column.file, column.role]
        return column.currency == currency or not (column.currency or has_stated_rival)

    return list(filter(is_kept, columns)), currency


def _refuse_rivals(file: PriceFile, role: str, names: list[str]) -> None:
    if len(names) > 1:
        raise UsageError(
            f"{file.table.name}: the {NOUNS[role]} may be {listing(names, 20)}. "
            f'Set one, like "market.columns.{role}={quoted(names[0])}".'
        )


def _no_price(file: PriceFile) -> UsageError:
    if not file.candidates:
        return UsageError(
            f"{file.table.name} has no column of prices among {listing(list(file.table.columns))}. "
            "If one is, set market.columns.day_ahead or market.columns.imbalance to it."
        )
    return UsageError(
        f"{file.table.name} does not say which price is in {listing(file.candidates)}. "
        "Set market.columns.day_ahead, market.columns.imbalance or market.columns.intraday."
    )
