"""`farm.capacity` as a file of dates, each with the capacity from then on."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from windframe import Fleet, UsageError, unknown_name
from windframe_files.export_limits import limits_in
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.formats import read_table
from windframe_files.tables.vocabulary import WATTS


def read_dated_capacities(setting: Any, farms: Sequence[str], zone: str) -> pd.DataFrame | None:
    """Give `farm`, `start` in seconds since 1970, `size` and `unit`, if the setting is a file."""
    is_a_name = isinstance(setting, str) and re.search(r"(?i)\.[a-z]{3,7}$", setting)
    if not (is_a_name or isinstance(setting, os.PathLike | pd.DataFrame)):
        return None
    dialect = Dialect("capacity_")
    try:
        rows = limits_in(read_table(setting, dialect, "farm.capacity"), dialect, zone)
    except UsageError as error:  # this file has no keys of its own
        cause = re.sub(r' Set "?farm\.capacity_.*', "", str(error))
        raise UsageError(
            f"{cause} Write its rows like 2024-03-01,50 under date,capacity (MW)."
        ) from None
    if rows.empty or not (rows["limit"] >= 0).all() or rows["unit"].iloc[0] not in (*WATTS, ""):
        raise UsageError("farm.capacity: each date needs a capacity of 0 or more, such as in MW.")
    named = set(rows["farm"])
    if len(named) > 1 or named & set(farms):
        for farm in named - set(farms):
            raise unknown_name("farm in farm.capacity", farm, farms)
    else:
        rows = rows.assign(farm="")
    return rows.rename(columns={"limit": "size"}).sort_values("start", kind="stable")


def largest_capacities(dated: pd.DataFrame) -> Any:
    """Give the most that each farm has ever had, as `farm.capacity` would be typed."""
    unit = dated["unit"].iloc[0]
    largest = {
        farm: f"{size:f}{unit}" for farm, size in dated.groupby("farm")["size"].max().items()
    }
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
