"""Meinshausen, "Quantile Regression Forests" (2006)."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from windframe import Array, Range, Regressor, UsageError, cap_rows

_BINS = 251  # so a training row takes one byte in each tree, and is right to 0.2 % of the range
_ROWS_PER_BATCH = 4096


class QuantileForest(Regressor):
    """A random forest whose leaves keep the power of all their training rows.

    A row's distribution is the mean of its leaves' distributions. The trees are kept as plain
    arrays, with their nodes numbered through the whole forest.

    Args:
        min_leaf_rows: The least number of a tree's own sample in a leaf.
        row_share: The size of each tree's bootstrap sample, as a share of the rows.
        column_share: The share of the columns that each split chooses from.
    """

    def __init__(
        self,
        trees: int = 100,
        min_leaf_rows: int = 10,
        row_share: float = 0.25,
        column_share: float = 0.2,
        max_rows: int = 100_000,
        seed: int = 0,
    ) -> None:
        self.trees = trees
        self.min_leaf_rows = min_leaf_rows
        self.row_share = row_share
        self.column_share = column_share
        self.max_rows = max_rows
        self.seed = seed

    def search_space(self) -> dict[str, Range]:
        """Give the ranges of the leaves' size and of the columns' share."""
        return {
            "min_leaf_rows": Range(2, 200, log=True, integer=True, start=self.min_leaf_rows),
            "column_share": Range(0.05, 1, log=True, start=self.column_share),
        }

    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        from sklearn.ensemble import RandomForestRegressor

        shares = self.row_share, self.column_share
        if min(self.trees, self.min_leaf_rows, *shares) <= 0 or max(shares) > 1:
            raise UsageError(
                "quantile_forest needs trees and min_leaf_rows above 0, and shares in 0–1."
            )
        rows = cap_rows(len(table), self.max_rows, "quantile_forest", self.seed)
        inputs = np.asarray(table.iloc[rows], np.float32)
        target = np.asarray(target)[rows]
        forest = RandomForestRegressor(
            self.trees,
            min_samples_leaf=self.min_leaf_rows,
            max_features=float(self.column_share),
            max_samples=max(round(self.row_share * len(rows)), 1),
            random_state=self.seed,
        ).fit(inputs, target)
        trees = [estimator.tree_ for estimator in forest.estimators_]
        self.roots_ = np.cumsum([0, *(tree.node_count for tree in trees[:-1])], dtype=np.int32)
        self.depth_ = max(int(tree.max_depth) for tree in trees)
        self.columns_ = np.concatenate([tree.feature.clip(0) for tree in trees], dtype=np.int32)
        self.thresholds_ = np.concatenate([tree.threshold for tree in trees])
        children = []
        for tree, root in zip(trees, self.roots_, strict=True):
            branches = np.column_stack([tree.children_left, tree.children_right])
            # A leaf leads to itself, so that all rows can take the same number of steps.
            itself = np.arange(len(branches))[:, None]
            children.append(root + np.where(branches < 0, itself, branches))
        self.children_ = np.concatenate(children, dtype=np.int32)

        self.values_ = np.linspace(target.min(), target.max(), _BINS)
        edges = (self.values_[1:] + self.values_[:-1]) / 2
        bins = np.searchsorted(edges, target).astype(np.uint8)
        leaves = (forest.apply(inputs) + self.roots_).ravel()
        self.counts_ = np.bincount(leaves, minlength=len(self.children_)).astype(np.int32)
        self.bins_ = bins[np.argsort(leaves, kind="stable") // self.trees]
        return self

    def predict(self, table: pd.DataFrame) -> Array:
        return np.concatenate([each @ self.values_ for each in self._distributions(table)])

    def predict_quantiles(self, table: pd.DataFrame, levels: Sequence[float]) -> Array:
        """Give the least power at which each row's distribution reaches each level."""
        found = []
        for chances in self._distributions(table):
            below = chances.cumsum(axis=1)[:, :-1] + 1e-9
            found.append(np.column_stack([(below < level).sum(axis=1) for level in levels]))
        return self.values_[np.concatenate(found)]

    def _distributions(self, table: pd.DataFrame) -> Iterator[Array]:
        """Give the chance of each of `values_`, as [row, value], for a batch of rows at a time."""
        shares = np.repeat(1 / self.counts_.clip(1), self.counts_) / len(self.roots_)
        starts = np.concatenate([[0], self.counts_.cumsum()])
        by_leaf = sparse.csr_array((shares, self.bins_, starts), (len(self.counts_), _BINS))
        by_leaf.check_format()  # a damaged model must not make SciPy read beyond its arrays
        inputs = np.asarray(table, np.float32)
        for batch in np.array_split(inputs, len(inputs) // _ROWS_PER_BATCH + 1):
            leaves = self._leaves(batch).ravel()
            rows = np.arange(len(leaves)) // len(self.roots_)
            shape = len(batch), len(self.counts_)
            reached = sparse.csr_array((np.ones(len(leaves)), (rows, leaves)), shape)
            yield (reached @ by_leaf).toarray()

    def _leaves(self, inputs: Array) -> Array:
        """Find each row's leaf in each tree, as [row, tree]."""
        nodes = np.broadcast_to(self.roots_, (len(inputs), len(self.roots_)))
        for _ in range(self.depth_):
            values = np.take_along_axis(inputs, self.columns_[nodes], axis=1)
            nodes = self.children_[nodes, (values > self.thresholds_[nodes]).astype(np.int8)]
        return nodes
