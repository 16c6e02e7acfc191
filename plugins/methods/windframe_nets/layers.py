"""Layers as plain arrays, and the schedule that trains them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import expit

from windframe import Array, UsageError

Layer: TypeAlias = tuple[Array, Array]
"""Weights as [input, unit], and one bias for each unit."""


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """How long and how fast to train."""

    epochs: int
    batch_size: int = 128
    learning_rate: float = 0.003
    momentum: float | None = None
    """Asks for plain descent at a fixed rate. Without it, Adam's rate rises and falls once."""
    seed: int = 0
    device: str = "auto"
    standardise: bool = False
    """Have plain descent see each layer's inputs centred and rescaled, as Adam always does."""

    def __post_init__(self) -> None:
        if self.epochs < 0 or self.batch_size < 1 or self.learning_rate <= 0:
            raise UsageError(
                "A net needs epochs of 0 or more, and a batch_size and learning_rate above 0."
            )

    def rate(self, done: float) -> float:
        """Give the learning rate when a share `done` of the steps has been taken."""
        if self.momentum is not None:
            return self.learning_rate
        rise = 0.04 + done / 0.2
        fall = (1 + math.cos(math.pi * max(0, done - 0.2) / 0.8)) / 2
        return self.learning_rate * min(rise, fall)


def random_layer(inputs: int, units: int, rng: np.random.Generator) -> Layer:
    """Draw a layer as Glorot and Bengio advise."""
    if units < 1:
        raise UsageError(f"A layer needs at least one unit, not {units}.")
    bound = math.sqrt(6 / (inputs + units))
    weights = rng.uniform(-bound, bound, (inputs, units))
    return weights.astype(np.float32), np.zeros(units, np.float32)


def encode(layers: Sequence[Layer], inputs: Array) -> Array:
    """Pass rows through sigmoid layers."""
    for weights, bias in layers:
        inputs = expit(inputs @ weights + bias)
    return inputs


def regress(layers: Sequence[Layer], inputs: Array) -> Array:
    """Pass rows through sigmoid layers and a last, linear one with a single unit."""
    weights, bias = layers[-1]
    return (encode(layers[:-1], inputs) @ weights + bias)[:, 0]
