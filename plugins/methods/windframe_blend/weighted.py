"""Combine members by weights that are learned on out-of-sample blocks."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from windframe import (
    Array,
    Diagnostic,
    Ensembler,
    ErrorQuantiles,
    Member,
    Rows,
    UsageError,
    notify,
    side_by_side,
)
from windframe_blend.mixing import CHECKED_LEVELS, best_weights, best_widening, gain_from, widen

_SHRINKAGE = 0.25
_TELLING_ORIGINS = 1000  # in one fold: with fewer, a small gain cannot be told from none
_FEWEST_FOLDS = 2
_USUAL_FOLDS = 5
_AMPLE_ROWS = 100_000  # with so many, a fit hardly gains from more
_ROWS_WORTH_THREADS = 1000


class Weighted(Ensembler):
    """Fits each member once for each fold, and averages those fits.

    So every training row gets an out-of-sample forecast, and no fit is wasted. These forecasts set
    the weights, which are not negative and sum to 1, and calibrate the quantiles.

    Args:
        folds: How many there are. The default is five, and four with ample rows.
        least_gain: Where the first fold alone holds a thousand origins, as it does an hour ahead,
            drop the members that save less than this share of the RMSE, and fit only two folds.
            With ample rows, those two also share the training origins out between them.
    """

    reads_table = False

    def __init__(self, folds: int | None = None, least_gain: float = 0.005) -> None:
        self.folds = folds
        self.least_gain = least_gain

    def fit(self, members: Mapping[str, Member], rows: Rows) -> Self:
        if self.folds is not None and self.folds < _FEWEST_FOLDS:
            raise UsageError("ensembler.folds must be 2 or more.")
        points, quantiles = self._fit_folds(members, rows)
        known = np.isfinite(points).all(axis=0)
        if not known.any():
            raise UsageError("A member gave no forecast on held-out rows. Give more history.")
        target = rows.target[known]
        leads = rows.leads[known]
        errors = points[:, known] - target
        self.weights_ = best_weights(errors, _SHRINKAGE)
        self.rmse_ = np.sqrt(np.mean(errors**2, axis=1))
        self._held_out = self.weights_ @ points
        self.errors_ = {
            name: ErrorQuantiles().fit(own[known], target, leads)
            for name, own in zip(self.fits_, points, strict=True)
            if name not in quantiles
        }
        self.widening_ = {k: best_widening(own[known], target) for k, own in quantiles.items()}
        return self

    def held_out(self) -> Array:
        return self._held_out

    def predict(self, rows: Rows) -> Array:
        return self.weights_ @ np.array(list(self.predict_members(rows).values()))

    def predict_members(self, rows: Rows) -> dict[str, Array]:
        return {name: self._point(name, rows) for name in self.fits_}

    def predict_quantiles(self, rows: Rows, levels: Sequence[float]) -> Array:
        """Weigh the members' calibrated quantiles, level by level."""
        total = np.zeros((len(rows), len(levels)), np.float32)
        for weight, (name, fits) in zip(self.weights_, self.fits_.items(), strict=True):
            if name in self.errors_:
                own = self.errors_[name].predict(self._point(name, rows), rows.leads, levels)
            else:
                native = sum(fit.predict_quantiles(rows, [0.5, *levels]) for fit in fits)
                native = np.asarray(native) / len(fits)
                own = widen(native[:, 1:], native[:, :1], self.widening_[name])
            total += weight * own
        return total

    def diagnostics(self) -> list[Diagnostic]:
        table = {"member": list(self.fits_), "weight": self.weights_, "held-out rmse": self.rmse_}
        return [Diagnostic("Weights of the members", pd.DataFrame(table))]

    def _fit_folds(
        self, members: Mapping[str, Member], rows: Rows
    ) -> tuple[Array, dict[str, Array]]:
        """Give the held-out points as [member, row], and the quantiles of those that have any."""
        folds, is_first_telling = self._plan_folds(rows)

        def fit_one(job: tuple[int, str]) -> tuple[Member, Array, Array | None]:
            fold, name = job
            training, held_out = folds[fold]
            fit = members[name].fitted(rows.take(training), fold)
            unseen = rows.take(held_out)
            levels = CHECKED_LEVELS.tolist()
            spread = fit.predict_quantiles(unseen, levels) if fit.gives_quantiles else None
            return fit, np.clip(fit.predict(unseen), 0, 1), spread

        # In this order a net trains beside trees. Two nets would wait for Python's lock.
        jobs = [(fold, name) for fold in range(len(folds)) for name in reversed([*members])]
        results = side_by_side(fit_one, jobs, "Folds", self.fits_at_once(members, rows))

        self.fits_: dict[str, list[Member]] = {name: [] for name in members}
        points = {name: np.full(len(rows), np.nan, np.float32) for name in members}
        quantiles: dict[str, Array] = {}
        for (fold, name), (fit, point, spread) in zip(jobs, results, strict=True):
            _, held_out = folds[fold]
            self.fits_[name].append(fit)
            points[name][held_out] = point
            if spread is not None:
                if name not in quantiles:
                    quantiles[name] = np.full((len(rows), len(CHECKED_LEVELS)), np.nan, np.float32)
                quantiles[name][held_out] = spread
        if is_first_telling:
            _, first = folds[0]
            self._drop_idle({name: points[name][first] - rows.target[first] for name in points})
        kept = {name: quantiles[name] for name in self.fits_ if name in quantiles}
        return np.array([points[name] for name in self.fits_]), kept

    def _plan_folds(self, rows: Rows) -> tuple[list[tuple[Array, Array]], bool]:
        """Give each fold's training and held-out rows, and whether the first can judge a member."""
        has_ample_rows = len(rows) >= _AMPLE_ROWS
        folds = list(rows.folds(self.folds or _USUAL_FOLDS))
        _, origins, _ = np.unravel_index(rows.cells, rows.windows.shape)
        _, first = folds[0]
        if self.least_gain and len(np.unique(origins[first])) >= _TELLING_ORIGINS:
            folds = folds[:_FEWEST_FOLDS]
            if has_ample_rows:
                folds = _with_origins_shared_out(folds, origins)
            return folds, True
        if self.folds is None and has_ample_rows:
            folds = list(rows.folds(_USUAL_FOLDS - 1))
        return folds, False

    def _drop_idle(self, errors: Mapping[str, Array]) -> None:
        """Drop what does not pay, from the last member on. The first always stays."""
        for name in list(self.fits_)[:0:-1]:
            table = np.array([errors[each] for each in self.fits_])
            table = table[:, np.isfinite(table).all(axis=0)]
            if table.size and gain_from(table, list(self.fits_).index(name)) < self.least_gain:
                notify(
                    f"The member {name} does not pay here. ensembler.least_gain=0 keeps it.",
                    routine=True,
                )
                del self.fits_[name]

    def _point(self, name: str, rows: Rows) -> Array:
        fits = self.fits_[name]
        most = 1
        if len(rows) >= _ROWS_WORTH_THREADS:
            most = self.fits_at_once({name: fits[0]}, rows)
        points = side_by_side(lambda fit: fit.predict(rows), fits, "Forecasts", most)
        return np.clip(points, 0, 1).mean(axis=0)


def _with_origins_shared_out(
    folds: Sequence[tuple[Array, Array]], origins: Array
) -> list[tuple[Array, Array]]:
    """Let each origin train only one of the folds, by lot. Their mean still learns from all."""
    lots = np.random.default_rng(0).integers(len(folds), size=origins.max() + 1)
    shared_out = []
    for number, (training, held_out) in enumerate(folds):
        is_drawn = lots[origins[training]] == number
        shared_out.append((training[is_drawn], held_out))
    return shared_out
