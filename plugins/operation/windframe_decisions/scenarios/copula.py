"""How errors hang together, between the intervals of a forecast and between farms.

It is a Gaussian copula. Its correlation is one between farms times one that depends on the time
between two leads, so that a few months suffice to learn it for any fleet and horizon.
"""

from typing import Self

import numpy as np
import pandas as pd
from scipy.linalg import toeplitz

from windframe import Array, Component

# Until there are errors to learn from, they are taken to fade in some hours, at each farm apart.
_USUAL_MEMORY = pd.Timedelta(hours=6)
_USUAL_WEIGHT = 50  # pairs of errors


class Copula(Component):
    """Draws correlated normal scores."""

    def fit(self, scores: Array, step: pd.Timedelta) -> Self:
        """Learn from errors' normal scores, as [origin, farm, lead] with NaN where unknown."""
        known = ~np.isnan(scores)
        counts = known.sum(axis=(0, 2), keepdims=True).clip(1)
        scores = np.where(known, scores - np.nansum(scores, (0, 2), keepdims=True) / counts, 0)
        sizes = np.sqrt((scores**2).sum(axis=(0, 2), keepdims=True) / counts)
        scores = scores / sizes.clip(1e-6)
        known = known & (sizes > 1e-6)
        self.fading_ = float(np.exp(-step / _USUAL_MEMORY))

        def by_lag(values: Array) -> Array:
            leads = values.shape[2]
            spectrum = np.abs(np.fft.rfft(values, 2 * leads)) ** 2
            return np.fft.irfft(spectrum.sum(axis=(0, 1)))[:leads]

        def by_farms(values: Array) -> Array:
            return np.tensordot(values, values, ((0, 2), (0, 2)))

        usual = self.fading_ ** np.arange(scores.shape[2]), np.eye(scores.shape[1])
        self.lags_, self.farms_ = (
            (sums(scores) + _USUAL_WEIGHT * prior) / (sums(known.astype(float)) + _USUAL_WEIGHT)
            for sums, prior in zip((by_lag, by_farms), usual, strict=True)
        )
        return self

    def roots(self, leads: int) -> tuple[Array, Array]:
        """Give the matrices that mix independent draws: between farms, and between leads."""
        beyond = self.lags_[-1] * self.fading_ ** np.arange(1, leads)
        return _root(self.farms_), _root(toeplitz(np.append(self.lags_, beyond)[:leads]))


def _root(correlation: Array) -> Array:
    """Give the symmetric square root. Estimates from gappy data may have negative eigenvalues."""
    values, vectors = np.linalg.eigh(correlation)
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T
