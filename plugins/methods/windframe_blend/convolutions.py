"""The net itself: a layer for each farm, then dilated convolutions that all farms share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windframe import Array

LEVELS = np.array(
    [0.005, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995]
)
_OUTPUTS = 1 + len(LEVELS)  # the mean, then the quantiles
_DILATIONS = 1, 2, 4


class Arithmetic:
    """The net's operations in NumPy, for forecasts. Training has the same in torch."""

    def sigmoid(self, values: Any) -> Any:
        """Give the logistic function."""
        return 0.5 + 0.5 * np.tanh(0.5 * values)

    def silu(self, values: Any) -> Any:
        """Give each value times its sigmoid."""
        return values * self.sigmoid(values)

    def rows(self, values: Any, positions: Any) -> Any:
        """Pick along the first axis."""
        return values[positions]

    def swap(self, values: Any) -> Any:
        """Exchange the first two axes, in memory too."""
        return np.ascontiguousarray(values.swapaxes(0, 1))

    def convolve(self, values: Any, kernel: Any, bias: Any, dilation: int) -> Any:
        """Convolve [offset, sample, channel] with a kernel of [out, in, 1, 3], padded by zeros."""
        flat = values.reshape(-1, values.shape[-1])
        before, now, after = (
            (flat @ np.ascontiguousarray(tap)).reshape(values.shape) for tap in kernel[:, :, 0].T
        )
        now[dilation:] += before[:-dilation]
        now[:-dilation] += after[dilation:]
        return now + bias


def initial_weights(farms: int, own: int, inputs: int, width: int, seed: int) -> dict[str, Array]:
    """Draw the shared weights. Each farm's own start at 0, so that farms start alike."""
    rng = np.random.default_rng(seed)
    of_own_inputs = rng.normal(0, own**-0.5, (own, width))
    of_neighbours = np.zeros((inputs - own, width))
    log_odds = np.log(LEVELS / (1 - LEVELS))  # so that the quantiles start in their order
    weights = {
        "shared": np.vstack([of_own_inputs, of_neighbours]),
        "by_farm": np.zeros((farms, inputs, width)),
        "farm_bias": np.zeros((farms, 1, width)),
        "head": rng.normal(0, 0.1 * width**-0.5, (width, 2 * _OUTPUTS + 1)),
        "head_bias": np.concatenate([[-0.5], log_odds / 3 - 0.5, np.zeros(_OUTPUTS + 1)]),
    }
    deviation = (6 * width) ** -0.5
    for dilation in _DILATIONS:
        weights[f"conv{dilation}"] = rng.normal(0, deviation, (width, width, 1, 3))
        weights[f"bias{dilation}"] = np.zeros(width)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def forward(ops: Arithmetic, weights: Mapping[str, Any], batch: Mapping[str, Any]) -> Any:
    """Map `inputs`, as [sample, offset, input], to [sample, lead, output].

    `places` locates the leads among the offsets. `last` is the last reading, and `trust` the
    log-odds, before the net corrects them, that it still holds at each lead.
    """
    farm = batch["farm"]
    first = weights["shared"] + ops.rows(weights["by_farm"], farm)
    # With offsets first, a shift in time is one block of memory.
    hidden = ops.swap(batch["inputs"] @ first + ops.rows(weights["farm_bias"], farm))
    for dilation in _DILATIONS:
        kernel = weights[f"conv{dilation}"]
        bias = weights[f"bias{dilation}"]
        hidden = hidden + ops.convolve(ops.silu(hidden), kernel, bias, dilation)
    at_leads = ops.silu(hidden[batch["places"]])
    raw = ops.swap(at_leads @ weights["head"] + weights["head_bias"])
    level = 1.1 * ops.sigmoid(raw[..., :_OUTPUTS]) - 0.05  # so that it can reach 0 and 1
    # Early leads are the last power plus a change, and later ones a level of their own.
    carried = batch["last"] + 0.2 * raw[..., _OUTPUTS:-1]
    share_carried = ops.sigmoid(raw[..., -1:] + batch["trust"])
    return level + share_carried * (carried - level)


def at_levels(outputs: Array, levels: Sequence[float]) -> Array:
    """Interpolate between the levels that the net was trained on."""
    mix = [np.interp(levels, LEVELS, unit) for unit in np.eye(len(LEVELS))]
    return np.sort(outputs[..., 1:]) @ np.array(mix, np.float32)
