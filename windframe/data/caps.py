"""Caps on power, such as outages and export limits, and what was known of them at each time."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array

_LEAST_ROWS_OF_A_SERIES = 10


@dataclass(frozen=True, eq=False)
class Caps:
    """Spans of time in which a farm, or one part of it, gives at most so much power.

    Each field has one value for each span. Times are in seconds since 1970, and power is in the
    farm's unit. Where a part's spans overlap, the lowest holds. Different parts' losses add up.
    """

    start_s: Array
    end_s: Array
    """Infinite for a span that goes on, and NaN for one that holds until its part's next."""
    most: Array
    """Infinite for no cap."""
    part: Array
    """Numbers the farm's parts from 1. The whole farm is 0."""
    part_name: Array
    size: Array
    """The part's full capacity."""
    start_known_s: Array
    end_known_s: Array
    is_dated: Array
    """Whether the span states when it was published."""
    withdrawn_s: Array
    """When a later revision took its place, or infinity."""

    @classmethod
    def of(cls, spans: pd.DataFrame, notice: pd.Timedelta | None = None) -> "Caps":
        """Take a table of `start`, `end` and `most`, and settle when each row became known.

        A row counts from its `published`, where it has one, and else from `notice` before its
        start. Without either it may have been written afterwards: it is known once it has begun,
        and its end once it has ended. Optional columns are `published`, `withdrawn`, `size`,
        `part` (a name, or empty), and `by_day`, which says that the start is a date without a time.
        """

        def column(name: str, default: float) -> Array:
            if name not in spans:
                return np.full(len(spans), default)
            return spans[name].to_numpy(float)

        start_s = column("start", np.nan)
        end_s = column("end", np.nan)
        names = spans["part"].tolist() if "part" in spans else [""] * len(spans)
        # The empty name goes first, so that part 0 is always the whole farm.
        numbers, _ = pd.factorize(np.array(["", *names], object))
        part = numbers[1:]
        if notice:
            start_known_s = end_known_s = start_s - notice.total_seconds()
        else:
            # A series' value is the mean of its step, so it is known once that is over.
            step_s = _step_of_series_s(start_s, end_s)
            # A date may stand for any time that day, so its midnight does not know it yet.
            start_known_s = start_s + np.maximum(step_s, column("by_day", 0))
            end_known_s = end_s + step_s
        published_s = column("published", np.nan)
        is_dated = np.isfinite(published_s)
        caps = cls(
            start_s=start_s,
            end_s=end_s,
            most=np.nan_to_num(column("most", np.nan), nan=np.inf, posinf=np.inf),
            part=part,
            part_name=np.array(names, object),
            size=column("size", np.nan),
            start_known_s=np.where(is_dated, published_s, start_known_s),
            end_known_s=np.where(is_dated, published_s, end_known_s),
            is_dated=is_dated,
            withdrawn_s=np.nan_to_num(column("withdrawn", np.nan), nan=np.inf, posinf=np.inf),
        )
        # Of two rows that start together, the last holds: the one published later, or the lower.
        return caps._take(np.lexsort([-caps.most, caps.start_known_s, start_s, part]))

    def planned_after(self, time_s: float = -np.inf) -> "Caps":
        """Take undated starts and ends from a time on as known all along. The default is all."""
        planned_start = ~self.is_dated & (self.start_s >= time_s)
        planned_end = ~self.is_dated & (self.end_s >= time_s)
        return replace(
            self,
            start_known_s=np.where(planned_start, -np.inf, self.start_known_s),
            end_known_s=np.where(planned_end, -np.inf, self.end_known_s),
        )

    def changes_s(self) -> Array:
        """Give the times at which the cap may change, rising. The first is -inf."""
        edges_s = np.concatenate([[-np.inf], self.start_s, self.end_s, self.withdrawn_s])
        return np.unique(edges_s[edges_s < np.inf])

    def levels(self, times_s: Array, capacity: float) -> Array:
        """Give the cap at some rising times, as it turned out. It is infinite where none holds."""
        firsts = np.searchsorted(times_s, self.start_s)
        stops = np.searchsorted(times_s, self._ends_s())
        whole = np.full(len(times_s), np.inf)
        lost = np.zeros(len(times_s))
        for part in np.unique(self.part):
            lost_by_part = np.zeros(len(times_s))
            for span in np.flatnonzero((self.part == part) & (firsts < stops)):
                during = slice(firsts[span], stops[span])
                if part == 0:
                    whole[during] = np.minimum(whole[during], self.most[span])
                else:
                    loss = self.size[span] - self.most[span]
                    lost_by_part[during] = np.fmax(lost_by_part[during], loss)
            lost += lost_by_part
        left = np.where(lost > 0, np.maximum(capacity - lost, 0), np.inf)
        return np.minimum(whole, left)

    def over(self, starts: pd.DatetimeIndex, step: pd.Timedelta, capacity: float) -> Array:
        """Give each interval's highest mean power, by the time for which each cap held."""
        return self._over(_seconds(starts), step.total_seconds(), capacity)

    def expected(
        self,
        origins: pd.DatetimeIndex,
        starts: pd.DatetimeIndex,
        step: pd.Timedelta,
        capacity: float,
    ) -> Array:
        """Give the same for pairs of an origin and an interval, as that origin knew the caps."""
        origins_s = _seconds(origins)
        starts_s = _seconds(starts)
        step_s = step.total_seconds()
        # All origins between two pieces of news know the same, so they are answered together.
        news_s = np.unique([self.start_known_s, self.end_known_s, self.withdrawn_s])
        news_heard = pd.Series(np.searchsorted(news_s, origins_s, side="right"))
        most = np.full(len(starts_s), np.inf)
        for pairs in news_heard.groupby(news_heard).indices.values():
            known = self._known_at(origins_s[pairs[0]])
            most[pairs] = known._over(starts_s[pairs], step_s, capacity)
        return most

    def _over(self, starts_s: Array, step_s: float, capacity: float) -> Array:
        ends_s = starts_s + step_s
        closed = replace(self, end_s=self._ends_s())
        touches = closed.end_s > starts_s.min(initial=np.inf)
        touches &= closed.start_s < ends_s.max(initial=-np.inf)
        near = closed._take(touches)
        changes_s = near.changes_s()
        untils_s = np.append(changes_s[1:], np.inf)
        levels = near.levels(changes_s, capacity)
        firsts = np.searchsorted(changes_s, starts_s, side="right") - 1
        stops = np.searchsorted(changes_s, ends_s)
        most = levels[firsts]
        for interval in np.flatnonzero(stops - firsts > 1):  # the cap changes within it
            pieces = slice(firsts[interval], stops[interval])
            from_s = changes_s[pieces].clip(min=starts_s[interval])
            to_s = untils_s[pieces].clip(max=ends_s[interval])
            if np.isfinite(levels[pieces]).any():
                capped = np.fmin(levels[pieces], capacity)
                most[interval] = np.average(capped, weights=to_s - from_s)
        return most

    def _known_at(self, time_s: float) -> "Caps":
        """Give the spans that were known. One whose end was not yet known goes on."""
        has_end = np.isnan(self.end_s) | (self.end_known_s <= time_s)
        ends_s = np.where(has_end, self.end_s, np.inf)
        known = replace(self, end_s=ends_s, withdrawn_s=np.full(len(ends_s), np.inf))
        return known._take((self.start_known_s <= time_s) & (time_s < self.withdrawn_s))

    def _ends_s(self) -> Array:
        """Give each span's end, also where that is the start of its part's next."""
        next_start_s = np.full(len(self.start_s), np.inf)
        next_is_same_part = np.diff(self.part) == 0
        next_start_s[:-1] = np.where(next_is_same_part, self.start_s[1:], np.inf)
        ends_s = np.where(np.isnan(self.end_s), next_start_s, self.end_s)
        return np.asarray(np.minimum(ends_s, self.withdrawn_s))

    def _take(self, spans: Array) -> "Caps":
        return Caps(*(getattr(self, field.name)[spans] for field in fields(self)))


def _seconds(times: pd.DatetimeIndex) -> Array:
    return pd.DatetimeIndex(times).as_unit("s").asi8.astype(float)


def _step_of_series_s(start_s: Array, end_s: Array) -> float:
    """Give the step of rows that follow each other evenly and without gaps. Others have 0."""
    gaps_s = np.diff(np.unique(start_s[np.isfinite(start_s)]))
    if len(gaps_s) < _LEAST_ROWS_OF_A_SERIES:
        return 0
    step_s = float(np.median(gaps_s))
    is_even = np.isclose(gaps_s, step_s, rtol=0.11)  # months differ by a tenth
    fills_step = np.isnan(end_s) | np.isclose(end_s - start_s, step_s, rtol=0.11)
    return step_s if min(is_even.mean(), fills_step.mean()) > 0.8 else 0
