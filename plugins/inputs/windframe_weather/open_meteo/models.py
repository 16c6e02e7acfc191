"""Open-Meteo's weather models, from its documentation and its source as of August 2026."""

from dataclasses import dataclass

import pandas as pd

from windframe import UsageError, unknown_name

DEFAULT = "ecmwf_ifs"  # the longest archive of whole runs
_MOST_DAYS = 7
_LONGEST_STEP_H = 7
_OF_IFS = 360, 144
_FRENCH_WIND_FROM = "2026-07-15"


@dataclass(frozen=True)
class WeatherModel:
    """One value of `models=`."""

    name: str
    hub_m: int
    """The height nearest 100 m that it computes. The service only scales the others."""
    delay_h: int
    """From a run's start until it is on the service, on the late side of what has been seen."""
    days: int
    """How many days of a run are asked for."""
    previous_days: int = 0
    """The highest N of `_previous_dayN`. 0 where they could not cover a day ahead."""
    previous_from: str = "2024-02-15"
    """The earliest that the Previous Runs API can have wind at the hub."""
    single_from: str = "2026-04-02"
    """When the archive of whole runs begins."""
    margin_h: int = 0
    """How far ahead the values lie from which the service interpolates between its steps."""
    reach_h: tuple[int, int] | None = None
    """How far its runs of 00 and 12 UTC reach, and those of 06 and 18, if not for all `days`."""

    def last_lead(self, issued: pd.Timestamp) -> int:
        """Give the place among `leads` that a run has filled once it is complete."""
        reach_h = self.reach_h[issued.hour % 12 != 0] if self.reach_h else len(self.leads)
        # The last steps of a model may be hours apart.
        return min(reach_h, len(self.leads)) - _LONGEST_STEP_H

    @property
    def delay(self) -> pd.Timedelta:
        return pd.Timedelta(hours=self.delay_h)

    @property
    def leads(self) -> pd.TimedeltaIndex:
        return pd.to_timedelta(range(24 * self.days), unit="h").as_unit("ns")

    @property
    def archive_from(self) -> pd.Timestamp:
        starts = [self.single_from]
        if self.previous_days:
            starts.append(self.previous_from)
        return pd.Timestamp(min(starts), tz="UTC")

    @property
    def variables(self) -> dict[str, str]:
        """The service's name for each of ours. The wind speed at the hub is first."""
        heights = {"": self.hub_m} | ({"_10m": 10} if self.hub_m != 10 else {})
        return {
            f"{kind}{suffix}": f"wind_{kind}_{height}m"
            for suffix, height in heights.items()
            for kind in ("speed", "direction")
        } | {"temperature": "temperature_2m"}


MODELS = {
    model.name: model
    for model in (
        WeatherModel(
            "ecmwf_ifs", 100, 8, _MOST_DAYS, 7, "2025-10-01", "2024-03-14", reach_h=_OF_IFS
        ),
        WeatherModel("ecmwf_ifs025", 100, 9, _MOST_DAYS, 7, margin_h=5, reach_h=_OF_IFS),
        WeatherModel("ecmwf_aifs025_single", 100, 8, _MOST_DAYS, 7, "2025-02-20", margin_h=11),
        WeatherModel("icon_global", 120, 5, _MOST_DAYS, 6, reach_h=(180, 120)),
        WeatherModel("icon_eu", 120, 4, 5, 4),
        WeatherModel("icon_d2", 120, 2, 2),
        WeatherModel("gfs_global", 100, 8, _MOST_DAYS, 7),
        WeatherModel("ncep_hrrr_conus", 80, 3, 2),
        WeatherModel("meteofrance_arpege_europe", 100, 5, 4, 3, _FRENCH_WIND_FROM),
        WeatherModel("meteofrance_arpege_world", 100, 5, 4, 3, _FRENCH_WIND_FROM),
        WeatherModel("meteofrance_arome_france", 100, 6, 3, reach_h=(51, 51)),
        WeatherModel("meteofrance_arome_france_hd", 100, 6, 3, reach_h=(51, 51)),
        WeatherModel(
            "ukmo_global_deterministic_10km", 10, 9, _MOST_DAYS, 6, "2024-08-01", reach_h=(168, 60)
        ),
        WeatherModel("ukmo_uk_deterministic_2km", 100, 6, 3, reach_h=(54, 54)),
        WeatherModel("metno_nordic", 10, 2, 3, reach_h=(58, 58)),
    )
}


def find_model(name: str) -> WeatherModel:
    """Look up a value of `farm.weather_model`."""
    if name in MODELS:
        return MODELS[name]
    unknown = unknown_name("farm.weather_model", name, MODELS)
    if name == "best_match" or name.endswith("_seamless"):
        raise UsageError(f"{name} mixes models, so it has no runs as they were issued. {unknown}")
    raise unknown
