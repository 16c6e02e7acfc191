"""The net itself: a layer for each farm, then dilated convolutions that all farms share."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from windframe import Array
from windframe_nets import Schedule
from windframe_nets.descent import Descent

LEVELS = np.array(
    [0.005, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995]
)
_DILATIONS = 1, 2, 4
_OUTPUTS = 1 + len(LEVELS)  # the mean, then the quantiles


def initial_weights(farms: int, own: int, inputs: int, width: int, seed: int) -> dict[str, Array]:
    """Draw the shared weights. Each farm's own start at 0, so that farms start alike."""
    rng = np.random.default_rng(seed)

    def drawn(*shape: int, fan_in: int) -> Array:
        return rng.normal(0, fan_in**-0.5, shape)

    weights = {
        "shared": np.pad(drawn(own, width, fan_in=own), ((0, inputs - own), (0, 0))),
        "by_farm": np.zeros((farms, inputs, width)),
        "farm_bias": np.zeros((farms, 1, width)),
        "head": 0.1 * drawn(width, 2 * _OUTPUTS + 1, fan_in=width),
        "head_bias": np.concatenate(
            [[-0.5], np.log(LEVELS / (1 - LEVELS)) / 3 - 0.5, np.zeros(_OUTPUTS + 1)]
        ),
    }
    for dilation in _DILATIONS:
        weights[f"conv{dilation}"] = drawn(width, width, 1, 3, fan_in=6 * width)
        weights[f"bias{dilation}"] = np.zeros(width)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def forward(
    weights: Mapping[str, Tensor],
    farm: Tensor,
    inputs: Tensor,
    last: Tensor,
    leads: Tensor,
    places: Tensor,
) -> Tensor:
    """Map [sample, offset, input] to [sample, lead, output]. `places` locates the leads."""
    first = weights["shared"] + weights["by_farm"].index_select(0, farm)
    hidden = torch.baddbmm(weights["farm_bias"].index_select(0, farm), inputs, first)
    # Channels stay last in memory, where convolution is fastest.
    hidden = hidden[:, None].permute(0, 3, 1, 2)
    for dilation in _DILATIONS:
        kernel, bias = weights[f"conv{dilation}"], weights[f"bias{dilation}"]
        hidden = hidden + functional.conv2d(
            functional.silu(hidden), kernel, bias, padding=(0, dilation), dilation=(1, dilation)
        )
    hidden = hidden.permute(0, 2, 3, 1)[:, 0].index_select(1, places)
    raw = functional.silu(hidden) @ weights["head"] + weights["head_bias"]
    level, change, trust = raw.split([_OUTPUTS, _OUTPUTS, 1], dim=-1)
    # Early leads are the last power plus a change, and later ones a level of their own.
    trust = torch.sigmoid(trust + 2 - 2 * leads.log()[:, None]) * ~last.isnan()[:, None, None]
    return torch.lerp(
        1.1 * level.sigmoid() - 0.05, last.nan_to_num()[:, None, None] + 0.2 * change, trust
    )


def loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """Add the mean's squared error to the quantiles' pinball loss, over the known targets."""
    known = ~targets.isnan()
    shortfall = (targets.nan_to_num()[..., None] - outputs) * known[..., None]
    mean, quantiles = shortfall[..., 0], shortfall[..., 1:]
    levels = torch.as_tensor(LEVELS, dtype=outputs.dtype, device=outputs.device)
    pinball = (quantiles * (levels - (quantiles < 0).to(outputs.dtype))).sum() / len(LEVELS)
    return (mean.square().sum() + pinball) / known.sum().clamp(min=1)


def trainable(
    initial: Mapping[str, Array], schedule: Schedule, samples: int, device: torch.device
) -> tuple[Descent, dict[str, Tensor]]:
    """Give a descent, and weights whose gradients autograd adds into its buffer."""
    descent = Descent(
        [torch.tensor(values, device=device) for values in initial.values()], schedule, samples
    )
    weights = {
        name: view.detach().requires_grad_()
        for name, view in zip(initial, descent.parameters, strict=True)
    }
    for weight, gradient in zip(weights.values(), descent.gradients, strict=True):
        weight.grad = gradient
    return descent, weights
