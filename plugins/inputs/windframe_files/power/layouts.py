"""Find the wind's rows in a table that has a row for each fuel or signal."""

import re

import pandas as pd

from windframe import UsageError, notify
from windframe_files.tables import quantities
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import distinct_texts
from windframe_files.tables.dialect import Dialect, listing, quoted
from windframe_files.tables.numbers import is_numeric
from windframe_files.tables.table import Table
from windframe_files.times.stamps import Stamps

_PLANT = says.any_of("facility|plant|station|site|asset|generator|unit|duid|bmu|resource")
_CATEGORY = says.any_of(
    "fuel|fueltype|category|type|source|technology|variable|parameter|signal|tag|metric|quantity|"
    "series|channel|measure|filiere"
)


def wind_rows(stamps: Stamps, dialect: Dialect) -> dict[str, list[str]]:
    """In a table with a row for each fuel or signal, give the `farm.rows` of the wind's power."""
    table = stamps.table
    farms = [name for name in table.columns if says.FARM.fullmatch(says.words(name))]
    taken = *stamps.columns, *farms, dialect.named_one("farm")
    texts = [name for name in table.columns if name not in taken and not is_numeric(table, name)]
    if not texts:
        return {}
    moments = pd.factorize(stamps.wall + stamps.elapsed_s)[0]
    for name in farms[:1]:
        cells, codes = distinct_texts(table.columns[name])
        moments = pd.factorize(moments * len(cells) + codes[stamps.rows])[0]
    if moments.max() + 1 > 0.75 * len(moments):
        return {}
    rows = {}
    for name in texts:
        cells, codes = distinct_texts(table.columns[name])
        first_codes = pd.unique(codes[stamps.rows])[:500]
        values = [cells[code].as_py().strip() for code in first_codes]
        if chosen := _wind_among(table, name, list(filter(None, values)), dialect):
            rows[name] = chosen
    return rows


def _wind_among(table: Table, column: str, values: list[str], dialect: Dialect) -> list[str]:
    """Give the values that mean wind power, or none where they are no quantities, but farms."""

    def is_other(value: str) -> bool:
        text = says.words(value)
        weather = quantities.is_weather(value) and not re.fullmatch(r"[a-z]{1,2} \d+", text)
        named = quantities.NOT_OUTPUT.search(text) or quantities.GRID.search(text)
        return bool(weather or named or quantities.is_other_source(value))

    rest = [value for value in values if not is_other(value)]
    others = len(values) - len(rest)
    titled = _CATEGORY.search(says.words(column))
    windy = list(filter(quantities.is_wind, rest))
    are_quantities = others > 1 or others >= len(rest) or (titled and (others or windy))
    if len(values) < 2 or not are_quantities:
        return []
    chosen = windy or list(filter(quantities.says_power, rest))
    chosen = chosen or [value for value in rest if _is_only_measured(value)]
    if len(chosen) == len(values):
        return []
    # A word in one plant's name does not make it the only wind farm among the others.
    if not titled and _PLANT.search(says.words(column)) and len(rest) > 1:
        chosen = []
    if len(chosen) != 1 and not says.are_turbines(chosen):
        key = dialect.key("rows")
        options = chosen or rest or values
        example = f"{{{quoted(column)}:{quoted(chosen[0]) if chosen else 'NAME'}}}"
        raise UsageError(
            f"{table.name}: which of {listing(options, 20)} in '{column}' is the wind's power? "
            f'Set it like "{key}={example}". If they are farms, set "farm.columns.farm={column}".'
        )
    notify(f"The rows with {listing(chosen)} in '{column}' are read. farm.rows picks others.")
    return chosen


def _is_only_measured(value: str) -> bool:
    """Tell `Actual (MW)` from a name such as `Quarry Park`."""
    words = says.words(value)
    rest = quantities.MEASURED.sub("", words).split()
    says_measured = len(rest) < len(words.split())
    return says_measured and set(rest) <= set(says.POWER_UNITS)
