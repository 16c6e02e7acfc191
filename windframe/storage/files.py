"""Write files so that a reader sees the old one or the new one, and never a part."""

import math
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.errors import UsageError

# A spreadsheet runs a cell that starts with one of these. The last is the mark that stops it.
_FORMULA_START = "^(?=[=+\\-@\t\r'])"


@contextmanager
def write_atomically(path: Path) -> Iterator[Path]:
    """Give a scratch path, which replaces `path` if the block succeeds and vanishes if not.

    A link's target is replaced and keeps its mode. A pipe or a device is written to.
    """
    with explain_write_errors(path):
        is_stream = path.exists() and not (path.is_file() or path.is_dir())
        target = Path(os.path.realpath(path))
        folder = Path(tempfile.gettempdir()) if is_stream else target.parent
        folder.mkdir(parents=True, exist_ok=True)
        scratch = folder / f".{uuid.uuid4().hex}.partial"
        try:
            yield scratch
            if is_stream:
                path.write_bytes(scratch.read_bytes())
                return
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if target.is_file():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def out_path(out: object) -> Path:
    """Read `out=` as a path."""
    if re.match(r"[A-Za-z][\w+.-]+:/", str(out)):
        raise UsageError(f"out={out} is an address, and results go to files. Give a path.")
    if out == "" or isinstance(out, list | dict | bool):
        raise UsageError(f"out={out} is no path.")
    return Path(str(out)).expanduser()


@contextmanager
def explain_write_errors(path: Path) -> Iterator[None]:
    """Turn a full disk or a forbidden folder into a short message."""
    try:
        yield
    except OSError as error:
        raise UsageError(
            f"Cannot write {path}: {error.strerror or error}. Free some space, or write elsewhere."
        ) from error


def csv_text(table: pd.DataFrame) -> str:
    """Give a table as CSV, with ISO 8601 times, and with no text that a spreadsheet would run."""
    shown: dict[str, Any] = {}
    for name, column in table.items():
        if column.dtype in (np.float32, np.float64):  # quicker than pandas' float_format
            values = column.tolist()
            shown[name] = ["" if math.isnan(value) else f"{value:.8g}" for value in values]
        elif isinstance(column.dtype, pd.DatetimeTZDtype):
            codes, times = pd.factorize(column)
            texts = np.array([time.isoformat() for time in times], object)
            shown[name] = texts[codes]
        elif pd.api.types.is_string_dtype(column):
            codes, texts = pd.factorize(column, use_na_sentinel=False)  # most rows repeat a few
            safe = pd.Series(texts, dtype=object).replace(_FORMULA_START, "'", regex=True)
            shown[name] = safe.to_numpy()[codes]
    return table.assign(**shown).to_csv(index=False, lineterminator="\n")


def protect_other_files(
    path: Path, overwrite: bool, is_ours: Callable[[bytes], bool], kind: str
) -> None:
    """A scheduled job may replace its last output, but a slip must not replace the user's data."""
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Give out= the name of a file.")
    if path.is_file() and not overwrite and (held := path.read_bytes()) and not is_ours(held):
        raise UsageError(
            f"{path} exists and is not {kind}. Pick another out=, or set overwrite=true."
        )


def new_folder(label: str) -> Path:
    """Name a folder under outputs/ that no other run will take."""
    label = re.sub(r"[^\w.-]+", "_", label)
    unique = uuid.uuid4().hex[:6]
    return Path("outputs") / f"{datetime.now():%Y%m%d-%H%M%S}-{label}-{unique}"
