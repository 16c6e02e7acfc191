"""The export limits, as a live folder reads and keeps them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe.scores import TOTAL
from windframe_decisions.groups.limits import StatedLimits
from windframe_files.export_limits import LIMIT_COLUMNS, LimitKeys
from windframe_live.station import Station
from windframe_live.store.copies import (
    LIMITS,
    Copy,
    closed_ends_s,
    lines_of,
    overlapped,
    settings_of,
)


def read_limits(station: Station, farm: Mapping[str, Any], now: pd.Timestamp) -> Copy:
    """Read the limits that a farm's keys name. Where they name none, the copy has no rows."""
    blank = station.blank
    capacity = station.capacity(now)
    capacity[TOTAL] = sum(capacity[name] for name in blank.scored)
    lines = lines_of(farm.get(LIMITS))
    stated = StatedLimits.read(
        farm.get(LIMITS), capacity, blank.scored, blank.zone, LimitKeys.among(farm)
    )
    rows = stated.in_unit(capacity, blank.unit).rename(columns={"most": "amount"})
    is_withdrawn = rows["withdrawn"] <= now.timestamp()
    amounts = rows["amount"].fillna(np.inf).mask(is_withdrawn, np.inf)
    rows = rows.assign(until=closed_ends_s(rows, ["farm"]), amount=amounts)
    return Copy(settings_of(farm, LIMITS), rows, lines)


def with_past_limits(copy: Copy, older: Copy, now: pd.Timestamp) -> Copy:
    """Keep the limits that left the file once they were over, since they explain past readings."""
    past = older.rows[older.rows["until"] <= now.timestamp()]
    past = past[~overlapped(past, copy.rows)]
    return copy.with_rows(past.assign(end=past["until"]))


def with_closed_rows(copy: Copy, more: pd.DataFrame) -> Copy:
    """Join the rows of two readings, so that none ends at a row of the other."""
    rows = copy.with_rows(more).rows
    return replace(copy, rows=rows.assign(end=rows["until"]))


def stated_limits(copy: Copy | None, overtime: pd.Timedelta | None = None) -> StatedLimits | None:
    """Give limits as a model takes them. An origin knows those published within `overtime` too."""
    if copy is None or copy.settings.get(LIMITS) is None:
        return None
    rows = copy.rows.reindex(columns=LIMIT_COLUMNS)
    if overtime:
        times = rows[["published", "withdrawn"]] - overtime.total_seconds()
        rows = rows.assign(**times)
    return StatedLimits(rows)
