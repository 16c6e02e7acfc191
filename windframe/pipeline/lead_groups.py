"""Groups of neighbouring leads. Each is known by its first lead."""

from collections.abc import Sequence

import numpy as np

from windframe.contract.arrays import Array


def split_leads(leads: Array, count: int) -> list[int]:
    """Give the first leads of up to `count` groups. Early ones are narrow, as early leads differ.

    >>> split_leads(np.arange(1, 25), 3)
    [1, 3, 9]
    """
    if len(leads) <= count:
        return leads.tolist()
    edges = np.geomspace(1, len(leads) + 1, count + 1)
    places = np.round(edges[:-1]).astype(int) - 1
    distinct_places = np.maximum(places, np.arange(count))
    return leads[distinct_places].tolist()


def group_of(leads: Array, first_leads: Sequence[int]) -> Array:
    """Give the number of each lead's group. A lead outside them all joins the nearest."""
    return np.maximum(np.searchsorted(first_leads, leads, side="right") - 1, 0)


def group_label(number: int, first_leads: Sequence[int]) -> str:
    """Name a group.

    >>> [group_label(number, [1, 2, 9]) for number in range(3)]
    ['lead 1', 'leads 2–8', 'leads from 9']
    """
    first, *later = first_leads[number:]
    if not later:
        return f"leads from {first}"
    last = later[0] - 1
    return f"leads {first}–{last}" if last > first else f"lead {first}"
