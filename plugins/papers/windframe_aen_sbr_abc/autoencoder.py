"""The autoencoder network of section 2.1, after Hinton and Salakhutdinov (2006)."""

import math
import re
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
import pandas as pd

from windframe import Array, Diagnostic, RepresentationLearner, Scaler, UsageError, cap_rows
from windframe_nets import Schedule, encode

_LAG = re.compile(r".+_(?:origin|t)-(\d+)")


class AutoencoderNetwork(RepresentationLearner):
    """RBMs pre-train a sigmoid encoder, which is unrolled and fine-tuned to rebuild its inputs.

    The paper gives no schedule. Ours counts mini-batches, so that it suits a month and a decade.

    Args:
        widths: The units in each layer of the encoder. The last are the code.
        pretraining_steps: Of contrastive divergence, for each RBM.
        tuning_steps: Of back-propagation through the whole network.
        pretraining_rate: The highest learning rate for the RBMs, as `tuning_rate` is after.
        descent: `plain` is that of eqs. 3 and 7, at a fixed rate.
        flip: Scale the inputs by eq. 26, so that the highest value becomes 0.
        newest: How many of each variable's newest values go on beside the code, with the lead.
            The code serves all inputs alike, and so blurs the few that matter most.
    """

    def __init__(
        self,
        widths: Sequence[int] = (80, 40, 20),
        pretraining_steps: int = 500,
        tuning_steps: int = 10_000,
        batch_size: int = 64,
        pretraining_rate: float = 0.001,
        tuning_rate: float = 0.005,
        max_rows: int = 100_000,
        seed: int = 0,
        device: str = "auto",
        descent: Literal["adam", "plain"] = "adam",
        flip: bool = False,
        newest: int = 0,
    ) -> None:
        self.widths = widths
        self.pretraining_steps = pretraining_steps
        self.tuning_steps = tuning_steps
        self.batch_size = batch_size
        self.pretraining_rate = pretraining_rate
        self.tuning_rate = tuning_rate
        self.max_rows = max_rows
        self.seed = seed
        self.device = device
        self.descent = descent
        self.flip = flip
        self.newest = newest

    def fit(self, table: pd.DataFrame, target: Array | None = None) -> Self:
        from windframe_nets.backpropagation import Loss, train
        from windframe_nets.rbm import train_rbm_stack

        sizes = self.batch_size, self.max_rows, min(self.widths, default=0)
        counts = self.pretraining_steps, self.tuning_steps, self.newest
        if min(sizes) < 1 or min(counts) < 0:
            raise UsageError(
                "aen needs widths, batch_size and max_rows of 1 or more, and steps and newest of "
                "0 or more."
            )
        self.scaler_ = Scaler("range").fit(table)
        lags = np.array([_lag(str(column)) for column in table.columns])
        self.passed_ = np.flatnonzero(lags < self.newest).tolist()
        rows = cap_rows(len(table), self.max_rows, "aen", self.seed)
        inputs = self._scaled(table.iloc[rows])
        schedule = self._schedule(self.pretraining_steps, self.pretraining_rate, len(inputs))
        encoder, decoder = train_rbm_stack(inputs, self.widths, schedule)  # eqs. 2–4
        unrolled = [*encoder, *decoder]
        schedule = self._schedule(self.tuning_steps, self.tuning_rate, len(inputs))
        tuned = train(unrolled, inputs, inputs, schedule, Loss(output="cross_entropy"))  # eqs. 6–11
        self.encoder_ = tuned[: len(encoder)]
        rebuilt = {
            "column means": inputs.mean(axis=0),
            "pre-trained": encode(unrolled, inputs),
            "fine-tuned": encode(tuned, inputs),
        }
        self.errors_ = {}
        for stage, outputs in rebuilt.items():
            self.errors_[stage] = float(np.sqrt(np.mean((outputs - inputs) ** 2)))
        return self

    def transform(self, table: pd.DataFrame) -> pd.DataFrame | Array:
        code = encode(self.encoder_, self._scaled(table))
        if not self.passed_:
            return code
        columns = {f"code_{unit}": values for unit, values in enumerate(code.T)}
        return table.iloc[:, list(self.passed_)].assign(**columns)

    def diagnostics(self) -> list[Diagnostic]:
        table = pd.DataFrame(self.errors_.items(), columns=["rebuilt by", "rmse"])
        note = "On the training rows, with each input scaled to 0–1."
        return [Diagnostic("Reconstruction error of the autoencoder", table, "bar", note)]

    def _scaled(self, table: pd.DataFrame) -> Array:
        inputs = self.scaler_.transform(table)
        return 1 - inputs if self.flip else inputs

    def _schedule(self, steps: int, rate: float, rows: int) -> Schedule:
        return Schedule(
            epochs=math.ceil(steps / math.ceil(rows / self.batch_size)),
            batch_size=self.batch_size,
            learning_rate=rate,
            momentum=0.0 if self.descent == "plain" else None,
            seed=self.seed,
            device=self.device,
        )


def _lag(column: str) -> float:
    """Give how many steps old a column's value is. The lead counts as new.

    >>> [_lag(column) for column in ("speed_t-0", "power_origin-12", "lead", "hour")]
    [0, 12, 0, inf]
    """
    if column == "lead":
        return 0
    match = _LAG.fullmatch(column)
    return int(match[1]) if match else math.inf
