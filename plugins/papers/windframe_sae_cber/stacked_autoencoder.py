"""The stacked autoencoder, after the UFLDL tutorial that the paper follows.

Its nets are so small that NumPy, with the gradient written out, is done before torch has loaded.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, RepresentationLearner, Scaler, UsageError, cap_rows


class StackedAutoencoder(RepresentationLearner):
    """Sigmoid autoencoders, each trained by L-BFGS on the code of the one before.

    The features are the last stage's code. Inputs are scaled to 0–1.

    Args:
        widths: The hidden units of each stage.
        iterations: Of L-BFGS, for each stage.
        sparsity_target: The mean activation that the sparsity penalty draws each unit to.
        sparsity_weight: Of that penalty, a Kullback–Leibler divergence summed over units.
        weight_decay: Times half the squared weights, added to the cost.
    """

    def __init__(
        self,
        widths: Sequence[int] = (25,),
        iterations: Sequence[int] = (100,),
        sparsity_target: float = 0.01,
        sparsity_weight: float = 0.0,
        weight_decay: float = 0.0,
        max_rows: int = 20_000,
        seed: int = 0,
    ) -> None:
        self.widths = widths
        self.iterations = iterations
        self.sparsity_target = sparsity_target
        self.sparsity_weight = sparsity_weight
        self.weight_decay = weight_decay
        self.max_rows = max_rows
        self.seed = seed

    def fit(self, table: pd.DataFrame, target: Array | None = None) -> Self:
        self._refuse_bad_settings()
        self.scaler_ = Scaler("range").fit(table)
        rows = cap_rows(len(table), self.max_rows, "The stacked autoencoder", self.seed)
        code = self.scaler_.transform(table.iloc[rows])
        rng = np.random.default_rng(self.seed)
        self.encoders_: list[Array] = []
        for width, iterations in zip(self.widths, self.iterations, strict=True):
            self.encoders_.append(self._train_stage(code, width, iterations, rng))
            code = _layer(code, self.encoders_[-1])
        return self

    def transform(self, table: pd.DataFrame) -> Array:
        # In float64, since least squares would magnify rounding that depends on the batch.
        code = self.scaler_.transform(table).astype(np.float64)
        for encoder in self.encoders_:
            code = _layer(code, encoder)
        return code.astype(np.float32)

    def cost(self, parameters: Array, inputs: Array, width: int) -> tuple[float, Array]:
        """Give one stage's cost, half the squared error of a row plus penalties, and its slope."""
        encoder, decoder = _unpack(parameters.astype(inputs.dtype), inputs.shape[1], width)
        code = _layer(inputs, encoder)
        output = _layer(code, decoder)
        error = output - inputs
        squared_error = float(np.square(error).sum(dtype=np.float64))
        cost = squared_error / (2 * len(inputs))

        # Back-propagation: the cost's slope at what each layer's sigmoids are given.
        at_output = error * output * (1 - output)
        at_code = at_output @ decoder[:-1].T
        if self.sparsity_weight:
            wanted = self.sparsity_target
            mean = np.clip(code.mean(axis=0), 1e-6, 1 - 1e-6)
            on = wanted / mean
            off = (1 - wanted) / (1 - mean)
            divergence = wanted * np.log(on) + (1 - wanted) * np.log(off)
            cost += self.sparsity_weight * float(divergence.sum())
            at_code += self.sparsity_weight * (off - on)
        at_code *= code * (1 - code)
        slopes = []
        for layer, below, above in ((encoder, inputs, at_code), (decoder, code, at_output)):
            weights = layer[:-1]
            cost += self.weight_decay / 2 * float(np.square(weights).sum())
            of_weights = below.T @ above / len(inputs) + self.weight_decay * weights
            of_bias = above.mean(axis=0)
            slopes += [of_weights.ravel(), of_bias]
        return cost, np.concatenate(slopes, dtype=np.float64)

    def _train_stage(
        self, inputs: Array, width: int, iterations: int, rng: np.random.Generator
    ) -> Array:
        from scipy.optimize import minimize

        columns = inputs.shape[1]
        reach = np.sqrt(6 / (columns + width + 1))
        parameters = 2 * columns * width + width + columns  # both layers' weights and biases
        start = rng.uniform(-reach, reach, parameters)
        for layer in _unpack(start, columns, width):
            layer[-1] = 0
        schedule = {"maxiter": iterations, "ftol": 0, "gtol": 0}
        optimum = minimize(
            self.cost, start, (inputs, width), method="L-BFGS-B", jac=True, options=schedule
        )
        return _unpack(optimum.x.astype(np.float32), columns, width)[0]

    def _refuse_bad_settings(self) -> None:
        counts = *self.widths, *self.iterations, self.max_rows
        if not 0 < len(self.widths) == len(self.iterations) or min(counts) < 1:
            raise UsageError(
                "representation.widths and .iterations need one number for each stage, such as "
                "[25,13] and [100,50]. They and .max_rows must be 1 or more."
            )
        if not 0 < self.sparsity_target < 1 or min(self.sparsity_weight, self.weight_decay) < 0:
            raise UsageError(
                "representation.sparsity_target must lie between 0 and 1, and .sparsity_weight "
                "and .weight_decay must be 0 or more."
            )


def _unpack(parameters: Array, columns: int, width: int) -> tuple[Array, Array]:
    """View a stage's encoder and decoder. The last row of each is its bias."""
    encoder, decoder = np.split(parameters, [(columns + 1) * width])
    return encoder.reshape(columns + 1, width), decoder.reshape(width + 1, columns)


def _layer(inputs: Array, layer: Array) -> Array:
    # The sigmoid by way of tanh, which cannot overflow and is vectorised.
    weighted = inputs @ layer[:-1] + layer[-1]
    return 0.5 + 0.5 * np.tanh(0.5 * weighted)
