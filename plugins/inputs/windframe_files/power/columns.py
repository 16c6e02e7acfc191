"""Choose the columns of power, and settle their unit."""

from fnmatch import fnmatchcase

from windframe import UsageError, notify
from windframe_files.power.detection import KEY, detect_power
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect, as_list, listing
from windframe_files.tables.numbers import unit_in_cells
from windframe_files.tables.table import Table


def choose_power(table: Table, dialect: Dialect, free: list[str], may_lack: bool) -> list[str]:
    """Give one column, or one for each turbine. With `may_lack`, only one of them need be there."""
    named = dialect.named("power")
    if may_lack and any(map(table.lookup, named)):
        if absent := [name for name in named if not table.lookup(name)]:
            notify(f"{table.name} has no column {listing(absent)}.")
        new = [name for name in free if says.are_turbines([named[0], name])]
        if new and len(named) > 1:
            notify(f"{table.name}: {listing(new)} is not among the farms, and is not read.")
        named = [name for name in named if name not in absent]
    if not named:
        return detect_power(table, dialect, free)
    chosen = []
    for name in named:
        pattern = name.replace("[", "[[]").lower()
        matches = [each for each in free if "*" in name and fnmatchcase(each.lower(), pattern)]
        chosen += matches if matches and name not in table.columns else [table.find(name, KEY)]
    return list(dict.fromkeys(chosen))


def farm_names(columns: list[str]) -> list[str]:
    """Name the turbines of a wide table."""
    names = [says.turbine_name(column) for column in columns]
    return names if len(set(names)) == len(names) else columns


def settle_unit(
    table: Table, dialect: Dialect, columns: list[str], asked: list[str], unit: str | None
) -> list[str]:
    """Give each column's unit, or "". A setting may correct a header that it names exactly."""
    beside = {
        says.POWER_UNITS[cell.lower()]
        for name in table.columns
        if "unit" in name.lower()
        for cell in map(str, table.sample(name))
        if cell.lower() in says.POWER_UNITS
    }
    units = []
    for column in columns:
        remarks = [unit_in_cells(table, column), *table.remarks(column, "units?|einheit|単位|单位")]
        remarks += [value for values in dialect.rows.values() for value in as_list(values)]
        stated = beside | set(filter(None, map(says.power_unit, remarks)))
        if (own := says.power_unit(column)) and unit and (not asked or column in asked):
            if own != unit:
                notify(f"The header '{column}' says {own}, but farm.unit={unit} is used.")
            own = unit
        if len(stated) > 1 and not own:
            raise UsageError(
                f"{table.name} gives '{column}' in {listing(sorted(stated))}. Use one."
            )
        units.append(own or "".join(stated) or unit or "")
    return units
