"""Where each farm has its own files, open only those of `farm.pool`."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from windframe import Fleet, UsageError
from windframe.sources import farms_of_pool
from windframe_files.power.fleet import label_of
from windframe_files.tables.dialect import as_list, listing
from windframe_files.tables.finding import find_files, stem
from windframe_files.tables.formats import is_url
from windframe_files.times.records import natural_order

# These name farms of any pool, and so can only be checked against the whole fleet.
_ABOUT_THE_WHOLE_FLEET = "availability", "context"


def with_the_pools_power(settings: Mapping[str, Any]) -> tuple[Mapping[str, Any], list[str]]:
    """Give settings that name only the pool's files of power, and the names of all the farms.

    Where the files do not part by farm, the settings stay as they are, and there are no names.
    """
    if settings["pool"] is not None and settings["combine"] == "sum":
        raise UsageError("farm.combine=sum makes one farm, which has no pools. Drop one of them.")
    if settings["pool"] is None or any(settings[key] for key in _ABOUT_THE_WHOLE_FLEET):
        return settings, []
    paths = _files_of_single_farms(settings["power"], settings["columns"], "farm.power")
    everyone = as_list(settings["farms"])
    if not paths or (everyone and not settings["in_operation"]):  # a user's list is to be checked
        return settings, []
    of_the_files = sorted({stem(path.name) for path in paths}, key=natural_order)
    everyone = list(dict.fromkeys([*everyone, *of_the_files]))
    farms = farms_of_pool(everyone, settings["pool"])
    if not (files := _files_of(farms, paths)):
        raise UsageError(f"farm.power has no file for {listing(farms)}, the farms of this pool.")
    # A pool is named after the whole fleet, and not after its own first file.
    label = settings["label"] or label_of(settings["power"])
    # A model expects each of its farms. Until then, a file without rows makes no farm.
    expected = farms if settings["in_operation"] else None
    return {**settings, "power": files, "farms": expected, "label": label}, everyone


def with_the_pools_weather(settings: Mapping[str, Any], fleet: Fleet) -> Mapping[str, Any]:
    """Give settings that name only the pool's files of weather, where that changes no value."""
    paths = _files_of_single_farms(settings["weather"], settings["weather_columns"], "farm.weather")
    of_the_pool = _files_of(fleet.farms, paths)
    of_other_pools = _files_of(fleet.other_farms, paths)
    if settings["location"] is not None and len(of_the_pool) < len(fleet.farms):
        return settings  # a farm without a file may take the nearest place's weather
    if of_the_pool:
        return {**settings, "weather": of_the_pool}
    if of_other_pools:
        # One of theirs shows the layout, and this pool's farms are found to lack weather.
        # The largest is the least likely to be empty.
        return {**settings, "weather": [max(of_other_pools, key=os.path.getsize)]}
    return settings  # no file is named after a farm, so all are judged as for the whole fleet


def _files_of_single_farms(source: Any, columns: Mapping[str, Any] | None, key: str) -> list[Path]:
    """Give an input's files if each is named after its farm, and else none."""
    is_by_name = columns is not None and columns.get("farm") == "filename"
    names_files = isinstance(source, str | Path | list | tuple) and not is_url(source)
    if not (is_by_name and names_files):
        return []
    paths = find_files(source, key)
    has_archive = any(path.suffix.lower() == ".zip" for path in paths)  # it may hold many farms
    return [] if has_archive else paths


def _files_of(farms: Collection[str], paths: list[Path]) -> list[str]:
    wanted = set(farms)
    return [str(path) for path in paths if stem(path.name) in wanted]
