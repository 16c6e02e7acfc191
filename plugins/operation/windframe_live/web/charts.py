"""The geometry of the charts, in percent of their width and height. parts.html draws them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

_HOUR = pd.Timedelta(hours=1)
_MOST_TICKS = 12


@dataclass
class Chart:
    """Values from 0 to `top`, over the time from `first` to `last`. Series are indexed by time."""

    first: pd.Timestamp
    last: pd.Timestamp
    top: float
    description: str
    paths: list[tuple[str, str]] = field(default_factory=list)
    """Each with its CSS class."""
    legend: list[tuple[str, str]] = field(default_factory=list)
    marks: list[tuple[float, str]] = field(default_factory=list)
    slots: list[dict[str, Any]] = field(default_factory=list)
    """Upright strips that show a text under the pointer, and may be links."""

    def __post_init__(self) -> None:
        top = self.top if self.top > 0 else 1.0
        size = 10 ** math.floor(math.log10(top / 5))
        round_steps = [size * factor for factor in (1, 2, 2.5, 5, 10)]
        step = next(step for step in round_steps if top / step <= 5.001)
        self.top = math.ceil(top / step - 1e-6) * step
        levels = np.arange(round(self.top / step) + 1) * step
        self.levels = [(self.y(level), f"{level:,.10g}") for level in levels]

    def x(self, times: Any) -> Any:
        """Place times."""
        return np.round(100 * np.asarray((times - self.first) / (self.last - self.first)), 3)

    def y(self, values: Any) -> Any:
        """Place values."""
        shares = np.clip(np.asarray(values, float) / self.top, 0, 1)
        return np.round(100 - 100 * shares, 2)

    def line(self, style: str, label: str, series: pd.Series) -> None:
        """Draw a line with a gap wherever a value is missing."""
        # A piece of no length still shows as a dot.
        self._add(style, label, (f"M{self._points(piece)}h0" for piece in _pieces(series)))

    def band(self, style: str, label: str, low: pd.Series, high: pd.Series) -> None:
        """Fill the space between two lines."""
        paths = []
        for upper in _pieces(high.where(low.notna())):
            lower_backwards = low[upper.index][::-1]
            paths.append(f"M{self._points(upper)} {self._points(lower_backwards)}z")
        self._add(style, label, paths)

    def boxes(self, style: str, label: str, values: pd.Series, width: Any, base: Any = 0) -> None:
        """Draw a box from `base` to each value, centred on its time."""
        known = values.dropna()
        lefts = self.x(known.index - width / 2)
        rights = self.x(known.index + width / 2)
        bottom = self.y(base)
        boxes = []
        for left, right, top in zip(lefts, rights, self.y(known), strict=True):
            boxes.append(f"M{left} {bottom}V{top}H{right}V{bottom}z")
        self._add(style, label, boxes)

    def slot(self, middle: pd.Timestamp, width: pd.Timedelta, text: str, link: str = "") -> None:
        """Add a strip."""
        left = self.x(middle - width / 2)
        right = self.x(middle + width / 2)
        self.slots.append({"x": left, "width": round(right - left, 3), "text": text, "link": link})

    @property
    def ticks(self) -> list[dict[str, Any]]:
        """Labels along the time axis. A narrow screen shows only those that are `wide` apart."""
        hours = (self.last - self.first) / _HOUR
        every = next((gap for gap in (1, 3, 6, 12) if hours / gap <= _MOST_TICKS), None)
        ticks = []

        def add(time: pd.Timestamp, text: str, wide: bool, midnight: bool) -> None:
            x = self.x(time)
            if 0 <= x <= 97:
                ticks.append({"x": x, "text": text, "wide": wide, "midnight": midnight})

        if every is None:
            days = pd.date_range(self.first.date(), self.last.date()).tz_localize(
                self.first.tz, ambiguous="NaT", nonexistent="shift_forward"
            )
            days_apart = math.ceil(hours / 24 / 8)
            for number, day in enumerate(days.dropna()[::days_apart]):
                add(day, f"{day.day} {day:%b}", wide=number % 2 == 1, midnight=False)
        else:
            quarters = _quarters(self.first, self.last)
            for time in quarters[(quarters.minute == 0) & (quarters.hour % every == 0)]:
                text = f"{time:%H:%M}" if time.hour else f"{time:%a} {time.day}"
                add(time, text, wide=time.hour % (2 * every) == 0, midnight=time.hour == 0)
        return ticks

    def _points(self, series: pd.Series) -> str:
        points = zip(self.x(series.index), self.y(series), strict=True)
        return " ".join(f"{x} {y}" for x, y in points)

    def _add(self, style: str, label: str, pieces: Iterable[str]) -> None:
        if path := "".join(pieces):
            self.paths.append((style, path))
            self.legend.insert(0, (style, label))


def _quarters(first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
    """Every zone's whole hours fall on quarters of UTC's."""
    ends = first.tz_convert("UTC").ceil("15min"), last.tz_convert("UTC")
    return pd.date_range(*ends, freq="15min").tz_convert(first.tz)


def _pieces(series: pd.Series) -> list[pd.Series]:
    return [piece for _, piece in series.dropna().groupby(series.isna().cumsum())]
