"""Mini-batch training, which stops when the validation loss no longer falls."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from windframe import UsageError, progress

LEVELS = np.array([0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
CHECK_EVERY = 25
"""Steps between two validations."""
_MOST_VALIDATION_SAMPLES = 512


@dataclass(frozen=True)
class Samples:
    """A net's inputs and its targets, each with the samples on the first axis."""

    inputs: tuple[Tensor, ...]
    targets: Tensor

    def __len__(self) -> int:
        return len(self.targets)

    def take(self, samples: Tensor | slice, device: torch.device) -> "Samples":
        inputs = tuple(each[samples].to(device) for each in self.inputs)
        return Samples(inputs, self.targets[samples].to(device))


def loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """Add the mean's squared error to the quantiles' mean pinball loss, over the known targets."""
    known = ~targets.isnan()
    error = targets[known][:, None] - outputs[known]
    levels = outputs.new_tensor(LEVELS)
    of_quantiles = error[:, 1:]
    pinball = torch.maximum(levels * of_quantiles, (levels - 1) * of_quantiles)
    return error[:, 0].square().mean() + pinball.mean()


def train(
    net: nn.Module,
    training: Samples,
    validation: Samples,
    device: torch.device,
    *,
    max_steps: int,
    batch_size: int,
    learning_rate: float,
    patience: int,
) -> tuple[dict[str, Tensor], list[tuple[int, float]]]:
    """Give the weights with the lowest validation loss, and that loss at each step checked.

    The weights are a moving average of Adam's, which wander far on a farm's few windows.
    """
    averaged = copy.deepcopy(net).to(device).eval()
    optimizer = torch.optim.AdamW(net.to(device).train().parameters(), learning_rate)
    pairs = [
        (mean, newest)
        for mean, newest in zip(
            averaged.state_dict().values(), net.state_dict().values(), strict=True
        )
        if mean.is_floating_point() and mean.isfinite().all()  # no counters, or attention masks
    ]
    stride = math.ceil(len(validation) / _MOST_VALIDATION_SAMPLES)
    validation = validation.take(slice(None, None, stride), device)
    best = None
    lowest = math.inf
    best_step = 0
    curve: list[tuple[int, float]] = []
    batches = _batches(len(training), batch_size)
    for step in progress(range(1, max_steps + 1), "Training"):
        batch = training.take(next(batches), device)
        optimizer.zero_grad()
        torch.autograd.backward(loss(net(*batch.inputs), batch.targets))
        nn.utils.clip_grad_norm_(net.parameters(), 1.0)
        optimizer.step()
        for mean, newest in pairs:
            mean.lerp_(newest, max(5 / (step + 4), 1 / CHECK_EVERY))
        if step % CHECK_EVERY == 0 or step == max_steps:
            with torch.no_grad():
                curve.append((step, loss(averaged(*validation.inputs), validation.targets).item()))
            if curve[-1][1] < lowest:
                best = copy.deepcopy(averaged.state_dict())
                (best_step, lowest) = curve[-1]
            elif step - best_step >= patience:
                break
    if best is None:
        raise UsageError("The net's loss is not finite. Try a lower forecaster.learning_rate.")
    return best, curve


def _batches(samples: int, size: int) -> Iterator[Tensor]:
    """Shuffle for each epoch, and split into batches of nearly equal size."""
    while True:
        yield from torch.randperm(samples).tensor_split(math.ceil(samples / size))
