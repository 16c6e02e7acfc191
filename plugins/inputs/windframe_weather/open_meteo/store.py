"""The cache of one model's runs at one place. Each is stored as it comes, so a kill loses none."""

import re
import sqlite3
import time
from pathlib import Path

import numpy as np
import pandas as pd

from windframe import Array, notify
from windframe.sources import cache_folder

_TABLE = """create table if not exists runs (
    api text, issued_ns integer, fetched_s real, data blob, primary key (api, issued_ns))"""


def folder_of(host: str) -> Path:
    """Give the folder of one server's runs."""
    return cache_folder() / "weather" / re.sub(r"[^\w.-]", "_", host)


class Store:
    """Holds [lead, variable] for each run of each API, or None for a run that the API lacks."""

    def __init__(self, path: Path, shape: tuple[int, int]) -> None:
        self.shape = shape
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                self._open(path)
            except sqlite3.OperationalError:  # locked or forbidden, which is no damage
                raise
            except sqlite3.DatabaseError:
                path.unlink()
                self._open(path)
        except (OSError, sqlite3.Error):
            self._note_unwritable()
            self._open(":memory:")

    def _open(self, path: Path | str) -> None:
        self._database = sqlite3.connect(path, timeout=30, isolation_level=None)
        try:
            self._database.execute("pragma synchronous = off")
            self._database.execute(_TABLE)
            rows = self._database.execute("select * from runs").fetchall()
        except sqlite3.Error:
            self.close()
            raise
        self.runs: dict[str, dict[pd.Timestamp, Array | None]] = {"single": {}, "previous": {}}
        self.fetched: dict[tuple[str, pd.Timestamp], pd.Timestamp] = {}
        """When each run was fetched, of those that this command has not asked for."""
        for api, issued_ns, fetched_s, data in rows:
            issued = pd.Timestamp(issued_ns, tz="UTC")
            if data is None:
                self.runs[api][issued] = None
            elif len(data) == 4 * np.prod(self.shape):
                self.runs[api][issued] = np.frombuffer(data, "<f4").reshape(self.shape)
            self.fetched[api, issued] = pd.Timestamp(fetched_s, unit="s", tz="UTC")

    def add(
        self,
        api: str,
        issued: pd.Timestamp,
        values: Array | None,
        lasting: bool,
        is_due: bool = False,
    ) -> None:
        """Hold a run, and write it to the disk if it is `lasting`. `is_due` dates it long ago."""
        self.runs[api][issued] = values
        self.fetched.pop((api, issued), None)
        if not lasting:
            return
        data = None if values is None else values.astype("<f4").tobytes()
        row = api, issued.value, 0.0 if is_due else time.time(), data
        try:
            self._database.execute("replace into runs values (?, ?, ?, ?)", row)
        except sqlite3.Error:
            self._note_unwritable()

    def close(self) -> None:
        self._database.close()

    @staticmethod
    def _note_unwritable() -> None:
        notify(f"Weather cannot be kept in {cache_folder()}. WINDFRAME_CACHE moves the cache.")
