"""End a sweep or a comparison: write the leaderboard and the reports, and print the tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from windframe import Diagnostic, Run, UsageError, notify
from windframe.commands import (
    csv_text,
    explain_write_errors,
    printable,
    show_table,
    write_atomically,
)
from windframe.reports import write_reports
from windframe_compare.daily_board import DailyBoard
from windframe_compare.leaderboard import Board, joined_tables, rank_runs
from windframe_compare.overall import WHOLE, Overall, rank_overall
from windframe_compare.significance import Criterion

_HEADERS = {"leaderboard.csv": b"farm,task,rank,method,", "overall.csv": b"method,skill,skill_low,"}
_COSTS = "seconds", "peak_memory_mb", "model_mb"
_SHOWN = "rmse", "rmse_std", "mae", "skill", "pinball", "p_value", "in_confidence_set", "seconds"
_OVERALL = "skill", "skill_low", "skill_high", "gain", "gain_low", "gain_high", "mean_rank"
_HEADINGS = {"in_confidence_set": "in set", "peak_memory_mb": "peak MB", "model_mb": "model MB"}


def check_free(folder: Path) -> None:
    """Refuse a folder in which a comparison would replace anything but an earlier one."""
    report = folder / "report.html"
    taken = [folder / name for name in _HEADERS if not _is_ours(folder / name)]
    beside_our_board = _is_ours(folder / "leaderboard.csv") and report.is_file()
    if not (beside_our_board and b"windframe" in report.read_bytes()):
        taken.append(report)
    if path := next(filter(Path.exists, taken), None):
        raise UsageError(
            f"{folder} holds another {path.stem}, which would be lost. "
            "Pick another out=, or set overwrite=true."
        )


def publish_leaderboard(
    runs: Sequence[Run], folder: Path | str, by: Criterion = "rmse", overwrite: bool = False
) -> pd.DataFrame:
    """Print the runs' leaderboard, and write leaderboard.csv and report.html into a folder.

    Args:
        runs: The runs to rank, as for `leaderboard`.
        folder: Where to write. An earlier comparison there is replaced.
        by: The score to rank by.
        overwrite: Also replace files of those names that no comparison wrote.

    Returns:
        The table that is in leaderboard.csv.
    """
    folder = Path(folder).expanduser()
    if not overwrite:
        check_free(folder)
    boards = rank_runs(runs, by)
    daily = list(map(DailyBoard.of, boards))
    rankings = [rank_overall(daily)] if len(boards) > 1 else []
    return publish(boards, daily, rankings, folder)


def publish(
    boards: Sequence[Board], daily: Sequence[DailyBoard], rankings: Sequence[Overall], folder: Path
) -> pd.DataFrame:
    """Print and write boards, with their tracks' rankings if there are any."""
    for board, reduced in zip(boards, daily, strict=True):
        _note_gaps(board, len(boards))
        lines = reduced.lines.assign(method=list(reduced.names.values()))
        costs = () if rankings else _COSTS  # else the rankings have them
        show_table(_shown(lines, (board.by, *_SHOWN, *costs)), reduced.title)
        if names := reduced.leaking_names:
            print(printable(f"Not ranked, since they see the future: {', '.join(names)}.\n"))
    table = joined_tables(daily)
    _write(table, folder / "leaderboard.csv")

    for ranking in rankings:
        if ranking.has_gaps:
            notify("A method that lacks a board counts as the worst on it, in the overall ranking.")
        show_table(_shown_overall(ranking), f"{ranking.title}. Gain is over {ranking.versus}")
    if rankings:
        tracks = pd.concat([ranking.table for ranking in rankings], ignore_index=True)
        _write(tracks, folder / "overall.csv")
    elif _is_ours(folder / "overall.csv"):
        with explain_write_errors(folder):
            (folder / "overall.csv").unlink()  # it is about other runs

    runs = list({run.info["key"]: run for board in boards for run in board.runs}.values())
    scores = {board.by for board in boards}
    by = scores.pop() if len(scores) == 1 else "rmse"  # which every board has
    write_reports(runs, folder, by=by, **_for_the_report(rankings))
    print(f"Saved the leaderboard in {folder}")
    return table


def _for_the_report(rankings: Sequence[Overall]) -> dict[str, Any]:
    """A report ranks only runs. So where results are stored, it is told of them here."""
    if not rankings:
        return {}
    diagnostics = []
    for ranking in rankings:
        shown = _shown_overall(ranking).rename(columns=_capitalised)
        diagnostics.append(Diagnostic(ranking.title, shown, note=ranking.explanation))
    with_stored = [ranking for ranking in rankings if ranking.has_stored]
    if not with_stored:
        return {"diagnostics": diagnostics}
    diagnostics += map(_errors_by_board, with_stored)
    return {"diagnostics": diagnostics, "verdict": _verdict(rankings)}


def _capitalised(column: str) -> str:
    return column[0].upper() + column[1:].replace("_", " ")


def _errors_by_board(ranking: Overall) -> Diagnostic:
    boards = ranking.boards
    errors = pd.DataFrame({f"{board.farm}, {board.task}": board.errors for board in boards})
    errors = errors.reindex(pd.Index(ranking.table["method"]).union(errors.index, sort=False))
    for board in boards:
        errors = errors.rename(index=board.names)
    where = "" if ranking.track == WHOLE else f" in the track {ranking.track}"
    title = f"Each board's {boards[0].by}{where}, stored results included"
    return Diagnostic(title, errors.rename_axis("Method").reset_index())


def _verdict(rankings: Sequence[Overall]) -> str:
    firsts = []
    for ranking in rankings:
        names = _shown_overall(ranking)["method"]
        where = "overall" if ranking.track == WHOLE else f"in {ranking.track}"
        firsts.append(f"{names.iloc[0]} ranks first of {len(names)} {where}")
    verdict = "; ".join(firsts)
    if all("simulated" in board.remarks for ranking in rankings for board in ranking.boards):
        verdict = f"On simulated data, {verdict}"
    return f"{verdict}. Only the rankings and the tables after them include stored results."


def _note_gaps(board: Board, boards: int) -> None:
    if boards > 1 and (first := board.runs[0].info).get("external"):
        notify(
            f"{first['method']} is ranked apart, since no backtest here has its task, its "
            "origins and the same power. Score it with a backtest's farm and task settings."
        )
    if board.rows_dropped:
        notify(
            f"{board.farm}, {board.task}: {board.rows_dropped:,} rows are left out, "
            "since not every run has them."
        )


def _shown_overall(overall: Overall) -> pd.DataFrame:
    columns = [*_OVERALL, *_COSTS]
    if overall.has_gaps:
        columns.append("boards")
    return _shown(overall.table.assign(method=list(overall.names.values())), columns)


def _shown(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    shown = table.reindex(columns=list(dict.fromkeys(["method", *names])))
    if "stored" in table:
        shown["method"] += table["stored"].map({True: " (stored)", False: ""})
    if "status" in table:
        shown["method"] += table["status"].map(lambda s: "" if s == "done" else f" ({s})")
    if set(table["tuning"].dropna()) - {"none"}:
        shown["tuning"] = table["tuning"]
    if "in_confidence_set" in shown:
        shown["in_confidence_set"] = shown["in_confidence_set"].map({True: "yes", False: "no"})
    if "peak_memory_mb" in shown:
        shown["peak_memory_mb"] = shown["peak_memory_mb"].astype(float).round().astype("Int64")
    shown = shown.rename(columns=_HEADINGS)
    return shown.dropna(axis="columns", how="all")


def _write(table: pd.DataFrame, path: Path) -> None:
    with write_atomically(path) as scratch:
        scratch.write_text(csv_text(table), encoding="utf-8")


def _is_ours(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(_HEADERS[path.name])
