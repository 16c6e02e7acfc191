"""Gradient-boosted trees, by LightGBM."""

import sys
import time
import zlib
from collections.abc import Mapping
from types import ModuleType
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from windframe import (
    Array,
    Diagnostic,
    Range,
    Regressor,
    UsageError,
    available_threads,
    cap_rows,
    progress,
)
from windframe_blend.tree_text import checked_text

_START = "first_guess"
_LARGE_ERROR = 0.15  # of capacity: beyond it, mostly outages and mistimed fronts
_LONGER_STEPS = 1.5
_LEAST_CORE_SHARE = 0.8  # of a core for each thread: with less, other work is taking some


class BoostedTrees(Regressor):
    """Boosts from the column `first_guess` where the table has one.

    Args:
        trees: With few rows it grows fewer, since they would only learn the noise.
        min_leaf_rows: The least number of rows in a leaf.
        row_share: The share of the rows that each tree sees.
        column_share: The share of the columns that each tree sees.
        loss: `auto` is Huber's where the features declare a `power_proxy`. Without one, large
            errors are the rule and lopsided, and Huber's would bias the forecast.
        trees_per_sample: How many trees in a row see the same rows. Drawing them takes as long as
            growing a tree.
        ample_rows: Beyond so many rows, `row_share` and `min_leaf_rows` fall with the square root
            of their number. With twice as many, boosting also takes a third fewer, larger steps.
    """

    takes_missing = thread_safe = True

    def __init__(
        self,
        trees: int = 200,
        learning_rate: float = 0.08,
        leaves: int = 63,
        min_leaf_rows: int = 400,
        row_share: float = 0.5,
        column_share: float = 0.35,
        max_rows: int = 2_000_000,
        seed: int = 0,
        loss: Literal["auto", "huber", "l2"] = "auto",
        trees_per_sample: int = 1,
        ample_rows: int | None = None,
    ) -> None:
        self.trees = trees
        self.learning_rate = learning_rate
        self.leaves = leaves
        self.min_leaf_rows = min_leaf_rows
        self.row_share = row_share
        self.column_share = column_share
        self.max_rows = max_rows
        self.seed = seed
        self.loss = loss
        self.trees_per_sample = trees_per_sample
        self.ample_rows = ample_rows

    def search_space(self) -> dict[str, Range]:
        """Give the ranges of the rate and of the trees' size."""
        return {
            "learning_rate": Range(0.005, 0.3, log=True, start=self.learning_rate),
            "leaves": Range(4, 255, log=True, integer=True, start=self.leaves),
            "min_leaf_rows": Range(5, 1000, log=True, integer=True, start=self.min_leaf_rows),
        }

    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        lightgbm = _lightgbm()
        shares = self.row_share, self.column_share
        ample_rows = len(table) if self.ample_rows is None else self.ample_rows
        counts = self.trees, self.leaves - 1, self.trees_per_sample, ample_rows
        if min(self.learning_rate, *counts, *shares) <= 0 or max(shares) > 1:
            raise UsageError(
                "gbm needs counts and a learning_rate above 0, 2 leaves, and shares in 0–1."
            )
        if len(table) > self.max_rows:
            rows = cap_rows(len(table), self.max_rows, "gbm", self.seed)
            table = table.iloc[rows]
            target = target[rows]
        self.columns_ = [str(name) for name in table.columns]
        self.mean_ = float(np.mean(target))
        has_proxy = "power_proxy" in table.attrs.get("roles", {})
        thinning = min(ample_rows / len(table), 1) ** 0.5
        step_scale = _LONGER_STEPS if len(table) >= 2 * ample_rows else 1
        settings = {
            "objective": ("huber" if has_proxy else "l2") if self.loss == "auto" else self.loss,
            "alpha": _LARGE_ERROR,
            "learning_rate": self.learning_rate * step_scale,
            "num_leaves": self.leaves,
            "min_data_in_leaf": max(1, min(round(self.min_leaf_rows * thinning), len(table) // 40)),
            "bagging_fraction": self.row_share * thinning if len(table) > 100 else 1.0,
            "bagging_freq": self.trees_per_sample,
            "feature_fraction": self.column_share,
            "extra_trees": True,  # weather errors are noisy, and random thresholds chase them less
            "max_bin": 63,
            "bin_construct_sample_cnt": 20_000,
            "seed": self.seed,
            "deterministic": True,
            "force_col_wise": True,
            "num_threads": _threads(),
            "verbosity": -1,
        }
        farm = [self.columns_.index("farm")] if "farm" in self.columns_ else []
        values = table.to_numpy(np.float32)
        # NaN for a column that has gaps, since the trees then learn what a gap means.
        self.usual_ = values.mean(axis=0, dtype=np.float64).astype(np.float32)
        data = lightgbm.Dataset(
            values, target - self._start(table), categorical_feature=farm, params=settings
        )
        share_of_trees = min(1, len(table) / 100_000) ** 0.4 / step_scale
        trees = max(1, round(self.trees * share_of_trees))
        free_threads = _construct(data)
        booster = lightgbm.Booster(settings | {"num_threads": free_threads}, data)
        for _ in progress(range(trees), "Trees"):
            booster.update()
        self.gains_ = booster.feature_importance("gain")
        self._text = booster.model_to_string()
        self.trees_ = np.frombuffer(zlib.compress(self._text.encode(), 1), np.uint8)
        return self

    def set_state(self, state: Mapping[str, Any]) -> None:
        super().set_state(state)
        fitted = "trees_" in state  # a pipeline also saves the pattern that it copies
        self._text = checked_text(self.trees_, len(self.columns_)) if fitted else ""

    def predict(self, table: pd.DataFrame) -> Array:
        booster = _lightgbm().Booster(model_str=self._text)
        values = table.to_numpy(np.float32)
        unseen = np.isnan(values) & ~np.isnan(self.usual_)
        if unseen.any():
            values = np.where(unseen, self.usual_, values)  # LightGBM would read 0
        return self._start(table) + booster.predict(values, num_threads=_threads())

    def diagnostics(self) -> list[Diagnostic]:
        gains = pd.Series(self.gains_ / (self.gains_.sum() or 1), self.columns_).nlargest(15)
        table = pd.DataFrame({"feature": gains.index, "share of the gain": gains.to_numpy()})
        return [Diagnostic("What the trees use", table, "bar")]

    def _start(self, table: pd.DataFrame) -> Array:
        if _START not in table.columns:
            return np.full(len(table), self.mean_)
        return table[_START].fillna(self.mean_).to_numpy()


def _construct(data: Any) -> int:
    """Bin a LightGBM data set, and give how many threads had a core of their own meanwhile.

    While it grows trees, LightGBM's threads wait for each other at every leaf. So one that shares
    its core with other work would stall them all. The trees are the same on any number of threads.
    """
    wall_s = time.perf_counter()
    cpu_s = time.process_time()
    data.construct()
    cores_had = (time.process_time() - cpu_s) / (time.perf_counter() - wall_s)
    if cores_had >= _LEAST_CORE_SHARE * _threads():
        return _threads()
    return max(int(cores_had), 1)


def _lightgbm() -> ModuleType:
    try:
        import lightgbm
    except OSError as error:  # its wheels bring no OpenMP runtime
        mend = "brew install libomp" if sys.platform == "darwin" else "apt install libgomp1"
        raise UsageError(
            f"LightGBM cannot be loaded ({str(error).splitlines()[0][:200]}). It needs the OpenMP "
            f"runtime, which `{mend}` installs."
        ) from error
    return lightgbm


def _threads() -> int:
    """On macOS, LightGBM's OpenMP runtime and torch's can deadlock unless one stays serial."""
    return 1 if sys.platform == "darwin" and "torch" in sys.modules else available_threads()
