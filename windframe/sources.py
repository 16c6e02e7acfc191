"""Public: what a source of data needs to give a `Fleet`."""

from windframe.data.caps import Caps
from windframe.data.clock import parse_time
from windframe.data.conforming import conform
from windframe.data.fleet import POSSIBLE, SCALED
from windframe.data.gridded_runs import forecast_wind
from windframe.data.hindsight import check_hindsight, hindsight_in
from windframe.data.knowledge import known_at, known_for_revision, without_future_readings
from windframe.data.losses import usual_power
from windframe.data.notices import NOTICE_COLUMNS
from windframe.data.places import metres_east_and_north
from windframe.data.pools import farms_of_pool, in_pool
from windframe.data.quality import STUCK_HOURS, Flag, flag_readings, settle_capacity, stuck_counts
from windframe.data.resample import resample, with_known_ahead
from windframe.data.shifts import clear_shift_hours
from windframe.data.weather import WeatherRuns, complete_wind, mean_and_spread
from windframe.storage.cache import cache_folder

__all__ = [
    "NOTICE_COLUMNS",
    "POSSIBLE",
    "SCALED",
    "STUCK_HOURS",
    "Caps",
    "Flag",
    "WeatherRuns",
    "cache_folder",
    "check_hindsight",
    "clear_shift_hours",
    "complete_wind",
    "conform",
    "farms_of_pool",
    "flag_readings",
    "forecast_wind",
    "hindsight_in",
    "in_pool",
    "known_at",
    "known_for_revision",
    "mean_and_spread",
    "metres_east_and_north",
    "parse_time",
    "resample",
    "settle_capacity",
    "stuck_counts",
    "usual_power",
    "with_known_ahead",
    "without_future_readings",
]
