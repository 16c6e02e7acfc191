"""The one splitter behind all validation.

It holds out blocks of whole origins, and drops the training rows whose targets fall inside a
held-out block. Each part is a table again, so splits nest.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError
from windframe.contract.notes import notify


def hold_out(table: pd.DataFrame, share: float = 0.2) -> tuple[Array, Array]:
    """Give the positions of the training rows, and of the latest `share` of the origins."""
    if not 0 < share < 1:
        raise UsageError(f"The share of rows to hold out is {share}. It must lie between 0 and 1.")
    rank, count, targets = _timeline(table)
    first_held_out = count - max(1, round(count * share))
    return _split(np.where(rank >= first_held_out, 0, -1), targets)


def cross_blocks(table: pd.DataFrame, folds: int, blocks: int) -> Iterator[tuple[Array, Array]]:
    """Hold out every row once. Each fold takes `blocks` blocks, spread over the seasons."""
    rank, count, targets = _timeline(table)
    # A block that is short beside the horizon would take its neighbours' targets with it.
    leads = table.index.get_level_values("lead").nunique() if "lead" in table.index.names else 1
    most_blocks = len(np.unique(targets)) // (8 * leads * folds)
    blocks = int(np.clip(most_blocks, 1, blocks))
    block = rank * min(folds * blocks, count) // count
    for fold in range(min(folds, max(count, 2))):
        yield _split(np.where(block % folds == fold, block, -1), targets)


def cap_rows(count: int, limit: int, user: str, seed: int = 0) -> Array:
    """Pick the positions of at most `limit` of `count` rows, in order. A note names `user`."""
    if limit < 1:
        raise UsageError(f"{user} needs a max_rows of 1 or more.")
    if count <= limit:
        return np.arange(count)
    notify(f"{user} trains on a sample of at most {limit:,} rows. Its max_rows sets the cap.")
    return np.sort(np.random.default_rng(seed).choice(count, limit, replace=False))


def _timeline(table: pd.DataFrame) -> tuple[Array, int, Array]:
    """Give each row's rank among the origins, the number of origins, and each row's target time."""
    if "origin" not in table.index.names:  # a plain table: its rows are in order of time
        return np.arange(len(table)), len(table), np.arange(len(table))
    origins_ns = pd.DatetimeIndex(table.index.get_level_values("origin")).as_unit("ns").asi8
    distinct, rank = np.unique(origins_ns, return_inverse=True)
    leads = table.index.get_level_values("lead").to_numpy(np.int64)
    return rank, len(distinct), origins_ns + leads * table.attrs["step"].value


def _split(block: Array, targets: Array) -> tuple[Array, Array]:
    """Split by each row's held-out block, which is -1 for the others."""
    trains = block < 0
    for number in np.unique(block[~trains]):
        inside = targets[block == number]
        trains &= (targets < inside.min()) | (targets > inside.max())
    if not trains.any() or (block < 0).all():
        raise UsageError(
            f"There are too few training rows ({len(block):,}) to hold some out for validation. "
            "Give more history, or use a simpler method."
        )
    return np.flatnonzero(trains), np.flatnonzero(block >= 0)
