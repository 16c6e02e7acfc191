"""Read a turbine's power curve from a table, as its maker or a spreadsheet gives it."""

import re

import numpy as np

from windframe import Array, UsageError
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.formats import read_table
from windframe_files.tables.numbers import is_numeric, read_numbers

_MEND = "Give two columns, like `speed (m/s),power (kW)`, from cut-in to cut-out."
_HIGHEST_CUT_OUT_M_S = 50


def read_curve(path: str, key: str) -> tuple[Array, Array, float | None]:
    """Give the speeds in m/s, the power at each, and the rating in W unless they are shares.

    `key` is the setting that names the file.
    """
    dialect = Dialect("turbine_")
    try:
        table = read_table(path, dialect, key)
        names = [name for name in table.columns if is_numeric(table, name)]
        speed, column = _columns_of_speed_and_power(names, table.name)
        rows = np.arange(len(table))
        speeds_m_s = read_numbers(table, speed, dialect, rows)
        power = read_numbers(table, column, dialect, rows)
    except UsageError as error:  # this file has no keys of its own
        cause = re.sub(
            r' Set "?farm\.turbine_.*', " Leave out separators of thousands.", str(error)
        )
        raise UsageError(f"{cause} {_MEND}") from None

    is_known = ~np.isnan(speeds_m_s + power)
    speeds_m_s = speeds_m_s[is_known]
    power = power[is_known].clip(min=0)
    if fault := _fault(speeds_m_s, power):
        raise UsageError(f"{key}={path} is no power curve: {fault}. {_MEND}")
    return speeds_m_s, power, _rating_w(power.max(), says.power_unit(column))


def _columns_of_speed_and_power(names: list[str], file: str) -> tuple[str, str]:
    """The power is the column with its unit, or else the second of two."""
    with_unit = [name for name in names if says.power_unit(name)]
    powers = with_unit or names[1:]
    others = [name for name in names if name not in powers]
    if len(powers) != 1 or not others:
        raise UsageError(f"{file} does not say which column is the turbine's power.")
    return others[0], powers[0]


def _fault(speeds_m_s: Array, power: Array) -> str:
    if len(power) < 2 or not power.any():
        return "it has too few rows with power"
    if (np.diff(speeds_m_s) <= 0).any():
        return "its speeds do not rise from row to row"
    if speeds_m_s[-1] > _HIGHEST_CUT_OUT_M_S:
        return f"its speeds reach {speeds_m_s[-1]:g}, too high for m/s"
    after_peak = power[power.argmax() :]
    if len(after_peak) > 1 and 0 < after_peak[1] < 0.01 * after_peak[0]:
        return "its power drops a hundredfold, as if it had separators of thousands"
    return ""


def _rating_w(peak: float, unit: str | None) -> float | None:
    """Turbines have 0.1 to 25 MW, so the highest value tells a unit that is not stated."""
    if unit not in says.WATTS:
        if peak in (1, 100):  # a share, or a percentage
            return None
        unit = "MW" if peak < 30 else "kW" if peak < 30_000 else "W"
    return peak * says.WATTS[unit]
