"""The files of a live folder: which are its own, and how they are kept from harm."""

import json
import re
import stat
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windframe import UsageError, notify
from windframe.commands import write_atomically
from windframe.configs import without_alignment
from windframe_live.store.database import RESTORE

SETTINGS = "live.json"
SQLITE = "store.sqlite"
LATEST = "latest.csv"
MODELS = "models"
BACKTEST = "backtest"
SET_ASIDE = "set-aside"
LOCK = ".lock"
FAILURE = ".failure.json"
UNFINISHED = ".unfinished-init"
"""It stands while `init` writes, so that a later `init` knows what a stopped one left."""
STORE_FILES = tuple(SQLITE + ending for ending in ("", "-journal", "-wal", "-shm"))

_SETTINGS_FORMAT = 2
_REQUIRED = "store", "schema", "refit", "webhook", "farm"
SETTINGS_KEYS = (*_REQUIRED, "market", "deadline")
_MODEL_NAME = re.compile(r"\d+\.wf")
_SCRATCH_NAME = re.compile(r"\.[0-9a-f]{32}\.partial")  # as `write_atomically` names them
OWNER_ONLY = 0o600


def guard(path: Path) -> None:
    """Refuse to let another command replace a file that a live folder works with."""
    if path.parent.name == MODELS and _MODEL_NAME.fullmatch(path.name):
        folder = path.parent.parent
    elif path.name in (SETTINGS, LATEST, *STORE_FILES) or _is_a_schedules(path):
        folder = path.parent
    else:
        return
    if (folder / SETTINGS).is_file() and (folder / MODELS).is_dir():
        raise UsageError(
            f"{path} belongs to the live folder {folder}, and only `windframe live` changes it. "
            "Pick another out=."
        )


def latest_name(schedule: str) -> str:
    """Name the file of a schedule's newest forecast."""
    return f"latest-{schedule}.csv" if schedule else LATEST


def _is_a_schedules(path: Path) -> bool:
    if not (path.match("latest-*.csv") and path.is_file()):
        return False
    with path.open("rb") as file:
        return b",position," in file.readline()


def is_live_folder(folder: Path) -> bool:
    """Tell whether a folder is one, however damaged."""
    return (folder / SETTINGS).exists() or bool(model_files(folder))


def model_files(folder: Path) -> list[Path]:
    """Give the files that have the name of one of the folder's models."""
    return [path for path in folder.glob(f"{MODELS}/*") if _MODEL_NAME.fullmatch(path.name)]


def remove_scratch_files(folder: Path) -> None:
    """Delete what a killed process was writing. The caller holds the folder's lock."""
    for path in (*folder.glob(".*"), *folder.glob(f"{MODELS}/.*")):
        if _SCRATCH_NAME.fullmatch(path.name):
            path.unlink()


def read_settings(folder: Path) -> dict[str, Any]:
    """Read live.json, in today's format."""
    path = folder / SETTINGS
    try:
        settings = json.loads(path.read_text(encoding="utf-8"))
        if settings.pop("format", 1) == 1:
            settings = _settings_2(settings)
        if lacking := [key for key in _REQUIRED if key not in settings]:
            raise KeyError(lacking[0])
        if not isinstance(settings["farm"], dict | None):
            raise TypeError("farm must hold the farm's keys")
        if not isinstance(settings["store"], str | None):
            raise TypeError("store must be sqlite, or a database's address")
        return {"market": None, "deadline": None} | settings
    except (FileNotFoundError, NotADirectoryError):
        if model_files(folder):
            raise UsageError(f"{path} is gone. {RESTORE}") from None
        raise UsageError(
            f"{folder} is no live folder. `windframe live init DIR …` makes one."
        ) from None
    except PermissionError:
        raise UsageError(
            f"Cannot read {path}. Where it holds a webhook's address, only its owner may. Run "
            "this as that user, or move the address to WINDFRAME_WEBHOOK."
        ) from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        # Not repr(error): that of a decoding error holds the whole file, with its secret.
        cause = f"{type(error).__name__}: {error}"
        raise UsageError(f"Cannot read {path} ({cause}). Undo its last edit.") from None


def write_settings(folder: Path, settings: Mapping[str, Any]) -> None:
    """Write live.json. A webhook's address is a secret, so then only the owner may read it."""
    text = json.dumps({"format": _SETTINGS_FORMAT, **settings}, indent=2, ensure_ascii=False)
    with write_atomically(folder / SETTINGS) as scratch:
        if settings["webhook"]:
            scratch.touch(mode=OWNER_ONLY)
        scratch.write_text(text + "\n", encoding="utf-8")


def keep_webhook_private(folder: Path) -> None:
    """Close live.json to others, since an address may have been added to it by hand."""
    path = folder / SETTINGS
    is_open_to_others = path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    if is_open_to_others and read_settings(folder)["webhook"]:
        try:
            path.chmod(OWNER_ONLY)
        except OSError:  # it is another user's file, and the forecast matters more
            notify(f"Others can read the webhook's address. Run `chmod 600 {path}`.")


def _settings_2(settings: dict[str, Any]) -> dict[str, Any]:
    """Format 1 wrote `impact: 0` for a market without a stated impact, and `alignment`."""
    if settings["farm"]:
        settings = settings | {"farm": without_alignment(settings["farm"])}
    if (settings["farm"] or {}).get("source") == "file":
        settings = settings | {"farm": settings["farm"] | {"in_operation": True}}
    market = settings.get("market") or {}
    if market.get("name") == "single_price" and market.get("impact") == 0:
        return settings | {"market": market | {"impact": None}}
    return settings
