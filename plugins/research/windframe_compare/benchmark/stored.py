"""Results that are kept beside a suite, so that a method meets its rivals without running them.

Each method has one JSON file. For each board, by fingerprint, it holds either the method's line,
curves and daily mean losses, or the cause for which it cannot run there.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe import UsageError
from windframe.commands import write_atomically
from windframe.configs import form_of
from windframe.scores import score_names
from windframe_compare.benchmark.suite import Suite
from windframe_compare.confidence_set import in_confidence_set
from windframe_compare.daily_board import DailyBoard, uses_of
from windframe_compare.leaderboard import Board
from windframe_compare.significance import compare_losses, holm

_FORMAT = 1
_OF_THE_BOARD = "farm", "task", "rows", "unit", "simulated", "causal", "period"
_OF_THE_RANKING = "rank", "p_value", "in_confidence_set", "stored", "status", "cause"
_DIGITS = 7
Record = dict[str, Any]


@dataclass(frozen=True)
class Stored:
    """One method's stored results."""

    method: str
    version: str
    """Of windframe, when they were made."""
    boards: dict[str, Record]

    def on(self, fingerprint: str, board: DailyBoard) -> Record | None:
        """Give its record, if that is about these very data, this task and these rows."""
        record = self.boards.get(fingerprint)
        return record if record and record["rows"] == board.days.rows.tolist() else None


def read_stored(suite: Suite) -> list[Stored]:
    """Read all that is stored with a suite."""
    return list(map(_read, sorted(suite.stored_folder.glob("*.json"))))


def _read(path: Path) -> Stored:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["format"] != _FORMAT:
            raise ValueError("another version of windframe wrote it")
        return Stored(content["method"], content["windframe"], content["boards"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise UsageError(
            f"Cannot read the stored results in {path} ({error}). Renew them with renew=true, "
            "or go without them with stored=false."
        ) from error


def store(suite: Suite, method: str, boards: Mapping[str, tuple[Board, DailyBoard]]) -> Path:
    """Write a method's results on a suite's boards, which come by fingerprint."""
    content = {
        "format": _FORMAT,
        "method": method,
        "suite": f"{suite.name}, version {suite.version}",
        "windframe": metadata.version("windframe"),
        "command": f"windframe benchmark suite={suite.name} +method={method} renew=true",
        "boards": {fingerprint: _record(method, *board) for fingerprint, board in boards.items()},
    }
    rounded = json.loads(
        json.dumps(content), parse_float=lambda x: float(f"{float(x):.{_DIGITS}g}")
    )
    path = suite.stored_folder / f"{method}.json"
    if path.exists() and b'"windframe"' not in path.read_bytes():
        raise UsageError(f"{path} holds no stored results, and would be lost. Move it away.")
    with write_atomically(path) as scratch:
        scratch.write_text(json.dumps(rounded, separators=(",", ":")) + "\n", encoding="utf-8")
    return path


def _record(method: str, board: Board, daily: DailyBoard) -> Record:
    line = daily.lines.loc[method]
    record = {"board": f"{board.farm}, {board.task}", "rows": daily.days.rows.tolist()}
    if line["status"] != "done":
        return record | {"cause": line["cause"]}
    entry = next(entry for entry in board.entries if entry.label == method)
    losses = {score: daily.days.losses(entry.rows, score) for score in score_names()}
    own = line.drop([*_OF_THE_BOARD, *_OF_THE_RANKING]).dropna()
    return record | {
        "code": entry.runs[0].info["code"],
        "uses": uses_of(entry.runs[0]),
        "line": json.loads(own.to_json(double_precision=15)),
        "curves": daily.curves[method],
        "losses": {score: each.tolist() for score, each in losses.items() if each is not None},
    }


def with_stored(board: DailyBoard, records: Mapping[str, Record], cosines: int) -> DailyBoard:
    """Put stored methods on a board, and rank it again. Tests then use the daily losses."""
    causes = {method: record["cause"] for method, record in records.items() if "cause" in record}
    ran = {m: each for m, each in records.items() if board.by in each.get("losses", ())}
    if ran:
        board = replace(
            _with_lines(board, [each["line"] | {"status": "done"} for each in ran.values()], True),
            losses=board.losses
            | {m: np.array(each["losses"][board.by]) for m, each in ran.items()},
            curves=board.curves | {method: each["curves"] for method, each in ran.items()},
            uses=board.uses.union(*(each["uses"] for each in ran.values())),
        )
        board = _ranked(board, min(cosines, len(board.days.dates) // 2))
    return with_absent(board, {m: ("cannot run", cause) for m, cause in causes.items()}, True)


def with_absent(
    board: DailyBoard, reasons: Mapping[str, tuple[str, str]], stored: bool = False
) -> DailyBoard:
    """Give a line without scores to each label that has none, with its status and its cause."""
    lines = []
    for label, (status, cause) in reasons.items():
        method, _, settings = label.partition(" ")
        lines.append({"method": method, "settings": settings, "status": status, "cause": cause})
    return _with_lines(board, lines, stored) if lines else board


def _with_lines(board: DailyBoard, lines: Sequence[Record], stored: bool) -> DailyBoard:
    shared = board.table.iloc[0][list(_OF_THE_BOARD)].to_dict() | {"stored": stored}
    added = [line | shared | {"form": _form(line)} for line in lines]
    table = pd.DataFrame([*board.table.to_dict("records"), *added])
    kinds = {"rank": "Int64", "seeds": "Int64", "in_confidence_set": "boolean"}
    return replace(board, table=table.astype(kinds))


def _form(line: Record) -> str:
    as_published = "as_published=true" in line["settings"].split()
    return line.get("form") or form_of({"method": line["method"], "as_published": as_published})


def _ranked(board: DailyBoard, cosines: int) -> DailyBoard:
    table = board.table.sort_values(board.by, kind="stable", ignore_index=True)
    days = board.days
    lines = replace(board, table=table).lines
    scored = lines[board.by].notna()
    losses = [board.losses[label] if has else None for label, has in scored.items()]
    best = days.weighted(board.losses[lines.index[0]])
    moments = np.arange(len(days.dates))
    p_values = [
        np.nan
        if own is None
        else compare_losses(days.weighted(own), best, moments, cosines).p_value
        for own in losses[1:]
    ]
    table = table.assign(
        rank=table[board.by].rank(method="min").astype("Int64"),
        p_value=[np.nan, *holm(p_values)],
        in_confidence_set=in_confidence_set(days, losses),
    )
    return replace(board, table=table)
