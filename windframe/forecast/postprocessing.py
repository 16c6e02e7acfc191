"""Run postprocessors in their order, and hold each to the guarantees."""

import copy
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from windframe.contract.errors import UsageError
from windframe.data.batches import Batches
from windframe.data.doubts import Doubt
from windframe.forecast.adapting import Adapted, transform_in_turn
from windframe.forecast.checked_transform import checked_transform
from windframe.forecast.leak_probe import probed_origins
from windframe.forecast.postprocessor import Postprocessor
from windframe.forecast.site import Site
from windframe.forecast.table import KEYS, ROUNDING, quantile_name, with_known

Steps = Mapping[str, Postprocessor]


@dataclass
class Processed:
    """What the postprocessors made of a table."""

    forecasts: pd.DataFrame
    steps: Steps
    """As they stand after the last origin."""
    site: Site
    tables: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    adapted: Adapted | None = None
    leaks: bool = False


def all_levels(steps: Steps, asked: Sequence[float]) -> tuple[float, ...]:
    """Give the task's quantile levels, and those that the postprocessors need."""
    needed = (round(float(level), 6) for step in steps.values() for level in step.levels)
    return tuple(sorted({*asked, *needed}))


def at_site(steps: Steps, site: Site) -> tuple[dict[str, Postprocessor], Site]:
    """Give copies of the steps, in their order, that know the site. It gains their sums."""
    placed = {}
    for name, step in sorted(steps.items(), key=lambda item: item[1].order):
        placed[name] = copy.deepcopy(step)
        placed[name].site = site
        for group, farms in placed[name].sums().items():
            if group in site.capacity:
                raise UsageError(f"A farm is already named {group}. Rename it, or drop that sum.")
            site = replace(site, groups={**site.groups, group: tuple(farms)})
    for step in placed.values():
        step.site = site
    return placed, site


def fit_steps(steps: Steps, site: Site, held_out: Callable[[], pd.DataFrame] | None) -> None:
    """Fit each step on the held-out forecasts as the steps before it leave them."""
    names = [*KEYS, "forecast", "actual", *map(quantile_name, site.levels), "fallback"]
    learners = [name for name, step in steps.items() if step.learns]
    none = pd.DataFrame(columns=names)
    table = held_out() if learners and held_out else none
    for name, step in steps.items():
        step.fit(table.copy() if step.learns else none)
        learners = [each for each in learners if each != name]
        if learners and len(table):
            given = checked_transform(name, step, table.drop(columns="actual"))
            table = with_known(given, table[[*KEYS, "actual"]], site, {"actual": "sum"})


def apply_steps(
    steps: Steps,
    site: Site,
    table: pd.DataFrame,
    batches: Batches,
    asked: pd.DatetimeIndex | None = None,
    adapted: Adapted | None = None,
    probe: bool = False,
) -> Processed:
    """Transform a table with copies of the steps. The batches hold the outcomes known so far.

    Args:
        asked: The origins whose rows are wanted. The others only serve `update`. None is all.
        adapted: Where the steps stood at an origin before the table's first.
        probe: Whether to look for steps that mix origins.
    """
    steps, site = at_site(steps, replace(site, groups={})._seeing(batches))
    processed = Processed(table, steps, site)
    states = {} if adapted is None else dict(adapted.states)
    waiting = {} if adapted is None else dict(adapted.waiting)

    def wanted(rows: pd.DataFrame) -> pd.DataFrame:
        if asked is None:
            return rows
        return rows[rows["origin"].isin(asked)].reset_index(drop=True)

    def transform(name: str, forecasts: pd.DataFrame) -> pd.DataFrame:
        transformed = checked_transform(name, steps[name], forecasts)
        rows = wanted(transformed)
        if len(rows):
            processed.doubts += steps[name].doubts(rows)
            for title, part in steps[name].tables(rows).items():
                if not re.fullmatch(r"(?!rows$)\w+", title):
                    raise UsageError(f"The postprocessor {name} cannot name a table '{title}'.")
                processed.tables.setdefault(title, []).append(part)
        return transformed

    for name, step in steps.items():
        before = processed.forecasts
        if step.adapts:
            if name in states:
                step.set_state(copy.deepcopy(states[name]))
            processed.forecasts, waiting[name] = transform_in_turn(
                step, before, batches, partial(transform, name), waiting.get(name)
            )
            states[name] = step.get_state()
        else:
            apart = _transformed_apart(name, step, before) if probe else None
            processed.forecasts = transform(name, before)
            processed.leaks |= apart is not None and _differs(apart, processed.forecasts, site)
    processed.forecasts = wanted(processed.forecasts)
    if states:
        processed.adapted = Adapted(batches.whole.origins[-1], states, waiting)
    return processed


def _transformed_apart(name: str, step: Postprocessor, table: pd.DataFrame) -> pd.DataFrame:
    """Transform a few origins apart from the batch, with a copy that has never seen the rest."""
    origins = table["origin"].drop_duplicates().sort_values()
    probed = origins.iloc[probed_origins(len(origins))]
    few = table[table["origin"].isin(probed)]
    fresh = copy.deepcopy(step, {id(step.site): step.site})  # the site is large, and only read
    return checked_transform(name, fresh, few.reset_index(drop=True))


def _differs(apart: pd.DataFrame, batch: pd.DataFrame, site: Site) -> bool:
    together = batch[batch["origin"].isin(apart["origin"])].reset_index(drop=True)
    gaps = (apart.select_dtypes("float") - together.select_dtypes("float")).abs()
    shares = gaps.div(apart["farm"].map(site.capacity), axis=0)
    return bool((shares.mean() > ROUNDING).any())
