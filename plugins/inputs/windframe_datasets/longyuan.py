"""Three of Longyuan Power's farms, every 15 minutes, as released for the China Software Cup."""

import numpy as np
import pandas as pd

from windframe import Fleet, UsageError, notify
from windframe.sources import WeatherRuns, complete_wind
from windframe_datasets.download import fetch, on_github

_COPY = "L77Doncic/Windpower_prediction", "65cf78ef4217afcd129903ad6637c64e71115993", "data"
# No capacity is published. These fit the power, and at site 11 the cap on the operator's forecast.
_CAPACITY_KW = {11: 201_000.0, 12: 150_000.0, 16: 99_000.0}
# At site 16 the contest's own meter starts eight months late.
_POWER = {11: "YD15", 12: "YD15", 16: "ROUND(A.POWER,0)"}
_WEATHER = {
    "speed": "WINDSPEED",
    "direction": "WINDDIRECTION",
    "temperature": "TEMPERATURE",
    "humidity": "HUMIDITY",
    "pressure": "PRESSURE",
}
_STEP = pd.Timedelta(minutes=15)
_ZONE = "Asia/Shanghai"
_HIGHEST_SPEED_M_S = 45
_RUN_LENGTH = pd.Timedelta(days=3)


def load(site: int, operator_forecast: bool = False, with_weather: bool = True) -> Fleet:
    """Read one farm's power and wind, and the weather forecast for it.

    Args:
        site: 11, 12 or 16.
        operator_forecast: Also give the operator's own forecast of power, named `operator`.
        with_weather: Give the weather forecast.
    """
    if site not in _CAPACITY_KW:
        raise UsageError(f"farm.site={site} is none of Longyuan's sites 11, 12 and 16.")
    (path,) = fetch("longyuan", [on_github(*_COPY, f"{site}.csv")])
    rows = pd.read_csv(path, index_col="DATATIME", parse_dates=True).tz_localize(_ZONE)
    rows = rows[~rows.index.duplicated()].sort_index().asfreq(_STEP).astype(float)
    # There is one run a day, and one of them is nonsense.
    fastest = rows["WINDSPEED"].groupby(rows.index.normalize()).transform("max")
    rows["WINDSPEED"] = rows["WINDSPEED"].mask(fastest > _HIGHEST_SPEED_M_S)
    name = f"longyuan{site}"
    if with_weather or operator_forecast:
        notify(
            f"{name}'s forecasts have no issue times. So they count as hindsight, and a run "
            "with them is not causal. farm.with_weather=false leaves the weather out."
        )
    weather = {variable: rows[column].to_numpy()[None] for variable, column in _WEATHER.items()}
    return Fleet(
        name=name,
        farms=(name,),
        start=rows.index[0].tz_convert("UTC"),
        step=_STEP,
        power=rows[_POWER[site]].to_numpy()[None],
        capacity=np.array([_CAPACITY_KW[site]]),
        unit="kW",
        measured={"speed": rows["ROUND(A.WS,1)"].to_numpy()[None]},
        known_ahead=complete_wind(weather) if with_weather else {},
        forecasts={"operator": _daily_runs(rows["PREPOWER"])} if operator_forecast else {},
        timezone=_ZONE,
        screen=True,
    )


def _daily_runs(power_kw: pd.Series) -> WeatherRuns:
    """Cut a series into runs from each midnight, which are long enough for a market's day."""
    midnights = power_kw.index.normalize().unique()
    leads = pd.timedelta_range(0, _RUN_LENGTH, freq=_STEP, closed="left")
    values = np.array([[power_kw.reindex(day + leads) for day in midnights]], np.float32)
    return WeatherRuns(
        issued=midnights.tz_convert("UTC"), leads=leads, values={"power": values}, is_series=True
    )
