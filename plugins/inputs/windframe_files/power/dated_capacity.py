"""`farm.capacity` as a file or a mapping of dates, each with the capacity from then on."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from windframe import Fleet, UsageError, unknown_name
from windframe.sources import parse_time
from windframe_files.export_limits import limits_in
from windframe_files.power.capacity import read_capacity
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.formats import read_table
from windframe_files.tables.vocabulary import WATTS

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_DOTTED = re.compile(r"\d\d?\.\d\d?\.\d{4}")
_CAPACITY = says.any_of("capacity|installed|rated|size", "leistung|kapazit")
_TOO_LARGE = 1.2  # times capacity


def read_dated_capacities(
    settings: Mapping[str, Any], farms: Sequence[str], zone: str
) -> pd.DataFrame | None:
    """Give `farm`, `start` in seconds since 1970, `size` and `unit`, if there are dates."""
    setting = settings["capacity"]
    is_a_name = isinstance(setting, str) and re.search(r"(?i)\.[a-z]{3,7}$", setting)
    if is_a_name or isinstance(setting, os.PathLike | pd.DataFrame):
        rows = _of_file(setting, settings["date_order"], zone)
    elif not (isinstance(setting, Mapping) and setting):
        return None
    elif all(_DATE.match(str(key)) for key in setting):
        rows = _of_mapping({"": setting}, zone)
    elif all(isinstance(each, Mapping) for each in setting.values()):
        rows = _of_mapping(setting, zone)
    else:
        return None

    named = set(rows["farm"]) - {""}
    is_one_farm = len(farms) == 1 or settings["combine"] == "sum"
    if is_one_farm and len(named) == 1 and not named & set(farms):  # by whatever name
        rows = rows.assign(farm="")
    elif unknown := named - set(farms):
        raise unknown_name("farm in farm.capacity", min(unknown), farms)
    elif named and settings["combine"] == "sum" and (lacking := set(farms) - named):
        raise UsageError(f"farm.capacity has no date for {min(lacking)}, which the sum needs.")
    return rows.sort_values("start", kind="stable")


def _of_file(source: Any, date_order: str | None, zone: str) -> pd.DataFrame:
    dialect = Dialect("capacity_", usual_order=date_order)
    try:
        table = read_table(source, dialect, "farm.capacity")
        titled = [name for name in table.columns if _CAPACITY.search(says.words(name))]
        titled = [name for name in titled if says.power_unit(name)] or titled
        if len(titled) == 1:
            dialect.columns["limit"] = titled[0]
        cells = [cell for name in table.columns for cell in table.sample(name)]
        if any(_DOTTED.match(str(cell)) for cell in cells):  # nobody puts the month first in those
            dialect.usual_order = "dmy"
        rows = limits_in(table, dialect, zone)
    except UsageError as error:  # this file has no keys of its own
        cause = re.sub(r' Set (one, like )?"?farm\.capacity_.*', "", str(error))
        raise UsageError(
            f"{cause.replace('the limit', 'the capacity')} Write its rows like 2024-03-01,50 under "
            "date,capacity (MW)."
        ) from None
    has_sizes = not rows.empty and (rows["limit"] >= 0).all()
    if not has_sizes or rows["unit"].iloc[0] not in (*WATTS, ""):
        raise UsageError("farm.capacity: each date needs a capacity of 0 or more, such as in MW.")
    return rows.rename(columns={"limit": "size"})


def _of_mapping(by_farm: Mapping[Any, Mapping[Any, Any]], zone: str) -> pd.DataFrame:
    rows = [
        (str(farm), parse_time(str(date), zone, "farm.capacity").timestamp(), *read_capacity(size))
        for farm, sizes in by_farm.items()
        for date, size in sizes.items()
    ]
    table = pd.DataFrame(rows, columns=["farm", "start", "size", "unit"])
    if table["unit"].nunique() != 1:
        raise UsageError("Give all of farm.capacity's amounts in one unit.")
    return table


def largest_capacities(dated: pd.DataFrame) -> Any:
    """Give the most that each farm has ever had, as `farm.capacity` would be typed."""
    unit = dated["unit"].iloc[0]
    largest_sizes = dated.groupby("farm")["size"].max()
    largest = {farm: f"{size:.12g}{unit}" for farm, size in largest_sizes.items()}
    return largest.get("", largest)


def with_dated_capacities(fleet: Fleet, dated: pd.DataFrame) -> Fleet:
    """Give each farm its sizes, in the fleet's unit. Rows that name no farm serve all."""
    by_farm = {}
    for farm, capacity in zip(fleet.farms, fleet.capacity, strict=True):
        rows = dated[dated["farm"].isin(["", farm])]
        if rows.empty:
            continue
        starts_ns = pd.to_datetime(rows["start"].to_numpy(), unit="s").as_unit("ns").asi8
        sizes = capacity * rows["size"] / rows["size"].max()
        by_farm[farm] = list(zip(starts_ns.tolist(), sizes.tolist(), strict=True))
    return replace(fleet, dated_capacity=by_farm)


def for_the_sum(turbines: Fleet, dated: pd.DataFrame) -> pd.DataFrame:
    """Give the dated sizes of all the turbines together, where each has its own."""
    if set(dated["farm"]) == {""}:
        return dated
    sizes = dated.pivot_table("size", "start", "farm", "last").reindex(columns=turbines.farms)
    total = sizes.ffill().fillna(0).sum(axis="columns")
    return total.rename("size").reset_index().assign(farm="")


def refuse_outgrown_capacities(fleet: Fleet) -> None:
    """A date that is too late would teach a model that light wind gives full power."""
    installed = fleet.installed()
    is_smaller = installed < fleet.capacity[:, None]
    too_large = is_smaller & (fleet.power > _TOO_LARGE * installed + 0.01 * fleet.capacity[:, None])
    place = too_large.sum(axis=1).argmax()
    count = too_large[place].sum()
    if count * fleet.step > pd.Timedelta(days=1):
        first = too_large[place].argmax()
        capacity = f"{installed[place, first]:g} {fleet.unit}"
        raise UsageError(
            f"{fleet.farms[place]} makes more than its capacity of {capacity} in {count:,} "
            f"intervals, from {fleet.ends[first]:%F} on. Check the dates in farm.capacity."
        )
