"""Keep the readings at an export limit from teaching a model that the wind was weak."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from windframe import Fleet, UsageError, notify
from windframe.scores import TOTAL
from windframe_decisions.groups.groups import farms_of_groups
from windframe_decisions.groups.limits import StatedLimits, read_limits, standing_limit
from windframe_files.export_limits import LimitKeys
from windframe_files.tables.dialect import Mark, Order

_HELD = 0.97, 1.05  # of the limit: a controller holds power a little below it, and overshoots


def mark_limited_readings(
    fleet: Fleet,
    export_limit: Any,
    groups: Any = None,
    export_limit_columns: Mapping[str, Any] | None = None,
    export_limit_rows: Mapping[str, Any] | None = None,
    export_limit_timezone: str | None = None,
    export_limit_date_order: Order = None,
    export_limit_decimal: Mark = None,
    export_limit_encoding: str | None = None,
    export_limit_sheet: str | None = None,
) -> Fleet:
    """Mark the readings at a limit that passes, so that they do not train.

    Those at a limit that stands for good must train. Without them, the only hours of strong wind
    that a model saw would be those in which power fell short.
    """
    members = {farm: (farm,) for farm in fleet.scored} | {TOTAL: fleet.scored}
    members |= farms_of_groups(groups, fleet.scored, fleet.other_farms)
    places = {
        name: [fleet.farms.index(member) for member in farms] for name, farms in members.items()
    }
    capacity = {name: float(fleet.capacity[rows].sum()) for name, rows in places.items()}
    curtailed = np.zeros(fleet.power.shape, bool) if fleet.curtailed is None else fleet.curtailed
    curtailed = curtailed.copy()
    ceilings = dict(fleet.ceilings)
    keys = LimitKeys(
        export_limit_columns=export_limit_columns,
        export_limit_rows=export_limit_rows,
        export_limit_timezone=export_limit_timezone,
        export_limit_date_order=export_limit_date_order,
        export_limit_decimal=export_limit_decimal,
        export_limit_encoding=export_limit_encoding,
        export_limit_sheet=export_limit_sheet,
    )
    if fleet.dated_capacity:
        names = [*capacity, *fleet.other_farms]
        export_limit = StatedLimits.read(export_limit, names, fleet.scored, fleet.zone, keys)
        rows = export_limit.rows
        if (rows["unit"] == "%").any() or rows["is_reduction"].eq(True).any():
            raise UsageError(
                "The farm's capacity has dates, so a limit cannot count from it. Give "
                "farm.export_limit as the most that may be fed in, like 20MW."
            )
    limits = read_limits(
        export_limit,
        capacity,
        fleet.scored,
        fleet.unit,
        fleet.zone,
        keys,
        other_farms=fleet.other_farms,
    )
    if len(limits) > 1 and not isinstance(export_limit, Mapping | StatedLimits):
        notify("farm.export_limit caps each farm apart. To cap their sum, write {total:LIMIT}.")
    for name, limit in limits.items():
        power = fleet.power[places[name]].sum(axis=0)
        standing = standing_limit(limit, fleet.start)
        most = limit.over(fleet.ends - fleet.step, fleet.step, capacity[name])
        # Around a limit of 0, the meter still shows what idle turbines draw.
        slack = 0.005 * np.nanmax(power, initial=0)
        reached = power >= _HELD[0] * most - slack
        exceeded = power > _HELD[1] * most + slack
        is_temporary = most < np.fmin(standing, capacity[name])
        curtailed[places[name]] |= reached & ~exceeded & is_temporary
        if standing < np.inf and len(members[name]) == 1:
            (member,) = members[name]
            ceilings[member] = min(standing, ceilings.get(member, np.inf))
        if exceeded.sum() > 0.01 * np.isfinite(power).sum():
            notify(
                f"{name}: {exceeded.sum():,} readings lie above farm.export_limit. If it held "
                "then, check its unit. If it is new, give it in a file, with its start."
            )
    return replace(fleet, curtailed=curtailed if curtailed.any() else None, ceilings=ceilings)
