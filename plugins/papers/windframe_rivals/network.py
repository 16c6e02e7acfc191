"""A small feed-forward net whose weights are one flat vector, as second-order training needs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from windframe import Array

Activation = Literal["tanh", "sigmoid"]
_Elementwise = Callable[[Array], Array]

# Each function, and its slope in terms of its own output.
_ACTIVATIONS: dict[str, tuple[_Elementwise, _Elementwise]] = {
    "tanh": (np.tanh, lambda output: 1 - output**2),
    "sigmoid": (lambda x: 0.5 + 0.5 * np.tanh(x / 2), lambda output: output * (1 - output)),
}


@dataclass(frozen=True)
class Network:
    """Hidden layers and one linear output. Each layer's weights are followed by its biases."""

    inputs: int
    hidden: Sequence[int]
    activations: Sequence[Activation]

    def initial_weights(self, rng: np.random.Generator) -> Array:
        """Draw weights that leave the units unsaturated on standardised inputs."""
        layers = [
            rng.normal(0, 0.5 / np.sqrt(rows), rows * units) for rows, units in self._shapes()
        ]
        return np.concatenate(layers)

    def output(self, weights: Array, inputs: Array) -> Array:
        """Give one value for each row."""
        return self._forward(self._layers(weights, inputs), inputs)[-1][:, 0]

    def jacobian(self, weights: Array, inputs: Array) -> Array:
        """Give the output's derivatives as [row, weight]."""
        parts = []
        for below, slopes in self._backward(weights, inputs):
            by_weight = below[:, :, None] * slopes[:, None, :]
            parts += [slopes, by_weight.reshape(len(inputs), -1)]
        return np.hstack(parts[::-1])

    def gradient(self, weights: Array, inputs: Array, errors: Array) -> Array:
        """Give `errors @ jacobian`, without forming the Jacobian."""
        parts = []
        for below, slopes in self._backward(weights, inputs):
            weighted = slopes * errors[:, None].astype(inputs.dtype)
            parts += [weighted.sum(axis=0), (below.T @ weighted).ravel()]
        return np.concatenate(parts[::-1])

    def _shapes(self) -> list[tuple[int, int]]:
        return [(below + 1, units) for below, units in pairwise([self.inputs, *self.hidden, 1])]

    def _layers(self, weights: Array, inputs: Array) -> list[Array]:
        shapes = self._shapes()
        ends = np.cumsum(np.prod(shapes, axis=1))
        parts = np.split(weights.astype(inputs.dtype), ends[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]

    def _forward(self, layers: list[Array], inputs: Array) -> list[Array]:
        signals = [inputs]
        for layer, name in zip(layers, [*self.activations, None], strict=True):
            sums = signals[-1] @ layer[:-1] + layer[-1]
            signals.append(_ACTIVATIONS[name][0](sums) if name else sums)
        return signals

    def _backward(self, weights: Array, inputs: Array) -> Iterator[tuple[Array, Array]]:
        """From the last layer down, give its inputs and the output's slopes in its sums."""
        layers = self._layers(weights, inputs)
        signals = self._forward(layers, inputs)
        slopes = np.ones_like(signals[-1])
        for depth in range(len(self.hidden), 0, -1):
            yield signals[depth], slopes
            slope = _ACTIVATIONS[self.activations[depth - 1]][1]
            slopes = slopes @ layers[depth][:-1].T * slope(signals[depth])
        yield inputs, slopes
