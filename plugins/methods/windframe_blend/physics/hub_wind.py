"""The wind that the rotors meet, and how far its forecast errs."""

import numpy as np
from numpy.typing import ArrayLike

from windframe import Array, UsageError, Windows
from windframe_blend.physics.turbines import STANDARD_DENSITY_KG_M3

_USUAL_HUB_M = 100.0
_NEUTRAL_SHEAR = 1 / 7  # the power law's exponent over open land: Manwell, McGowan and Rogers
_SHEARS = 0.0, 0.4  # from convective days to stable nights
_GAS_CONSTANT_J_KG_K = 287.05  # of dry air
_STANDARD_PRESSURE_HPA = 1013.25

# A prior of our own. Forecasts of wind at the hub miss by 1.5 to 2.5 m/s a day ahead:
# Giebel et al., "The State-Of-The-Art in Short-Term Prediction of Wind Power".
_ERROR_IN_A_CALM_M_S = 1.0
_ERROR_PER_M_S = 0.06
_ERROR_DOUBLES_AFTER_H = 96.0


def check_hub_height(hub_height: float | None) -> None:
    """Refuse a height that no hub has."""
    if hub_height is not None and not 10 <= hub_height <= 300:
        raise UsageError(f"farm.hub_height={hub_height} must be in metres, like 80.")


def to_hub(windows: Windows, hub_m: float | None, offsets: ArrayLike | None = None) -> Array:
    """Give the factor from the forecast's wind to the hub's, as [farm, origin, offset].

    It follows the power law. Wind at an unknown height is taken to be at the hub.
    """
    speed_m_s = windows.weather("speed", offsets)
    height_m = windows.weather_height_m
    if height_m is None:
        return np.ones_like(speed_m_s)
    shear = np.full_like(speed_m_s, _NEUTRAL_SHEAR)
    if "speed_10m" in windows.weather_variables and height_m > 10:
        ratio = speed_m_s / np.maximum(windows.weather("speed_10m", offsets), 0.1)
        forecast_shear = np.log(np.maximum(ratio, 1)) / np.log(height_m / 10)
        shear = np.where(np.isnan(forecast_shear), shear, np.clip(forecast_shear, *_SHEARS))
    return ((hub_m or _USUAL_HUB_M) / height_m) ** shear


def to_standard_air(windows: Windows, offsets: ArrayLike | None = None) -> Array | float:
    """Give the factor to the speed that has the same power in standard air, by IEC 61400-12-1."""
    if "temperature" not in windows.weather_variables:
        return 1.0
    kelvin = windows.weather("temperature", offsets) + 273.15
    pressure_hpa = np.full_like(kelvin, _STANDARD_PRESSURE_HPA)
    if "pressure" in windows.weather_variables:
        forecast_hpa = windows.weather("pressure", offsets)
        pressure_hpa = np.where(np.isnan(forecast_hpa), pressure_hpa, forecast_hpa)
    density_kg_m3 = 100 * pressure_hpa / (_GAS_CONSTANT_J_KG_K * kelvin)
    return np.nan_to_num(np.cbrt(density_kg_m3 / STANDARD_DENSITY_KG_M3), nan=1)


def lead_hours(windows: Windows) -> Array:
    """Give each lead in hours."""
    return windows.leads * (windows.step.total_seconds() / 3600)


def forecast_error_m_s(speed_m_s: Array, lead_h: Array) -> Array:
    """Give the standard deviation of the true wind around its forecast."""
    at_the_origin_m_s = _ERROR_IN_A_CALM_M_S + _ERROR_PER_M_S * speed_m_s
    return at_the_origin_m_s * (1 + np.minimum(lead_h / _ERROR_DOUBLES_AFTER_H, 2))
