"""Say what the boards show, in a sentence."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from windframe_compare.leaderboard import Board, BoardEntry
from windframe_compare.names import SCORE_ABBREVIATIONS
from windframe_compare.significance import IN_THE_TARGETS_UNIT

LEVEL = 0.05
SHARES = "nrmse", "nmae", "mape"
SCORE_NAMES = SCORE_ABBREVIATIONS | {"pinball": "pinball loss", "winkler": "Winkler score"}


def overall_verdict(boards: Sequence[Board]) -> str:
    """Give the sentence that opens the page."""
    is_simulated = all(board.runs[0].info["simulated"] for board in boards)
    opening = "On simulated data, " if is_simulated else ""
    if len(boards) == 1:
        return opening + board_verdict(boards[0])
    winners = [_without_settings(board.entries[0]) for board in boards]
    wins = Counter(winners)
    winner, count = wins.most_common(1)[0]
    score = score_name(boards[0].by)
    leaders = [label for label, won in wins.items() if won == count]
    if len(leaders) > 1:
        nobody = f"{opening}no method" if opening else "No method"
        listed = f"{', '.join(leaders[:-1])} and {leaders[-1]}"
        return (
            f"{nobody} leads overall: {listed} each have the lowest {score} in {count} of "
            f"{len(boards)} cases."
        )
    clear = sum(
        name == winner and board.table["p_value"].max() < LEVEL
        for name, board in zip(winners, boards, strict=True)
    )
    cases = f"{count} of {len(boards)}"
    if count == len(boards):
        cases = "both" if count == 2 else f"all {count}"
    clear_cases = "each" if clear == count else clear or "none"
    return (
        f"{opening}{winner} has the lowest {score} in {cases} cases, and its lead is "
        f"more than noise in {clear_cases} of them."
    )


def board_verdict(board: Board) -> str:
    """Say who is best, by how much, and whether that is more than noise."""
    table = board.table.assign(label=[spoken_name(board, entry) for entry in board.entries])
    table = table.dropna(subset=board.by)
    best = table.iloc[0]
    name = score_name(board.by)
    value = score_text(board, best[board.by])
    if len(table) == 1:
        return f"{best['label']} scores {value} in {name}, with nothing here to compare it with."
    second = table.iloc[1]

    def below(other: pd.Series) -> str:
        own_error = best[board.by]
        other_error = other[board.by]
        gap = other_error - own_error
        # A cost may be negative, and then a share of it says nothing.
        gain = percent(gap / other_error) if 0 <= own_error < other_error else amount(gap)
        return f"{gain} below that of {other['label']}"

    if best[board.by] == second[board.by]:
        return f"{best['label']} and {second['label']} have the same {name}, {value}."
    if pd.isna(p_value := second["p_value"]):
        doubt = "in a period too short to tell that from noise"
    else:
        shown = p_text(p_value) if "<" in p_text(p_value) else f"= {p_text(p_value)}"
        doubt = f"a gap that {'is more than' if p_value < LEVEL else 'may be'} noise (p {shown})"
    rest = table.iloc[2:].query("method == 'persistence'")
    also = f", and {below(rest.iloc[0])}" if len(rest) else ""
    lowest = "lowest" if len(table) > 2 else "lower"
    headline = f"{best['label']} has the {lowest} {name}, {value}"
    return f"{headline}: {below(second)}, {doubt}{also}."


def in_plain_words(board: Board, entry: BoardEntry) -> str:
    """Say how good an entry's forecast is, to a reader who knows no score."""
    scores = board.table.iloc[board.entries.index(entry)]
    mae = scores["mae"]
    unit = scores["unit"]
    miss = f"{100 * scores['nmae']:.1f}\u00a0% of {full_scale(board)}"
    miss = f"{amount(mae, unit)}, or {miss}," if unit else miss
    methods_run = [other for other in board.entries if other.runs]
    whose = f" of {spoken_name(board, entry)}" if len(methods_run) > 1 else ""
    opening = "On simulated data, the" if scores["simulated"] else "The"
    words = f"{opening} forecast{whose} is off by {miss} on average."
    if (gain := gain_over_persistence(board, entry)) is not None:
        side = "less" if gain >= 0 else "more"
        words += (
            f" Its {score_name(board.by)} is {percent(abs(gain))} {side} "
            "than if power were taken to stay as it is."
        )
    if nominal := entry.scores[0].get("coverage_nominal"):
        words += (
            f" Its {100 * nominal:g}\u00a0% band holds the outcome "
            f"{100 * scores['coverage']:.0f}\u00a0% of the time."
        )
    if hindsight := entry.runs[0].info["hindsight"]:
        words += (
            f" But it had hindsight in {' and '.join(hindsight)}, so real errors will be larger."
        )
    return words


def spoken_name(board: Board, entry: BoardEntry) -> str:
    """Name an entry in a sentence. Its settings stand in the leaderboard, and not here."""
    name = _without_settings(entry)
    alike = [other for other in board.entries if _without_settings(other) == name]
    if len(alike) == 1:
        return name
    return f"the best variant of {name}" if entry is alike[0] else f"another variant of {name}"


def _without_settings(entry: BoardEntry) -> str:
    return entry.title.replace(entry.label, entry.method, 1)


def gain_over_persistence(board: Board, entry: BoardEntry) -> float | None:
    """Give the share by which an entry's score lies below persistence's. A page states no other."""
    scores = board.table[board.by]
    naive = scores[[other.label == "persistence" for other in board.entries]]
    own = scores.iloc[board.entries.index(entry)]
    # A cost may be negative, and then a share of it says nothing.
    if entry.label == "persistence" or naive.empty or not (naive.iloc[0] > 0 and own >= 0):
        return None
    return float(1 - own / naive.iloc[0])


def full_scale(board: Board) -> str:
    """Name what the board's shares are shares of."""
    return "40\u00a0m/s" if board.is_of_speed else "capacity"


def score_text(board: Board, value: float) -> str:
    """Write a value of the board's score. The unit of a plugin's score is unknown."""
    if board.by in SHARES:
        return percent(value)
    return amount(value, board.table["unit"].iloc[0] if board.by in IN_THE_TARGETS_UNIT else "")


def amount(value: float, unit: str = "") -> str:
    """Write a quantity to about three digits.

    >>> amount(7.7151), amount(0.15), amount(12345.6)
    ('7.72', '0.150', '12,346')
    """
    if pd.isna(value):
        return ""
    text = f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"
    return f"{text}\u00a0{unit}" if unit else text


def percent(share: float) -> str:
    """Write a share, or nothing where it is unknown."""
    return "" if pd.isna(share) else f"{100 * share:z.1f}\u00a0%"


def p_text(p_value: float) -> str:
    """Write a p-value, or nothing where there is none."""
    return "" if pd.isna(p_value) else "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"


def score_name(score: str) -> str:
    """Give a score's name as a reader sees it. A plugin's is its own."""
    return SCORE_NAMES.get(score, score)
