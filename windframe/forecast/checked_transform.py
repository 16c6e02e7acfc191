"""One postprocessor's turn, after which the guarantees hold again."""

import numpy as np
import pandas as pd

from windframe.contract.errors import UsageError
from windframe.contract.notes import notify
from windframe.forecast.postprocessor import Postprocessor
from windframe.forecast.table import KEYS, OUTCOME_COLUMNS, quantile_columns, with_columns


def checked_transform(name: str, step: Postprocessor, before: pd.DataFrame) -> pd.DataFrame:
    """Transform, and make the result keep its rows and the guarantees."""
    after = step.transform(before.copy())
    columns = before.columns.tolist()
    if not isinstance(after, pd.DataFrame) or not set(columns) <= set(
        own := after.columns.tolist()
    ):
        raise UsageError(f"The postprocessor {name} must return the table with all its columns.")
    if taken := {"actual", *OUTCOME_COLUMNS}.intersection(own):
        raise UsageError(f"The postprocessor {name} adds {min(taken)}, a column of every run's.")
    # A step that adapts comes here once for each origin, so what is in order is left alone.
    if own[: len(columns)] != columns:
        after = after[[*columns, *(each for each in own if each not in columns)]]
    if step.sums() or not all(after[key].equals(before[key]) for key in KEYS):
        after = _aligned(name, before, after, step)
    names = ["forecast", *quantile_columns(before).values()]
    given = after[names].to_numpy()
    values = given.astype(float)
    if (broken := ~np.isfinite(values).all(axis=1)).any():
        if broken[len(before) :].any():
            raise UsageError(f"The postprocessor {name} adds rows with missing values.")
        notify(f"The postprocessor {name} gave values that are not finite. Those rows skip it.")
        values[broken] = before[names].to_numpy(float)[broken[: len(before)]]
    values = np.clip(values, 0, step.site.available(after)[:, None])
    values[:, 1:].sort(axis=1)
    same = given.dtype == float and np.array_equal(values, given)
    return after if same else with_columns(after, names, values)


def _aligned(
    name: str, before: pd.DataFrame, after: pd.DataFrame, step: Postprocessor
) -> pd.DataFrame:
    """Give the rows in their old order, followed by the step's sums, one after the other."""
    after = after.reset_index(drop=True)
    is_sum = after["farm"].isin(list(step.sums()))
    kept = after[~is_sum].reset_index(drop=True) if is_sum.any() else after
    if not kept[KEYS].equals(before[KEYS]):
        own, asked = (pd.MultiIndex.from_frame(each[KEYS]) for each in (kept, before))
        if len(own) != len(asked) or not own.is_unique or (own.get_indexer(asked) < 0).any():
            raise UsageError(
                f"The postprocessor {name} must keep each row's farm, origin, time and lead. "
                "Further farms must be named by its sums method."
            )
        kept = kept.iloc[own.get_indexer(asked)].reset_index(drop=True).assign(**before[KEYS])
    sums = [after[after["farm"] == each] for each in step.sums()]
    return pd.concat([kept, *sums], ignore_index=True) if sums else kept
