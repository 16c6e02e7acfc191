"""Greedy pre-training of sparse autoencoders (eqs. 4–6), cached layer by layer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial

from windframe import Array, UsageError, cached_arrays, fingerprint, progress
from windframe_dnn_mrt.checkpoints import CODE
from windframe_nets import Layer, Schedule, encode

LayerSettings = Mapping[str, float]
"""`units`, and optionally `epochs`, λ as `l2`, β as `sparsity`, and p′ as `activation`."""

_DEFAULTS = {"units": 0, "epochs": 200, "l2": 1e-5, "sparsity": 4.0, "activation": 0.1}


def pretrain(inputs: Array, layers: Sequence[LayerSettings], schedule: Schedule) -> list[Layer]:
    """Train each encoder on the codes of the one before, for at most the schedule's epochs.

    A layer's key covers the rows, the seed and every layer below it. So all target farms share
    one pre-training, and stacks that start alike share those layers.
    """
    key = fingerprint(inputs, code=CODE)
    encoders = list[Layer]()
    codes = inputs
    encoded = 0

    def train_next(settings: LayerSettings, layer_schedule: Schedule) -> dict[str, Array]:
        nonlocal codes, encoded
        from windframe_nets.backpropagation import Loss, train_autoencoder

        codes = encode(encoders[encoded:], codes)
        encoded = len(encoders)
        loss = Loss(
            output="sigmoid",
            l2=settings["l2"],
            sparsity=settings["sparsity"],
            activation=settings["activation"],
        )
        weights, bias = train_autoencoder(codes, int(settings["units"]), layer_schedule, loss)[0]
        return {"weights": weights, "bias": bias}

    for settings in progress([_completed(layer) for layer in layers or [{}]], "Pre-training"):
        epochs = min(math.ceil(settings["epochs"]), schedule.epochs)
        layer_schedule = replace(schedule, epochs=epochs, seed=schedule.seed + len(encoders))
        key = fingerprint(key, settings | {"epochs": epochs}, asdict(layer_schedule))
        stored = cached_arrays(
            "sparse_autoencoders", key, partial(train_next, settings, layer_schedule)
        )
        encoders.append((stored["weights"], stored["bias"]))
    return encoders


def _completed(settings: LayerSettings) -> dict[str, float]:
    if (
        not isinstance(settings, Mapping)
        or "units" not in settings
        or set(settings) - set(_DEFAULTS)
    ):
        raise UsageError(
            f"Write layers like [{{units:30}},{{units:5}}], with the keys {', '.join(_DEFAULTS)}."
        )
    return {**_DEFAULTS, **settings}
