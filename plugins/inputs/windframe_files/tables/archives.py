"""Read files, and unpack those that are compressed or hold others."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

import fsspec

from windframe import UsageError, notify
from windframe_files.tables import limits
from windframe_files.tables.dialect import listing
from windframe_files.tables.finding import is_table

DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "xz"}  # by a file's first bytes
_DEEPEST = 3
_BLOCK_BYTES = 1 << 24
_SPLIT = "Export fewer columns or a shorter period."


def contents(paths: list[Path]) -> Iterator[tuple[str, bytes]]:
    """Give the name and the bytes of each table. Archives are unpacked in memory, never to disk."""
    size = sum(path.stat().st_size for path in paths if path.exists())
    limits.check_limit(
        size, limits.FILE_BYTES, f"{paths[0].name}: the input has {{}} bytes", _SPLIT
    )
    room = _Room()
    for path in paths:
        try:
            with path.open("rb") as file:
                yield from _unpack(path.name, _read(file, path.name), room, 0)
        except DAMAGE as error:
            cause = getattr(error, "strerror", None) or f"it is damaged or locked ({error})"
            raise UsageError(f"Cannot read {path}: {cause}.") from error


def is_workbook(data: bytes) -> bool:
    """Tell xls, xlsx and ods by their bytes, since extensions often lie."""
    if not data.startswith(_ZIP):
        return data.startswith(_OLD_WORKBOOK)
    archive = fsspec.filesystem("zip", fo=io.BytesIO(data))
    return bool(archive.exists("[Content_Types].xml") or archive.exists("content.xml"))


class _Room:
    """What may still be unpacked, over all the files of one input."""

    def __init__(self) -> None:
        self.used = 0

    def take(self, size: int, name: str) -> None:
        self.used += size
        what = f"{name} unpacks to {{}} bytes or more"
        limits.check_limit(self.used, limits.UNPACKED_BYTES, what, _SPLIT)


def _unpack(name: str, data: bytes, room: _Room, depth: int) -> Iterator[tuple[str, bytes]]:
    if depth > _DEEPEST:
        raise UsageError(f"{name} is packed more than {_DEEPEST} times. Unpack it first.")
    for first_bytes, compression in _COMPRESSIONS.items():
        if data.startswith(first_bytes):
            with fsspec.compression.compr[compression](io.BytesIO(data), mode="rb") as stream:
                while block := stream.read(_BLOCK_BYTES):  # so that a refusal takes no memory
                    room.take(len(block), name)
                stream.seek(0)
                yield from _unpack(name, stream.read(), room, depth + 1)
            return
    if not data.startswith(_ZIP):
        yield name, data
        return

    archive = fsspec.filesystem("zip", fo=io.BytesIO(data))
    sizes = archive.du("", total=False)
    room.take(sum(sizes.values()), name)
    if is_workbook(data):
        yield name, data
        return
    for member in _tables_among(sorted(sizes), name):
        yield from _unpack(PurePosixPath(member).name, archive.cat_file(member), room, depth + 1)


def _tables_among(members: list[str], name: str) -> list[str]:
    files = [member for member in members if not PurePosixPath(member).name.startswith(".")]
    limits.check_limit(len(files), limits.FILES, f"{name} holds {{}} files", "Join some of them.")
    tables = [file for file in files if is_table(file) or len(files) == 1]
    if not tables:
        raise UsageError(f"{name} holds no CSV, JSON, workbook or Parquet file.")
    if others := sorted(set(files) - set(tables)):
        notify(f"{name}: left out {listing(others)}.")
    return tables


def _read(file: IO[bytes], name: str) -> bytes:
    """Read up to the limit, since a pipe has no size to check beforehand."""
    held = io.BytesIO()
    while block := file.read(_BLOCK_BYTES):
        held.write(block)
        limits.check_limit(held.tell(), limits.FILE_BYTES, f"{name} has {{}} bytes or more", _SPLIT)
    return held.getvalue()
