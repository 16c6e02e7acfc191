"""Weather variables, and forecast runs by issue time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array, known_mean


def complete_wind(variables: Mapping[str, Array]) -> dict[str, Array]:
    """Derive speed and direction from u and v, or the reverse, at every height.

    `speed`, `u` (eastward) and `v` (northward) are in m/s. `direction` is where the wind comes
    from, in degrees clockwise from north. These bare names are the wind nearest the hub, and
    other heights add a suffix, as in `speed_10m`. `temperature` is in °C and `pressure` in hPa.

    >>> wind = complete_wind({"u": np.array([5.0]), "v": np.array([0.0])})
    >>> wind["speed"].item(), wind["direction"].item()
    (5.0, 270.0)
    """
    complete = dict(variables)
    for name in variables:
        kind = name.partition("_")[0]
        height = name.removeprefix(kind)  # empty, or such as `_10m`
        u = f"u{height}"
        v = f"v{height}"
        speed = f"speed{height}"
        direction = f"direction{height}"
        if kind == "u" and v in variables:
            complete.setdefault(speed, np.hypot(variables[u], variables[v]))
            comes_from = np.arctan2(-variables[u], -variables[v])
            complete.setdefault(direction, np.degrees(comes_from) % 360)
        elif kind == "speed" and direction in variables:
            angle = np.radians(variables[direction])
            complete.setdefault(u, -variables[speed] * np.sin(angle))
            complete.setdefault(v, -variables[speed] * np.cos(angle))
    return complete


def mean_and_spread(members: Mapping[str, Array]) -> dict[str, Array]:
    """Reduce an ensemble, whose members lie on the first axis, to each variable's mean.

    Each wind speed also gives its standard deviation, as `spread_speed`, `spread_speed_10m`, ….

    >>> wind = mean_and_spread({"u": np.array([[3.0], [5.0]]), "v": np.zeros((2, 1))})
    >>> wind["speed"].item(), wind["spread_speed"].item(), wind["direction"].item()
    (4.0, 1.0, 270.0)
    """
    members = complete_wind(members)
    means = {}
    spreads = {}
    for name, values in members.items():
        if not name.startswith("direction"):  # that comes from the mean u and v
            means[name] = known_mean(values, axis=0)
        if name.startswith("speed"):
            variance = known_mean((values - means[name]) ** 2, axis=0)
            spreads[f"spread_{name}"] = np.sqrt(variance)
    means |= spreads
    return complete_wind(means)


@dataclass(frozen=True, kw_only=True)
class WeatherRuns:
    """One provider's forecast runs. Each is known from `delay` after its issue time."""

    issued: pd.DatetimeIndex
    """In UTC, rising."""
    leads: pd.TimedeltaIndex
    """From issue time to valid time, rising. They need not be evenly spaced."""
    values: Mapping[str, Array]
    """[farm, run, lead] for each variable, named as in `complete_wind`. NaN is blank."""
    delay: pd.Timedelta = field(default_factory=lambda: pd.Timedelta(0))
    published: pd.DatetimeIndex | None = None
    """When each run became known, where that was recorded. It replaces `delay`."""
    instant: bool = False
    """Whether values are for their very instant, as a model's wind is, and not interval means."""
    is_series: bool = False
    """Whether these runs only repeat one series, which has no issue times and so is hindsight."""
    series_lead: pd.Timedelta | None = None
    """How long before its time each value of that series was known, where that is stated."""

    @cached_property
    def known(self) -> pd.DatetimeIndex:
        """From when each run may be used. No run is known before an older one."""
        if self.published is None:
            return (self.issued + self.delay).as_unit("ns")
        return pd.DatetimeIndex(pd.Series(self.published).cummax()).as_unit("ns")

    def take(self, keep: Array) -> "WeatherRuns | None":
        """Keep the runs that a mask marks. None stands for no run at all."""
        if keep.all():
            return self
        if not keep.any():
            return None
        values = {name: each[:, keep] for name, each in self.values.items()}
        return replace(self, issued=self.issued[keep], published=self.known[keep], values=values)

    def __post_init__(self) -> None:
        for axis in (self.issued, self.leads):
            if not (len(axis) and axis.is_monotonic_increasing and axis.is_unique):
                raise ValueError("Issue times and leads must rise strictly.")
        for name, values in self.values.items():
            if values.shape[1:] != (len(self.issued), len(self.leads)):
                raise ValueError(f"'{name}' must have the shape [farm, run, lead].")
