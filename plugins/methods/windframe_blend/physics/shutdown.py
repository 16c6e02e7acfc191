"""How much of a farm runs in a storm."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from windframe import Array, UsageError, Windows
from windframe_blend.physics.hub_wind import to_hub
from windframe_blend.physics.turbines import find_turbine

# Turbines do not all stop at once, since each meets its own gusts.
SPREAD_M_S = 1.5
# One that has stopped starts again only in a wind some 3 m/s lower: Horváth, Panza and Karadža,
# "The Influence of High Wind Hysteresis Effect on Wind Turbine Power Production at Bura-Dominated
# Site".
_RESTART_BELOW_M_S = 3.0
_REMEMBERED = pd.Timedelta(hours=3)


def stated_cut_out_m_s(cut_out: float | None, turbine: str | None) -> float:
    """Give `farm.cut_out`, or else the turbine's."""
    if cut_out is not None and not 10 <= cut_out <= 60:
        raise UsageError(f"farm.cut_out={cut_out} must be a wind speed in m/s, like 25.")
    return cut_out or find_turbine(turbine).cut_out_m_s


def remembered_steps(step: pd.Timedelta) -> int:
    """Count the past steps whose wind may still hold a turbine still."""
    return int(_REMEMBERED // step)


def stopping_wind_m_s(windows: Windows, hub_m: float | None) -> Array:
    """Give the wind to hold against the cut-out, as [farm, origin, lead].

    It is the hub's. After a higher one it is raised, by as much as a restart has to wait for.
    """
    back = remembered_steps(windows.step)
    offsets = np.arange(windows.leads[0] - back, windows.leads[-1] + 1)
    speeds_m_s = windows.weather("speed", offsets) * to_hub(windows, hub_m, offsets)
    places = windows.leads - offsets[0]
    now_m_s = speeds_m_s[..., places]
    peak_m_s = np.fmax.reduce([speeds_m_s[..., places - lag] for lag in range(back + 1)])
    return np.minimum(peak_m_s, now_m_s + _RESTART_BELOW_M_S)


def running_share(wind_m_s: Array, cut_out_m_s: Array | float, error_m_s: Array | float) -> Array:
    """Give the expected share of turbines that run, where the wind is known to `error_m_s`."""
    return ndtr((cut_out_m_s - wind_m_s) / np.hypot(SPREAD_M_S, error_m_s))
