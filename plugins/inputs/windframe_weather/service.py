"""What a weather service is asked, and what it gives."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from windframe import Component
from windframe.sources import WeatherRuns

Location = tuple[float, float]
"""Degrees north and east."""


@dataclass(frozen=True)
class Order:
    """The runs that are wanted."""

    locations: tuple[Location, ...]
    models: tuple[str, ...]
    """From `farm.weather_model`. Empty asks for the service's default."""
    first: pd.Timestamp
    last: pd.Timestamp
    """The first and the last issue time, in UTC."""
    in_operation: bool = False
    """A model is about to forecast: add the newest run, and give what can be had if some fail."""


class WeatherService(Component):
    """Fetches the runs of weather models, as they were issued. Only `runs` must be written.

    Users pick it by its registered name, as in `farm.weather=NAME`.
    """

    @abstractmethod
    def runs(self, order: Order) -> Mapping[str, WeatherRuns]:
        """Fetch the runs that were issued in a span of time.

        Args:
            order: Has the `locations` in degrees north and east, the `models`, and the `first`
                and `last` issue time in UTC. `in_operation` is true just before a forecast.

        Returns:
            Each model's runs by its name. Values have the axes [location, run, lead], with wind in
            m/s. Their `delay` says how long after its issue a run is published.
        """
