"""What is kept beside a forecast: what else was known of each row, and its energy."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet, Prediction
from windframe.sources import forecast_wind, known_at, resample
from windframe_checks.reference_curve import FORECAST, ReferenceCurves, newest_forecast
from windframe_live.cycle.cells import Cells, starts_of
from windframe_live.station import Station
from windframe_live.store.blocks import DAY

BOUGHT = "bought:"


def known_beside(
    station: Station, fleet: Fleet, prediction: Prediction, reference: ReferenceCurves
) -> pd.DataFrame:
    """Give what else the origin knew about each row. The names hold a bracket, so they are free."""
    rows = prediction.forecasts
    origin = rows["origin"].iloc[0].tz_convert("UTC")
    grid = resample(known_at(fleet, origin), station.task.interval)
    grid = replace(grid, capacity=np.array(reference.capacity))
    cells = Cells(grid, rows, station.groups)
    (farm, interval) = np.indices(grid.power.shape)
    origins = pd.DatetimeIndex([origin]).repeat(farm.size)
    available = grid.available_from(farm.ravel(), origins, interval.ravel()).reshape(farm.shape)
    columns = {
        "(available)": cells.sums(available),
        "(persistence)": prediction.persistence,
        "(wind)": cells.means(forecast_wind(grid)),
        "(by wind)": cells.sums(reference.expected(grid)[FORECAST] * available),
    }
    for name, runs in grid.forecasts.items():
        columns[f"({BOUGHT}{name})"] = cells.sums(newest_forecast(grid, {name: runs}, "power"))
    return pd.DataFrame(columns)


def bought_columns(rows: pd.DataFrame) -> dict[str, str]:
    """Give the column of each bought forecast, by its name."""
    columns = [column for column in rows if column.startswith(f"({BOUGHT}")]
    return {column[1:-1].removeprefix(BOUGHT): column for column in columns}


def has_bought(rows: pd.DataFrame) -> bool:
    """Tell whether some bought forecast covers some row."""
    return any(rows[column].notna().any() for column in bought_columns(rows).values())


def summary_of(station: Station, rows: pd.DataFrame) -> dict[str, Any]:
    """Add up tomorrow, or else today, or else all that the forecast covers."""
    step = station.task.interval
    starts = starts_of(rows, station.blank.stamp, step)
    day_before = _local_day(starts.min() - step)
    day_after = _local_day(starts.max() + step)
    today = _local_day(rows["origin"].iloc[0])
    whole_days = [day for day in (today + DAY, today) if day_before < day < day_after]

    chosen = np.ones(len(rows), bool)
    if whole_days:
        chosen = starts.tz_localize(None).normalize() == whole_days[0]
    energy = rows[chosen].groupby("farm")["forecast"].sum() * station.step_hours
    return {
        "day": f"{whole_days[0]:%F}" if whole_days else None,
        "from": starts[chosen].min().isoformat(),
        "to": (starts[chosen].max() + step).isoformat(),
        "energy": energy.to_dict(),
    }


def _local_day(time: pd.Timestamp) -> pd.Timestamp:
    return time.tz_localize(None).normalize()
