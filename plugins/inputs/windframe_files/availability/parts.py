"""A row that names the farm may yet be about one of its units. It must not set the whole farm."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from windframe import Array, UsageError
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import each_cell
from windframe_files.tables.dialect import Dialect, listing, quoted
from windframe_files.tables.selection import texts_in
from windframe_files.tables.table import Table

_UNIT = says.any_of("unit|units|bmu|turbine|wtg|wea|generator|equipment|device|^name$")
_TURBINE = says.any_of("turbine|wtg|wea")
_NO_NAME = says.any_of("type|status|state|capacity|measure|count|number|fuel|price|participant")
_NO_ONE_UNIT = says.any_of(r"^(?:all|alle|whole|entire|farm|site|total)\b.*|^$")
_SMALLER = 0.8  # of the farm: a stated size above this is the farm's own, by another measure


def with_parts(
    rows: pd.DataFrame,
    table: Table,
    free: list[str],
    dialect: Dialect,
    sizes: Array,
    columns: Mapping[str, str],
) -> pd.DataFrame:
    """Settle each row's `part` and `size`.

    Args:
        table: Has a row for each of `rows`.
        sizes: What each row says that its subject has in all, or else its owner's size.
        columns: Those of the amounts, by role.
    """
    # Losses in a unit of power add up without the units' sizes.
    gives_losses = "available" not in columns and bool(says.power_unit(columns.get("lost", "")))
    names_the_farm = ((rows["part"] == "") & rows["size"].notna()).to_numpy()
    is_smaller = names_the_farm & (sizes < _SMALLER * rows["size"].to_numpy())
    units = np.array([f"{size:g}" for size in sizes], object)
    is_part = is_smaller
    if column := _column_of_units(table, free, has_sizes=bool(is_smaller.any())):
        named = each_cell(table, column, np.arange(len(table)), str, "a name").astype(object)
        has_unit = np.array([not _NO_ONE_UNIT.search(says.words(name)) for name in named])
        units = np.where(has_unit, named, units)
        is_sized = sizes != rows["size"].to_numpy()
        is_part = is_smaller | (names_the_farm & has_unit & (is_sized | gives_losses))
        is_unsized = names_the_farm & has_unit & ~is_part
        # A farm may be a single unit of the market, but it is not a single turbine.
        is_a_part = len(set(named[has_unit])) > 1 or _TURBINE.search(says.words(column))
        if is_unsized.any() and is_a_part and "normal" not in columns and not dialect.named("farm"):
            raise _ask_for_units(table, column, dialect)
    return rows.assign(
        part=np.where(is_part, units, rows["part"]),
        size=np.where(names_the_farm & ~is_part, rows["size"], sizes),
    )


def _column_of_units(table: Table, free: list[str], has_sizes: bool) -> str | None:
    for name in free:
        text = says.words(name)
        if not _UNIT.search(text) or _NO_NAME.search(text) or says.power_unit(name):
            continue
        values = texts_in(table, name)
        are_measures = all(says.power_unit(value) or value == "%" for value in values)
        # A plain `name` is as often that of the job.
        if not are_measures and (has_sizes or text != "name"):
            return name
    return None


def _ask_for_units(table: Table, column: str, dialect: Dialect) -> UsageError:
    units = texts_in(table, column)
    return UsageError(
        f"{table.name} is about the units {listing(units)} in '{column}', and does not say how "
        f"large they are. List all the farm's units, like "
        f'"farm.availability_units=[{",".join(map(quoted, units[:8]))}]". If each row is for the '
        f"whole farm, set {dialect.key('columns')}.farm to the farm's column, or to none."
    )
