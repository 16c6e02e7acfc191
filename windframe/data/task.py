"""The task: when forecasts are made, how far they reach, and which period tests them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError
from windframe.data.clock import (
    DAY,
    format_duration,
    from_wall_clock,
    parse_duration,
    parse_time,
    wall_clock,
)
from windframe.data.fleet import Fleet

_LONGEST_HORIZON_STEPS = 10_000


@dataclass(frozen=True, kw_only=True)
class Task:
    """The question that every method in a comparison answers. See docs/configuration.md."""

    name: str
    step: str = "1h"
    horizon: str | int = "24h"
    every: str = "1d"
    gate: str | None = None
    quantiles: Any = ()
    total: bool = False
    start: str | None = None
    end: str | None = None
    test_share: float = 0.2
    test_start: str | None = None
    period: Literal["test", "validation"] = "test"
    validation_start: str | None = None
    refit: str | None = None
    history: str | None = None
    train_every: str | None = None
    train_horizon: str | None = None
    causal: bool = True
    in_sample: bool = False
    """Also score the first fit on its own training rows. That measures fit, and not skill."""
    folds: int = 1
    """Consecutive test periods, each with its own fit."""

    @classmethod
    def from_config(cls, settings: Mapping[str, Any]) -> "Task":
        """Take a config's `task`, less the keys that plugins have added to it."""
        names = [field.name for field in fields(cls) if field.name in settings]
        return cls(**{name: settings[name] for name in names})

    def __post_init__(self) -> None:
        object.__setattr__(self, "quantiles", _levels(self.quantiles))
        if self.every == "step":
            object.__setattr__(self, "every", self.step)
        if not 0 < self.test_share < 1:
            raise UsageError(
                f"task.test_share={self.test_share} must lie between 0 and 1, like 0.2."
            )
        if self.gate is not None and not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", str(self.gate)):
            raise UsageError(f"task.gate={self.gate} is not a time of day. Write it like 09:20.")
        if self.gate is not None and self.interval >= DAY and self.horizon != "day":
            raise UsageError(
                "With a daily step, a gate falls inside the day that lead 1 would forecast. "
                "Use task=market_day task.step=1d."
            )
        if self.train_horizon not in (None, "day", "month"):
            parse_duration(self.train_horizon, "task.train_horizon")
        if not 1 <= self.folds <= 100:
            raise UsageError(f"task.folds={self.folds} must be from 1 to 100.")
        if not self.causal and (self.refit or self.folds > 1):
            key = "refit" if self.refit else "folds"
            raise UsageError(f"task.{key} does nothing where task.causal=false. Drop one of them.")
        for key in ("step", "every", "train_every", "refit", "history"):
            value = getattr(self, key)
            monthly = value == "month" and key not in ("step", "history")
            is_zero = value is not None and not monthly and not parse_duration(value, f"task.{key}")
            if is_zero and key != "history":
                raise UsageError(f"task.{key} must be longer than 0.")

    @property
    def interval(self) -> pd.Timedelta:
        """The step as a duration."""
        return parse_duration(self.step, "task.step")

    @property
    def in_words(self) -> str:
        """What it forecasts and how often, such as `6h_ahead_every_15min`."""
        every = self.every if self.every == "month" else format_duration(_length(self.every))
        if self.horizon in ("day", "month"):
            return f"{'next_day' if self.horizon == 'day' else 'month_ahead'}_every_{every}"
        horizon = format_duration(self._horizon_steps(self.horizon) * self.interval)
        return f"{horizon}_ahead_every_{every}"

    def data_span(self, fleet: Fleet) -> tuple[pd.Timestamp, pd.Timestamp]:
        """Give the part of the data that the task uses."""
        first, last = fleet.span()
        if self.start:
            first = max(first, parse_time(self.start, fleet.zone, "task.start"))
        if self.end:
            last = min(last, parse_time(self.end, fleet.zone, "task.end"))
        return first, last

    def test_period(self, fleet: Fleet) -> tuple[pd.Timestamp, pd.Timestamp]:
        """Give the cut-off where training ends, and the end of the period that is scored."""
        first, last = self.data_span(fleet)

        def cut_off(stated: str | None, key: str, end: pd.Timestamp, share: float) -> pd.Timestamp:
            if stated:
                return parse_time(stated, fleet.zone, key)
            steps = (end - first) / fleet.step
            return first + round(steps * (1 - share)) * fleet.step

        # Each fold is as long as a lone test period, as long as that much is left to train on.
        most_tested = max(self.test_share, 1 - 1 / (self.folds + 1))
        tested = min(self.folds * self.test_share, most_tested)
        test_start = cut_off(self.test_start, "task.test_start", last, tested)
        if self.period == "test":
            if self.end:  # missing last readings must not cost the last origin
                last = min(parse_time(self.end, fleet.zone, "task.end"), fleet.ends[-1])
            return test_start, last
        last = min(test_start, last)
        return cut_off(self.validation_start, "task.validation_start", last, self.test_share), last

    def origins(
        self,
        fleet: Fleet,
        first: pd.Timestamp,
        last: pd.Timestamp,
        anchor: pd.Timestamp,
        training: bool = False,
    ) -> pd.DatetimeIndex:
        """Give the scheduled origins from `first` to `last`, counted from `anchor`'s local day."""
        every = self.every
        if training and self.train_every:  # never sparser than the origins that it prepares for
            every = min(self.train_every, every, key=_length)
        times = pd.DatetimeIndex([first - DAY, last + DAY, anchor])
        local_first, local_last, local_anchor = wall_clock(times, fleet.zone)
        gate = pd.Timedelta(f"{self.gate or '00:00'}:00")
        if every == "month":
            days = pd.date_range(local_first.normalize(), local_last, freq="MS")
            origins = from_wall_clock(days + gate, fleet.zone)
        else:
            spacing = max(parse_duration(every, "task.every"), fleet.step)
            base = local_anchor.normalize() + gate
            first_count = (local_first - base) // spacing
            last_count = (local_last - base) // spacing
            counts = np.arange(first_count, last_count + 1)
            shifts = pd.TimedeltaIndex(counts * spacing.to_timedelta64())
            if spacing % DAY:
                origins = from_wall_clock(pd.DatetimeIndex([base]), fleet.zone)[0] + shifts
            else:  # whole days follow the local clock through its changes
                origins = from_wall_clock(base + shifts, fleet.zone)
        if not self.gate:
            steps = _nearest_edge(fleet, origins)
            origins = fleet.start + pd.TimedeltaIndex(steps * fleet.step.to_timedelta64())
        origins = origins.tz_convert("UTC").as_unit("ns").unique()
        return origins[(origins >= first) & (origins <= last)]

    def leads(
        self, fleet: Fleet, origins: pd.DatetimeIndex, training: bool = False
    ) -> tuple[Array, Array]:
        """Give each origin's first and last lead, in steps."""
        horizon = (training and self.train_horizon) or self.horizon
        ones = np.ones(len(origins), int)
        if horizon not in ("day", "month"):
            return ones, ones * self._horizon_steps(horizon)
        today = wall_clock(origins, fleet.zone).normalize()

        def lead_at(midnights: pd.DatetimeIndex) -> Array:
            ends = _nearest_edge(fleet, from_wall_clock(midnights, fleet.zone))
            return ends - fleet.interval_at(origins)

        if horizon == "month":
            return ones, lead_at(today + pd.offsets.MonthBegin())
        if fleet.timezone is None:
            raise UsageError(
                f"task={self.name} forecasts the next local day, so it needs the farm's zone. "
                "Set it like farm.timezone=Europe/Berlin."
            )
        return lead_at(today + DAY) + 1, lead_at(today + 2 * DAY)

    def _horizon_steps(self, horizon: str | int) -> int:
        counted = isinstance(horizon, int)
        steps = (
            float(horizon) if counted else parse_duration(horizon, "task.horizon") / self.interval
        )
        if not 1 <= steps <= _LONGEST_HORIZON_STEPS or steps != math.floor(steps):
            raise UsageError(
                f"task.horizon={horizon} must be 1 to {_LONGEST_HORIZON_STEPS:,} whole steps "
                f"of task.step={self.step}."
            )
        return int(steps)


def _length(every: str) -> pd.Timedelta:
    return 31 * DAY if every == "month" else parse_duration(every, "task.every")


def _nearest_edge(fleet: Fleet, times: pd.DatetimeIndex) -> Array:
    """Count the steps from the fleet's start to the edge between intervals nearest each time."""
    steps = np.asarray((times - fleet.start) / fleet.step)
    return np.floor(steps + 0.5).astype(int)


def _is_level(value: object) -> bool:
    return isinstance(value, float) and 0 < value < 1


def _levels(quantiles: object) -> tuple[float, ...]:
    """Read a list of levels, or a count of evenly spaced ones."""
    if isinstance(quantiles, int) and 0 <= quantiles < 1000:
        parts = quantiles + 1
        return tuple(round(number / parts, 6) for number in range(1, parts))
    levels = () if quantiles in (None, "none") else quantiles
    if isinstance(levels, list | tuple) and all(map(_is_level, levels)):
        return tuple(sorted({float(level) for level in levels}))
    raise UsageError(
        f"task.quantiles={quantiles} must be levels between 0 and 1, like [0.1,0.5,0.9]."
    )
