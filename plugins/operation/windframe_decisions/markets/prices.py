"""Put prices on a task's intervals, and say what their past leads an origin to expect."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windframe import Array, Doubt, notify

_DAY = pd.Timedelta(days=1)
_USUAL_SIZE_DAYS = 90
_LEAST_DAYS = 7  # fewer say nothing of how far their mean may be off
_STALE = 7 * _DAY


def interval_means(
    prices: pd.DataFrame, starts: pd.DatetimeIndex, step: pd.Timedelta
) -> pd.DataFrame:
    """Average prices over intervals, by time. One that they do not wholly cover has none."""
    begins, ends = (pd.DatetimeIndex(prices[key]).asi8 for key in ("start", "end"))
    low = starts.as_unit("ns").asi8
    first = np.searchsorted(ends, low, "right")
    stop = np.searchsorted(begins, low + step.value)
    values = prices.drop(columns=["start", "end"])
    sums = np.zeros((len(low), values.shape[1]))
    covered = np.zeros(len(low))
    for offset in range((stop - first).max(initial=0)):
        inside = np.flatnonzero(first + offset < stop)
        row = first[inside] + offset
        since = low[inside]
        overlap_end = ends[row].clip(max=since + step.value)
        share = (overlap_end - begins[row].clip(min=since)) / step.value
        sums[inside] += share[:, None] * values.to_numpy(float)[row]
        covered[inside] += share
    return pd.DataFrame(np.where(covered[:, None] > 0.999, sums, np.nan), columns=values.columns)


@dataclass(frozen=True)
class Outlook:
    """For each day of prices, what it and the days before it suggest for each time of day."""

    expected: Mapping[str, Array]
    """Each spread, as [day, time of day]. `NAME error` is the standard error of its level."""
    known: pd.DatetimeIndex
    """When the last of each day's prices is known."""
    is_priced: Array
    """Whether each day has any prices."""
    step: pd.Timedelta
    zone: str

    @classmethod
    def of(
        cls,
        spreads: pd.DataFrame,
        anchor: pd.Timestamp,
        step: pd.Timedelta,
        zone: str,
        delay: pd.Timedelta,
        windows_days: Sequence[int],
        spike: float,
    ) -> "Outlook":
        """Learn from intervals' spreads, of which `start` and `end` give the times."""
        ends = pd.DatetimeIndex(spreads["end"])
        # The grid runs on, so that a day is never known before its end, wherever the file stops.
        first = (spreads["start"].min() - anchor) // step
        last = (ends[-1] + 2 * _DAY - anchor) // step
        since_anchor = pd.to_timedelta(np.arange(first, last + 1) * step.value)
        starts = anchor.tz_convert("UTC") + since_anchor
        day, slot = _day_and_slot(starts, step, zone)
        overlapping = np.searchsorted(pd.DatetimeIndex(spreads["start"]), starts + step) - 1
        priced_until = np.maximum(starts + step, ends[overlapping.clip(0)])
        ended = pd.Series(priced_until).groupby(day).max()
        means = interval_means(spreads, starts, step)
        priced_days = day[means.notna().any(axis=1)]
        ended = ended[ended.index <= priced_days.max()]
        days = ended.index
        slots = range(math.ceil(_DAY / step))
        expected = {}
        for name, values in means.items():
            past = values.groupby([day, slot]).mean().unstack().reindex(index=days, columns=slots)
            past = _without_spikes(past, spike)
            expected[str(name)] = np.mean([_trusted_mean(past, n) for n in windows_days], axis=0)
            error = (
                past.mean(axis=1).rolling(max(windows_days), min_periods=_LEAST_DAYS).sem(ddof=0)
            )
            expected[f"{name} error"] = np.broadcast_to(error.to_numpy()[:, None], past.shape)
        return cls(expected, pd.DatetimeIndex(ended) + delay, days.isin(priced_days), step, zone)

    def doubts(self, origins: pd.DatetimeIndex) -> Iterator[Doubt]:
        """Doubt the origins at which the newest prices are over a week overdue."""
        if not self.expected:
            return
        last_priced = self.known[self.is_priced].searchsorted(origins, "right") - 1
        newest = self.known[self.is_priced][last_priced]
        is_stale = (last_priced >= 0) & (origins - newest > _STALE)
        if is_stale.any():
            start = newest[is_stale].max()
            yield Doubt(
                "stale prices",
                f"No prices have become known since {start.tz_convert(self.zone):%Y-%m-%d}, so the "
                "bids go by an old market.",
                input="prices",
                start=start,
                end=origins[is_stale].max(),
                mend="Give newer market.prices.",
                origins=origins[is_stale],
            )

    def at(self, origins: pd.DatetimeIndex, starts: pd.DatetimeIndex) -> pd.DataFrame:
        """Give the spreads that each origin expects for an interval. Without any past, 0."""
        day = self.known.searchsorted(origins, "right") - 1
        if self.expected and (day < 1).any():
            notify("Some bids come before two days of prices are known, and expect no spread.")
        slot = _day_and_slot(starts, self.step, self.zone)[1]
        return pd.DataFrame(
            {
                name: np.pad(values, ((0, 1), (0, 0)))[day, slot]
                for name, values in self.expected.items()
            }
        )


def _day_and_slot(
    starts: pd.DatetimeIndex, step: pd.Timedelta, zone: str
) -> tuple[pd.DatetimeIndex, Array]:
    """Prices follow people's habits, and so the local clock."""
    wall = starts.tz_convert(zone).tz_localize(None)
    return wall.normalize(), np.asarray((wall - wall.normalize()) // step)


def _without_spikes(spreads: pd.DataFrame, spike: float) -> pd.DataFrame:
    """Cut each spread to `spike` times the usual size, at its time of day or at any."""
    sizes = spreads.abs().where(spreads != 0).rolling(_USUAL_SIZE_DAYS, min_periods=1).mean()
    days_size = sizes.mean(axis=1).to_numpy()[:, None]
    most = spike * np.fmax(sizes.to_numpy(), days_size)
    return spreads.clip(-most, most)


def _trusted_mean(spreads: pd.DataFrame, days: int) -> Array:
    """Give the mean of the last days, each part shrunk by the share of it that may be noise.

    The parts are the day's level and its shape. This is the James–Stein rule, with a day as one
    observation, since spreads within a day hang together.
    """
    level = spreads.mean(axis=1)
    expected = np.zeros(spreads.shape)
    for part in (level.to_frame(), spreads.sub(level, axis=0)):
        window = part.rolling(days, min_periods=2)
        mean = window.mean()
        noise = window.var() / window.count()
        trust = (1 - noise.mean(axis=1) / (mean**2).mean(axis=1)).clip(0, 1)
        expected += mean.mul(trust, axis=0).fillna(0).to_numpy()
    return expected
