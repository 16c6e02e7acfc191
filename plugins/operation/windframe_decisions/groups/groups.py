"""Groups of farms, which may hold groups."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, Self

import pandas as pd

from windframe import Sums, UsageError, unknown_name
from windframe.scores import TOTAL

# Of each farm, for forecasts that were made elsewhere.
_LEAST_ERRORS = 300
_MOST_ERRORS = 10_000
_WORTH_A_REFIT = 0.1  # new errors, as a share of those that are kept


class Groups(Sums):
    """Adds each of `farm.groups` as a further farm."""

    def __init__(self, groups: Any = None) -> None:
        self.groups = groups

    def sums(self) -> Mapping[str, Sequence[str]]:
        return farms_of_groups(self.groups, self.site.farms, self.site.other_farms)

    @property
    def adapts(self) -> bool:
        return getattr(self, "waits_for_errors_", False)

    def fit(self, held_out: pd.DataFrame) -> Self:
        self.waits_for_errors_ = held_out.empty and self.learns
        self._past: pd.DataFrame | None = None
        self._unlearned = 0
        return super().fit(held_out)

    def update(self, outcomes: pd.DataFrame) -> None:
        """Forecasts that were made elsewhere have no held-out errors, so their own serve."""
        self._past = past = pd.concat([self._past, outcomes]).groupby("farm").tail(_MOST_ERRORS)
        self._unlearned += len(outcomes)
        counts = past["farm"].value_counts()
        summed_farms = set().union(*self.sums().values())
        enough = all(counts.get(farm, 0) >= _LEAST_ERRORS for farm in summed_farms)
        if enough and self._unlearned >= _WORTH_A_REFIT * len(past):
            super().fit(past.reset_index(drop=True))
            self._unlearned = 0


def farms_of_groups(
    setting: Any, farms: Sequence[str], other_farms: Sequence[str] = ()
) -> dict[str, tuple[str, ...]]:
    """Give each group's farms. One that it holds in several ways counts once.

    >>> farms_of_groups({"north": ["a", "b"], "all": ["north", "b", "c"]}, ["a", "b", "c"])
    {'north': ('a', 'b'), 'all': ('a', 'b', 'c')}
    """
    setting = {} if setting is None else setting
    if not isinstance(setting, Mapping) or not all(
        isinstance(members, list | tuple) and members for members in setting.values()
    ):
        raise UsageError('Give each group its farms, like "farm.groups={north:[wf1,wf2]}".')
    groups = {str(name): list(map(str, members)) for name, members in setting.items()}
    if taken := set(groups).intersection([*farms, TOTAL]):
        name = min(taken)
        mend = "task.total=true adds the whole fleet" if name == TOTAL else "That is a farm"
        raise UsageError(f"A group cannot be named {name}. {mend}.")

    for members in groups.values():
        for member in members:
            if member in other_farms:
                raise UsageError(
                    f"farm.groups holds {member}, which is in another pool. Drop farm.pool, or "
                    "that group."
                )
            if member not in groups and member not in farms:
                raise unknown_name("farm in farm.groups", member, [*farms, *groups])

    try:
        members_first = list(TopologicalSorter(groups).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise UsageError(f"The group {circle[0]} holds itself: {' → '.join(circle)}.") from None
    farms_in = {farm: {farm} for farm in farms}
    for name in members_first:
        if name in groups:
            farms_in[name] = set().union(*(farms_in[member] for member in groups[name]))
    return {name: tuple(farm for farm in farms if farm in farms_in[name]) for name in groups}
