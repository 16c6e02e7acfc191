"""The inputs that forecasts may draw on, before they are cut into windows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windframe.arrays import Array
from windframe.data.fleet import Fleet
from windframe.data.gridded_runs import GriddedRuns


def share_of_capacity(fleet: Fleet) -> Array:
    """Give power as a share of the available capacity, in 0–1. NaN where none is available."""
    available = fleet.available()
    share = fleet.power / np.where(available > 0, available, np.nan)
    return np.clip(share, 0, 1).astype(np.float32)


@dataclass(frozen=True)
class Record:
    """A fleet's visible series as float32, with power as a share of capacity."""

    farms: tuple[str, ...]
    start: pd.Timestamp
    step: pd.Timedelta
    zone: str
    delay: pd.Timedelta
    measured: Mapping[str, Array]
    known_ahead: Mapping[str, Array]
    runs: GriddedRuns | None

    @classmethod
    def of(cls, fleet: Fleet) -> "Record":
        """Take a fleet that is on the task's step, with its capacity settled."""
        power = share_of_capacity(fleet)
        return cls(
            fleet.farms,
            fleet.start.tz_convert("UTC"),
            fleet.step,
            fleet.zone,
            fleet.power_delay,
            {"power": power} | {k: v.astype(np.float32) for k, v in fleet.measured.items()},
            {k: v.astype(np.float32) for k, v in fleet.known_ahead.items()},
            GriddedRuns.of(fleet) if fleet.runs and fleet.runs.values else None,
        )

    def last_ended(self, times: pd.DatetimeIndex) -> Array:
        """Find the last interval that has ended at each time."""
        return np.asarray((times - self.start) // self.step) - 1

    def until(self, origin: pd.Timestamp, reach: int) -> "Record":
        """Copy what is known at `origin`, with `reach` intervals of what is known ahead.

        Nothing later stays within reach, even through a view.
        """
        measured = max(0, (origin - self.delay - self.start) // self.step)
        return replace(
            self,
            measured={k: v[:, :measured].copy() for k, v in self.measured.items()},
            known_ahead={k: v[:, : max(0, reach)].copy() for k, v in self.known_ahead.items()},
            runs=self.runs and self.runs.until(origin),
        )
