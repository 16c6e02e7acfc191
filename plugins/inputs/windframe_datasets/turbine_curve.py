"""A turbine's power at each wind speed, from its maker's table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from windframe import Array, UsageError

_HIGHEST_CUT_OUT = 50  # m/s. Beyond it, a table is in another unit or its columns are swapped.


@dataclass(frozen=True, eq=False)
class TurbineCurve:
    """Power, in any unit, at rising speeds in m/s. The last speed is the cut-out."""

    speeds: Array
    power: Array

    @classmethod
    def read(cls, path: str) -> "TurbineCurve":
        """Read a CSV file of two columns, speed and power, with or without a header."""
        try:
            cells = pd.read_csv(Path(path).expanduser(), header=None, dtype=str, comment="#")
        except (OSError, ValueError) as error:
            raise UsageError(f"farm.curve={path} cannot be read: {error}") from error
        values = cells.apply(pd.to_numeric, errors="coerce").to_numpy(float)
        if np.isnan(values[0]).all():
            values = values[1:]
        if fault := _fault(values):
            raise UsageError(
                f"farm.curve={path} is no power curve: {fault}. Each row must hold a wind speed "
                "in m/s, a comma and the power, from cut-in to cut-out."
            )
        return cls(*values.T)

    def share_of_rating(self, speed: Array) -> Array:
        """Interpolate at speeds in m/s. Outside the table the turbine stands still.

        >>> SIEMENS_SWT_2_3_82.share_of_rating(np.array([2, 20, 30, np.nan])).tolist()
        [0.0, 1.0, 0.0, nan]
        """
        return np.interp(speed, self.speeds, self.power, left=0, right=0) / self.power.max()


def _fault(values: Array) -> str | None:
    if values.shape[1] != 2 or len(values) < 2:
        return "it must have two columns, and two rows or more"
    if not np.isfinite(values).all():
        return "a cell is empty or not a number"
    speeds, power = values.T
    if (np.diff(speeds) <= 0).any():
        return "its speeds do not rise from row to row"
    if speeds[-1] > _HIGHEST_CUT_OUT:
        return f"its speeds reach {speeds[-1]:g}, too high for m/s"
    if values.min() < 0 or not power.any():
        return "it has a negative value, or no power at all"
    return None


_RISING_KW = 0, 42, 136, 276, 470, 727, 1043, 1394, 1738, 2015, 2183
SIEMENS_SWT_2_3_82 = TurbineCurve(
    np.array([*range(3, 19), 25]),
    np.concatenate([_RISING_KW, [2260, 2288, 2297, 2299, 2300, 2300]]),
)
"""In kW, from Iain Staffell's collection of wind turbine power curves."""
