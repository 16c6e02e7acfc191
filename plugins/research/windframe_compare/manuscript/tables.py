"""A results section's tables."""

from collections.abc import Sequence

import pandas as pd

from windframe_compare.daily_board import DailyBoard
from windframe_compare.manuscript.latex import LONGEST_CELL, escape, numbers, table, wrapping
from windframe_compare.names import shown_names
from windframe_compare.overall import Overall
from windframe_compare.significance import LEVEL

_SCORES = {"rmse": "RMSE", "mae": "MAE", "sde": "SDE", "crps": "CRPS", "skill": "Skill"}
_BOARDS_ACROSS = 4
_IN_SET = r"\rlap{$^{\ast}$}"
_WORSE = r"\rlap{$^{\dagger}$}"
_STORED = r"$^{\mathrm{s}}$"
_LEGEND = {
    r"\textbf": "The best is in bold.",
    _IN_SET: rf"$\ast$: in the {100 * (1 - LEVEL):.0f}\,\% model confidence set.",
    _WORSE: (
        rf"$\dagger$: outside that set, and worse than the best at the {100 * LEVEL:.0f}\,\% level "
        "(Diebold--Mariano, Holm's correction)."
    ),
    _STORED: "s: a stored result, at the standard budget.",
}


def overall_table(overall: Overall) -> str:
    """Give the ranking over all the boards."""
    lines = overall.table.set_index("method")
    lows = numbers(lines["skill_low"], decimals=3)
    highs = numbers(lines["skill_high"], decimals=3)
    intervals = [f"{{[}}{low}, {high}]" for low, high in zip(lows, highs, strict=True)]
    columns = {
        "Skill": numbers(lines["skill"], "max", 3),
        rf"{100 * (1 - LEVEL):.0f}\,\% interval": intervals,
        "Win rate": numbers(lines["win_rate"], "max", 2),
        "Mean rank": numbers(lines["mean_rank"], "min", 2),
        "Seconds": numbers(lines["seconds"], decimals=1),
    }
    caption = f"{escape(overall.title)}. Skill is 1 minus the geometric mean of error over "
    caption += "persistence's."
    if lines["boards"].nunique() > 1:
        columns["Boards"] = list(map(str, lines["boards"]))
        caption += " A method counts as the worst on each board that it lacks."
    return _ranking("overall", caption, lines, columns | _tuning(lines))


def board_table(board: DailyBoard, name: str) -> str:
    """Give one board's scores."""
    lines = board.lines
    columns = {_score_name(board.by): _marked(board)}
    for score in ("rmse", "mae", "skill", "pinball"):
        if score != board.by and score in lines:
            best, decimals = ("max", 3) if score == "skill" else ("min", None)
            columns[_score_name(score)] = numbers(lines[score], best, decimals)
    return _ranking(
        name, f"{escape(board.title)}.{_leaks([board])}", lines, columns | _tuning(lines)
    )


def scores_table(boards: Sequence[DailyBoard], overall: Overall) -> str:
    """Give each method's score on each board, in as many floats as the page's width needs."""
    lines = overall.table.set_index("method")
    floats = []
    for start in range(0, len(boards), _BOARDS_ACROSS):
        part = boards[start : start + _BOARDS_ACROSS]
        columns = {}
        for board in part:
            cells = dict(zip(board.lines.index, _marked(board), strict=True))
            heading = rf"\shortstack[r]{{{escape(board.farm)}\strut\\{escape(board.task)}\strut}}"
            columns[heading] = [cells.get(label, "--") for label in lines.index]
        remarks = {f"{b.farm} ({'; '.join(b.remarks)})": None for b in part if b.remarks}
        caption = f"{_score_name(part[0].by)} on each board"
        caption += escape(f": {', '.join(remarks)}") if remarks else ""
        name = f"scores-{start // _BOARDS_ACROSS + 1}" if start else "scores"
        floats.append(_ranking(name, f"{caption}.{_leaks(part)}", lines, columns))
    return "\n".join(floats)


def _ranking(name: str, caption: str, lines: pd.DataFrame, columns: dict[str, list[str]]) -> str:
    stored = lines["stored"] if "stored" in lines else [False] * len(lines)
    names = list(shown_names(lines).values())
    methods = [escape(m) + _STORED * bool(s) for m, s in zip(names, stored, strict=True)]
    rows = list(zip(methods, *columns.values(), strict=True))
    cells = "".join(map("".join, rows))
    caption = " ".join([caption, *(text for mark, text in _LEGEND.items() if mark in cells)])
    first = wrapping(0.35) if max(map(len, names)) > LONGEST_CELL else "l"
    return table(name, caption, first + "r" * len(columns), ["Method", *columns], rows)


def _leaks(boards: Sequence[DailyBoard]) -> str:
    """Give the sentence that names what is left out of a table for its leak, if anything."""
    names = dict.fromkeys(name for board in boards for name in board.leaking_names)
    return escape(f" Not ranked, since they see the future: {', '.join(names)}.") if names else ""


def _marked(board: DailyBoard) -> list[str]:
    """Give the score that ranks, with its significance."""
    lines = board.lines
    cells = []
    for number, (_, line) in zip(numbers(lines[board.by], "min"), lines.iterrows(), strict=True):
        inside = pd.notna(line["in_confidence_set"]) and line["in_confidence_set"]
        mark = _IN_SET if inside else _WORSE if line["p_value"] < LEVEL else ""
        cells.append(number + mark if line.get("status", "done") == "done" else line["status"])
    return cells


def _tuning(lines: pd.DataFrame) -> dict[str, list[str]]:
    budgets = lines["tuning"].fillna("")
    return {"Tuning": list(map(escape, budgets))} if set(budgets) - {"", "none"} else {}


def _score_name(score: str) -> str:
    return _SCORES.get(score) or escape(score.capitalize())
