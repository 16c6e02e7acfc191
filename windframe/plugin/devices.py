"""Where components compute. The core has no library that could tell, so a plugin does."""

from windframe.plugin import provided

DEVICES = "auto", "cpu", "cuda", "mps"


def settle_device(name: str) -> str:
    """Turn `auto` into a device that is here."""
    if name != "auto":
        return name
    try:
        return provided.best_device()
    except ImportError:
        return "cpu"
