"""Tell from its headers which of the inputs a file is."""

import re
from collections.abc import Sequence

from windframe_files.availability.amounts import names_an_amount
from windframe_files.prices import headers
from windframe_files.prices.publishers import publisher_of
from windframe_files.tables import quantities
from windframe_files.tables import vocabulary as says
from windframe_files.tables.numbers import is_numeric
from windframe_files.tables.table import Table
from windframe_files.times.span_columns import time_role

_LIMIT = says.any_of(
    r"limits?|^(?:export )?cap(?: [km]w)?$|set ?point|reduction|curtail\w*", "grenz"
)
_FORECAST = says.any_of(r"forecasts?|fcst|predict\w+|q 0 \d+|p [159] ?0", "prognos")
_BARE_ROLE = re.compile("spot|day ?ahead|imbalance|long|short")
_LABEL = says.any_of(
    "id|no|nr|number|code|period|hour|interval|sequence|version|year|month|day|column"
)
_MEASURED = says.any_of("actuals?|measured|metered|observed|ist")
_OF_A_MARKET = says.any_of(r"volum\w*|imbalance|demand|quantity", "frr|imbal")
_OF_AN_OUTAGE = says.any_of("outages?|mrid|umm|unavailability|message id")


def kind_of(tables: Sequence[Table]) -> str:
    """Give `prices`, `notices`, `limits` or `forecasts`. Else it is `power`, or perhaps weather."""
    table = tables[0]
    numeric = [name for name in table.columns if is_numeric(table, name)]
    texts = [says.words(name) for name in table.columns]
    if publisher_of(table).name not in ("", "ENTSO-E", "Energinet") and not any(
        map(_is_wind, numeric)
    ):
        is_priced = any(map(headers.says_price, table.columns))
        if is_priced or any(headers.currency_in(" ".join(row)) for row in table.parts[0].title):
            return "prices"
    has_ends = any(time_role(name) in ("end", "stop") for name in table.columns)
    if has_ends and any(map(_OF_AN_OUTAGE.search, texts)) and any(map(names_an_amount, numeric)):
        return "notices"
    unexplained = [name for name in numeric if not _is_of_another_input(name)]
    if any(map(_is_a_reading, unexplained)) or _are_turbines(unexplained, table):
        return "power"
    # A column that nothing explains may be a farm, with its price or its limit beside it.
    has_a_farm = any(not _is_a_label(name) for name in unexplained)
    if _has_prices_by_its_title(table) or (publisher_of(table).name and _has_a_price_header(table)):
        return "prices"
    if any(map(_is_a_price, numeric)) and not (has_a_farm and len(unexplained) == 1):
        return "prices"
    if any(map(_OF_AN_OUTAGE.search, texts)) or any(map(names_an_amount, numeric)):
        return "notices"
    if has_a_farm:
        return "power"
    if any(_LIMIT.search(says.words(name)) for name in numeric):
        return "limits"
    if any(_FORECAST.search(says.words(name)) for name in numeric):
        return "forecasts"
    return "power"


def _are_turbines(names: list[str], table: Table) -> bool:
    """Areas of prices, such as SE1 and SE2, are numbered too."""
    return says.are_turbines(names) and not _has_prices_by_its_title(table)


def _is_a_label(header: str) -> bool:
    return bool(_LABEL.search(says.words(header)))


def _has_a_price_header(table: Table) -> bool:
    return any(map(headers.says_price, table.columns))


def _is_wind(header: str) -> bool:
    kind, _ = says.variable(header) or ("", None)
    return quantities.is_wind(header) or kind in ("speed", "u")


def _is_of_another_input(header: str) -> bool:
    text = says.words(header)
    if quantities.is_weather(header) or (_MEASURED.search(text) and not headers.says_price(header)):
        return False
    patterns = _LIMIT, _FORECAST, _OF_A_MARKET, quantities.NOT_OUTPUT
    is_named = any(pattern.search(text) for pattern in patterns)
    return is_named or _is_a_price(header) or headers.says_price(header) or names_an_amount(header)


def _is_a_reading(header: str) -> bool:
    """Tell whether a header names measured power, or weather."""
    is_measured = _MEASURED.search(says.words(header)) or says.power_unit(header)
    return bool(is_measured) or quantities.says_power(header) or _is_wind(header)


def _is_a_price(header: str) -> bool:
    is_bare_role = _BARE_ROLE.fullmatch(says.words(header))
    return headers.may_be_price(header) and bool(headers.says_price(header) or is_bare_role)


def _has_prices_by_its_title(table: Table) -> bool:
    title = " ".join(cell for row in table.parts[0].title for cell in row)
    return bool(headers.currency_in(title) and headers.role_of(title))
