"""Grassi and Vecchio's net, and each of GPeANN's."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, Regressor, Scaler, UsageError, cap_rows, hold_out
from windframe_rivals.network import Activation, Network
from windframe_rivals.training import Training, train

VALIDATION_SHARE = 0.1


class SmallNet(Regressor):
    """A net of a few hundred weights, on standardised columns, that stops early.

    Args:
        hidden: The units of each hidden layer.
        activations: One for each hidden layer.
        training: Levenberg–Marquardt, BFGS, or the first with Bayesian regularisation.
        steps: The most that training takes. BFGS takes eight of its own for each.
    """

    def __init__(
        self,
        hidden: Sequence[int] = (3, 3),
        activations: Sequence[Activation] = ("tanh", "sigmoid"),
        training: Training = "lm",
        steps: int = 40,
        max_rows: int = 30_000,
        seed: int = 0,
    ) -> None:
        self.hidden = hidden
        self.activations = activations
        self.training = training
        self.steps = steps
        self.max_rows = max_rows
        self.seed = seed

    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        if len(self.hidden) != len(self.activations):
            raise UsageError("small_net needs one of its activations for each hidden layer.")
        if min(*self.hidden, self.steps, self.max_rows) < 1:
            raise UsageError("small_net needs hidden, steps and max_rows of 1 or more.")
        rows = cap_rows(len(table), self.max_rows, "small_net", self.seed)
        self.scaler_ = Scaler().fit(table)
        table, net = table.iloc[rows], self._network(table)
        self.weights_ = train(
            net,
            net.initial_weights(np.random.default_rng(self.seed)),
            self.scaler_.transform(table),
            np.asarray(target, np.float32)[rows],
            hold_out(table, VALIDATION_SHARE),
            self.training,
            self.steps,
        )
        return self

    def predict(self, table: pd.DataFrame) -> Array:
        return self._network(table).output(
            self.weights_, self.scaler_.transform(table).astype(float)
        )

    def _network(self, table: pd.DataFrame) -> Network:
        return Network(table.shape[1], self.hidden, self.activations)
