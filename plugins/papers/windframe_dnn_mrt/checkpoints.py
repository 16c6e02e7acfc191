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
            return {str(k): part for k, part in enumerate(_leaves(train(*arguments, **named)))}

        key = fingerprint(train.__name__, *_leaves([arguments, list(named.items())]), code=CODE)
        stored = cached_arrays("checkpoints", key, compute)
        return [(stored[str(k)], stored[str(k + 1)]) for k in range(0, len(stored), 2)]

    return resume


def _leaves(value: object) -> Iterator[Any]:
    if isinstance(value, list | tuple):
        for each in value:
            yield from _leaves(each)
    else:
        yield value
