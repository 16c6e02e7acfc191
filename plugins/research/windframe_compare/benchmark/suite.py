"""A suite: a versioned list of farms and tasks."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from windframe import UsageError, registered, unknown_name
from windframe.configs import flatten, spell

_KEYS = "version", "boards", "stored"


@dataclass(frozen=True)
class Suite:
    """What a suite's file says."""

    name: str
    path: Path
    version: int | str
    boards: list[dict[str, str]]
    """For each, the overrides of its farm and task, by key."""
    stored: list[str]
    """The methods whose results `renew=true` stores."""
    remarks: list[str]
    """For each board, what has to be said beside its scores, if anything."""

    @classmethod
    def read(cls, name: str) -> "Suite":
        """Find a suite by its registered name, or by the path of its file."""
        is_file = name.endswith((".yaml", ".yml"))
        path = Path(name).expanduser() if is_file else Path(registered("suite", name))
        try:
            content = yaml.safe_load(path.read_text(encoding="utf-8"))
        except (OSError, ValueError, yaml.YAMLError) as error:
            raise UsageError(f"Cannot read {path}: {' '.join(str(error).split())}") from error
        content = content if isinstance(content, Mapping) else {}
        for key in (key for key in content if key not in _KEYS):
            raise UsageError(f"{path}: {unknown_name('key', str(key), _KEYS)}")
        boards = content.get("boards")
        stored = content.get("stored", [])
        if "version" not in content or not (boards and isinstance(boards, list)):
            raise UsageError(
                f"{path} needs `version: 1`, and `boards:` with lines like "
                "`- {farm: demo, task: day_ahead}`."
            )
        if not isinstance(stored, list):
            raise UsageError(f"{path}: write `stored:` as a list of methods, like [ridge, gbm].")
        return cls(
            name=path.stem if is_file else name,
            path=path,
            version=content["version"],
            boards=[_overrides(board, path) for board in boards],
            stored=list(map(str, stored)),
            remarks=[str(board.get("remark", "")) for board in boards],
        )

    @property
    def stored_folder(self) -> Path:
        """Where its stored results are: beside its file, under the same name."""
        return self.path.with_suffix("")


def _overrides(board: Any, path: Path) -> dict[str, str]:
    if not (board and isinstance(board, Mapping)):
        raise UsageError(f"{path}: write the board {board} like {{farm: demo, task: day_ahead}}.")
    settings = {key.removesuffix(".name"): value for key, value in flatten(board).items()}
    settings.pop("remark", None)
    for key in settings:
        if key.partition(".")[0] not in ("farm", "task"):
            raise UsageError(f"{path}: a board sets only farm and task keys, and not {key}.")
    return {key: spell({key: value}) for key, value in settings.items()}
