"""Tell which farm, and which unit of it, each row of an availability file speaks of."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from windframe import Fleet, UsageError, notify, unknown_name
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import each_cell
from windframe_files.tables.dialect import Dialect, as_list, listing, quoted
from windframe_files.tables.finding import stem
from windframe_files.tables.table import Table

_KEY = "farm.availability_units"
_OWNER = says.any_of(
    "farm|windfarm|windpark|unit|bmu|asset|plant|facility|site|turbine|wtg|park|project|station|"
    "resource"
)
_ABOUT = says.any_of("type|status|state|capacity|measure|count|operator|owner|fuel")


@dataclass(frozen=True)
class Owner:
    """A farm, or a part of one."""

    farm: int
    part: str
    """Empty for the whole farm."""
    size: float
    """Its capacity, in the fleet's unit."""


def known_owners(fleet: Fleet, turbines: Fleet, units: Any) -> dict[str, Owner]:
    """Give the names that rows may have. `turbines` is the fleet before any sum."""
    owners = {
        farm: Owner(place, "", fleet.capacity[place]) for place, farm in enumerate(fleet.farms)
    }
    if len(turbines.farms) > len(fleet.farms):
        sizes = zip(turbines.farms, turbines.capacity, strict=True)
        owners |= {name: Owner(0, name, size) for name, size in sizes}
    if as_list(units) and not isinstance(units, Mapping):
        if len(fleet.scored) > 1:
            raise UsageError(f"There are several farms, so set it like {_KEY}={{FARM:[A,B]}}.")
        units = {fleet.scored[0]: units}
    for farm, names in (units or {}).items():
        if str(farm) not in fleet.farms:
            raise unknown_name(f"farm in {_KEY}", str(farm), fleet.farms)
        place = fleet.farms.index(str(farm))
        names = list(dict.fromkeys(as_list(names)))
        size = fleet.capacity[place] / len(names)
        is_whole_farm = len(names) == 1
        for name in names:
            owners[name] = Owner(place, "" if is_whole_farm else name, size)
    return owners


def with_owner_in_title(table: Table) -> Table:
    """Make a column of a title such as `Farm: Thistle Moor`."""
    names = set(table.remarks("farm", "(?:wind ?)?farm|site|plant|asset"))
    if len(names) != 1 or any(_OWNER.search(says.words(name)) for name in table.columns):
        return table
    return table.with_columns({"farm": pa.chunked_array([list(names) * len(table)])})


def owner_column(
    table: Table, dialect: Dialect, free: list[str], owners: Mapping[str, Owner], has_units: bool
) -> str | None:
    """Find the column that names farms or units: by its cells, or else by its header."""
    if name := dialect.named_one("farm"):
        by_part = name in ("filename", "sheet") and name not in table.columns
        return (
            None
            if name == "none"
            else name
            if by_part
            else table.find(name, f"{dialect.key('columns')}.farm")
        )
    known = {says.letters(name): owner for name, owner in owners.items()}

    def merit(name: str) -> tuple[bool, bool, int, bool]:
        text = says.words(name)
        cells = list(map(says.letters, table.sample(name)))
        titled = bool(_OWNER.search(text) or says.FARM.fullmatch(text)) and not _ABOUT.search(text)
        titled &= not says.power_unit(name) and not set(cells) <= {*says.POWER_UNITS, "%"}
        titled &= len(text.split()) < 4 and "avail" not in text
        titled |= text == "name" and table.lookup("installed capacity") is not None  # Nord Pool's
        ours = [known[cell] for cell in cells if cell in known and (titled or not cell.isdecimal())]
        return any(each.part for each in ours), bool(ours), len(ours), titled

    best = max(free, key=merit, default=None)
    if best and any(merit(best)):
        return best
    if has_units and any(owner.part for owner in owners.values()):
        raise UsageError(
            f"{table.name} has no column that names the units. Set {dialect.key('columns')}.farm "
            "to it, or to none if the rows are for the whole farm."
        )
    return None


def read_owners(
    table: Table, column: str | None, fleet: Fleet, owners: Mapping[str, Owner], strict: bool
) -> pd.DataFrame:
    """Give `row`, `farm`, `part` and `size` for each row that applies, once for each of its farms.

    With `strict`, a file that names none of the `owners` is refused.
    """
    rows = np.arange(len(table))
    if column is None:
        each = [(row, farm, "", size) for farm, size in enumerate(fleet.capacity) for row in rows]
        return pd.DataFrame(each, columns=["row", "farm", "part", "size"])
    if column in table.columns:
        names = each_cell(table, column, rows, str, "a name")
    else:
        labels = [
            str((column == "sheet" and part.sheet) or stem(part.file)) for part in table.parts
        ]
        names = np.array(labels)[table.part_of_each_row()]
    # A feed of messages has some that are about a line or the market, and name no unit.
    is_unnamed = names == ""
    is_a_feed = table.parts[0].form == "JSON"
    if is_unnamed.all() or (is_unnamed.any() and not is_a_feed):
        first = int(np.argmax(is_unnamed))
        raise UsageError(f"{table.where(first)} lacks its '{column}'. Fill it in.")
    known = {says.letters(name): owner for name, owner in owners.items()}
    found = {name: known.get(says.letters(name)) for name in sorted(set(names.tolist()))}
    if unnamed := int(is_unnamed.sum()):
        notify(f"{table.name}: {unnamed:,} rows name no unit in '{column}', and do not apply.")
    if others := [name for name, owner in found.items() if name and owner is None]:
        absent = [name for name in owners if says.letters(name) not in map(says.letters, found)]
        misspelt = any(difflib.get_close_matches(name, absent, cutoff=0.85) for name in others)
        if strict and (misspelt or not any(found.values())):
            raise UsageError(
                f"{table.name} is about {listing(others)}, and the power about "
                f"{listing(fleet.farms)}. If the first are that farm or all its units, set "
                f'"{_KEY}=[{",".join(map(quoted, others[:8]))}]". If not, leave those rows out.'
            )
        notify(
            f"{table.name}: the rows of {listing(others)} do not apply to {listing(list(owners))}."
        )
    lines = []
    for row in rows:
        if owner := found[names[row]]:
            lines.append((row, owner.farm, owner.part, owner.size))
    return pd.DataFrame(lines, columns=["row", "farm", "part", "size"])
