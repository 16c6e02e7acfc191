"""Train sigmoid networks. Gradients are written out, since autograd is slow on small nets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import torch
from torch import Tensor

from windframe import Array, progress
from windframe_nets.descent import Descent, one_thread
from windframe_nets.devices import choose_device
from windframe_nets.layers import Layer, Schedule, encode, random_layer

_SAMPLE_ROWS = 2000
_LEAST_SPREAD = 0.05


@dataclass(frozen=True, kw_only=True)
class Loss:
    """An error, summed over outputs and averaged over rows, and its penalties."""

    output: Literal["linear", "sigmoid", "cross_entropy"] = "linear"
    """`linear` and `sigmoid` name the last layer, under a squared error."""
    l2: float = 0.0
    """Times half the sum of the squared weights."""
    sparsity: float = 0.0
    """Times the summed KL divergence of the first layer's mean activations from `activation`."""
    activation: float = 0.1


def train(
    layers: Sequence[Layer],
    inputs: Array,
    targets: Array,
    schedule: Schedule,
    loss: Loss,
    validation: tuple[Array, Array] | None = None,
) -> list[Layer]:
    """Train a copy of the layers. With validation rows, give the epoch that did best on them."""
    device = choose_device(schedule.device)

    def on_device(values: Array) -> Tensor:
        return torch.tensor(values.reshape(len(values), -1), dtype=torch.float32, device=device)

    with torch.inference_mode(), one_thread():
        net = _Network(layers, inputs, schedule, loss, device)
        rows = net.standardise(0, on_device(inputs))
        wanted = on_device(targets)
        best = net.descent.flat
        least = np.inf
        for _ in progress(range(schedule.epochs), "Epochs"):
            for batch in net.descent.batches():
                net.find_gradients(rows.index_select(0, batch), wanted.index_select(0, batch))
                net.descent.step()
            if validation is not None:
                outputs = net.forward(net.standardise(0, on_device(validation[0])))[1][-1]
                if (error := float((outputs - on_device(validation[1])).square().mean())) < least:
                    best = net.descent.flat.clone()
                    least = error
        net.descent.flat.copy_(best)
        return net.layers()


def train_autoencoder(inputs: Array, units: int, schedule: Schedule, loss: Loss) -> list[Layer]:
    """Train an encoder and its decoder, both sigmoid, on inputs in 0–1."""
    rng = np.random.default_rng(schedule.seed)
    mean = np.clip(inputs.mean(axis=0), 0.01, 0.99)
    weights, bias = random_layer(inputs.shape[1], units, rng)
    weights /= 2 * max(float(inputs.std(axis=0).mean()), _LEAST_SPREAD)
    # Start at the wanted activation and at the mean output, which spares epochs of finding them.
    log_odds = np.log(loss.activation / (1 - loss.activation)) if loss.sparsity else np.float64(0)
    bias += log_odds - mean @ weights
    decoder = np.zeros_like(weights.T), np.log(mean / (1 - mean))
    return train([(weights, bias), decoder], inputs, inputs, schedule, loss)


def fine_tune(
    hidden: Sequence[Layer],
    inputs: Array,
    target: Array,
    schedule: Schedule,
    split: tuple[Array, Array],
    l2: float = 0.0,
) -> list[Layer]:
    """Put a linear output on pre-trained layers, and train them all.

    The split's held-out rows pick the best epoch. Then a short, gentle pass takes in every row.
    """
    _, last_bias = hidden[-1]
    weights, bias = random_layer(len(last_bias), 1, np.random.default_rng(schedule.seed))
    weights *= 0.1
    bias += target.mean() - encode(hidden, inputs[:_SAMPLE_ROWS]).mean(axis=0) @ weights
    training, held_out = split
    loss = Loss(l2=l2)
    validation = inputs[held_out], target[held_out]
    layers = [*hidden, (weights, bias)]
    layers = train(layers, inputs[training], target[training], schedule, loss, validation)
    rate = schedule.learning_rate / (10 if schedule.momentum is None else 1)
    gentle = replace(schedule, epochs=1 + schedule.epochs // 15, learning_rate=rate)
    return train(layers, inputs, target, gentle, loss)


class _Network:
    """Layers that see their inputs centred and rescaled, by amounts fixed at the start.

    The functions that it can represent are the same, and `layers` folds the change back. But
    sigmoids' outputs are all positive and often faint, which would make deep stacks crawl.
    """

    def __init__(
        self,
        layers: Sequence[Layer],
        inputs: Array,
        schedule: Schedule,
        loss: Loss,
        device: torch.device,
    ) -> None:
        self.loss = loss
        self.gains = []
        self.shifts = []
        initial = []
        sample = inputs[:: 1 + len(inputs) // _SAMPLE_ROWS]
        for weights, bias in layers:
            mean = sample.mean(axis=0)
            spread = max(float(sample.std(axis=0).mean()), _LEAST_SPREAD)
            if schedule.momentum is not None and not schedule.standardise:
                mean = np.zeros_like(mean)
                spread = 1.0
            self.gains.append(1 / spread)
            self.shifts.append(torch.tensor(-mean / spread, dtype=torch.float32, device=device))
            initial += [weights * spread, bias + mean @ weights]
            sample = encode([(weights, bias)], sample)
        tensors = [torch.tensor(part, dtype=torch.float32, device=device) for part in initial]
        self.descent = Descent(tensors, schedule, len(inputs))
        self.weights = self.descent.parameters[::2]
        self.biases = self.descent.parameters[1::2]

    def standardise(self, depth: int, values: Tensor) -> Tensor:
        return torch.add(self.shifts[depth], values, alpha=self.gains[depth])

    def forward(self, rows: Tensor) -> tuple[list[Tensor], list[Tensor]]:
        """Give each layer's standardised inputs, and its outputs."""
        seen = [rows]
        outputs = []
        for depth, (weights, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            output = torch.addmm(bias, seen[depth], weights)
            if depth + 1 < len(self.weights):
                seen.append(self.standardise(depth + 1, output.sigmoid_()))
            elif self.loss.output != "linear":
                output.sigmoid_()
            outputs.append(output)
        return seen, outputs

    def find_gradients(self, rows: Tensor, wanted: Tensor) -> None:
        loss = self.loss
        gradients = self.descent.gradients
        seen, outputs = self.forward(rows)
        delta = (outputs[-1] - wanted).mul_(
            (1 if loss.output == "cross_entropy" else 2) / len(rows)
        )
        if loss.output == "sigmoid":
            delta = torch.ops.aten.sigmoid_backward(delta, outputs[-1])
        for depth in reversed(range(len(outputs))):
            weights = self.weights[depth]
            gain = self.gains[depth]
            torch.addmm(
                weights, seen[depth].T, delta, beta=loss.l2 * gain**2, out=gradients[2 * depth]
            )
            torch.sum(delta, dim=0, out=gradients[2 * depth + 1])
            if depth:
                delta = torch.mm(delta, weights.T).mul_(gain)
                if depth == 1 and loss.sparsity:
                    mean = outputs[0].mean(dim=0).clamp_(1e-6, 1 - 1e-6)
                    aim = loss.activation
                    of_divergence = (1 - aim) / (1 - mean) - aim / mean
                    delta.add_(of_divergence, alpha=loss.sparsity / len(rows))
                delta = torch.ops.aten.sigmoid_backward(delta, outputs[depth - 1])

    def layers(self) -> list[Layer]:
        parts = zip(self.weights, self.biases, self.gains, self.shifts, strict=True)
        return [
            ((weights * gain).cpu().numpy(), (bias + shift @ weights).cpu().numpy())
            for weights, bias, gain, shift in parts
        ]
