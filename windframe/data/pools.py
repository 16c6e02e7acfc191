"""Split a fleet's farms into pools, each of which is backtested on its own."""

import re
from collections.abc import Sequence
from dataclasses import replace

from windframe.contract.errors import UsageError, unknown_name
from windframe.data.fleet import Fleet


def farms_of_pool(farms: Sequence[str], pool: str | Sequence[str]) -> list[str]:
    """Give the farms of one pool, such as `2of3`. Pools keep the farms' order.

    A model names its pool by the list of the farms that it was fitted on.

    >>> farms_of_pool(["a", "b", "c", "d", "e"], "2of2")
    ['c', 'd', 'e']
    """
    if not isinstance(pool, str):
        if unknown := set(pool).difference(farms):
            raise unknown_name("farm in farm.pool", min(unknown), farms)
        return list(pool)
    stated = re.fullmatch(r"(\d+)of(\d+)", pool)
    if not stated or not 1 <= int(stated[1]) <= int(stated[2]):
        raise UsageError(f"farm.pool={pool} names no pool. Write it like 3of20, counting from 1.")
    number = int(stated[1])
    count = int(stated[2])
    if count > len(farms):
        raise UsageError(
            f"{count:,} pools need as many farms to forecast, and the data have {len(farms):,}. "
            "Ask for fewer pools. If each file is a farm, set farm.columns.farm=filename."
        )
    first = (number - 1) * len(farms) // count
    stop = number * len(farms) // count
    return list(farms[first:stop])


def in_pool(fleet: Fleet, pool: str | Sequence[str]) -> Fleet:
    """Keep one pool's farms. The context farms serve every pool."""
    kept = {*farms_of_pool(fleet.scored, pool), *fleet.context}
    others = tuple(farm for farm in fleet.farms if farm not in kept)
    pooled = fleet.reorder(tuple(farm for farm in fleet.farms if farm in kept))
    return replace(pooled, other_farms=others)
