"""A fleet's outages as rows, however its source gave them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windframe import Fleet
from windframe_live.store.copies import SPAN, closed_ends_s
from windframe_live.store.notices import KEYS

COLUMNS = [*SPAN, "left", "part", "published"]
"""`left` is what the whole farm still has, and `amount` what is lost where only that is known."""


def outage_rows(fleet: Fleet) -> pd.DataFrame:
    """Give the notices, and the rows behind the planned availability."""
    parts = [_of_notices(fleet.notices)] if fleet.notices is not None else []
    for place, farm in enumerate(fleet.farms):
        if farm in fleet.availability_log:
            parts.append(_of_log(fleet, place).assign(farm=farm))
        elif fleet.availability is not None:
            parts.append(_of_plan(fleet, place).assign(farm=farm))
    rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return rows.reindex(columns=COLUMNS)


def with_outages_of(fleet: Fleet, held: Fleet) -> Fleet:
    """Give a fleet whose outages are its own, and those of another on the same grid as well."""
    if held.availability is not None:
        offset = (fleet.start - held.start) // fleet.step
        count = max(fleet.power.shape[1], held.power.shape[1] - offset)
        fleet = fleet.intervals(0, count)
        plans = [fleet.availability, held.intervals(offset, offset + count).availability]
        lowest = np.fmin.reduce([plan for plan in plans if plan is not None])
        fleet = replace(fleet, availability=lowest)
    if held.notices is not None:
        both = pd.concat([held.notices, fleet.notices])
        fleet = replace(fleet, notices=both.drop_duplicates(KEYS, keep="last"))
    return fleet


def _of_notices(notices: pd.DataFrame) -> pd.DataFrame:
    def seconds(column: str) -> pd.Series:
        since_1970 = pd.to_datetime(notices[column], utc=True) - pd.Timestamp(0, tz="UTC")
        return since_1970.dt.total_seconds().fillna(np.inf)

    return notices[["farm", "part"]].assign(
        start=seconds("start"),
        until=seconds("end"),
        amount=notices["lost"].where(notices["replaced"].isna(), np.inf),
        published=seconds("published"),
    )


def _of_log(fleet: Fleet, place: int) -> pd.DataFrame:
    log = fleet.availability_log[fleet.farms[place]]
    rows = pd.DataFrame({"start": log.start_s, "end": log.end_s, "number": log.part})
    is_whole_farm = log.part == 0
    size = np.where(is_whole_farm, fleet.capacity[place], log.size)
    caps_nothing = np.isinf(log.most) | (log.most >= size)
    stated = np.where(is_whole_farm, log.most, size - log.most)
    return rows.assign(
        until=closed_ends_s(rows, ["number"]),
        part=log.part_name,
        amount=np.where(caps_nothing, np.inf, stated),
        left=np.where(is_whole_farm, log.most, np.nan),
    )


def _of_plan(fleet: Fleet, place: int) -> pd.DataFrame:
    """Give a row for each stretch at one reduced level. The first and the last have no bound."""
    assert fleet.availability is not None
    levels = np.nan_to_num(fleet.availability[place], nan=np.inf)
    levels[levels >= fleet.capacity[place]] = np.inf
    changes = 1 + np.flatnonzero(levels[1:] != levels[:-1])
    changes_s = fleet.start.timestamp() + changes * fleet.step.total_seconds()
    left = levels[[0, *changes]]
    rows = pd.DataFrame({"start": [-np.inf, *changes_s], "until": [*changes_s, np.inf]})
    return rows.assign(amount=left, left=left)[np.isfinite(left)]
