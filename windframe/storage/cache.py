"""The user's cache, and the hashes that key it."""

import hashlib
import json
import os
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np
from platformdirs import user_cache_path

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError
from windframe.contract.notes import notify
from windframe.plugin.own import windframe_config_folder
from windframe.storage.files import write_atomically

_scratch: ContextVar[Path | None] = ContextVar("scratch", default=None)
_turns: WeakValueDictionary[Path, threading.RLock] = WeakValueDictionary()
_turns_lock = threading.Lock()


def cache_folder() -> Path:
    """Give the folder for downloads and pre-trained nets. `WINDFRAME_CACHE` moves it."""
    if moved := os.environ.get("WINDFRAME_CACHE"):
        return Path(moved).expanduser()
    return user_cache_path("windframe")


def fingerprint(*parts: object, code: Iterable[Path] = ()) -> str:
    """Hash arrays and JSON values, with the source and YAML of the core and of the `code` paths."""
    digest = hashlib.sha256()
    for path in (Path(__file__).parents[1], windframe_config_folder(), *code):
        digest.update(_hash_code(path))
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        else:
            digest.update(json.dumps(part, sort_keys=True, default=str).encode())
    return digest.hexdigest()[:32]


def cached_arrays(
    topic: str, key: str, compute: Callable[[], Mapping[str, Array]]
) -> dict[str, Array]:
    """Give the arrays stored under a `fingerprint`, computing and storing them if need be.

    Jobs may share the cache: two that miss at once both compute, and either's file is whole.
    Threads take turns, so that only the first computes.
    """
    path = (_scratch.get() or cache_folder()) / topic / f"{key}.npz"
    with _turns_lock:
        turn = _turns.setdefault(path, threading.RLock())
    with turn:
        return _read_or_compute(path, compute)


def _read_or_compute(path: Path, compute: Callable[[], Mapping[str, Array]]) -> dict[str, Array]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        pass  # absent or damaged: either way it is made anew
    arrays = dict(compute())
    try:
        with write_atomically(path) as scratch, scratch.open("wb") as output:
            np.savez(output, **arrays)  # type: ignore[arg-type]
    except UsageError:
        notify(f"Cannot write to the cache {cache_folder()}. WINDFRAME_CACHE moves it.")
    return arrays


@contextmanager
def cold_cache() -> Iterator[None]:
    """Make `cached_arrays` start empty inside the block, so that all work is done and timed."""
    with tempfile.TemporaryDirectory() as folder:
        token = _scratch.set(Path(folder))
        try:
            yield
        finally:
            _scratch.reset(token)


@cache
def _hash_code(path: Path) -> bytes:
    files = [path]
    if not path.is_file():
        files = sorted([*path.rglob("*.py"), *path.rglob("*.yaml")])
    digest = hashlib.sha256()
    for file in files:
        digest.update(file.relative_to(path).as_posix().encode() + file.read_bytes())
    return digest.digest()
