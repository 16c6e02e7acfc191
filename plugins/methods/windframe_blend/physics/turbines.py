"""`farm.turbine`: a power curve from windpowerlib's library, from a file, or a generic one."""

import os
import re
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Annotated

import numpy as np
import pandas as pd

from windframe import Array, FilePath, Fleet, UsageError, notify, unknown_name
from windframe_files.curves import read_curve
from windframe_files.tables.vocabulary import WATTS

STANDARD_DENSITY_KG_M3 = 1.225  # of power curves, by IEC 61400-12-1
USUAL_CUT_OUT_M_S = 25.0
_LOWEST_CUT_OUT_M_S = 18.0  # a table that stops below this has only left its flat part out
_LIBRARY = "windpowerlib/oedb"

# The generic turbine. Turbines built since 2010 have 200 to 450 W for each m² of rotor, and reach
# a power coefficient of about 0.45: Manwell, McGowan and Rogers, "Wind Energy Explained".
_SPECIFIC_POWER_W_M2 = 330.0
_POWER_COEFFICIENT = 0.45
_CUT_IN_M_S = 3.0


@dataclass(frozen=True, eq=False)
class Turbine:
    """One type of turbine."""

    speeds_m_s: Array
    shares: Array
    """Of its rating, at each of those speeds."""
    rating_w: float | None
    cut_out_m_s: float


def find_turbine(name: str | None) -> Turbine:
    """Read `farm.turbine`. None gives the generic one."""
    if name is None:
        return _generic()
    if os.path.isfile(os.path.expanduser(name)):  # noqa: PTH111, PTH113 (these never raise)
        return _of_table(*read_curve(name, "farm.turbine"))
    if re.search(r"(?i)\.(csv|txt|tsv|xlsx?|ods)$", name):
        raise UsageError(f"farm.turbine: there is no file at {name}. Check the path.")
    return _from_library(name)


def with_rated_capacity(
    fleet: Fleet, turbine: Annotated[str, FilePath()], turbines: int | None = None
) -> Fleet:
    """Give each farm without a capacity that of its `farm.turbines`."""
    if turbines is None or not np.isnan(fleet.capacity).any():
        return fleet
    if turbines < 1:
        raise UsageError(f"farm.turbines={turbines} must be a count, like 20.")
    rating_w = find_turbine(turbine).rating_w
    if rating_w is None:
        raise UsageError(f"{turbine} gives shares, and no rating. Set farm.capacity, like 50MW.")
    if not fleet.unit:
        raise UsageError("The power states no unit, which farm.turbines needs. Set farm.unit.")
    rated = turbines * rating_w / WATTS[fleet.unit]
    notify(f"Capacity is {rated:g} {fleet.unit}: that of {turbines} turbines.")
    return replace(fleet, capacity=np.where(np.isnan(fleet.capacity), rated, fleet.capacity))


def _generic() -> Turbine:
    speeds_m_s = np.arange(0, USUAL_CUT_OUT_M_S + 0.1, 0.25)
    in_the_wind_w_m2 = STANDARD_DENSITY_KG_M3 / 2 * speeds_m_s**3
    shares = np.minimum(_POWER_COEFFICIENT * in_the_wind_w_m2 / _SPECIFIC_POWER_W_M2, 1)
    return _of_table(speeds_m_s, np.where(speeds_m_s < _CUT_IN_M_S, 0, shares), None)


def _from_library(name: str) -> Turbine:
    def table(file: str) -> pd.DataFrame:
        path = metadata.distribution("windpowerlib").locate_file(f"{_LIBRARY}/{file}.csv")
        return pd.read_csv(str(path), index_col="turbine_type")

    def letters(text: str) -> str:
        return re.sub(r"[\W_]", "", text).lower()

    curves = table("power_curves")
    known = {letters(each): each for each in curves.index}
    if letters(name) not in known:
        # A maker's name in front, or a rating left out, still points to a few.
        words = [letters(word) for word in name.split() if re.search(r"\d", word)]
        alike = [each for key, each in known.items() if any(word in key for word in words)]
        unknown = unknown_name("farm.turbine", name, alike or curves.index)
        raise UsageError(f"{unknown} A file of its curve will do too.")
    power_w = curves.loc[known[letters(name)]].dropna()
    rating_w = float(table("turbine_data").loc[known[letters(name)], "nominal_power"])
    return _of_table(power_w.index.to_numpy(float), power_w.to_numpy(float), rating_w)


def _of_table(speeds_m_s: Array, power: Array, rating_w: float | None) -> Turbine:
    last = np.flatnonzero(power > 0)[-1]
    cut_out_m_s = float(speeds_m_s[last])
    if cut_out_m_s < _LOWEST_CUT_OUT_M_S:
        cut_out_m_s = USUAL_CUT_OUT_M_S
    # Storms are dealt with apart, so the curve itself never falls.
    shares = np.maximum.accumulate(power[: last + 1]) / power.max()
    return Turbine(speeds_m_s[: last + 1], shares, rating_w, cut_out_m_s)
