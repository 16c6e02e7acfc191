"""`farm.positions`: where each turbine or farm stands."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from windframe import Array, FilePath, Fleet, UsageError
from windframe.sources import metres_east_and_north
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import each_cell
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.formats import read_table
from windframe_files.tables.numbers import is_numeric, read_numbers
from windframe_files.tables.table import Table

_AXES = {
    "metres": (says.any_of("x|east|easting|rechtswert"), says.any_of("y|north|northing|hochwert")),
    "degrees": (says.any_of("lon|long|lng|longitude"), says.any_of("lat|latitude")),
}
_LEAST_SPREAD_M = 20
_MEND = "Give the columns name,x,y in metres, or name,latitude,longitude."


def with_positions(
    fleet: Fleet, positions: Annotated[Any, FilePath()], in_operation: bool = False
) -> Fleet:
    """Read a table with a row for each farm. Rows of others are passed over."""
    table = read_table(positions, Dialect("positions_"), "farm.positions")
    unit, columns = _axes_of(table)
    east, north = (_coordinates(table, name, unit) for name in columns)
    # A number that tells a pool's farms apart may be that of a farm in another pool, too. That is
    # checked when a model is fitted, so that a farm which comes later cannot stop it.
    rivals = () if in_operation else fleet.other_farms
    candidates = [name for name in table.columns if name not in columns]
    places = _rows_of_farms(table, candidates, fleet, rivals)
    points = np.column_stack([east, north])[places]
    if lacking := fleet.farms_where(np.isnan(points).any(axis=1)):
        raise UsageError(f"{table.name} has an empty position for {listing(lacking)}. Fill it in.")
    if unit == "degrees":
        if (np.abs(points) > [180, 90]).any():
            raise UsageError(f"{table.name}: {listing(columns)} are not degrees. {_MEND}")
        points = metres_east_and_north(points[:, 1], points[:, 0])
    elif any(re.search(r"\bkm\b", says.words(name)) for name in columns):
        points = 1000 * points
    if 0 < np.ptp(points, axis=0).max() < _LEAST_SPREAD_M:
        raise UsageError(
            f"{table.name}: by {listing(columns)}, all stand within {_LEAST_SPREAD_M} m. If those "
            "are degrees, call them latitude and longitude. If they are km, add (km) to them."
        )
    by_farm = {farm: (x, y) for farm, (x, y) in zip(fleet.farms, points.tolist(), strict=True)}
    return replace(fleet, positions=by_farm)


def _axes_of(table: Table) -> tuple[str, list[str]]:
    for unit, patterns in _AXES.items():
        found = [[n for n in table.columns if each.search(says.words(n))] for each in patterns]
        if all(len(names) == 1 for names in found):
            return unit, [names[0] for names in found]
    raise UsageError(f"{table.name} has no positions among {listing(list(table.columns))}. {_MEND}")


def _coordinates(table: Table, column: str, unit: str) -> Array:
    dialect = Dialect("positions_")
    if unit == "degrees":  # which have no thousands
        has_commas = any("," in str(cell) for cell in table.sample(column))
        dialect.decimal = "comma" if has_commas else "point"
    try:
        return read_numbers(table, column, dialect, np.arange(len(table)))
    except UsageError as error:  # this file has no keys of its own
        mend = " Write plain numbers, with no mark between the thousands."
        raise UsageError(re.sub(r' Set "?farm\.positions_.*', mend, str(error))) from None


def _rows_of_farms(
    table: Table, candidates: list[str], fleet: Fleet, rivals: Sequence[str]
) -> Array:
    """Find each farm's row. A column of names comes before one of bare numbers, which may count."""
    everyone = [*fleet.farms, *rivals]
    rows_by_column = {name: _rows_by(table, name, everyone) for name in candidates}
    rows_by_column = {name: rows for name, rows in rows_by_column.items() if rows}
    of_names = {name: rows for name, rows in rows_by_column.items() if not is_numeric(table, name)}
    rows_by_column = of_names or rows_by_column
    if not rows_by_column:
        raise UsageError(f"No column of {table.name} names {listing(fleet.farms)}. {_MEND}")

    column = max(rows_by_column, key=lambda name: len(rows_by_column[name]))
    rows = rows_by_column[column]
    if lacking := [farm for farm in fleet.farms if farm not in rows]:
        raise UsageError(
            f"'{column}' in {table.name} needs one row for each farm, and has none or several "
            f"for {listing(lacking)}."
        )
    for other, other_rows in rows_by_column.items():
        if len(other_rows) == len(rows) and other_rows != rows:
            raise UsageError(
                f"In {table.name}, both '{column}' and '{other}' could name the farms, and they "
                "disagree. Remove the one that does not."
            )
    return np.array([rows[farm] for farm in fleet.farms])


def _rows_by(table: Table, column: str, farms: Sequence[str]) -> dict[str, int]:
    """Give the row of each farm that a column has once: by its name, or else by its number."""
    cells = each_cell(table, column, np.arange(len(table)), str, "a name")
    for key in (says.letters, _number_in):
        keys = [key(cell.removesuffix(".0")) for cell in cells]
        wanted = {farm: key(farm) for farm in farms}
        rows = {
            farm: keys.index(own) for farm, own in wanted.items() if own and keys.count(own) == 1
        }
        if rows and len(set(wanted.values())) == len(farms):
            return rows
    return {}


def _number_in(name: str) -> str:
    """Give a name's first number, as in `Turbine_07_2021`."""
    number = re.search(r"\d+", name)
    return str(int(number[0])) if number else ""
