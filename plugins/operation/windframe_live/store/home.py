"""A PostgreSQL store belongs to one folder. A copy of that folder must not write to it."""

import socket
from pathlib import Path
from typing import Any

from windframe import UsageError
from windframe_live.store.database import Store

HOME = "home"


def claim(store: Store, folder: Path) -> None:
    """Make a folder the store's own, unless another folder is. One that was moved keeps it."""
    if not store.schema_name:  # a SQLite store lies in its folder, and is copied with it
        return
    here = {"host": socket.gethostname(), "path": str(folder.resolve())}
    this = here | {"inode": folder.stat().st_ino}
    home = store.fact(HOME)
    if home == this:
        return
    if home and _is_another(home, this):
        raise UsageError(
            f"{folder} is a copy of {home['path']} on {home['host']}, and only that may write to "
            f"their store. For a folder with a store of its own, run `windframe live backup "
            f"{folder} out=FILE` and `windframe live restore FILE out=DIR`."
        )
    store.keep(HOME, this)


def _is_another(home: dict[str, Any], this: dict[str, Any]) -> bool:
    """A folder keeps its inode when it is moved, or mounted in another place or container."""
    is_same_place = home["host"] == this["host"] and home["path"] == this["path"]
    return home["inode"] != this["inode"] and not is_same_place
