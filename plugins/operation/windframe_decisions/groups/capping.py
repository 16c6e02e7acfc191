"""Hold forecasts to their export limits: the farms' before they are added up, and the sums' after.

Both postprocessors write the column `export_limit`, which bids and scenarios keep to.
"""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd

from windframe import Array, FilePath, Postprocessor, UsageError, notify, parse_duration
from windframe.reports import quantile_columns
from windframe.scores import TOTAL
from windframe.sources import Caps
from windframe_decisions.groups.limits import read_limits
from windframe_files.export_limits import LimitKeys

_NO_ROWS = np.empty(0, int)


@dataclass(repr=False, eq=False)
class _Capping(LimitKeys, Postprocessor):
    export_limit: Annotated[Any, FilePath()] = None
    export_limit_notice: str | int | None = None

    def check(self) -> None:
        if self.export_limit_notice is not None and self.export_limit is None:
            raise UsageError("farm.export_limit_notice needs a file in farm.export_limit.")
        limits = self._read().values()
        late = [~each.is_dated & np.isfinite(each.start_s) for each in limits]
        if self.export_limit_notice is None and any(map(np.any, late)):
            notify(
                "The export limits do not say when they were published, so a backtest knows one "
                "only once it has begun. If they were known ahead, state how far: "
                "farm.export_limit_notice=2d."
            )

    def _limits(self, rows: pd.DataFrame) -> tuple[Array, list[tuple[frozenset[str], Array]]]:
        """Number the rows' pairs of origin and time, and give each limit's farms and its values.

        A value is the limit that the origin expected. Those that hold the fewest farms come first.
        """
        site = self.site
        pairs = pd.MultiIndex.from_arrays([site.published_by(rows), site.starts(rows)])
        slot, distinct = pairs.factorize()
        known_by, starts = (pd.DatetimeIndex(distinct.get_level_values(k)) for k in (0, 1))
        members = self._members()
        sizes = self._sizes()
        expected = []
        for name, limits in self._read().items():
            if site.in_operation:
                limits = limits.planned_after()
            values = limits.expected(known_by, starts, site.step, sizes[name])
            expected.append((frozenset(members[name]), values))
        return slot, sorted(expected, key=lambda limit: len(limit[0]))

    def _members(self) -> dict[str, tuple[str, ...]]:
        site = self.site
        return {farm: (farm,) for farm in site.farms} | {TOTAL: site.farms, **site.groups}

    def _sizes(self) -> dict[str, float]:
        capacity = self.site.capacity
        return {name: sum(capacity[f] for f in farms) for name, farms in self._members().items()}

    def _read(self) -> dict[str, Caps]:
        site = self.site
        notice = None
        if self.export_limit_notice is not None:
            notice = parse_duration(self.export_limit_notice, "farm.export_limit_notice")
        sizes = self._sizes()
        limits = read_limits(
            self.export_limit,
            sizes,
            site.farms,
            site.unit,
            site.zone,
            self,
            notice,
            site.other_farms,
        )
        return {name: limits[name] for name in sizes if name in limits}


class ExportLimit(_Capping):
    """Caps each farm. Where a group's forecast would exceed its limit, its farms share the cut."""

    order = 300

    def transform(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        if "possible" not in forecasts:
            forecasts = forecasts.assign(possible=forecasts["forecast"])
        values = _power(forecasts)
        most = np.full(len(forecasts), np.inf)
        (slot, limits) = self._limits(forecasts)
        places = forecasts.groupby("farm").indices
        for farms, by_slot in limits:
            own = np.sort(np.concatenate([places.get(farm, _NO_ROWS) for farm in farms]))
            limit = by_slot[slot[own]]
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
        (slot, limits) = self._limits(forecasts)
        places = forecasts.groupby("farm").indices
        times = forecasts[["origin", "time"]]
        for name, farms in self.site.groups.items():
            rows = times.take(own := places.get(name, _NO_ROWS))
            parts = {frozenset([f]): self.site.available(rows.assign(farm=f)) for f in farms}
            available = sum(parts.values())
            # Each limit joins the parts that it holds into one.
            for holder, by_slot in limits:
                if held := [part for part in parts if part <= holder]:
                    joined = np.minimum(by_slot[slot[own]], sum(parts.pop(part) for part in held))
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
