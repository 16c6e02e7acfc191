"""Tell GRIB, NetCDF and Open-Meteo's JSON by their bytes, since they often have no extension."""

import bz2
import gzip
import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import pandas as pd

from windframe import UsageError, notify
from windframe_files.tables.archives import DAMAGE
from windframe_files.tables.dialect import as_list, listing
from windframe_files.tables.finding import find_files
from windframe_files.tables.formats import is_url

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open}
_OPEN_METEO = re.compile(rb'\W*[\[{].*("(generationtime_ms|hourly_units)"|"error": ?true)', re.S)
_GRIB = re.compile(rb"GRIB...[\x01\x02]", re.S)  # a bulletin's heading may come first
_INDEXES = ".idx", ".index"


@dataclass(frozen=True)
class Converted:
    """One provider's weather, as rows with `time`, and perhaps `issued`, `farm` and `member`."""

    rows: pd.DataFrame
    file: str
    form: str
    delay: pd.Timedelta | None = None
    coordinates: Mapping[str, tuple[float, float]] = field(default_factory=dict)


def special_files(source: Any, key: str) -> tuple[str, list[Path]]:
    """Give `grid` or `Open-Meteo` with the files that are so, or nothing for plain tables."""
    if is_url(source) or isinstance(source, pd.DataFrame | pd.Series):
        return "", []
    found: dict[str, list[Path]] = {}
    for text in filter(None, as_list(source)):
        folder = Path(text).expanduser()
        paths = sorted(folder.glob("[!.]*")) if folder.is_dir() else find_files(text, key)
        for path in paths:
            if path.is_file() and path.suffix not in _INDEXES:  # a pipe can be read only once
                found.setdefault(_kind_of(path), []).append(path)
    kind = next((kind for kind in ("grid", "Open-Meteo") if kind in found), "")
    if kind and (others := [p.name for k, each in found.items() if k != kind for p in each]):
        notify(f"{key}: left out {listing(others)}, in another format than the rest.")
    return kind, list(dict.fromkeys(found[kind])) if kind else []


def format_of(head: bytes) -> str:
    """Name the format of a file's first bytes, or give ""."""
    if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "NetCDF"
    if _GRIB.search(head[:300]):
        return "GRIB"
    return "Open-Meteo" if _OPEN_METEO.match(head) else ""


def _kind_of(path: Path) -> str:
    try:
        forms = {format_of(stream.read(2000)) for stream in _streams(path)}
    except DAMAGE:
        # The reader of tables says what is wrong with any other.
        forms = {"GRIB"} if re.search(r"\.gr(i?b)?2?\b|\.nc\b", path.name) else set()
    if forms & {"GRIB", "NetCDF"}:
        return "grid"
    return "Open-Meteo" if "Open-Meteo" in forms else ""


def _streams(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PK\x03\x04":
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                with archive.open(member) as stream:
                    yield stream
    else:
        opener = next((each for mark, each in _PACKERS.items() if magic.startswith(mark)), open)
        with opener(path, "rb") as stream:
            yield stream


@contextmanager
def explain_damage(path: Path, *errors: type[Exception]) -> Iterator[None]:
    """Turn a library's failure to read a file into a short message."""
    damage: tuple[type[Exception], ...] = *DAMAGE, *errors
    try:
        yield
    except damage as error:
        cause = " ".join(str(error).split())[:150]
        raise UsageError(f"{path} is damaged or cut short ({cause}). Download it again.") from error


def unpacked(path: Path) -> Iterator[tuple[str, Path]]:
    """Give each format and file within a file. Packed ones pass through the temporary folder."""
    for stream in _streams(path):
        if not (form := format_of(head := stream.read(2000))):
            continue
        if isinstance(stream, io.BufferedReader):
            yield form, path
            continue
        with tempfile.TemporaryDirectory() as folder:
            with (plain := Path(folder, "unpacked")).open("wb") as copy:
                copy.write(head)
                shutil.copyfileobj(stream, copy)
            yield form, plain
