"""Hold the inputs of forecasts against what they normally look like. Plugins bring the checks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.component import Needs
from windframe.data.clock import DAY
from windframe.data.doubts import Doubt
from windframe.data.fleet import Fleet
from windframe.data.knowledge import known_at
from windframe.data.task import Task
from windframe.data.weather import WeatherRuns
from windframe.plugin.registry import registry

CHECKED_SPAN = 22 * DAY
"""How far before an origin the checks may look."""
NEVER = np.iinfo(np.int64).max
"""The value in `Review.withdrawn_ns` for a reading that is never left out."""


@dataclass(frozen=True)
class Inputs:
    """What a model is about to forecast from."""

    fleet: Fleet
    """The last three weeks or more, as they were known at `origin`."""
    origins: pd.DatetimeIndex
    """Rising. `InputCheck.check` gets one, and `InputCheck.review` all of a backtest's."""
    task: Task
    needs: Needs
    info: Mapping[str, Any]
    """The model's. In a backtest it has only `farms`, `context`, `unit` and `weather`."""

    @property
    def origin(self) -> pd.Timestamp:
        """The latest origin."""
        return self.origins[-1]


@dataclass
class Review:
    """What a check makes of the inputs of many origins.

    What it says of an origin must rest only on what that origin knew.
    """

    doubts: list[Doubt] = field(default_factory=list)
    withdrawn_ns: Array | None = None
    """For each [farm, interval], from when its power is left out, in ns since 1970, or `NEVER`."""
    sound_runs: dict[str, WeatherRuns | None] = field(default_factory=dict)
    """By provider, the runs that are left once each has been judged as it arrived."""
    distrusted: dict[str, Array] = field(default_factory=dict)
    """By provider, the [farm, origin] that do without all of its weather, old runs included."""

    def add(self, other: "Review") -> None:
        """Take in another check's review."""
        self.doubts += other.doubts
        self.sound_runs |= other.sound_runs
        for provider, cells in other.distrusted.items():
            self.distrusted[provider] = cells | self.distrusted.get(provider, False)
        if self.withdrawn_ns is None:
            self.withdrawn_ns = other.withdrawn_ns
        elif other.withdrawn_ns is not None:
            self.withdrawn_ns = np.minimum(self.withdrawn_ns, other.withdrawn_ns)


class InputCheck:
    """Learns at each fit, and looks at the inputs of each origin, in a backtest as in `predict`.

    Write either `check`, which is simple, or `review`, which keeps a long backtest fast.
    """

    def applies(self, needs: Needs) -> bool:
        """Tell whether there is anything to check for a method with these needs."""
        return True

    def learn(self, fleet: Fleet) -> Mapping[str, Any]:
        """Describe the training data's normal inputs, in JSON values and arrays."""
        return {}

    def check(self, inputs: Inputs, normal: Mapping[str, Any]) -> Iterable[Doubt]:
        """Give each doubt about one origin's inputs.

        `normal` is what `learn` gave. It is empty if the model was fitted without this check.
        """
        return ()

    def review(self, inputs: Inputs, normal: Mapping[str, Any]) -> Review:
        """Judge the inputs of all of `inputs.origins` at once."""
        return Review()


def learn_normals(fleet: Fleet, needs: Needs) -> dict[str, Any]:
    """Let each check describe the training data. Weather for later times plays no part."""
    if np.isnan(fleet.power[fleet.is_scored]).all():
        return {}
    end = fleet.span()[1]
    known = known_at(fleet, end + fleet.power_delay)
    training = known.intervals(0, (end - fleet.start) // fleet.step)
    return {name: dict(check.learn(training)) for name, check in _checks(needs).items()}


def review_inputs(inputs: Inputs, normals: Mapping[str, Any]) -> Review:
    """Run the checks that judge all origins at once."""
    review = Review()
    for name, check in _checks(inputs.needs).items():
        review.add(check.review(inputs, normals.get(name, {})))
    return review


def checks_of_one_origin(needs: Needs) -> dict[str, InputCheck]:
    """Give the checks that must be called for each origin in turn."""
    checks = _checks(needs).items()
    return {name: check for name, check in checks if type(check).check is not InputCheck.check}


def check_origin(
    checks: Mapping[str, InputCheck], inputs: Inputs, normals: Mapping[str, Any]
) -> tuple[Fleet, list[Doubt]]:
    """Run checks in turn on one origin, each on what those before it have mended."""
    doubts = []
    for name, check in checks.items():
        for doubt in check.check(inputs, normals.get(name, {})):
            inputs = replace(inputs, fleet=doubt.mended or inputs.fleet)
            left_out = doubt.left_out or doubt.mended is not None
            doubts.append(replace(doubt, origins=inputs.origins, left_out=left_out, mended=None))
    return inputs.fleet, doubts


def _checks(needs: Needs) -> dict[str, InputCheck]:
    checks = {}
    for name in registry().names("input_check"):
        check = registry().find("input_check", name).load()()
        if check.applies(needs):
            checks[name] = check
    return checks
