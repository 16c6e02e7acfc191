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
from windframe_compare.overall import Overall, rank_overall
from windframe_compare.significance import Criterion

_HEADERS = {"leaderboard.csv": b"farm,task,rank,method,", "overall.csv": b"method,skill,skill_low,"}
_SHOWN = "rmse", "rmse_std", "mae", "skill", "pinball", "p_value", "in_confidence_set", "seconds"
_OVERALL = "skill", "skill_low", "skill_high", "win_rate", "mean_rank", "seconds", "boards"


def check_free(folder: Path) -> None:
    """Refuse a folder in which a comparison would replace anything but an earlier one."""
    report = folder / "report.html"
    taken = [folder / name for name in _HEADERS if not _is_ours(folder / name)]
    ours = _is_ours(folder / "leaderboard.csv") and report.is_file()
    taken += [] if ours and b"windframe" in report.read_bytes() else [report]
    for path in filter(Path.exists, taken):
        raise UsageError(
            f"{folder} holds another {path.stem}, which would be lost. "
            "Pick another out=, or set overwrite=true."
        )


def publish_leaderboard(
    runs: Sequence[Run], folder: Path | str, by: Criterion = "rmse", overwrite: bool = False
) -> pd.DataFrame:
    """Print the runs' leaderboard, and write it and the reports into a folder.

    It replaces an earlier comparison there. Other files of those names need `overwrite`.
    """
    folder = Path(folder).expanduser()
    if not overwrite:
        check_free(folder)
    boards = rank_runs(runs, by)
    daily = list(map(DailyBoard.of, boards))
    overall = rank_overall(daily) if len(boards) > 1 else None
    return publish(boards, daily, overall, folder)


def publish(
    boards: Sequence[Board], daily: Sequence[DailyBoard], overall: Overall | None, folder: Path
) -> pd.DataFrame:
    """Print and write boards, with their overall ranking if there is one."""
    for board, reduced in zip(boards, daily, strict=True):
        _note_gaps(board, len(boards))
        lines = reduced.lines.assign(method=list(reduced.names.values()))
        show_table(_shown(lines, (board.by, *_SHOWN)), reduced.title)
        if names := reduced.leaking_names:
            print(printable(f"Not ranked, since they see the future: {', '.join(names)}.\n"))
    table = joined_tables(daily)
    _write(table, folder / "leaderboard.csv")
    extras: dict[str, Any] = {"by": boards[0].by}
    if overall:
        if (overall.table["boards"] < len(boards)).any():
            notify("A method that lacks a board counts as the worst on it, in the overall ranking.")
        show_table(_shown_overall(overall), overall.title)
        _write(overall.table, folder / "overall.csv")
        extras |= _for_the_report(overall, daily)
    elif _is_ours(folder / "overall.csv"):
        with explain_write_errors(folder):
            (folder / "overall.csv").unlink()  # it is about other runs
    runs = list({id(run): run for board in boards for run in board.runs}.values())
    write_reports(runs, folder, **extras)
    print(f"Saved the leaderboard in {folder}")
    return table


def _for_the_report(overall: Overall, daily: Sequence[DailyBoard]) -> dict[str, Any]:
    """A report ranks only runs. So where results are stored, it is told of them here."""
    shown = _shown_overall(overall).rename(columns=lambda name: name.replace("_", " "))
    note = "Skill is 1 minus the geometric mean of error over persistence's, with its interval."
    diagnostics = [Diagnostic(overall.title, shown.rename(columns=str.capitalize), note=note)]
    if not any(board.table.get("stored", pd.Series()).any() for board in daily):
        return {"diagnostics": diagnostics}
    errors = pd.DataFrame({f"{board.farm}, {board.task}": board.errors for board in daily})
    errors = errors.reindex(pd.Index(overall.table["method"]).union(errors.index, sort=False))
    errors = errors.rename(index={k: v for board in daily for k, v in board.names.items()})
    title = f"Each board's {daily[0].by}, stored results included"
    diagnostics.append(Diagnostic(title, errors.rename_axis("Method").reset_index()))
    simulated = all("simulated" in board.remarks for board in daily)
    verdict = (
        f"{'On simulated data, ' * simulated}{shown['method'].iloc[0]} ranks first of "
        f"{len(shown)} overall. Only the first two tables include stored results."
    )
    return {"diagnostics": diagnostics, "verdict": verdict}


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
    return _shown(overall.table.assign(method=list(overall.names.values())), _OVERALL)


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
    shown = shown.rename(columns={"in_confidence_set": "in set"})
    return shown.dropna(axis="columns", how="all")


def _write(table: pd.DataFrame, path: Path) -> None:
    with write_atomically(path) as scratch:
        scratch.write_text(csv_text(table), encoding="utf-8")


def _is_ours(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(_HEADERS[path.name])
