"""A turbine's power at each wind speed, from its maker's table."""

from dataclasses import dataclass

import numpy as np

from windframe import Array


@dataclass(frozen=True, eq=False)
class TurbineCurve:
    """Power, in any unit, at rising speeds in m/s. The last speed is the cut-out."""

    speeds: Array
    power: Array

    def share_of_rating(self, speed: Array) -> Array:
        """Interpolate at speeds in m/s. Outside the table the turbine stands still.

        >>> SIEMENS_SWT_2_3_82.share_of_rating(np.array([2, 20, 30, np.nan])).tolist()
        [0.0, 1.0, 0.0, nan]
        """
        return np.interp(speed, self.speeds, self.power, left=0, right=0) / self.power.max()


_RISING_KW = 0, 42, 136, 276, 470, 727, 1043, 1394, 1738, 2015, 2183
SIEMENS_SWT_2_3_82 = TurbineCurve(
    np.array([*range(3, 19), 25]),
    np.concatenate([_RISING_KW, [2260, 2288, 2297, 2299, 2300, 2300]]),
)
"""In kW, from Iain Staffell's collection of wind turbine power curves."""
