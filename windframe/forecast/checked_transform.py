"""One postprocessor's turn, after which the guarantees hold again."""

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError
from windframe.contract.notes import notify
from windframe.forecast.postprocessor import Postprocessor
from windframe.forecast.table import KEYS, OUTCOME_COLUMNS, quantile_columns, with_columns

LIMITS_ORDER = 300
"""Steps before this change what is possible. From here on, they cap and add up what is fed in."""


def checked_transform(name: str, step: Postprocessor, before: pd.DataFrame) -> pd.DataFrame:
    """Transform, and make the result keep its rows and the guarantees."""
    after = step.transform(before.copy())
    columns = before.columns.tolist()
    returned = after.columns.tolist() if isinstance(after, pd.DataFrame) else []
    if not set(columns) <= set(returned):
        raise UsageError(f"The postprocessor {name} must return the table with all its columns.")
    if taken := {"actual", *OUTCOME_COLUMNS}.intersection(returned):
        raise UsageError(f"The postprocessor {name} adds {min(taken)}, a column of every run's.")

    # A step that adapts comes here once for each origin, so what is in order is left alone.
    if returned[: len(columns)] != columns:
        added = [column for column in returned if column not in columns]
        after = after[[*columns, *added]]
    has_same_rows = all(after[key].equals(before[key]) for key in KEYS)
    if step.sums() or not has_same_rows:
        after = _aligned(name, before, after, step)

    names = ["forecast", *quantile_columns(before).values()]
    unchecked = after[names].to_numpy()
    values = unchecked.astype(float)
    broken = ~np.isfinite(values).all(axis=1)
    if broken[len(before) :].any():
        raise UsageError(f"The postprocessor {name} adds rows with missing values.")
    if broken.any():
        notify(f"The postprocessor {name} gave values that are not finite. Those rows skip it.")
        earlier_values = before[names].to_numpy(float)
        values[broken] = earlier_values[broken[: len(before)]]
    values = np.clip(values, 0, step.site.available(after)[:, None])
    values[:, 1:].sort(axis=1)
    if "possible" in before and step.order < LIMITS_ORDER:
        after = _with_possible(after, before, values[:, 0], step)
    if unchecked.dtype == float and np.array_equal(values, unchecked):
        return after
    return with_columns(after, names, values)


def _with_possible(
    after: pd.DataFrame, before: pd.DataFrame, forecast: Array, step: Postprocessor
) -> pd.DataFrame:
    """Let `possible` follow a forecast that has changed, unless nothing is available."""
    if len(after) == len(before) and np.array_equal(forecast, before["forecast"]):
        return after
    share = step.site.shares(after.assign(forecast=forecast), "forecast")
    possible = pd.Series(share * step.site.installed(after), after.index)
    return after.assign(possible=possible.fillna(after["possible"]))


def _aligned(
    name: str, before: pd.DataFrame, after: pd.DataFrame, step: Postprocessor
) -> pd.DataFrame:
    """Give the rows in their old order, followed by the step's sums, one after the other."""
    after = after.reset_index(drop=True)
    is_sum = after["farm"].isin(list(step.sums()))
    kept = after[~is_sum].reset_index(drop=True) if is_sum.any() else after
    if not kept[KEYS].equals(before[KEYS]):
        returned = pd.MultiIndex.from_frame(kept[KEYS])
        asked = pd.MultiIndex.from_frame(before[KEYS])
        if len(returned) != len(asked) or not returned.is_unique or not asked.isin(returned).all():
            raise UsageError(
                f"The postprocessor {name} must keep each row's farm, origin, time and lead. "
                "Further farms must be named by its sums method."
            )
        kept = kept.iloc[returned.get_indexer(asked)].reset_index(drop=True)
        kept = kept.assign(**before[KEYS])
    sums = [after[after["farm"] == group] for group in step.sums()]
    return pd.concat([kept, *sums], ignore_index=True) if sums else kept
