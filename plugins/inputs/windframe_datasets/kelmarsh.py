"""Three turbines of the Kelmarsh wind farm in England: ten-minute SCADA data of 2020.

Plumley (2022), "Kelmarsh wind farm data", doi:10.5281/zenodo.5841833, CC BY 4.0. The temperature
is from ERA5 (Copernicus Climate Change Service).
"""

from pathlib import Path

import numpy as np
import pandas as pd

from windframe import Array, Fleet
from windframe.sources import complete_wind
from windframe_datasets.download import on_github, read_once

_SCADA_COPY = (
    "henrii1/Wind-Turbine-power-prediction-and-monitoring-using-XGboost-and-quantile-regression",
    "498f574635edf251abb279d5d9c49c61e59dd39f",
    "data",
)
_ERA5_COPY = (
    "resgroup/wind-up",
    "ab04010311fa6a16740ff52547383e0f24399cb4",
    "examples/kelmarsh_kaggle_data",
)
_TURBINES = 2, 3, 6
_RATED_KW = 2050.0
_STEP = pd.Timedelta(minutes=10)
_STARTS = pd.date_range("2020-01-01", "2021-01-01", freq=_STEP, tz="UTC", inclusive="left")
_COLUMNS = {"power": "power", "speed": "wind speed", "direction": "wind direction"}


def load() -> Fleet:
    """Read each turbine's power, wind speed and direction, and the temperature at the site."""
    files = [on_github(*_SCADA_COPY, f"kelmarsh_{number:02}.xlsx") for number in _TURBINES]
    files.append(on_github(*_ERA5_COPY, "ERA5T_52.50N_-1.00E_100m_1hr.parquet"))
    series = read_once("kelmarsh", files, _read)
    return Fleet(
        name="kelmarsh",
        farms=tuple(f"turbine{number}" for number in _TURBINES),
        start=_STARTS[0],
        step=_STEP,
        power=series.pop("power"),
        capacity=np.full(len(_TURBINES), _RATED_KW),
        unit="kW",
        # ERA5 is reanalysis: taken as known ahead, it would flatter a backtest.
        measured=complete_wind(series),
        timezone="UTC",
        screen=True,
    )


def _read(paths: list[Path]) -> dict[str, Array]:
    *workbooks, era5 = paths
    turbines = [_read_turbine(path) for path in workbooks]
    series = {
        name: np.array([turbine[column] for turbine in turbines], float)
        for name, column in _COLUMNS.items()
    }
    # Each hour's value holds for that hour. Interpolating would read the next one.
    celsius = pd.read_parquet(era5)["2_m_temp_mean_deg-c"].reindex(_STARTS.floor("h"))
    return series | {"temperature": np.tile(celsius.to_numpy(float), (len(turbines), 1))}


def _read_turbine(path: Path) -> pd.DataFrame:
    from python_calamine import CalamineWorkbook

    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    table = pd.DataFrame(rows, columns=header)
    return table.set_index(pd.to_datetime(table.pop("date"), utc=True)).reindex(_STARTS)
