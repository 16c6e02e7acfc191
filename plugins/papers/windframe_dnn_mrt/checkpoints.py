"""Keep trained layers in the cache, so that the same command resumes a long fit."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ParamSpec

import windframe_nets
from windframe import Array, cached_arrays, fingerprint
from windframe_nets import Layer

Arguments = ParamSpec("Arguments")
CODE = Path(__file__).parent, Path(windframe_nets.__file__).parent
"""An edit here outdates what the cache holds."""


def resumable(train: Callable[Arguments, list[Layer]]) -> Callable[Arguments, list[Layer]]:
    """Make a training give the layers that it gave before, if it has had these arguments."""

    def resume(*arguments: Arguments.args, **named: Arguments.kwargs) -> list[Layer]:
        def compute() -> dict[str, Array]:
            layers = train(*arguments, **named)
            return {str(number): array for number, array in enumerate(_leaves(layers))}

        everything_given = _leaves([arguments, list(named.items())])
        key = fingerprint(train.__name__, *everything_given, code=CODE)
        stored = cached_arrays("checkpoints", key, compute)
        arrays = [stored[str(number)] for number in range(len(stored))]
        weights = arrays[0::2]
        biases = arrays[1::2]
        return list(zip(weights, biases, strict=True))

    return resume


def _leaves(value: object) -> Iterator[Any]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _leaves(item)
    else:
        yield value
