"""Split a fleet's farms into pools, each of which is backtested on its own."""

import re
from collections.abc import Sequence
from dataclasses import replace

from windframe.contract.errors import UsageError, unknown_name
from windframe.data.fleet import Fleet


def farms_of_pool(farms: Sequence[str], pool: str | Sequence[str | int]) -> list[str]:
    """Give the farms of one pool, such as `2of3`. Pools keep the farms' order.

    A model names its pool by the list of the farms that it was fitted on.

    >>> farms_of_pool(["a", "b", "c", "d", "e"], "2of2")
    ['c', 'd', 'e']
    """
    if pool and not isinstance(pool, str):
        named = list(dict.fromkeys(map(str, pool)))
        if unknown := set(named).difference(farms):
            raise unknown_name("farm in farm.pool", min(unknown), farms)
        return named
    stated = re.fullmatch(r"(\d+)of(\d+)", str(pool))
    if not stated or not 1 <= int(stated[1]) <= int(stated[2]):
        raise UsageError(
            f"farm.pool={pool} names no pool. Write it like 3of20, counting from 1, "
            'or list its farms, like "farm.pool=[north,south]".'
        )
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


def in_pool(fleet: Fleet, pool: str | Sequence[str | int]) -> Fleet:
    """Keep one pool's farms. The context farms serve every pool."""
    kept = {*farms_of_pool(fleet.scored, pool), *fleet.context}
    others = tuple(farm for farm in fleet.farms if farm not in kept)
    pooled = fleet.reorder(tuple(farm for farm in fleet.farms if farm in kept))
    return replace(pooled, other_farms=others)
