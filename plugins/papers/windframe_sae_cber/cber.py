"""Cluster-based ensemble regression: the paper's Figs. 2 and 3."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, Diagnostic, Ensembler, Member, Rows, Scaler, UsageError, progress


class CBER(Ensembler):
    """Fits the members on each k-means cluster. The nearest cluster's members give their mean.

    Args:
        min_clusters: The lowest k to try on the latest fifth of the training rows.
        max_clusters: The highest. Where the two are equal, no rows are held out.
        min_rows: A cluster with fewer training rows is dissolved into its neighbours.
        standardise: Cluster standardised columns, and not the features as they come.
    """

    def __init__(
        self,
        min_clusters: int = 1,
        max_clusters: int = 4,
        min_rows: int = 50,
        seed: int = 0,
        standardise: bool = True,
    ) -> None:
        self.min_clusters = min_clusters
        self.max_clusters = max_clusters
        self.min_rows = min_rows
        self.seed = seed
        self.standardise = standardise

    def fit(self, members: Mapping[str, Member], rows: Rows) -> Self:
        if not 1 <= self.min_clusters <= self.max_clusters or self.min_rows < 1:
            raise UsageError(
                "cber needs 1 ≤ ensembler.min_clusters ≤ ensembler.max_clusters, "
                "and ensembler.min_rows of 1 or more."
            )
        self._held_out: Array | None = None
        self.validation_rmse_: dict[str, float] = {}
        most = max(min(self.max_clusters, len(rows) // self.min_rows), 1)
        count = self._choose_count(members, rows, most) if most > self.min_clusters else most
        self.scaler_ = Scaler("standard" if self.standardise else "none").fit(rows.table)
        points = self.scaler_.transform(rows.table)
        self.centres_ = self._find_centres(points, count)
        cluster = _nearest(points, self.centres_)
        self.clusters_ = []
        for number in range(len(self.centres_)):
            in_cluster = rows.take(cluster == number)
            fitted = {name: member.fitted(in_cluster) for name, member in members.items()}
            self.clusters_.append(fitted)
        return self

    def predict(self, rows: Rows) -> Array:
        return np.mean(list(self.predict_members(rows).values()), axis=0)

    def predict_members(self, rows: Rows) -> dict[str, Array]:
        return self._ask(rows, lambda member, part: member.predict(part))

    @property
    def gives_quantiles(self) -> bool:
        """Whether every member has quantiles of its own."""
        return all(
            member.gives_quantiles for cluster in self.clusters_ for member in cluster.values()
        )

    def predict_quantiles(self, rows: Rows, levels: Sequence[float]) -> Array:
        """Average the quantiles of the nearest cluster's members, level by level."""

        def ask(member: Member, part: Rows) -> Array:
            return member.predict_quantiles(part, levels)

        by_member = self._ask(rows, ask, len(levels))
        return np.mean(list(by_member.values()), axis=0)

    def held_out(self) -> Array | None:
        return self._held_out

    def diagnostics(self) -> list[Diagnostic]:
        errors = {f"k={count}": error for count, error in self.validation_rmse_.items()}
        table = pd.DataFrame([{"clusters": len(self.centres_), **errors}])
        return [Diagnostic("Clusters", table, note="With the validation RMSE of each k tried.")]

    def _choose_count(self, members: Mapping[str, Member], rows: Rows, most: int) -> int:
        training, validation = rows.hold_out()
        forecasts = {}
        for count in progress(range(self.min_clusters, most + 1), "Clusters"):
            trial = CBER(count, count, self.min_rows, self.seed, self.standardise)
            trial.fit(members, training)
            forecasts[count] = np.clip(trial.predict(validation), 0, 1)
            error = np.sqrt(np.mean((forecasts[count] - validation.target) ** 2))
            # A member that cannot answer scores as badly as a share of capacity can.
            self.validation_rmse_[str(count)] = float(np.nan_to_num(error, nan=1))
        best = min(forecasts, key=lambda count: self.validation_rmse_[str(count)])
        self._held_out = validation.spread(forecasts[best]).ravel()[rows.cells]
        return best

    def _find_centres(self, points: Array, count: int) -> Array:
        if count == 1:
            return points.mean(axis=0, keepdims=True)
        from sklearn.cluster import KMeans

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Number of distinct clusters")  # dissolved below
            k_means = KMeans(count, n_init=1, random_state=self.seed).fit(points)
        sizes = np.bincount(_nearest(points, k_means.cluster_centers_), minlength=count)
        return k_means.cluster_centers_[sizes >= self.min_rows]

    def _ask(
        self, rows: Rows, ask: Callable[[Member, Rows], Array], *tail: int
    ) -> dict[str, Array]:
        cluster = _nearest(self.scaler_.transform(rows.table), self.centres_)
        answers = {name: np.empty((len(rows), *tail), np.float32) for name in self.clusters_[0]}
        for number in np.unique(cluster):
            in_cluster = rows.take(cluster == number)
            for name, member in self.clusters_[number].items():
                answers[name][cluster == number] = ask(member, in_cluster)
        return answers


def _nearest(points: Array, centres: Array) -> Array:
    squared_distances = [np.square(points - centre).sum(axis=1) for centre in centres]
    return np.argmin(squared_distances, axis=0)
