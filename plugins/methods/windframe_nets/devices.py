"""Choose where torch computes."""

import platform
import sys
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from windframe import UsageError

if TYPE_CHECKING:
    import torch


@cache
def best_device() -> str:
    """Name a GPU where torch finds one. Its slow import is spared where there can be none."""
    has_driver = any(Path(node).exists() for node in ("/dev/nvidiactl", "/dev/kfd", "/dev/dxg"))
    if sys.platform == "linux" and not has_driver:
        return "cpu"
    if sys.platform == "darwin" and platform.machine() != "arm64":
        return "cpu"
    return next(name for name, found in _present().items() if found)


def choose_device(name: str) -> "torch.device":
    """Take `cpu`, `cuda`, `mps` or `auto`."""
    import torch

    name = best_device() if name == "auto" else name
    if not _present().get(name):
        raise UsageError(f"torch finds no {name} device here. Set device=auto or device=cpu.")
    return torch.device(name)


def _present() -> dict[str, bool]:
    import torch

    return {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
        "cpu": True,
    }
