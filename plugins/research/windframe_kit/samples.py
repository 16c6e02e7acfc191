"""The simulated data that components are checked on."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd

from windframe import Fleet, Windows, load_farm
from windframe.testing import Task, example_windows

Variant = Literal["plain", "other", "altered", "gaps", "no weather"]

# As in some real tasks, the forecasts reach further than the training windows do.
TASK = Task(
    name="check",
    every="12h",
    horizon="6h",
    train_every="11h",
    train_horizon="5h",
    test_start="2023-03-07",
)
ALTERED_FROM = pd.Timestamp("2023-03-09", tz="UTC")
_MISSING_SHARE = 0.15


@dataclass(frozen=True)
class Sample:
    """Windows to fit on, and later ones to forecast."""

    training: Windows
    test: Windows


@cache
def sample(variant: Variant, history: int) -> Sample:
    """Cut two farms' 70 days. The result is shared, so a component gets only copies of it.

    `other` is another simulation, and `altered` differs in all that arrives after `ALTERED_FROM`.
    """
    fleet = _fleet(seed=int(variant == "other"))
    if variant == "altered":
        fleet = _with_other_future(fleet)
    fleet = _with_bought_forecast(fleet)
    if variant == "gaps":
        fleet = _with_gaps(fleet)
    elif variant == "no weather":
        fleet = replace(fleet, runs=None, measured={})
    return Sample(*example_windows(fleet, TASK, history))


@cache
def _fleet(seed: int) -> Fleet:
    return load_farm("demo_fleet", count=2, start="2023-01-01", end="2023-03-12", seed=seed)


def _with_bought_forecast(fleet: Fleet) -> Fleet:
    assert fleet.runs is not None
    share = np.clip((fleet.runs.values["speed"] - 3) / 9, 0, 1) ** 2
    bought = replace(fleet.runs, values={"power": share * fleet.capacity[:, None, None]})
    return replace(fleet, forecasts={"vendor": bought})


def _with_other_future(fleet: Fleet) -> Fleet:
    other = _fleet(seed=1)
    later = fleet.ends > ALTERED_FROM
    assert fleet.runs is not None
    assert other.runs is not None
    unpublished = (fleet.runs.issued + fleet.runs.delay > ALTERED_FROM)[:, None]
    runs = {}
    for name, values in fleet.runs.values.items():
        runs[name] = np.where(unpublished, other.runs.values[name], values)
    return replace(
        fleet,
        power=np.where(later, other.power, fleet.power),
        measured={k: np.where(later, other.measured[k], v) for k, v in fleet.measured.items()},
        runs=replace(fleet.runs, values=runs),
    )


def _with_gaps(fleet: Fleet) -> Fleet:
    """Lose scattered readings, and for four days in training and three in test, everything."""
    assert fleet.runs is not None

    def lost(times: pd.DatetimeIndex) -> np.ndarray:
        return np.isin((times - fleet.start).days, [30, 31, 32, 33, 64, 65, 66])

    missing = np.random.default_rng(0).random(fleet.power.shape) < _MISSING_SHARE
    missing |= lost(fleet.ends)
    blank = lost(fleet.runs.issued)[:, None]
    runs = {name: np.where(blank, np.nan, values) for name, values in fleet.runs.values.items()}
    return replace(
        fleet,
        power=np.where(missing, np.nan, fleet.power),
        measured={k: np.where(missing, np.nan, v) for k, v in fleet.measured.items()},
        runs=replace(fleet.runs, values=runs),
    )
