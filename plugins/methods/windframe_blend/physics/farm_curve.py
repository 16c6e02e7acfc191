"""A whole farm's power curve, from that of its turbine."""

import numpy as np

from windframe import Array
from windframe_blend.physics.turbines import Turbine

SPEEDS_M_S = np.arange(0, 40.01, 0.1)

# The wind differs between turbines and within an interval, which rounds the curve's corners:
# Nørgaard and Holttinen, "A Multi-Turbine Power Curve Approach". 10 % is a usual turbulence.
_SPREAD = 0.10
# Lee and Fields, "An Overview of Wind-Energy-Production Prediction Bias, Losses, and
# Uncertainties", list wake losses of about 6 to 10 % of energy, which a wind that is 4 % weaker
# gives. Availability and electrical losses take about 6 % more, at any wind.
_WAKE_DEFICIT = 0.04
_OTHER_LOSSES = 0.06

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
NORMAL_NODES = _NODES
NORMAL_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
"""Together they take the mean over a standard normal distribution."""


def farm_curve(turbine: Turbine, has_wakes: bool) -> Array:
    """Give the share of capacity at each of `SPEEDS_M_S`, with every turbine running."""
    mean_m_s = SPEEDS_M_S * (1 - _WAKE_DEFICIT if has_wakes else 1)
    at_rotors_m_s = mean_m_s[:, None] * (1 + _SPREAD * NORMAL_NODES)
    shares = np.interp(at_rotors_m_s, turbine.speeds_m_s, turbine.shares, left=0)
    return (1 - _OTHER_LOSSES) * shares @ NORMAL_WEIGHTS


def share_at(curve: Array, speed_m_s: Array) -> Array:
    """Read a curve. NaN stays."""
    return np.interp(speed_m_s, SPEEDS_M_S, curve)
