"""End a sweep or a comparison: write the leaderboard and the reports, and print the table."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from windframe.comparing.ranking import Board, rank_runs
from windframe.comparing.significance import Criterion
from windframe.messages import notify
from windframe.run import Run, write_reports
from windframe.storage.files import csv_text, write_atomically
from windframe.terminal import show_table


def publish_leaderboard(
    runs: Sequence[Run], folder: Path | str, by: Criterion = "rmse"
) -> pd.DataFrame:
    """Print the runs' leaderboard, and write it and the reports into a folder."""
    folder, boards = Path(folder).expanduser(), rank_runs(runs, by)
    table = pd.concat([board.table for board in boards], ignore_index=True)
    for board in boards:
        if len(boards) > 1 and (first := board.runs[0].info).get("external"):
            notify(
                f"{first['method']} is ranked apart, since no backtest here has its task, its "
                "origins and the same power. Score it with a backtest's farm and task settings."
            )
        _show(board)
    with write_atomically(folder / "leaderboard.csv") as scratch:
        scratch.write_text(csv_text(table), encoding="utf-8")
    write_reports(runs, folder, by=by)
    print(f"Saved the leaderboard in {folder}")
    return table


def _show(board: Board) -> None:
    title = f"{board.farm}, {board.task}"
    if board.rows_dropped:
        notify(f"{title}: {board.rows_dropped:,} rows are left out, since not every run has them.")
    table = board.table.assign(method=[entry.label for entry in board.entries])
    names = "method", board.by, "rmse", "rmse_std", "mae", "skill", "pinball", "p_value", "seconds"
    shown = table.reindex(columns=list(dict.fromkeys(names))).dropna(axis="columns", how="all")
    remarks = [*board.runs[0].remarks, f"{table['rows'][0]:,} rows"]
    show_table(shown, f"{title} ({'; '.join(remarks)})")
