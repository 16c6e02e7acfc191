"""The posterior of a sparse Bayesian model, and the hyperparameters that maximise its evidence.

The search is the sequential algorithm of Tipping and Faul, "Fast marginal likelihood maximisation
for sparse Bayesian models" (2003). It works on sums over the rows, so a step costs the same for
any number of them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri

from windframe import Array

_LEAST_GAIN = 0.01  # of log evidence, for a step to be worth taking
_LEAST_NOVELTY = 1e-8  # the share of a function that the model must lack: less is rounding
_STEPS_PER_ROUND = 40  # between updates of the noise
_MOST_ROUNDS = 200


@dataclass(frozen=True)
class Moments:
    """All that the model needs of the design matrix Φ and the targets t, both centred."""

    gram: Array
    """ΦᵀΦ"""
    projection: Array
    """Φᵀt"""
    energy: float
    """tᵀt"""
    rows: int

    def take(self, basis: Array) -> "Moments":
        """Keep some of Φ's columns."""
        gram = self.gram[np.ix_(basis, basis)]
        return Moments(gram, self.projection[basis], self.energy, self.rows)

    @property
    def least_noise(self) -> float:
        """A floor for σ², since a perfect fit would make the posterior singular."""
        return 1e-6 * self.energy / self.rows + 1e-12


def posterior(moments: Moments, precisions: Array, noise: float) -> tuple[Array, Array]:
    """Give the weights' mean μ (eq. 20), and R such that their covariance Σ is RᵀR (eq. 19)."""
    if not len(precisions):
        return np.zeros(0), np.zeros((0, 0))
    # The last term is the size of the rounding in ΦᵀΦ, which could otherwise make it indefinite.
    diagonal = precisions + 1e-13 * moments.gram.diagonal() / noise
    factor = cholesky(moments.gram / noise + np.diag(diagonal), lower=True, check_finite=False)
    root = dtrtri(factor, lower=1)[0]
    return root.T @ (root @ moments.projection) / noise, root


def calibrate(moments: Moments, precisions: Array, noise: float) -> tuple[Array, float]:
    """Scale α and σ² against each other to the highest evidence.

    μ depends only on their product, so a search that scores the mean cannot set the error bars.
    """
    mean, _ = posterior(moments, precisions, noise)
    best = max((moments.energy - mean @ moments.projection) / moments.rows, moments.least_noise)
    return precisions * noise / best, float(best)


def maximise_evidence(moments: Moments) -> tuple[Array, float]:
    """Give each basis function's precision α, which is infinite where it is pruned, and σ²."""
    pruned = np.full(len(moments.projection), np.inf)
    model = _Model(moments, pruned, max(moments.energy / moments.rows, moments.least_noise))
    steps = _STEPS_PER_ROUND
    for _ in range(_MOST_ROUNDS):
        start = model.precisions.copy()
        settled = not all(model.step() for _ in range(steps))
        stepped = _Model(moments, model.precisions, model.noise)
        if stepped.log_evidence >= model.log_evidence:
            model = _Model(moments, stepped.precisions, stepped.best_noise())
            if settled and model.log_evidence < stepped.log_evidence + _LEAST_GAIN:
                break
        else:  # rounding has misled the steps, so go back and take fewer
            model = _Model(moments, start, model.noise)
            steps = steps // 4
    return model.precisions, model.noise


class _Model:
    """The posterior at one σ², kept up to date by rank-one changes as single precisions change.

    `sparsity` and `quality` are Tipping and Faul's S and Q: how much of each function the model
    lacks, and how well it fits the residual. Making a new model clears their rounding errors.
    `log_evidence` is the new model's, less a constant: steps leave it as it was.
    """

    def __init__(self, moments: Moments, precisions: Array, noise: float) -> None:
        self.moments = moments
        self.precisions = precisions.copy()
        self.noise = noise
        self.basis = np.flatnonzero(np.isfinite(precisions))
        kept_precisions = precisions[self.basis]
        self.mean, root = posterior(moments.take(self.basis), kept_precisions, noise)
        self.covariance = root.T @ root
        self.overlap = moments.gram[self.basis] / noise
        self.size = moments.gram.diagonal() / noise
        self.sparsity = self.size - ((root @ self.overlap) ** 2).sum(axis=0)
        self.quality = moments.projection / noise - self.mean @ self.overlap
        misfit = (moments.energy - self.mean @ moments.projection[self.basis]) / noise
        shrinkage = np.log(kept_precisions * root.diagonal() ** 2).sum()
        self.log_evidence = (shrinkage - moments.rows * np.log(noise) - misfit) / 2

    def step(self) -> bool:
        """Add, re-estimate or delete the function that gains most. False means that none gains."""
        basis = self.basis
        variance = self.covariance.diagonal()
        # s and q are S and Q for the model without that function.
        s = self.sparsity.copy()
        q = self.quality.copy()
        s[basis] = 1 / variance - self.precisions[basis]
        q[basis] = self.mean / variance
        usable = s > _LEAST_NOVELTY * self.size
        s[~usable] = 1
        q[~usable] = 0
        relevance = np.maximum(q**2 / s, 1)
        gain = (relevance - 1 - np.log(relevance)) / 2
        # A function that is in the model gains only what it does not give already.
        alpha = self.precisions[basis]
        fit = q[basis] ** 2 / (alpha + s[basis])
        complexity = np.log1p(s[basis] / alpha)
        gain[basis] -= (fit - complexity) / 2
        gain[basis[~usable[basis]]] = 0

        best = gain.argmax()
        if gain[best] < _LEAST_GAIN:
            return False
        precision = np.inf  # which deletes it
        if relevance[best] > 1:
            precision = s[best] / (relevance[best] - 1)
        if np.isinf(self.precisions[best]):
            self._add(best, precision)
        else:
            self._change(int((basis == best).argmax()), precision)
        self.precisions[best] = precision
        return True

    def best_noise(self) -> float:
        """Re-estimate σ²: the squared residual, over the rows that the weights leave free."""
        kept = self.moments.take(self.basis)
        mean = self.mean
        residual = kept.energy - 2 * mean @ kept.projection + mean @ kept.gram @ mean
        determined = (1 - self.precisions[self.basis] * self.covariance.diagonal()).sum()
        return float(max(residual / max(kept.rows - determined, 1), kept.least_noise))

    def _add(self, function: int, precision: float) -> None:
        overlap = self.moments.gram[function] / self.noise
        column = np.append(-self.covariance @ self.overlap[:, function], 1)
        variance = 1 / (precision + self.sparsity[function])
        self.basis = np.append(self.basis, function)
        self.mean = np.append(self.mean, 0)
        self.overlap = np.vstack([self.overlap, overlap])
        self.covariance = np.pad(self.covariance, (0, 1))
        self._update(column, variance, variance * self.quality[function])

    def _change(self, place: int, precision: float) -> None:
        column = self.covariance[place].copy()
        change = precision - self.precisions[self.basis[place]]
        shrink = 1 / (column[place] + 1 / change)
        self._update(column, -shrink, -shrink * self.mean[place])
        if np.isinf(precision):
            keep = np.arange(len(self.basis)) != place
            self.basis = self.basis[keep]
            self.mean = self.mean[keep]
            self.overlap = self.overlap[keep]
            self.covariance = self.covariance[keep][:, keep]

    def _update(self, column: Array, spread: float, shift: float) -> None:
        """Add `spread` times the column's outer product to Σ, and `shift` times the column to μ."""
        effect = column @ self.overlap
        self.covariance += np.outer(spread * column, column)
        self.mean += shift * column
        self.sparsity -= spread * effect**2
        self.quality -= shift * effect
