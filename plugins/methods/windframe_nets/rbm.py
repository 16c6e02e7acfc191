"""Restricted Boltzmann machines, trained by one step of contrastive divergence."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch

from windframe import Array
from windframe_nets.descent import Descent, one_thread
from windframe_nets.devices import choose_device
from windframe_nets.layers import Layer, Schedule, encode, random_layer


def train_rbm(inputs: Array, units: int, schedule: Schedule) -> tuple[Layer, Layer]:
    """Train on inputs in 0–1. Give the upward layer and the downward one, with tied weights."""
    device = choose_device(schedule.device)
    mean = np.clip(inputs.mean(axis=0), 0.01, 0.99)
    start, _ = random_layer(inputs.shape[1], units, np.random.default_rng(schedule.seed))
    initial = start, np.zeros(units), np.log(mean / (1 - mean))
    with torch.inference_mode(), one_thread():
        tensors = [torch.tensor(part, dtype=torch.float32, device=device) for part in initial]
        descent = Descent(tensors, schedule, len(inputs))
        weights, hidden_bias, visible_bias = descent.parameters
        # Centring both layers (Montavon and Müller) is the same model, with a far better gradient.
        centre = torch.tensor(mean, dtype=torch.float32, device=device)
        rows = torch.tensor(inputs, dtype=torch.float32, device=device) - centre
        noise = torch.Generator(device).manual_seed(schedule.seed)
        for _ in range(schedule.epochs):
            for batch in descent.batches():
                data = rows.index_select(0, batch)
                hidden = torch.addmm(hidden_bias, data, weights).sigmoid_()
                states = (
                    torch.rand(hidden.shape, generator=noise, device=device).lt_(hidden).sub_(0.5)
                )
                dream = torch.addmm(visible_bias, states, weights.T).sigmoid_().sub_(centre)
                again = torch.addmm(hidden_bias, dream, weights).sigmoid_().sub_(0.5)
                hidden.sub_(0.5)
                # ⟨v h⟩ after one reconstruction, less ⟨v h⟩ on the data.
                descent.gradients[0].copy_((dream.T @ again - data.T @ hidden) / len(batch))
                torch.mean(again - hidden, dim=0, out=descent.gradients[1])
                torch.mean(dream - data, dim=0, out=descent.gradients[2])
                descent.step()
        up, bias, down_bias = (part.cpu().numpy().copy() for part in descent.parameters)
    upward = up, bias - mean.astype(np.float32) @ up
    return upward, (up.T.copy(), down_bias - 0.5 * up.sum(axis=1))


def train_rbm_stack(
    inputs: Array, widths: Sequence[int], schedule: Schedule
) -> tuple[list[Layer], list[Layer]]:
    """Train each machine on the one below. Give the encoder, and the decoder that unrolls it."""
    encoder: list[Layer] = []
    decoder: list[Layer] = []
    for depth, units in enumerate(widths):
        up, down = train_rbm(inputs, units, replace(schedule, seed=schedule.seed + depth))
        encoder = [*encoder, up]
        decoder = [down, *decoder]
        inputs = encode([up], inputs)
    return encoder, decoder
