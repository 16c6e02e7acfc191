"""Read how much capacity each row leaves: from a value, from what is lost, or from a status."""

import re
from typing import NamedTuple

import numpy as np

from windframe import Array, UsageError, notify
from windframe_files.availability.notices import message_columns
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import each_cell
from windframe_files.tables.dialect import Dialect, listing
from windframe_files.tables.numbers import is_numeric, read_numbers, unit_in_cells
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import any_of, words

_NOT = r"\b(?:not?|non|un|nicht|in|ikke|niet|n) ?(?:avail|verfug|disponib|tilg|beschik)"
_LOST = any_of(
    r"lost|loss\w*|reduction|outages?|offline|off|out|down|curtailed|stopped|by|ausfall\w*", _NOT
)
_LEFT = any_of(r"avail\w*|remaining|left|limit\w*|cap|max\w*|to|disponib\w*", "verfug")
_EITHER = any_of(r"de ?rat\w*|reduced|curtailment|restrict\w*|affected|impact\w*|constrain\w*")
_NORMAL = any_of(
    "normal|installed|nominal|rated|nameplate|registered|seasonal|mw maximum|installiert\\w*"
)
_COUNT = any_of("id|no|nr|number|count|ticket|code|revision|version|priority|turbines|wtgs")
_CODE = any_of("type|status|reason|fuel")
_REMIT = re.compile("(?:normal|installed|available|unavailable) capacity|avail qty|nominal power")
_FAR_TOO_LARGE = 50  # times the capacity
_STATUS = any_of(r"status|state|type|kind|event|mode|avail\w*|zustand")
_STOPPED = any_of(r"outage|offline|off|out|down|stop\w*|shutdown|tripped|fault|no|false", _NOT)
_RUNNING = any_of("available|online|on|ok|running|normal|full|restored|in service|yes|true")


class Amounts(NamedTuple):
    """What some rows say."""

    available: Array
    """NaN for all of it."""
    sizes: Array
    """The normal capacity where a row states it, and else the one that was expected."""
    columns: dict[str, str]
    """Whichever there are of `available`, `lost` and `normal`."""


def names_an_amount(header: str) -> bool:
    """Tell whether a header plainly names capacity that is left, or lost."""
    return bool(re.search(rf"\bavail|verfug|\blost\b|outage|{_NOT}", words(header)))


def read_available(
    table: Table, dialect: Dialect, free: list[str], sizes: Array, unit: str, outages: bool
) -> Amounts:
    """Read each row's capacities.

    `sizes` is the capacity that each row speaks of. `outages` says that the rows have ends.
    """
    rows = np.arange(len(table))
    key = dialect.key("columns")
    left, lost, normal = _value_columns(table, dialect, free)

    roles = {"available": left, "lost": lost, "normal": normal}
    columns = {role: name for role, name in roles.items() if name}
    usual_unit = "MW" if _is_remit(table, dialect, list(columns.values()), sizes, unit) else ""

    def power(column: str | None, of: Array) -> Array:
        if column is None:
            return np.full(len(table), np.nan)
        values = read_numbers(table, column, dialect, rows)
        may_ask = not dialect.in_operation
        return in_power_unit(values, table, column, of, unit, 1, may_ask, usual_unit)

    stated = power(normal, np.full(len(table), np.nan))
    are_powers = usual_unit or (says.power_unit(left or "") and says.power_unit(lost or ""))
    if left and lost and not normal and are_powers:
        stated = power(left, stated) + power(lost, stated)
    # A notice's own figure tells a unit's size, unless it is about the size that is expected.
    is_as_expected = abs(stated - sizes) <= 0.05 * sizes
    sizes = np.where(np.isnan(stated) | is_as_expected, sizes, stated)
    available = power(left, sizes)
    if lost and np.isnan(available).any():
        available = np.where(np.isnan(available), less(power(lost, sizes), sizes, lost), available)
    worded = [name for name in free if _STATUS.search(words(name)) and not is_numeric(table, name)]
    status = np.array([""] * len(table), object)
    for name in dict.fromkeys(filter(None, [*worded, left, lost])):
        said = each_cell(table, name, rows, status_of, "a status")
        status = np.where((said == "") | (status == "stopped"), status, said)
    untitled = not _LEFT.search(words(left or "")) and not dialect.named("available")
    # A list of outages gives what is lost as often as what is left, but no outage loses nothing.
    may_be_lost = outages and not (available == 0).any() and not dialect.in_operation
    if left and untitled and (may_be_lost or ((status == "stopped") & (available > 0)).any()):
        raise _either(table, left, key)
    blank = np.isnan(available) & (status != "running")
    has_no_amounts = not (left or lost or outages)
    unsure = blank & (status != "stopped") & ((status != "") | has_no_amounts)
    if unsure.any():
        raise UsageError(
            f"{table.where(int(np.argmax(unsure)))} does not say how much is available. "
            "Give that in a column such as 'available (MW)'."
        )
    if not (left or lost) and (blank & (status == "")).any():
        notify(f"{table.name} gives no capacity, so none is available during its outages.")
        status[blank] = "stopped"
    elif outages and (empty := blank & (status == "")).any():
        problem = f"{table.where(int(np.argmax(empty)))} has no value"
        if not dialect.in_operation:
            raise UsageError(
                f"{problem}, which may mean that all or nothing is available. Fill it in, or "
                "remove the row."
            )
        notify(f"{problem}, so all is taken as available. Fill it in.")
    return Amounts(np.where(blank & (status == "stopped"), 0, available), sizes, columns)


def _is_remit(table: Table, dialect: Dialect, columns: list[str], sizes: Array, unit: str) -> bool:
    """REMIT's fields state no unit, and are MW. One's own file may borrow their names for kW."""
    if not (columns and all(_REMIT.fullmatch(words(name)) for name in columns)):
        return False
    if len(columns) < 2 and not any(message_columns(table, dialect)):
        return False
    rows = np.arange(len(table))
    most_mw = max(np.nan_to_num(read_numbers(table, name, dialect, rows)).max() for name in columns)
    size_mw = sizes.max() * says.WATTS[unit or "MW"] / says.WATTS["MW"]
    return not (unit in ("W", "kW") and most_mw > _FAR_TOO_LARGE * size_mw)


def status_of(cell: str) -> str:
    """Give `stopped`, `reduced`, `running`, or nothing.

    >>> status_of("Not available"), status_of("Partial outage"), status_of("available")
    ('stopped', 'reduced', 'running')
    """
    text = words(cell)
    if _EITHER.search(text) or re.search(r"\b(?:partial|limit|curtail|reduc)", text):
        return "reduced"
    if re.fullmatch("no (?:outages?|faults?)", text):
        return "running"
    return "stopped" if _STOPPED.search(text) else "running" if _RUNNING.fullmatch(text) else ""


def is_lost(table: Table, column: str, dialect: Dialect) -> bool:
    """Tell whether a column holds the capacity that is lost, and not what is left."""
    text = words(column)
    for role in ("lost", "available"):
        if column in map(table.lookup, dialect.named(role)):
            return role == "lost"
    if re.search(_NOT, text) or (_LOST.search(text) and not _LEFT.search(text)):
        return True
    if _EITHER.search(text) and not _LEFT.search(text):
        raise _either(table, column, dialect.key("columns"))
    return False


def less(lost: Array, sizes: Array, column: str) -> Array:
    """Give what a loss leaves."""
    if (np.isnan(sizes) & (lost > 0)).any():
        raise UsageError(f"'{column}' is capacity that is lost, so set farm.capacity, like 50MW.")
    return np.maximum(sizes - lost, 0)


def in_power_unit(
    values: Array,
    table: Table,
    column: str,
    sizes: Array,
    unit: str,
    parts: Array | int = 1,
    may_ask: bool = False,
    usual_unit: str = "",
) -> Array:
    """Turn a power, a percentage or a share of `sizes` into power in `unit`.

    `parts` shares out a power that is that of several turbines together. `may_ask` refuses values
    without a unit that could as well be percentages. `usual_unit` serves where none is stated.
    """
    beside = {
        cell for name in table.columns if words(name) == "unit" for cell in table.sample(name)
    }
    beside = beside if len(beside) == 1 and not says.power_unit(column) else set()
    label = " ".join([column, unit_in_cells(table, column), *beside])
    percent = bool(says.PERCENT.search(words(label)))
    stated_unit = says.power_unit(label) or ("" if percent else usual_unit)
    known = values[~np.isnan(values)]
    if (known < 0).any() or (stated_unit or "").endswith("h"):
        raise UsageError(f"{table.name}: '{column}' must be a capacity, like MW or %, 0 or more.")
    most = known.max(initial=0)
    if stated_unit or not most:
        power = (
            values
            * parts
            * (says.WATTS[stated_unit] / says.WATTS[unit or stated_unit] if stated_unit else 1)
        )
    elif not percent and not (most <= 1 and not sizes.max() <= 1.2):
        # As a power, such values would never leave the farm half of its capacity.
        if may_ask and most <= 100 and sizes.max() > 2 * 100:
            raise UsageError(
                f"{table.name}: '{column}' states no unit, and may be a percentage or a power. "
                f"Say which in its header, like '{column} (%)' or '{column} ({unit or 'MW'})'."
            )
        notify(
            f"'{column}' states no unit, so it is taken in that of power. Add (%) if it is that."
        )
        power = values * parts
    elif np.isnan(sizes).any():
        raise UsageError(f"'{column}' is a share of capacity, so set farm.capacity, like 50MW.")
    elif percent and most <= 1:  # a workbook holds 60 % as 0.6
        raise UsageError(
            f"{table.name}: {most:g} in '{column}' may be {most:g} % or {100 * most:g} %. Write "
            "percentages as plain numbers up to 100, or take % out of the header."
        )
    else:
        if not percent:
            notify(
                f"'{column}' never exceeds 1, so it is taken as a share of capacity, not a power."
            )
        power = values * sizes / (100 if percent else 1)
    # One column may serve farms of several sizes, so only the largest bounds it.
    if (power > 1.2 * sizes.max()).any():
        raise UsageError(
            f"{table.name}: '{column}' reaches {most:g}, above farm.capacity or a unit's share of "
            "it. Check that its header states the right unit, like (%), (kW) or (MW)."
        )
    return power


def _value_columns(
    table: Table, dialect: Dialect, free: list[str]
) -> tuple[str | None, str | None, str | None]:
    """Give the columns of what is left, what is lost and what is normal."""
    key = dialect.key("columns")
    left, lost, normal = (
        table.find(name, f"{key}.{role}") if (name := dialect.named_one(role)) else None
        for role in ("available", "lost", "normal")
    )
    numeric = [name for name in free if is_numeric(table, name) or not table.sample(name)]
    numeric += [name for name in free if name not in numeric and says.power_unit(name)]
    normal = normal or next((name for name in numeric if _NORMAL.search(words(name))), None)
    if left or lost:
        return left, lost, normal
    is_a_code = {name: _CODE.search(words(name)) and not says.power_unit(name) for name in numeric}
    has_others = not all(is_a_code.values())
    numeric = [name for name in numeric if name != normal and not (is_a_code[name] and has_others)]
    counts = [name for name in numeric if _COUNT.search(words(name)) and not says.power_unit(name)]
    for name in counts:
        if len(counts) == len(numeric) and re.search("turbines|wtgs", words(name)):
            raise UsageError(f"{table.name}: '{name}' counts turbines. Give their capacity, in MW.")
    numeric = [
        name for name in numeric if name not in counts and not says.COUNTER.fullmatch(words(name))
    ]
    sure = [name for name in numeric if _LEFT.search(words(name)) or _LOST.search(words(name))]
    numeric = sure or [name for name in numeric if table.sample(name) or says.power_unit(name)]
    losses = [name for name in numeric if is_lost(table, name, dialect)]
    numeric = [name for name in numeric if name not in losses]
    numeric = [name for name in numeric if re.search(r"\bavail|verfug", words(name))] or numeric
    if len(numeric) > 1 or (len(losses) > 1 and not numeric):
        role = "available" if numeric else "lost"
        raise UsageError(
            f"{table.name}: which of {listing(numeric or losses)} is {role}? Set {key}.{role}."
        )
    if numeric and not _LEFT.search(words(numeric[0])):
        notify(
            f"'{numeric[0]}' is taken as what is available. If it is what is lost, set {key}.lost."
        )
    return next(iter(numeric), None), next(iter(losses), None), normal


def _either(table: Table, column: str, key: str) -> UsageError:
    return UsageError(
        f"{table.name}: '{column}' may be the capacity that is lost, or that is left. "
        f'Set "{key}.lost={column}" or "{key}.available={column}".'
    )
