"""Read the availability that stands beside the power, and was measured with it."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from windframe import Array, Fleet, UsageError
from windframe_files.availability import amounts
from windframe_files.power.readings import PowerFile
from windframe_files.tables.cells import each_cell
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.numbers import is_numeric, read_numbers


def with_column(fleet: Fleet, file: PowerFile, column: str, dialect: Dialect, whole: bool) -> Fleet:
    """Read a column of the power file. With `whole`, it is that of all the turbines together."""
    table = file.table
    rows = file.stamps.rows
    sizes = fleet.capacity[:, None]
    parts = np.nan_to_num(sizes / sizes.sum(), nan=1 / len(sizes)) if whole else 1
    if fleet.dated_capacity:
        sizes = fleet.installed()
    lost = amounts.is_lost(table, column, dialect)
    status = np.full(len(rows), "")
    numbers = np.full(len(rows), np.nan)
    if pa.types.is_string(table.columns[column].type):
        status = each_cell(table, column, rows, amounts.status_of, "a status")
    if (status == "reduced").any():
        cell = table.cite(column, rows[np.argmax(status == "reduced")])
        raise UsageError(f"{cell} does not say how much is available. Give a number.")
    if is_numeric(table, column) or (status == "").all():
        numbers = read_numbers(table, column, file.dialect, rows)

    def placed(values: Array) -> Array:
        """[farm, interval], in the fleet's order."""
        grid = file.grid.fill(values, column)
        in_file = file.farms or list(fleet.farms)
        grid = np.broadcast_to(grid, (len(in_file), grid.shape[1]))
        by_farm = dict(zip(in_file, grid, strict=True))
        blank = np.full(grid.shape[1], np.nan)
        return np.array([by_farm.get(farm, blank) for farm in fleet.farms])

    available = amounts.in_power_unit(
        placed(numbers), table, column, sizes, fleet.unit, parts, may_ask=not dialect.in_operation
    )
    available = amounts.less(available, sizes, column) if lost else available
    if (status == "stopped").any():
        stopped_share = placed((status == "stopped").astype(float))
        available = np.where(stopped_share >= 0.5, 0, available)
    return replace(fleet, availability=available)


def as_measured(fleet: Fleet) -> Fleet:
    """Let availability be known only with the power. After the last reading it stays a plan."""
    assert fleet.availability is not None
    values = fleet.availability
    read = ~np.isnan(fleet.power)
    last_read = np.flatnonzero(read.any(axis=0)).max(initial=-1)
    past = np.arange(values.shape[1]) <= last_read
    # An empty cell is full capacity, so it must end the outage before it.
    full = np.nan_to_num(fleet.capacity, nan=np.inf)
    filled = np.where(np.isnan(values), full[:, None], values)
    plans = ~np.isnan(values[:, ~past]).all(axis=1, keepdims=True)
    return replace(
        fleet,
        availability=np.where(plans & ~past, filled, np.nan) if plans.any() else None,
        measured_availability=np.where(past, np.where(read, filled, values), np.nan),
    )
