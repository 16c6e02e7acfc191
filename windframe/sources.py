"""Public: what a source of data needs to give a `Fleet`."""

from windframe.data.clock import parse_time
from windframe.data.quality import Flag, flag_readings, settle_capacity
from windframe.data.resample import with_known_ahead
from windframe.data.weather import WeatherRuns, complete_wind
from windframe.storage.cache import cache_folder

__all__ = [
    "Flag",
    "WeatherRuns",
    "cache_folder",
    "complete_wind",
    "flag_readings",
    "parse_time",
    "settle_capacity",
    "with_known_ahead",
]
