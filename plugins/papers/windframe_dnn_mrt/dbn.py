"""The meta-regressor: a deep belief network (section 2.4)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

import pandas as pd

from windframe import Array, Range, Regressor, Scaler, cap_rows, hold_out
from windframe_dnn_mrt.checkpoints import resumable
from windframe_nets import Layer, Schedule, encode, regress

_LEAST_GPU_BATCH = 32  # on fewer rows, a step is over before a GPU has started it
_LEAST_UNIT = 0.01  # of capacity, for a target that hardly varies
_LEAST_SWING = 0.1  # of what a layer's sigmoids are given; more did worse on validation rows


class DeepBeliefNetwork(Regressor):
    """Stacked restricted Boltzmann machines, then back-propagation with a linear output.

    Args:
        widths_by_farm: Widths that replace `widths` when fitting one of the farms named.
        pretraining_epochs: Of contrastive divergence, for each machine.
        momentum: Asks for plain descent, as in Table 12. Without it, training uses Adam.
        l2: The weight penalty in back-propagation.
        standardise: Amplify the machines' codes, and bring the target and each layer's inputs to a
            spread of 1. The codes fade threefold a layer, so Table 12's rate otherwise leaves the
            net at the mean.
        checkpoint: Keep each stage's result in the cache, so that a stopped fit resumes.
    """

    def __init__(
        self,
        widths: Sequence[int] = (280, 80, 50, 20, 5),
        widths_by_farm: Mapping[str, Sequence[int]] | None = None,
        pretraining_epochs: int = 10,
        epochs: int = 40,
        batch_size: int = 64,
        learning_rate: float = 0.003,
        momentum: float | None = None,
        l2: float = 0.0,
        max_rows: int = 30_000,
        seed: int = 0,
        device: str = "auto",
        standardise: bool = False,
        checkpoint: bool = False,
    ) -> None:
        self.widths = widths
        self.widths_by_farm = widths_by_farm
        self.pretraining_epochs = pretraining_epochs
        self.epochs = epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.momentum = momentum
        self.l2 = l2
        self.max_rows = max_rows
        self.seed = seed
        self.device = device
        self.standardise = standardise
        self.checkpoint = checkpoint

    def search_space(self) -> dict[str, Range]:
        """Give the ranges of the rate and the penalty."""
        return {
            "learning_rate": Range(3e-4, 3e-2, log=True, start=self.learning_rate),
            "l2": Range(1e-7, 1e-3, log=True, start=self.l2),
        }

    def fit(self, table: pd.DataFrame, target: Array) -> Self:
        from windframe_nets.backpropagation import fine_tune

        rows = cap_rows(len(table), self.max_rows, "dbn", self.seed)
        self.scaler_ = Scaler("range").fit(table)
        table = table.iloc[rows]
        inputs = self.scaler_.transform(table)
        schedule = Schedule(
            epochs=self.pretraining_epochs,
            batch_size=self.batch_size,
            learning_rate=self.learning_rate,
            momentum=self.momentum,
            seed=self.seed,
            device=self.device if self.batch_size >= _LEAST_GPU_BATCH else "cpu",
            standardise=self.standardise,
        )
        stack = resumable(_stack_machines) if self.checkpoint else _stack_machines
        tune = resumable(fine_tune) if self.checkpoint else fine_tune
        hidden = stack(inputs, list(self._widths(table)), schedule)
        unit = 1.0
        if self.standardise:
            hidden = _amplified(hidden, inputs)
            unit = max(float(target.std()), _LEAST_UNIT)
        schedule = replace(schedule, epochs=self.epochs)
        split = hold_out(table, 0.1)
        scaled_target = target[rows] / unit
        *hidden, (weights, bias) = tune(hidden, inputs, scaled_target, schedule, split, self.l2)
        self.layers_ = [*hidden, (unit * weights, unit * bias)]
        return self

    def predict(self, table: pd.DataFrame) -> Array:
        return regress(self.layers_, self.scaler_.transform(table))

    def _widths(self, table: pd.DataFrame) -> Sequence[int]:
        farms = table.index.unique("farm") if "farm" in table.index.names else []
        if len(farms) == 1 and self.widths_by_farm and self.widths_by_farm.get(farms[0]):
            return self.widths_by_farm[farms[0]]
        return self.widths or [0]


def _stack_machines(inputs: Array, widths: Sequence[int], schedule: Schedule) -> list[Layer]:
    from windframe_nets.rbm import train_rbm_stack

    return train_rbm_stack(inputs, widths, schedule)[0]


def _amplified(hidden: Sequence[Layer], inputs: Array) -> list[Layer]:
    """Scale up the weights of each layer that hardly responds to the rows, about their mean."""
    layers = []
    faint = inputs
    for weights, bias in hidden:
        centre = faint.mean(axis=0) @ weights + bias
        faint = encode([(weights, bias)], faint)
        swing = float((inputs @ weights).std(axis=0).mean())
        amplification = min(max(_LEAST_SWING / (swing + 1e-9), 1), 10)
        louder = weights * amplification
        layers.append((louder, centre - inputs.mean(axis=0) @ louder))
        inputs = encode(layers[-1:], inputs)
    return layers
