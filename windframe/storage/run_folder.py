"""Whose a run's folder is, and how a run gets into it."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from filelock import FileLock

from windframe.contract.errors import UsageError
from windframe.storage.files import explain_write_errors

MARKER = "run.json"  # moved in last, so a folder that has it is whole
_FILES = MARKER, "forecasts.csv", "metrics.json", "config.yaml", "rows.parquet", "report.html"


class FolderTaken(UsageError):
    """The folder holds something that a run would replace."""


def stored(folder: Path, entry: str) -> Any:
    """Give an entry of the run.json in a folder, or None."""
    try:
        return json.loads((folder / MARKER).read_text(encoding="utf-8"))[entry]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def run_files(folder: Path, tables: Iterable[str] = ()) -> list[Path]:
    """Give the files that saving a run with these tables would replace or delete."""
    names = [*tables, *(stored(folder, "tables") or ())]
    parquet_files = [Path(f"{name}.parquet").name for name in names]
    return [folder / name for name in (*_FILES, *parquet_files)]


def check_folder(folder: Path, key: str, overwrite: bool, more: tuple[str, ...] = ()) -> None:
    """Refuse a folder that cannot be written, or where this run would replace something else."""
    with explain_write_errors(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    taken = [name for name in (*_FILES, *more) if (folder / name).exists()]
    if taken and not overwrite and stored(folder, "key") != key:
        what = "a different run" if MARKER in taken else taken[0]
        raise FolderTaken(
            f"{folder} already holds {what}. Pick another out=, or set overwrite=true."
        )


def move_in(scratch: Path, folder: Path, key: str, overwrite: bool) -> None:
    """Replace a folder's run by the files in `scratch`, while no other process does."""
    files = sorted(scratch.iterdir(), key=lambda path: path.name == MARKER)
    place = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]
    with FileLock(Path(tempfile.gettempdir(), f"windframe-{place}.lock"), mode=0o666):
        tables = tuple(path.name for path in files if path.suffix == ".parquet")
        check_folder(folder, key, overwrite, tables)
        for path in run_files(folder):
            if path.name == MARKER or not (scratch / path.name).exists():
                path.unlink(missing_ok=True)
        for path in files:
            old = Path(os.path.realpath(folder / path.name))
            if old.is_file():
                shutil.copymode(old, path)
            shutil.move(path, old)
