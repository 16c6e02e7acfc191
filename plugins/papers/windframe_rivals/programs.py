"""Formulas over the members' forecasts, and the ways to breed them.

A program lists its nodes with each operator before its two operands. A whole number stands for
that member's forecast, and a float for itself.

>>> program = ["mean", 0, "*", 1, 0.5]
>>> spell(program, ["a", "b"]), evaluate(program, np.array([[0.2], [0.8]])).round(2).tolist()
('mean(a, (b * 0.5))', [0.3])
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from windframe import Array

Program: TypeAlias = list[str | int | float]

_OPERATORS: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "mean": lambda left, right: (left + right) / 2,
    "min": np.minimum,
    "max": np.maximum,
}
_NAMES = tuple(_OPERATORS)
_LEAF_CHANCE = 0.3
_CONSTANT_CHANCE = 0.15


def evaluate(program: Program, forecasts: Array) -> Array:
    """Apply a program to [member, row] forecasts."""
    stack: list[Array] = []
    for node in reversed(program):
        if isinstance(node, str):
            stack.append(_OPERATORS[node](stack.pop(), stack.pop()))
        else:
            stack.append(forecasts[node] if isinstance(node, int) else np.array(node))
    return np.broadcast_to(stack.pop(), forecasts.shape[1])


def spell(program: Program, members: Sequence[str]) -> str:
    """Write a program as a formula."""
    stack: list[str] = []
    for node in reversed(program):
        if isinstance(node, str):
            left = stack.pop()
            right = stack.pop()
            if node.isalpha():
                stack.append(f"{node}({left}, {right})")
            else:
                stack.append(f"({left} {node} {right})")
        else:
            stack.append(members[node] if isinstance(node, int) else f"{node:g}")
    return stack.pop()


def grow(members: int, depth: int, rng: np.random.Generator) -> Program:
    """Draw a program of at most this depth."""
    if depth and rng.random() > _LEAF_CHANCE:
        operands = grow(members, depth - 1, rng) + grow(members, depth - 1, rng)
        return [_NAMES[rng.integers(len(_NAMES))], *operands]
    if rng.random() < _CONSTANT_CHANCE:
        return [round(rng.random(), 2)]
    return [int(rng.integers(members))]


def graft(stock: Program, donor: Program, rng: np.random.Generator) -> Program:
    """Replace a random branch of one program with a random branch of another."""
    cut = _branch(stock, rng)
    taken = _branch(donor, rng)
    return stock[: cut.start] + donor[taken] + stock[cut.stop :]


def _branch(program: Program, rng: np.random.Generator) -> slice:
    start = stop = int(rng.integers(len(program)))
    missing = 1
    while missing:
        missing += 1 if isinstance(program[stop], str) else -1
        stop += 1
    return slice(start, stop)
