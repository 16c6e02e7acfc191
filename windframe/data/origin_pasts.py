"""Past values that differ from origin to origin, such as the parts of a decomposed window."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from windframe.contract.arrays import Array


@dataclass(frozen=True, eq=False)
class OriginPasts:
    """One variable's last steps, as each origin has worked them out for itself."""

    by_farm: Mapping[str, Array]
    """Each is [origin, step], oldest first, and ends with the origin's offset 0."""

    def take(self, origins: Array | slice) -> "OriginPasts":
        """Keep some origins, picked by position or by a mask."""
        return OriginPasts({farm: values[origins] for farm, values in self.by_farm.items()})

    def at(self, farms: Sequence[str], offsets: Array, has_arrived: Array) -> Array:
        """Give [farm, origin, offset]. `offsets` and `has_arrived` are [origin, offset].

        It is NaN for a farm that has no such values, before their first step, and where the
        reading has not arrived.
        """
        blank = np.full_like(next(iter(self.by_farm.values())), np.nan)
        values = np.stack([self.by_farm.get(farm, blank) for farm in farms])
        places = values.shape[-1] - 1 + offsets
        known = (places >= 0) & has_arrived
        gathered = np.take_along_axis(values, np.where(known, places, 0)[None], axis=-1)
        return np.where(known, gathered, np.nan).astype(np.float32)
