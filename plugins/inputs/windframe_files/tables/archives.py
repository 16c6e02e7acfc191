"""Find the files that a setting names, and unpack them."""

import bz2
import difflib
import glob
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from windframe import UsageError, notify
from windframe_files.tables import limits
from windframe_files.tables.dialect import as_list, listing

_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_ENDINGS = re.compile(
    r"(?i)(\.(csv|tsv|txt|dat|xls[xm]?|ods|parquet|json|jsonl|ndjson|gz|bz2|xz|zip))+$"
)
DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_DEEPEST = 3
_SPLIT = "Export fewer columns or a shorter period."


def find_files(setting: Any, key: str) -> list[Path]:
    """Expand a file, a folder, a glob or a list of them."""
    paths: list[Path] = []
    for text in filter(None, as_list(setting)):  # an unset shell variable is not this folder
        path = Path(text).expanduser()
        if path.is_dir():
            found = [each for each in path.iterdir() if _is_table(each.name)]
        elif path.exists():
            found = [path]
        else:
            found = [Path(each) for each in glob.glob(str(path), recursive=True)]  # noqa: PTH207
        if not (found := sorted(each for each in found if not each.is_dir())):
            raise UsageError(f"{key}: {_why_none(path, text)}")
        paths += found
    if not paths:
        raise UsageError(f"{key} names no file. Set it like {key}=data.csv.")
    limits.check_limit(len(paths), limits.FILES, f"{key} names {{}} files", "Join some of them.")
    return list(dict.fromkeys(paths))


def stem(name: str) -> str:
    """Give a file's name without its extensions.

    >>> stem("WTG.01.csv.gz")
    'WTG.01'
    """
    return _ENDINGS.sub("", name)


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
    if not data.startswith(b"PK\x03\x04"):
        return data.startswith(b"\xd0\xcf\x11\xe0")
    names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    return "[Content_Types].xml" in names or "content.xml" in names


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
    opener = next((opener for magic, opener in _STREAMS.items() if data.startswith(magic)), None)
    if opener:
        with opener(io.BytesIO(data)) as stream:  # measure first, so a refusal takes no memory
            while block := stream.read(1 << 24):
                room.take(len(block), name)
            stream.seek(0)
            yield from _unpack(name, stream.read(), room, depth + 1)
    elif data.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        room.take(sum(member.file_size for member in archive.infolist()), name)
        if is_workbook(data):
            yield name, data
            return
        for member in _members(archive, name):
            yield from _unpack(PurePosixPath(member).name, archive.read(member), room, depth + 1)
    else:
        yield name, data


def _members(archive: zipfile.ZipFile, name: str) -> list[str]:
    files = [member.filename for member in archive.infolist() if not member.is_dir()]
    files = sorted(each for each in files if not PurePosixPath(each).name.startswith("."))
    limits.check_limit(len(files), limits.FILES, f"{name} holds {{}} files", "Join some of them.")
    if not (tables := [each for each in files if _is_table(each) or len(files) == 1]):
        raise UsageError(f"{name} holds no CSV, JSON, workbook or Parquet file.")
    if others := sorted(set(files) - set(tables)):
        notify(f"{name}: left out {listing(others)}.")
    return tables


def _is_table(name: str) -> bool:
    name = PurePosixPath(name.lower()).name
    return stem(name) != name and not name.startswith((".", "~$", "readme", "licen"))


def _why_none(path: Path, text: str) -> str:
    if path.is_dir():
        return (
            f"the folder {text} holds no CSV, workbook or Parquet file. "
            f'Subfolders need a glob, like "{path}/**/*.csv".'
        )
    beside = [each.name for each in path.parent.glob("*")]
    near = difflib.get_close_matches(path.name, beside, n=1, cutoff=0.8)
    mend = f"Did you mean {path.parent / near[0]}?" if near else "Check the path."
    return f"there is no file at {text}. {mend}"


def _read(file: io.BufferedReader, name: str) -> bytes:
    """Read up to the limit, since a pipe has no size to check beforehand."""
    held = io.BytesIO()
    while block := file.read(1 << 24):
        held.write(block)
        limits.check_limit(held.tell(), limits.FILE_BYTES, f"{name} has {{}} bytes or more", _SPLIT)
    return held.getvalue()
