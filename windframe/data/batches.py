"""Windows for many origins, where some origins must see other inputs than the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from windframe.contract.arrays import Array
from windframe.data.windows import Windows


@dataclass(frozen=True)
class Batches:
    """A meter is only known to be stuck after some hours. The origins within those hours still
    read it and later ones do not, so the two cannot share one copy of the history."""

    whole: Windows
    """All the origins, with the inputs of the largest batch."""
    parts: Sequence[tuple[Array, Windows]]
    """Each batch's positions among all the origins, and its windows. The largest is last."""

    @classmethod
    def of(cls, windows: Windows) -> "Batches":
        """Take windows as the only batch."""
        return cls(windows, [(np.arange(len(windows.origins)), windows)])

    def joined(self, of_windows: Callable[[Windows], Array]) -> Array:
        """Call a function that gives [farm, origin, …] on each batch, and join the results."""
        return self.join([of_windows(windows) for _, windows in self.parts])

    def join(self, by_batch: Sequence[Array]) -> Array:
        """Join one [farm, origin, …] array for each batch, with the origins in their order."""
        if len(by_batch) == 1:
            return by_batch[0]
        positions = np.concatenate([positions for positions, _ in self.parts])
        return np.concatenate(by_batch, axis=1)[:, np.argsort(positions)]
