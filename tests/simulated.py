"""Small simulated farms for tests."""

from windframe_datasets.simulation import simulate

SMALL = ("farm.start=2023-01-01", "farm.end=2023-03-15", "budget=quick")
"""Overrides that make a demo farm quick to backtest."""


def small_fleet(farms=1, end="2023-03-15", weather=True, **settings):
    return simulate(count=farms, with_weather=weather, start="2023-01-01", end=end, **settings)
