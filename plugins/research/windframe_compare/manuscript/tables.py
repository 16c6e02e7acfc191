"""A results section's tables."""

from collections.abc import Sequence

import pandas as pd

from windframe_compare.daily_board import DailyBoard
from windframe_compare.manuscript.latex import LONGEST_CELL, escape, numbers, table, wrapping
from windframe_compare.manuscript.naming import name_in_track
from windframe_compare.names import SCORE_ABBREVIATIONS, shown_names
from windframe_compare.overall import WHOLE, Overall
from windframe_compare.significance import IN_THE_TARGETS_UNIT, LEVEL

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
    """Give one track's ranking."""
    lines = overall.table.set_index("method")
    interval = rf"{100 * (1 - LEVEL):.0f}\,\% interval"
    columns = {
        "Skill": numbers(lines["skill"], "max", 3),
        interval: _intervals(lines, "skill"),
        "Gain": numbers(lines["gain"], decimals=3),
        "Paired interval": _intervals(lines, "gain"),
        "Mean rank": numbers(lines["mean_rank"], "min", 2),
    }
    if overall.has_gaps:
        columns["Boards"] = list(map(str, lines["boards"]))
    caption = escape(f"{overall.title}. {overall.explanation}")
    return _ranking(name_in_track("overall", overall), caption, lines, columns | _tuning(lines))


def costs_table(overall: Overall) -> str:
    """Give what each method of a track takes in time and memory."""
    lines = overall.table.set_index("method")
    columns = {
        "Seconds": numbers(lines["seconds"], decimals=1),
        "Peak memory (MB)": numbers(lines["peak_memory_mb"], decimals=0),
        "Model (MB)": numbers(lines["model_mb"], decimals=2),
    }
    caption = (
        f"{overall.title}. Seconds are summed over the boards. The rise in memory during a "
        "backtest, and the model's size, are the largest on any board."
    )
    return _ranking(name_in_track("costs", overall), escape(caption), lines, columns)


def _intervals(lines: pd.DataFrame, column: str) -> list[str]:
    lows = numbers(lines[f"{column}_low"], decimals=3)
    highs = numbers(lines[f"{column}_high"], decimals=3)
    return [f"{{[}}{low}, {high}]" for low, high in zip(lows, highs, strict=True)]


def _stacked(upper: str, lower: str) -> str:
    return rf"\shortstack[r]{{{escape(upper)}\strut\\{escape(lower)}\strut}}"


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


def scores_table(overall: Overall) -> str:
    """Give each method's score on a track's boards, in as many floats as the page's width needs.

    Boards may be in kW, MW or shares. So errors stand in % of each board's mean capacity.
    """
    boards = overall.boards
    lines = overall.table.set_index("method")
    floats = []
    for start in range(0, len(boards), _BOARDS_ACROSS):
        part = boards[start : start + _BOARDS_ACROSS]
        columns = {}
        for board in part:
            cells = dict(zip(board.lines.index, _marked(board, _scale(board)), strict=True))
            heading = _stacked(board.farm, board.task)
            columns[heading] = [cells.get(label, "--") for label in lines.index]
        name = name_in_track("scores", overall)
        if start:
            name += f"-{start // _BOARDS_ACROSS + 1}"
        floats.append(_ranking(name, _scores_caption(part, overall.track), lines, columns))
    return "\n".join(floats)


def _scale(board: DailyBoard) -> float:
    """Give what brings a board's score to % of capacity. A wind speed stays in m/s."""
    is_power = board.by in IN_THE_TARGETS_UNIT and not board.is_of_speed
    return 100 / board.days.capacity if is_power else 1


def _scores_caption(boards: Sequence[DailyBoard], track: str) -> str:
    caption = " on each board"
    if track != WHOLE:
        caption += f" of the track {track}"
    if boards[0].by in IN_THE_TARGETS_UNIT:
        units = {"m/s" if board.is_of_speed else "% of capacity": None for board in boards}
        caption += f", in {' or '.join(units)}"
    remarks: dict[str, None] = {}
    for board in boards:
        caveats = [remark for remark in board.remarks if not remark.startswith("errors in")]
        if caveats:
            remarks[f"{board.farm} ({'; '.join(caveats)})"] = None
    if remarks:
        caption += f": {', '.join(remarks)}"
    return f"{_score_name(boards[0].by)} {escape(caption)}.{_leaks(boards)}"


def _ranking(name: str, caption: str, lines: pd.DataFrame, columns: dict[str, list[str]]) -> str:
    stored = lines["stored"] if "stored" in lines else [False] * len(lines)
    names = list(shown_names(lines).values())
    marks = [_STORED if is_stored else "" for is_stored in stored]
    methods = [escape(method) + mark for method, mark in zip(names, marks, strict=True)]
    rows = list(zip(methods, *columns.values(), strict=True))
    cells = "".join(map("".join, rows))
    caption = " ".join([caption, *(text for mark, text in _LEGEND.items() if mark in cells)])
    first = wrapping(0.35) if max(map(len, names)) > LONGEST_CELL else "l"
    return table(name, caption, first + "r" * len(columns), ["Method", *columns], rows)


def _leaks(boards: Sequence[DailyBoard]) -> str:
    """Give the sentence that names what is left out of a table for its leak, if anything."""
    names = dict.fromkeys(name for board in boards for name in board.leaking_names)
    return escape(f" Not ranked, since they see the future: {', '.join(names)}.") if names else ""


def _marked(board: DailyBoard, scale: float = 1) -> list[str]:
    """Give the score that ranks, with its significance."""
    lines = board.lines
    cells = []
    scores = numbers(scale * lines[board.by], "min")
    for number, (_, line) in zip(scores, lines.iterrows(), strict=True):
        inside = pd.notna(line["in_confidence_set"]) and line["in_confidence_set"]
        mark = _IN_SET if inside else _WORSE if line["p_value"] < LEVEL else ""
        cells.append(number + mark if line.get("status", "done") == "done" else line["status"])
    return cells


def _tuning(lines: pd.DataFrame) -> dict[str, list[str]]:
    budgets = lines["tuning"].fillna("")
    return {"Tuning": list(map(escape, budgets))} if set(budgets) - {"", "none"} else {}


def _score_name(score: str) -> str:
    return escape(SCORE_ABBREVIATIONS.get(score, score.capitalize()))
