"""Train the net with torch. Nothing else here imports it, so that forecasts start quickly."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from windframe import Array, progress
from windframe_blend.convolutions import LEVELS, Arithmetic, forward
from windframe_nets import Schedule
from windframe_nets.descent import Descent, one_thread
from windframe_nets.devices import choose_device

_OWN_FORGETTING = 6  # how much faster a farm's own weights decay than the shared ones


class Differentiable(Arithmetic):
    """The net's operations in torch."""

    def sigmoid(self, values: Any) -> Any:
        return values.sigmoid()

    def silu(self, values: Any) -> Any:
        return functional.silu(values)

    def rows(self, values: Any, positions: Any) -> Any:
        return values.index_select(0, positions)

    def swap(self, values: Any) -> Any:
        return values.transpose(0, 1).contiguous()

    def convolve(self, values: Any, kernel: Any, bias: Any, dilation: int) -> Any:
        taps = kernel[:, :, 0].permute(2, 1, 0).contiguous()
        flat = _Convolution.apply(values.flatten(0, 1), taps, bias, dilation * values.shape[1])
        return flat.view(values.shape)


class _Convolution(torch.autograd.Function):
    """Three products of rows that lie `shift` apart. At this size it halves `conv2d`'s time."""

    @staticmethod
    def forward(context: Any, rows: Tensor, taps: Tensor, bias: Tensor, shift: int) -> Tensor:
        context.save_for_backward(rows, taps)
        context.shift = shift
        return _add_sides(torch.addmm(bias, rows, taps[1]), rows, taps[0], taps[2], shift)

    @staticmethod
    def backward(context: Any, delta: Tensor) -> tuple[Tensor, Tensor, Tensor, None]:
        (rows, taps) = context.saved_tensors
        shift = context.shift
        delta = delta.contiguous()
        by_rows = _add_sides(delta @ taps[1].T, delta, taps[2].T, taps[0].T, shift)
        by_earlier_tap = rows[:-shift].T @ delta[shift:]
        by_middle_tap = rows.T @ delta
        by_later_tap = rows[shift:].T @ delta[:-shift]
        by_taps = torch.stack([by_earlier_tap, by_middle_tap, by_later_tap])
        return by_rows, by_taps, delta.sum(dim=0), None


def _add_sides(total: Tensor, rows: Tensor, before: Tensor, after: Tensor, shift: int) -> Tensor:
    total[shift:].addmm_(rows[:-shift], before)
    total[:-shift].addmm_(rows[shift:], after)
    return total


@one_thread()
def train(
    initial: Mapping[str, Array],
    take: Callable[[Array], Mapping[str, Any]],
    samples: Array,
    schedule: Schedule,
    forgetting: float,
) -> dict[str, Array]:
    """Give the net's trained weights. `take` gives the batch of some samples, with their `targets`.

    `forgetting` is the weight decay, as its product with the learning rate and the number of
    steps. So one value suits short and long histories.
    """
    device = choose_device(schedule.device)
    start = [torch.tensor(values, device=device) for values in initial.values()]
    descent = Descent(start, schedule, len(samples))
    weights = {}
    for name, view, gradient in zip(initial, descent.parameters, descent.gradients, strict=True):
        weights[name] = view.detach().requires_grad_()
        weights[name].grad = gradient  # autograd then adds into the descent's buffer
    steps = schedule.epochs * math.ceil(len(samples) / schedule.batch_size)
    decay = forgetting / (schedule.learning_rate * max(steps, 300))
    levels = torch.tensor(LEVELS, dtype=torch.float32, device=device)
    for _ in progress(range(schedule.epochs), "Epochs"):
        for picked in descent.batches():
            batch = {
                name: torch.from_numpy(values).to(device) if type(values) is np.ndarray else values
                for name, values in take(samples[picked.cpu().numpy()]).items()
            }
            outputs = forward(Differentiable(), weights, batch)
            outputs.backward(loss_gradient(outputs.detach(), batch["targets"], levels))
            rate = descent.step(decay)
            weights["by_farm"].data.mul_(math.exp(-_OWN_FORGETTING * rate * decay))
            descent.clear()
    return {name: each.detach().cpu().numpy().copy() for name, each in weights.items()}


def loss_gradient(outputs: Tensor, targets: Tensor, levels: Tensor) -> Tensor:
    """Differentiate the mean's squared error plus the quantiles' mean pinball loss."""
    known = ~targets.isnan()
    excess = outputs - targets.nan_to_num()[..., None]
    pinball = (0.5 * excess[..., 1:].sign() + (0.5 - levels)) / len(levels)
    weight = known / known.sum().clamp(min=1)
    squared = 2 * excess[..., :1]
    return torch.cat([squared, pinball], dim=-1) * weight[..., None]
