"""The paper's sparse autoencoders as a representation, for any regressor."""

from collections.abc import Sequence
from typing import Any, Self

import pandas as pd

from windframe import Array, RepresentationLearner, Scaler, cap_rows
from windframe_dnn_mrt.pretraining import pretrain
from windframe_nets import Schedule, encode


class SparseAutoencoder(RepresentationLearner):
    """Gives the last code of a greedily trained stack. `layers` is as in `sparse_stack`."""

    def __init__(
        self,
        layers: Sequence[Any] = ({"units": 30, "activation": 0.15},),
        epochs: int = 20,
        max_rows: int = 30_000,
        seed: int = 0,
        device: str = "auto",
    ) -> None:
        self.layers = layers
        self.epochs = epochs
        self.max_rows = max_rows
        self.seed = seed
        self.device = device

    def fit(self, table: pd.DataFrame, target: Array | None = None) -> Self:
        self.scaler_ = Scaler("range").fit(table)
        rows = cap_rows(len(table), self.max_rows, "sparse_autoencoder", self.seed)
        schedule = Schedule(epochs=self.epochs, seed=self.seed, device=self.device)
        self.layers_ = pretrain(self.scaler_.transform(table.iloc[rows]), self.layers, schedule)
        return self

    def transform(self, table: pd.DataFrame) -> Array:
        return encode(self.layers_, self.scaler_.transform(table))
