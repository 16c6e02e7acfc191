"""Signs that new data are stale, or are not what a model was fitted on."""

import numpy as np
import pandas as pd

from windframe.arrays import Array, binned_means
from windframe.data.clock import DAY
from windframe.data.fleet import Fleet
from windframe.data.gridded_runs import forecast_wind
from windframe.data.record import share_of_capacity

_BINS = 16
# Weather errors cancel out over days, so such a gap has another cause.
_SHORTEST_SPAN, _LONGEST_SPAN, _WIDEST_GAP = 3 * DAY, 14 * DAY, 0.3


def doubt_freshness(known: Fleet, origin: pd.Timestamp, step: pd.Timedelta) -> list[str]:
    """Name the farms whose latest reading is more than two steps overdue."""
    due = known.ends >= origin - known.power_delay - 2 * step
    silent = known.is_scored & np.isnan(known.power[:, due]).all(axis=1)
    if not silent.any():
        return []
    farms = ", ".join(np.array(known.farms)[silent])
    return [f"The power of {farms} stops well before the origin. Give newer data."]


def doubt_scale(fleet: Fleet) -> list[str]:
    """Spot MW where kW was fitted: a farm that runs, but never above a thousandth of capacity."""
    return [
        f"{farm} never exceeds 0.12 % of its capacity. Has its unit changed, such as from kW to MW?"
        for farm, power, capacity in zip(fleet.farms, fleet.power, fleet.capacity, strict=True)
        if len(np.unique(power[power > 0])) >= 6 and np.nanmax(power) <= 0.0012 * capacity
    ]


def power_curves(fleet: Fleet) -> Array:
    """Give each farm's forecast wind and mean share of capacity, as [farm, 2, bin]."""
    pairs = zip(forecast_wind(fleet), share_of_capacity(fleet), strict=True)
    return np.array([binned_means(speed_m_s, share, _BINS) for speed_m_s, share in pairs])


def doubt_wind(known: Fleet, origin: pd.Timestamp, curves: Array) -> list[str]:
    """Spot wind in another unit, which then stands in quite another relation to recent power."""
    recent = known.ends > origin - _LONGEST_SPAN
    speeds_m_s, shares = forecast_wind(known)[:, recent], share_of_capacity(known)[:, recent]
    doubts = []
    for farm in np.flatnonzero(known.is_scored).tolist():
        gaps = shares[farm] - np.interp(speeds_m_s[farm], *curves[farm])
        gaps = gaps[~np.isnan(gaps)]
        if len(gaps) * known.step >= _SHORTEST_SPAN and abs(gap := gaps.mean()) > _WIDEST_GAP:
            doubts.append(
                f"{known.farms[farm]} has lately made {100 * abs(gap):.0f} % of its capacity "
                f"{'more' if gap > 0 else 'less'} than is usual in the forecast wind. Check the "
                "units of wind and power, or give an outage as farm.availability."
            )
    return doubts
