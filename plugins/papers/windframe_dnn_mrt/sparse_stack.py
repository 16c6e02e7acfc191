"""A base regressor: sparse autoencoders, pre-trained on the source farm and fine-tuned here."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import pandas as pd

from windframe import Array, Range, Regressor, Scaler, cap_rows, hold_out
from windframe_dnn_mrt.checkpoints import resumable
from windframe_dnn_mrt.pretraining import pretrain
from windframe_nets import Schedule, regress


class SparseStack(Regressor):
    """One of the deep sparse autoencoders of section 2.3, with a linear output.

    Args:
        layers: For each, `units`, and optionally `epochs`, `l2`, `sparsity` and `activation`.
        pretraining_epochs: A cap on each layer's epochs.
        epochs: Of fine-tuning.
        min_steps: Fine-tuning on few rows takes more epochs, to reach this many steps.
        l2: The weight penalty in fine-tuning.
        checkpoint: Keep the fine-tuned net in the cache, so that a stopped fit resumes.
    """

    thread_safe = True

    def __init__(
        self,
        layers: Sequence[Any] = ({"units": 30, "activation": 0.15}, {"units": 5}),
        pretraining_epochs: int = 4,
        epochs: int = 20,
        min_steps: int = 0,
        batch_size: int = 128,
        learning_rate: float = 0.003,
        l2: float = 0.0,
        max_rows: int = 30_000,
        seed: int = 0,
        device: str = "auto",
        checkpoint: bool = False,
    ) -> None:
        self.layers = layers
        self.pretraining_epochs = pretraining_epochs
        self.epochs = epochs
        self.min_steps = min_steps
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.l2 = l2
        self.max_rows = max_rows
        self.seed = seed
        self.device = device
        self.checkpoint = checkpoint

    def search_space(self) -> dict[str, Range]:
        """Give the range of the fine-tuning's rate."""
        return {"learning_rate": Range(3e-4, 3e-2, log=True, start=self.learning_rate)}

    def fit(self, table: pd.DataFrame, target: Array, source: pd.DataFrame | None = None) -> Self:
        from windframe_nets.backpropagation import fine_tune

        # A representation that chooses its own width can leave the source with another.
        if source is None or source.shape[1] != table.shape[1]:
            source = table
        source = source.iloc[cap_rows(len(source), self.max_rows, "sparse_stack", self.seed)]
        schedule = Schedule(
            epochs=self.pretraining_epochs,
            batch_size=self.batch_size,
            seed=self.seed,
            device=self.device,
        )
        hidden = pretrain(Scaler("range").fit(source).transform(source), self.layers, schedule)

        rows = cap_rows(len(table), self.max_rows, "sparse_stack", self.seed)
        self.scaler_ = Scaler("range").fit(table)
        table = table.iloc[rows]
        steps_per_epoch = math.ceil(len(rows) / self.batch_size)
        epochs = max(self.epochs, self.min_steps // steps_per_epoch)
        schedule = replace(schedule, epochs=epochs, learning_rate=self.learning_rate)
        inputs = self.scaler_.transform(table)
        split = hold_out(table, 0.1)
        tune = resumable(fine_tune) if self.checkpoint else fine_tune
        self.layers_ = tune(hidden, inputs, target[rows], schedule, split, self.l2)
        return self

    def predict(self, table: pd.DataFrame) -> Array:
        return regress(self.layers_, self.scaler_.transform(table))
