"""Amjady, Keynia and Zareipour's forecast engine, as Qureshi et al. summarise it."""

from typing import Self

import numpy as np
import pandas as pd
from sklearn.metrics.pairwise import rbf_kernel

from windframe import Array, Optimizer, Range, Regressor, Scaler, UsageError, cap_rows, hold_out
from windframe_rivals.network import Network
from windframe_rivals.small_net import VALIDATION_SHARE
from windframe_rivals.training import Training, squared_error, train

_CASCADE: tuple[Training, ...] = ("lm", "bfgs", "bayesian")
_RBF_RIDGE = 1e-6  # for each row


class HybridNet(Regressor):
    """A radial basis net, then three nets in series, each trained in its own way.

    Each of the three gets the inputs and the forecast before it, and starts from the weights
    before it.

    Args:
        centres: Of the radial basis net.
        units: In the hidden layer of the three others.
        optimizer: Searches around each net's trained weights, for a lower validation error.
        reach: How far it may move each weight.
    """

    def __init__(
        self,
        centres: int = 50,
        units: int = 8,
        steps: int = 30,
        optimizer: Optimizer | None = None,
        reach: float = 0.003,
        max_rows: int = 30_000,
        seed: int = 0,
    ) -> None:
        self.centres = centres
        self.units = units
        self.steps = steps
        self.optimizer = optimizer
        self.reach = reach
        self.max_rows = max_rows
        self.seed = seed

    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        if min(self.centres, self.units, self.steps, self.reach, self.max_rows) <= 0:
            raise UsageError("hybrid_net needs centres, units, steps, reach and max_rows above 0.")
        rows = cap_rows(len(table), self.max_rows, "hybrid_net", self.seed)
        self.scaler_ = Scaler().fit(table)
        table = table.iloc[rows]
        target = np.asarray(target, np.float32)[rows]
        inputs = self.scaler_.transform(table)
        net = self._network(table)
        split = fitted, held_out = hold_out(table, VALIDATION_SHARE)
        rng = np.random.default_rng(self.seed)

        self.centres_ = inputs[rng.choice(fitted, min(self.centres, len(fitted)), replace=False)]
        bases = self._bases(inputs[fitted])
        gram = bases.T @ bases + _RBF_RIDGE * len(fitted) * np.eye(bases.shape[1])
        self.heights_ = np.linalg.solve(gram, target[fitted] @ bases)

        forecast = self._bases(inputs) @ self.heights_
        weights = net.initial_weights(rng)
        self.weights_: list[Array] = []
        for training in _CASCADE:
            joined = np.column_stack([inputs, forecast]).astype(np.float32)
            weights = train(net, weights, joined, target, split, training, self.steps)
            weights = self._search_around(net, weights, joined[held_out], target[held_out])
            forecast = net.output(weights, joined)
            self.weights_.append(weights)
        return self

    def predict(self, table: pd.DataFrame) -> Array:
        inputs = self.scaler_.transform(table)
        net = self._network(table)
        forecast = self._bases(inputs) @ self.heights_
        for weights in self.weights_:
            forecast = net.output(weights, np.column_stack([inputs, forecast]))
        return forecast

    def _network(self, table: pd.DataFrame) -> Network:
        return Network(table.shape[1] + 1, [self.units], ["tanh"])

    def _bases(self, inputs: Array) -> Array:
        gamma = 0.5 / inputs.shape[1]
        bumps = rbf_kernel(inputs.astype(float), self.centres_.astype(float), gamma)
        return np.column_stack([bumps, np.ones(len(inputs))])

    def _search_around(self, net: Network, weights: Array, inputs: Array, target: Array) -> Array:
        if self.optimizer is None:
            return weights
        shifts = Range(-self.reach, self.reach, size=len(weights), start=np.zeros(len(weights)))
        search = self.optimizer.minimize(
            lambda point: squared_error(net, weights + point["shifts"], inputs, target),
            {"shifts": shifts},
        )
        return weights + search.best["shifts"]
