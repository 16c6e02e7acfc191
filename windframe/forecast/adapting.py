"""Lead a postprocessor that adapts from origin to origin, with the outcomes that arrive between."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windframe.data.batches import Batches
from windframe.data.clock import DAY
from windframe.forecast.postprocessor import Postprocessor

LONGEST_WAIT = 7 * DAY
"""A reading that is later than this teaches a postprocessor nothing."""


@dataclass(frozen=True)
class Adapted:
    """Where the postprocessors that adapt stood after an origin. The next can go on from here."""

    origin: pd.Timestamp
    states: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By postprocessor, what `get_state` gave."""
    waiting: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """By postprocessor, those of its rows whose outcome had not arrived."""


def transform_in_turn(
    step: Postprocessor,
    table: pd.DataFrame,
    batches: Batches,
    transform: Callable[[pd.DataFrame], pd.DataFrame],
    waiting: pd.DataFrame | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give a step one origin at a time, and before each the outcomes that have arrived by then.

    `waiting` has its rows from earlier origins that lack an outcome. Returns the transformed
    table, and the rows that lack one now.
    """
    records = {
        origin: windows._record for _, windows in batches.parts for origin in windows.origins
    }
    transformed = []
    places = []  # of each transformed row in the table
    for origin, rows in sorted(table.groupby("origin").indices.items()):
        assert isinstance(origin, pd.Timestamp)
        if waiting is not None:
            actual = step.site._power(records[origin], origin, waiting)
            arrived = ~np.isnan(actual)
            if arrived.any():
                outcomes = waiting[arrived].assign(actual=actual[arrived])
                step.update(outcomes.reset_index(drop=True))
            may_come = step.site.starts(waiting) > origin - LONGEST_WAIT
            waiting = waiting[~arrived & may_come]

        part = transform(table.take(rows).reset_index(drop=True))
        transformed.append(part)
        # Any sums that the step has added go after all of the table's own rows.
        places += [rows, np.full(len(part) - len(rows), len(table))]
        new = part.iloc[: len(rows)]
        has_older = waiting is not None and len(waiting) > 0
        waiting = pd.concat([waiting, new], ignore_index=True) if has_older else new

    assert waiting is not None
    whole = pd.concat(transformed, ignore_index=True)
    order = np.lexsort([pd.factorize(whole["farm"])[0], np.concatenate(places)])
    return whole.take(order).reset_index(drop=True), waiting
