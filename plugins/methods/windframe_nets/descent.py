"""Mini-batch descent on parameters that share one buffer."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import torch
from torch import Tensor

from windframe_nets.layers import Schedule

_BETAS = (0.9, 0.99)
_EPSILON = 1e-8
_USUAL_THREADS = torch.get_num_threads()


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep torch to one thread. Small steps gain little from more, and stall on a busy core."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        # A new thread starts with the count that was set last, which may be another worker's 1.
        is_main = threading.current_thread() is threading.main_thread()
        torch.set_num_threads(before if is_main else _USUAL_THREADS)


class Descent:
    """Adam, or plain descent with momentum. One flat buffer makes a step a handful of calls.

    The caller fills `gradients`, which are views like `parameters`, and then calls `step`.
    """

    def __init__(self, initial: Sequence[Tensor], schedule: Schedule, rows: int) -> None:
        self.schedule = schedule
        self.rows = rows
        self.flat = torch.cat([part.reshape(-1) for part in initial])
        self._gradient, self._mean, self._square = (torch.zeros_like(self.flat) for _ in range(3))
        self._scratch = torch.empty_like(self.flat)
        self.parameters = _views(self.flat, initial)
        self.gradients = _views(self._gradient, initial)
        self._generator = torch.Generator().manual_seed(schedule.seed)
        self._batches = math.ceil(rows / schedule.batch_size)
        self._steps = 0

    def batches(self) -> Iterator[Tensor]:
        """Give one epoch's row numbers, shuffled, in batches of nearly equal size."""
        order = torch.randperm(self.rows, generator=self._generator).to(self.flat.device)
        return iter(order.tensor_split(self._batches))

    def clear(self) -> None:
        """Zero the gradients, for callers that add to them."""
        self._gradient.zero_()

    def step(self, weight_decay: float = 0.0) -> float:
        """Move the parameters against their gradients, and give the learning rate that was used."""
        rate = self.schedule.rate(self._steps / (self._batches * self.schedule.epochs))
        self._steps += 1
        if weight_decay:
            self.flat.mul_(1 - rate * weight_decay)
        if self.schedule.momentum is not None:
            self._mean.mul_(self.schedule.momentum).add_(self._gradient)
            self.flat.sub_(self._mean, alpha=rate)
            return rate
        first, second = (1 - beta**self._steps for beta in _BETAS)
        self._mean.lerp_(self._gradient, 1 - _BETAS[0])
        # ε² inside the root also keeps the squares clear of slow, denormal numbers.
        torch.mul(self._gradient, self._gradient, out=self._scratch).add_(_EPSILON**2)
        self._square.lerp_(self._scratch, 1 - _BETAS[1])
        torch.sqrt(self._square, out=self._scratch)
        self.flat.addcdiv_(self._mean, self._scratch, value=-rate * math.sqrt(second) / first)
        return rate


def _views(flat: Tensor, like: Sequence[Tensor]) -> list[Tensor]:
    pieces = flat.split([part.numel() for part in like])
    return [piece.view(part.shape) for piece, part in zip(pieces, like, strict=True)]
