"""A row of 24 turbines of one Chinese farm, every 10 minutes in 2021, with their positions.

Zhou et al., "SDWPF: A Dataset for Spatial Dynamic Wind Power Forecasting".
"""

from pathlib import Path

import numpy as np
import pandas as pd

from windframe import Array, Fleet
from windframe_datasets.download import on_github, read_once

_POWER_COPY = (
    "FCBayern1/rl-cloudsimplus-greenscheduling",
    "bfa86d3a745611c622a77fed2b98665b5ee15f48",
    "cloudsimplus-gateway/src/main/resources/windProduction/simplified",
)
_POSITIONS_COPY = (
    "ivky03/Wind-Power-Forecasting-using-Ensemble-Learning",
    "043757c73be5e1be6a65f3f64cde7eb6e728a237",
    "",
    "sdwpf_baidukddcup2022_turb_location.CSV",
)
_TURBINES = range(1, 25)
_CAPACITY_KW = 1550.0
_STEP = pd.Timedelta(minutes=10)
_STARTS = pd.date_range("2021-01-01", "2022-01-01", freq=_STEP, tz="UTC", inclusive="left")
_ROUNDING_KW = 0.021  # three values with two decimals each


def load() -> Fleet:
    """Read each turbine's power and position."""
    files = [on_github(*_POWER_COPY, f"Turbine_{number}_2021.csv") for number in _TURBINES]
    arrays = read_once("sdwpf", [*files, on_github(*_POSITIONS_COPY)], _read)
    farms = tuple(f"turbine{number}" for number in _TURBINES)
    return Fleet(
        name="sdwpf",
        farms=farms,
        start=_STARTS[0],
        step=_STEP,
        power=arrays["power"],
        capacity=np.full(len(farms), _CAPACITY_KW),
        unit="kW",
        positions={farm: (x, y) for farm, (x, y) in zip(farms, arrays["xy"].tolist(), strict=True)},
        timezone="UTC",
    )


def without_straight_lines(power_kw: Array) -> Array:
    """Blank what the copy's maker has interpolated, since such a line knows where it will end.

    >>> without_straight_lines(np.array([5.0, 10, 20, 30, 40, 7, 0, 0, 0])).tolist()
    [5.0, 10.0, nan, nan, 40.0, 7.0, 0.0, 0.0, 0.0]
    """
    bend_kw = np.abs(np.diff(power_kw, 2))
    is_running = power_kw[1:-1] > 0
    is_on_a_line = (bend_kw < _ROUNDING_KW) & is_running
    return np.where(np.pad(is_on_a_line, 1), np.nan, power_kw)


def _read(paths: list[Path]) -> dict[str, Array]:
    *of_power, of_positions = paths
    turbines = []
    for path in of_power:
        table = pd.read_csv(path, index_col="timestamp", parse_dates=True).tz_localize("UTC")
        turbines.append(without_straight_lines(table["power_kw"].reindex(_STARTS).to_numpy(float)))
    positions_m = pd.read_csv(of_positions, index_col=0).loc[list(_TURBINES), ["x", "y"]]
    return {"power": np.array(turbines), "xy": positions_m.to_numpy(float)}
