"""Hold forecasts to their export limits: the farms' before they are added up, and the sums' after.

Both postprocessors write the column `export_limit`, which bids and scenarios keep to.
"""

from typing import Annotated, Any

import numpy as np
import pandas as pd

from windframe import Array, FilePath, Postprocessor
from windframe.reports import quantile_columns
from windframe.scores import TOTAL
from windframe_groups.limits import read_limits

_NO_ROWS = np.empty(0, int)


class _Capping(Postprocessor):
    def __init__(self, export_limit: Annotated[Any, FilePath()] = None) -> None:
        self.export_limit = export_limit

    def _limits(self, rows: pd.DataFrame) -> tuple[Array, list[tuple[frozenset[str], Array]]]:
        """Number the rows' times, and give each limit's farms and its value at each time.

        Those that hold the fewest farms come first.
        """
        site, capacity = self.site, self.site.capacity
        members = {farm: (farm,) for farm in site.farms} | {TOTAL: site.farms, **site.groups}
        sizes = {name: sum(capacity[farm] for farm in farms) for name, farms in members.items()}
        limits = read_limits(self.export_limit, sizes, site.farms, site.unit, site.zone)
        time, starts = pd.factorize(site.starts(rows))
        return time, [
            (frozenset(members[name]), limits[name].over(starts, site.step, sizes[name]))
            for name in sorted(members, key=lambda name: len(members[name]))
            if name in limits
        ]


class ExportLimit(_Capping):
    """Caps each farm. Where a group's forecast would exceed its limit, its farms share the cut."""

    order = 300

    def transform(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        values, most = _power(forecasts), np.full(len(forecasts), np.inf)
        slot = forecasts.groupby(["origin", "time"]).ngroup().to_numpy()
        (time, limits), places = self._limits(forecasts), forecasts.groupby("farm").indices
        for farms, by_time in limits:
            own = np.sort(np.concatenate([places.get(farm, _NO_ROWS) for farm in farms]))
            limit = by_time[time[own]]
            if len(farms) > 1:
                total = np.bincount(slot[own], values[own, 0])[slot[own]]
                over = total > limit
                values[own[over]] *= (limit[over] / total[over])[:, None]
            most[own] = np.minimum(most[own], limit)
            values[own] = np.minimum(values[own], most[own, None])
        return _capped(forecasts, values, most)


class GroupLimit(_Capping):
    """Caps the band of each sum, at its own limit and at what its parts may feed in together."""

    order = 450

    def transform(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        own_limits = forecasts.get("export_limit", np.nan)
        most = np.fmin(np.full(len(forecasts), np.inf), np.asarray(own_limits))
        (time, limits), places = self._limits(forecasts), forecasts.groupby("farm").indices
        times = forecasts[["origin", "time"]]
        for name, farms in self.site.groups.items():
            rows = times.take(own := places.get(name, _NO_ROWS))
            parts = {frozenset([f]): self.site.available(rows.assign(farm=f)) for f in farms}
            available = sum(parts.values())
            # Each limit joins the parts that it holds into one.
            for holder, by_time in limits:
                if held := [part for part in parts if part <= holder]:
                    joined = np.minimum(by_time[time[own]], sum(parts.pop(part) for part in held))
                    parts[frozenset().union(*held)] = joined
            bound = sum(parts.values())
            most[own] = np.where(np.isclose(bound, available), np.inf, bound)
        return _capped(forecasts, _power(forecasts), most)


def _columns(forecasts: pd.DataFrame) -> list[str]:
    return ["forecast", *quantile_columns(forecasts).values()]


def _power(forecasts: pd.DataFrame) -> Array:
    return forecasts[_columns(forecasts)].to_numpy(float, copy=True)


def _capped(forecasts: pd.DataFrame, values: Array, most: Array) -> pd.DataFrame:
    capped = pd.DataFrame(np.minimum(values, most[:, None]), forecasts.index, _columns(forecasts))
    capped["export_limit"] = np.where(most < np.inf, most, np.nan)
    return pd.concat([forecasts.drop(columns=list(capped), errors="ignore"), capped], axis=1)
