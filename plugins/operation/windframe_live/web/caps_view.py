"""The outages and the export limits, as they were entered."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windframe.scores import TOTAL
from windframe_live.cycle.outages import outage_rows
from windframe_live.store.blocks import DAY
from windframe_live.store.copies import LIMITS, OUTAGES, Copy
from windframe_live.web.farms import Farm
from windframe_live.words import number_words, time_words

_AHEAD = 14 * DAY
_Pick = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class Cap:
    """One line of the list."""

    name: str
    period: str
    amount: str
    """In the farm's unit."""
    remark: str


def caps_of(
    farm: Farm, now: pd.Timestamp, period: tuple[pd.Timestamp, pd.Timestamp] | None = None
) -> list[Cap]:
    """Give those that bear on a farm in a period, or else in the next two weeks. Outages lead."""
    first, last = period or (now, now + _AHEAD)
    pick = partial(_within, first_s=first.timestamp(), last_s=last.timestamp(), now=now)
    return [*_outages(farm, now, pick), *_limits(farm, now, pick)]


def _outages(farm: Farm, now: pd.Timestamp, pick: _Pick) -> Iterator[Cap]:
    station = farm.station
    copy = Copy.last_good(station.store, OUTAGES)
    rows = copy.rows if copy else outage_rows(station.archive.outages(now))
    capacity = station.capacity(now)
    for row in pick(rows[rows["farm"].isin(station.members(farm.key))]).itertuples():
        name = "Outage"
        if row.part and pd.isna(row.left):
            name += f" of {row.part}"
        if row.farm != farm.key:
            name += f" at {row.farm}"
        size = f"of {number_words(capacity[row.farm])}"
        if pd.notna(row.left):
            yield Cap(name, _period(farm, row, now), _amount(row.left), f"left {size}")
        else:
            yield Cap(name, _period(farm, row, now), _amount(row.amount), f"lost {size}")


def _limits(farm: Farm, now: pd.Timestamp, pick: _Pick) -> Iterator[Cap]:
    station = farm.station
    if not (copy := Copy.last_good(station.store, LIMITS)):
        return
    members = set(station.members(farm.key))
    for row in pick(copy.rows.assign(part="")).itertuples():
        held = station.blank.scored if row.farm == TOTAL else station.members(row.farm)
        if members.intersection(held):
            name = "Export limit" if row.farm == farm.key else f"Export limit of {row.farm}"
            yield Cap(name, _period(farm, row, now), _amount(row.amount), "at most")


def _within(rows: pd.DataFrame, first_s: float, last_s: float, now: pd.Timestamp) -> pd.DataFrame:
    """Pick the caps of a period, and join those of a series that follow each other at one level."""
    is_known = ~(rows["published"] > now.timestamp())
    is_cap = np.isfinite(rows["amount"].astype(float))
    rows = rows[is_known & is_cap & (rows["until"] > first_s) & (rows["start"] < last_s)]
    rows = rows.assign(part=rows["part"].astype(object).where(rows["part"].notna(), ""))
    rows = rows.sort_values(["farm", "part", "start"])
    before = rows.shift()
    same = ["farm", "part", "amount"]
    is_alike = (rows[same] == before[same]).all(axis="columns")
    goes_on = is_alike & (rows["start"] == before["until"])
    stretches = rows.groupby((~goes_on).cumsum())
    return stretches.first().assign(until=stretches["until"].last()).sort_values("start")


def _period(farm: Farm, row: Any, now: pd.Timestamp) -> str:
    def words(seconds: float) -> str:
        time = farm.station.local(pd.Timestamp(seconds, unit="s", tz="UTC"))
        return time_words(time, year=time.year != now.year)

    if np.isinf(row.start):
        return "At all times" if np.isinf(row.until) else f"Until {words(row.until)}"
    if np.isinf(row.until):
        return f"From {words(row.start)} until further notice"
    return f"{words(row.start)} to {words(row.until)}"


def _amount(power: float) -> str:
    """Give three digits, or more where more were entered."""
    rounded = number_words(power)
    is_exact = np.isclose(float(rounded.replace(",", "")), power, rtol=1e-6)
    return rounded if is_exact else f"{power:,.6g}"
