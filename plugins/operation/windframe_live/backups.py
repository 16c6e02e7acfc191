"""Save a live folder as one file, and make a folder from such a file.

A backup is a zip of the folder. Its store is in SQLite, whichever database it came from.
"""

import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pandas as pd

from windframe import UsageError, notify
from windframe.commands import (
    check_outputs,
    explain_write_errors,
    without_password,
    write_atomically,
)
from windframe_live.cycle.publishing import publish
from windframe_live.folder import (
    BACKTEST,
    OWNER_ONLY,
    SET_ASIDE,
    SETTINGS,
    SQLITE,
    model_files,
    read_settings,
    write_settings,
)
from windframe_live.station import Station
from windframe_live.store.database import Store, new_schema_name
from windframe_live.store.home import HOME

_MARK = b"windframe live backup 1"  # the zip's comment
_WAIT_SECONDS = 30


def back_up(station: Station, out: Path, overwrite: bool = False) -> None:
    """Write a backup. It takes no lock. Only another backup is replaced unasked."""
    check_outputs([out], station.settings)
    if out.is_dir():
        raise UsageError(f"{out} is a folder. Give out= the name of a file, like backup.zip.")
    if out.is_file() and out.stat().st_size and not (overwrite or _is_backup(out)):
        raise UsageError(
            f"{out} exists and is no backup. Pick another out=, or set overwrite=true."
        )
    _refuse_damaged_models(station, out)
    set_aside = [
        path for path in station.folder.glob(f"{SET_ASIDE}/*.zip") if path != out.absolute()
    ]
    write_backup(station, out, set_aside)


def write_backup(station: Station, out: Path, more: list[Path]) -> None:
    """Write the folder's store, settings, models and backtest, with `more` of its files."""
    folder = station.folder
    with explain_write_errors(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        # A folder of its own hides the work from a cycle, which clears scratch files away.
        with tempfile.TemporaryDirectory(prefix=".backup-", dir=out.parent) as scratch_folder:
            # The store comes first: any model that it names has its file by then.
            snapshot = Path(scratch_folder, SQLITE)
            _copy_store(station.store, snapshot)
            whole = Path(scratch_folder, "backup.zip")
            files = [folder / SETTINGS, *model_files(folder), *_files_in(folder / BACKTEST), *more]
            with write_atomically(whole) as scratch:
                scratch.touch(mode=OWNER_ONLY)  # live.json may hold a webhook's address
                with zipfile.ZipFile(
                    scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1
                ) as archive:
                    archive.comment = _MARK
                    archive.write(snapshot, SQLITE)
                    for path in files:
                        archive.write(path, path.relative_to(folder))
            whole.replace(out)


def restore(backup: Path, folder: Path, store: str | None = None) -> Station:
    """Make a folder from a backup. It is whole once it appears, and has a store of its own.

    Args:
        store: `sqlite`, or a PostgreSQL address. The default is that of the original.
    """
    if not _is_backup(backup):
        cause = "is no whole backup of a live folder" if backup.is_file() else "is no file"
        raise UsageError(f"{backup} {cause}. `windframe live backup DIR out=FILE` writes one.")
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise UsageError(
            f"{folder} exists, and stays as it is. Move it away, or name a new folder."
        )
    folder = folder.resolve()
    with explain_write_errors(folder):
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".restore-", dir=folder.parent) as scratch_folder:
            unpacked = Path(scratch_folder, folder.name)
            _unpack(backup, unpacked)
            database = _settle_store(unpacked, store)
            unpacked.replace(folder)
    station = Station(folder, database)
    with station.locked():
        publish(station)
    return station


def _refuse_damaged_models(station: Station, out: Path) -> None:
    """A backup that cannot forecast is none. One that only limps must not replace a sound one."""
    history = station.journal.events(pd.Timestamp.max.tz_localize("UTC"))
    newest_first = list(dict.fromkeys(event.model for event in reversed(history)))
    fault = station.fault_of_model(newest_first[0])
    if fault and (out.exists() or all(map(station.fault_of_model, newest_first[1:]))):
        raise UsageError(f"{fault} No backup is made, and any earlier one stays as it is.")


def _files_in(folder: Path) -> Iterator[Path]:
    return (path for path in sorted(folder.rglob("*")) if path.is_file())


def _copy_store(store: Store, snapshot: Path) -> None:
    if store.schema_name:
        store.copy_to(Store(snapshot))
        return
    # SQLite's own copy takes a moment, where one row by row would hold up a cycle's writes.
    try:
        with (
            closing(sqlite3.connect(store.place, timeout=_WAIT_SECONDS)) as source,
            closing(sqlite3.connect(snapshot)) as target,
        ):
            source.backup(target)
            (verdict,) = target.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.Error as error:
        verdict = str(error)
    if verdict != "ok":
        raise UsageError(
            f"Cannot copy {store.place}: {verdict}. Any earlier backup stays as it is."
        )


def _is_backup(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == _MARK
    except (OSError, zipfile.BadZipFile):
        return False


def _unpack(backup: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(backup) as archive:
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise UsageError(f"{backup} is damaged ({error}). Use another backup.") from None


def _settle_store(folder: Path, address: str | None) -> Store | None:
    """Move an unpacked folder's store to its database, if any, and name that in live.json."""
    settings = read_settings(folder)
    address = address or settings["store"]
    snapshot = Store(folder / SQLITE)
    snapshot.upgrade()
    snapshot.forget(HOME)
    database = None
    if address != "sqlite":
        database = Store(address, new_schema_name(folder))
        snapshot.copy_to(database)
        (folder / SQLITE).unlink()
    if without_password(address) != address:
        notify("Passwords are not kept. Later commands take PostgreSQL's from PGPASSWORD.")
    (folder / SETTINGS).unlink()  # so that it gets the mode that a webhook's address needs
    schema = database and database.schema_name
    write_settings(folder, settings | {"store": without_password(address), "schema": schema})
    return database
