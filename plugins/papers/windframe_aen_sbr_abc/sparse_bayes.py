"""Sparse Bayesian regression: Tipping's relevance vector machine (section 2.2.1)."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from windframe import Array, Diagnostic, Range, Regressor, Scaler, UsageError, notify
from windframe_aen_sbr_abc.error_bands import errors_by_level, quantiles_around
from windframe_aen_sbr_abc.evidence import Moments, calibrate, maximise_evidence, posterior

_ROWS_PER_BATCH = 1024
_PAPER_PRECISIONS = 1e-2, 1e8  # the paper gives no range: from a free weight to a pruned one


class SparseBayes(Regressor):
    """A sum of RBF kernels on standardised columns, of which the evidence keeps only a few.

    Args:
        width: Of the kernel, exp(−mean squared difference of the columns / width²).
        max_basis: The most rows that may become basis vectors. All rows train, in batches.
        search: What an optimizer tunes. `refine` starts at the evidence optimum, and moves the
            kept vectors' precisions, the width and the noise. `paper` draws every candidate's
            precision at random, and moves only those.
        vectors: Fixed basis vectors, in the table's units. With `precisions` (α, one for each)
            and `noise` (σ²), they are how an optimizer replaces the search of the evidence.
        noise_model: `gaussian` is eq. 21, as wide in a calm as in a gale. `by_level` takes the
            quantiles from the training errors of forecasts at a like level.
        anchor: A column, such as the newest power, on which the target is first fitted by a
            straight line, if the table has it. The kernels then learn what that leaves. Each mixes
            all columns, so a few of them cannot follow a single one.
    """

    def __init__(
        self,
        width: float = 10.0,
        max_basis: int = 1000,
        search: Literal["refine", "paper"] = "refine",
        vectors: Array | None = None,
        precisions: Sequence[float] | None = None,
        noise: float | None = None,
        seed: int = 0,
        noise_model: Literal["gaussian", "by_level"] = "gaussian",
        anchor: str | None = None,
    ) -> None:
        self.width = width
        self.max_basis = max_basis
        self.search = search
        self.vectors = vectors
        self.precisions = precisions
        self.noise = noise
        self.seed = seed
        self.noise_model = noise_model
        self.anchor = anchor

    @property
    def needs_optimizer(self) -> bool:
        """The paper's precisions come from a search alone."""
        return self.search == "paper"

    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        self._refuse_misfits()
        values = np.asarray(table, np.float32)
        target = np.asarray(target, np.float64)
        self.scaler_ = Scaler().fit(values)
        self.rows_ = len(values)
        self.slopes_: Array | None = None
        rest = target
        if self.anchor in getattr(table, "columns", ()):
            self.slopes_ = _slopes(values, target, np.asarray(table.columns == self.anchor))
            rest = target - values @ self.slopes_
        # Centring gives the weight w₀ a flat prior, so it is never pruned. It also keeps wide
        # kernels, which are nearly constant, from making ΦᵀΦ singular.
        self.intercept_ = float(rest.mean())
        self._candidates = self._draw(values) if self.vectors is None else self.vectors
        moments, centre = self._moments(values, rest - self.intercept_)
        if self.noise is None:
            precisions, self.noise_ = maximise_evidence(moments)
        else:
            precisions, self.noise_ = calibrate(moments, np.array(self.precisions), self.noise)
        kept = np.flatnonzero(np.isfinite(precisions))
        self.vectors_ = self._candidates[kept]
        self.precisions_ = precisions[kept]
        self.centre_ = centre[kept]
        self.weights_, self.root_ = posterior(moments.take(kept), self.precisions_, self.noise_)
        if self.noise_model == "by_level":
            self.span_ = float(target.min()), float(target.max())
            forecast = self.predict(table).clip(*self.span_)
            self.levels_, self.errors_ = errors_by_level(forecast, target)
        return self

    def predict(self, table: pd.DataFrame) -> Array:
        means = [design @ self.weights_ for _, design in self._centred_design(table)]
        return np.concatenate(means) + self._line(table)

    def predict_quantiles(self, table: pd.DataFrame, levels: Sequence[float]) -> Array:
        """Give quantiles as [row, level]."""
        if self.noise_model == "by_level":
            forecast = self.predict(table).clip(*self.span_)
            return quantiles_around(forecast, levels, self.levels_, self.errors_)
        quantiles = np.empty((len(table), len(levels)))
        for rows, design in self._centred_design(table):
            # Eq. 21: the variance of the weights and of the intercept adds to that of the noise.
            of_weights = ((design @ self.root_.T) ** 2).sum(axis=1)
            of_model = of_weights + self.noise_ / self.rows_
            deviation = np.sqrt(self.noise_ + of_model)
            mean = design @ self.weights_
            quantiles[rows] = mean[:, None] + np.outer(deviation, ndtri(levels))
        return quantiles + self._line(table)[:, None]

    def search_space(self) -> dict[str, Any]:
        """Fix the basis vectors, and give the ranges that `search` names."""
        if self.search == "paper":
            precisions = Range(*_PAPER_PRECISIONS, log=True, size=len(self._candidates))
            return {"vectors": self._candidates, "precisions": precisions, "noise": self.noise_}

        def around(start: Any, factor: float, size: int | None = None) -> Range:
            low = np.min(start) / factor
            high = np.max(start) * factor
            return Range(low, high, log=True, size=size, start=start)

        kept = len(self.precisions_)
        return {
            "vectors": self.vectors_,
            "precisions": around(self.precisions_, 10, kept) if kept else [],
            "width": around(self.width, 3),
            "noise": around(self.noise_, 30),
        }

    def diagnostics(self) -> list[Diagnostic]:
        row = {"basis vectors kept": len(self.vectors_), "training rows": self.rows_}
        table = pd.DataFrame([row | {"noise deviation": self.noise_**0.5}])
        note = "The noise is a share of capacity."
        return [Diagnostic("Sparsity of the Bayesian regression", table, note=note)]

    def _line(self, table: pd.DataFrame) -> Array:
        """Give the part of the forecast that is not the kernels'."""
        if self.slopes_ is None:
            return np.full(len(table), self.intercept_)
        return self.intercept_ + np.asarray(table, np.float64) @ self.slopes_

    def _draw(self, values: Array) -> Array:
        """Pick the candidate basis vectors: distinct training rows."""
        if len(values) > self.max_basis:
            notify(
                f"sbr picks its basis vectors from a sample of {self.max_basis:,} rows, and trains "
                "on all. Its max_basis sets the cap."
            )
            values = np.random.default_rng(self.seed).choice(values, self.max_basis, replace=False)
        return np.unique(values, axis=0)

    def _moments(self, values: Array, target: Array) -> tuple[Moments, Array]:
        """Sum over the rows, and also give the mean of each of Φ's columns."""
        count = len(self._candidates)
        gram = np.zeros((count, count))
        projection = np.zeros(count)
        # Centring only at the end would cancel most digits, so a sample's mean comes off first.
        sample = values[:: 1 + len(values) // 100]
        guess = next(self._design(sample, self._candidates))[1].mean(axis=0)
        rest = np.zeros(count)
        for rows, design in self._design(values, self._candidates):
            design -= guess
            rest += design.sum(axis=0) / len(values)
            gram += design.T @ design
            projection += target[rows] @ design
        gram -= len(values) * np.outer(rest, rest)
        energy = float(target @ target)
        return Moments(gram, projection, energy, len(target)), guess + rest

    def _centred_design(self, table: pd.DataFrame) -> Iterator[tuple[slice, Array]]:
        for rows, design in self._design(table, self.vectors_):
            yield rows, design - self.centre_

    def _design(self, table: pd.DataFrame | Array, vectors: Array) -> Iterator[tuple[slice, Array]]:
        """Give the design matrix Φ of eq. 13, a batch of rows at a time."""
        inputs = self.scaler_.transform(table)
        unit = self.width * np.sqrt(inputs.shape[1])
        centres = self.scaler_.transform(vectors).astype(np.float64) / unit
        for first in range(0, max(len(inputs), 1), _ROWS_PER_BATCH):
            rows = slice(first, first + _ROWS_PER_BATCH)
            batch = inputs[rows].astype(np.float64) / unit
            exponent = batch @ (2 * centres.T)
            exponent -= (batch**2).sum(axis=1)[:, None]
            exponent -= (centres**2).sum(axis=1)
            yield rows, np.exp(exponent, out=exponent)

    def _refuse_misfits(self) -> None:
        if self.width <= 0 or self.max_basis < 1:
            raise UsageError("sbr needs width above 0, and max_basis of 1 or more.")
        are_absent = [value is None for value in (self.vectors, self.precisions, self.noise)]
        if any(are_absent) and not all(are_absent):
            raise UsageError(
                "sbr takes vectors, precisions and noise only together, from an optimizer. "
                "Leave them out, and the evidence sets them."
            )


def _slopes(values: Array, target: Array, chosen: Array) -> Array:
    """Give least squares' slopes on the chosen columns, and 0 for the others."""
    slopes = np.zeros(len(chosen))
    inputs = values[:, chosen].astype(np.float64)
    centred = inputs - inputs.mean(axis=0)
    slopes[chosen], *_ = np.linalg.lstsq(centred, target - target.mean())
    return slopes
