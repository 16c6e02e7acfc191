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
    """Gives weather models' runs as they were issued. `farm.weather` takes its registered name."""

    @abstractmethod
    def runs(self, order: Order) -> Mapping[str, WeatherRuns]:
        """Give each model's runs, as [location, run, lead], with the delay of their publication."""
