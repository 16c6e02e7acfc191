"""Huang et al.'s empirical mode decomposition, by the EMD-signal package."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np

from windframe import Array, UsageError, missing_extra
from windframe_decomposition.base import Decomposition


@dataclass(kw_only=True, repr=False, eq=False)
class EMD(Decomposition):
    """Sifts out the `modes` fastest oscillations. Those that a series lacks are 0.

    Args:
        siftings: For each mode. A fixed count makes neighbouring origins' modes more alike.
    """

    modes: int = 3
    siftings: int = 10

    def check(self) -> None:
        super().check()
        if not (1 <= self.modes <= 16 and self.siftings >= 1):
            raise UsageError("decomposition.modes must be 1 to 16, and siftings 1 or more.")
        if find_spec("PyEMD") is None:
            raise missing_extra("decomposition=emd", "emd")

    def oscillations(self, series: Array) -> Array:
        import PyEMD

        sifter = PyEMD.EMD(FIXE=self.siftings)
        modes = np.zeros((len(series), self.modes, series.shape[1]))
        for place, values in enumerate(series.astype(float)):
            sifter.emd(values, max_imf=self.modes)
            fastest_first, _ = sifter.get_imfs_and_residue()
            modes[place, : len(fastest_first)] = fastest_first
        return modes[:, ::-1]
