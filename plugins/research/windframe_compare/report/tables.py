"""The headline figures and the tables."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from windframe.reports import with_form
from windframe_compare.leaderboard import Board
from windframe_compare.report.cards import Card
from windframe_compare.report.charts import featured
from windframe_compare.report.weak_spots import forecasts_overlap, ramp_counts
from windframe_compare.report.wording import (
    LEVEL,
    SHARES,
    amount,
    full_scale,
    gain_over_persistence,
    p_text,
    percent,
    score_name,
    score_text,
    spoken_name,
)

_HEADERS = {
    "rmse": "RMSE",
    "rmse_std": "± over seeds",
    "mae": "MAE",
    "sde": "SDE",
    "bias": "Bias",
    "skill": "Skill",
    "pinball": "Pinball",
    "crps": "CRPS",
    "coverage": "Coverage",
    "sharpness": "Band width",
    "cost": "Cost",
    "p_value": "p against best",
    "seconds": "Seconds",
    "peak_memory_mb": "Peak MB",
    "model_mb": "Model MB",
}
_NOT_POWER: dict[str, Callable[[float], str]] = {
    "skill": percent,
    "coverage": percent,
    "cost": amount,
    "p_value": p_text,
    "seconds": "{:,.1f}".format,
    "peak_memory_mb": "{:,.0f}".format,
    "model_mb": amount,
    **dict.fromkeys(SHARES, percent),
}


def headlines(board: Board) -> list[tuple[str, str, str]]:
    """Give the featured entry's main figures, each as its name, value and a remark."""
    entry = featured(board)
    scores = board.table.iloc[board.entries.index(entry)]
    found = [
        (
            name.upper(),
            amount(scores[name], scores["unit"]),
            f"{percent(scores[share])} of {full_scale(board)}",
        )
        for name, share in (("rmse", "nrmse"), ("mae", "nmae"))
    ]
    if (gain := gain_over_persistence(board, entry)) is not None:
        found.append(("Gain", percent(gain), f"in {score_name(board.by)}, over persistence"))
    if nominal := entry.scores[0].get("coverage_nominal"):
        found.append(("Coverage", percent(scores["coverage"]), f"of the {100 * nominal:g} % band"))
    else:
        found.append(("Bias", amount(scores["bias"], scores["unit"]), "forecast less actual"))
    if pd.notna(scores.get("cost")):
        currency = entry.runs[0].metrics.get("currency") or ""
        found.append(("Cost", amount(scores["cost"], currency), "lost against bidding the outcome"))
    return found


def overview(boards: Sequence[Board]) -> Card:
    """Give a line for each board."""
    lines = [
        {
            "Farm": board.farm,
            "Task": board.task,
            "Best": board.entries[0].title,
            "Runner-up": board.entries[1].title if len(board.entries) > 1 else "",
            score_name(board.by): score_text(board, board.table[board.by][0]),
            "Skill": percent(board.table["skill"][0]),
            "p of the gap": p_text(board.table["p_value"].get(1)),
        }
        for board in boards
    ]
    note = "Runs are ranked together only where they share their data and their task."
    figures = score_name(boards[0].by), "Skill", "p of the gap"
    return Card(
        "The best in each case", note, table=pd.DataFrame(lines), figures=figures, wide=True
    )


def leaderboard(board: Board) -> Card:
    """Give the board's ranking."""
    row_count = board.table["rows"][0]
    note = (
        f"Ranked by {score_name(board.by)} on the same {row_count:,} rows. A p below "
        f"{LEVEL} says that the gap to the best is more than noise (Diebold–Mariano test, with "
        "Holm's correction)."
    )
    if board.rows_dropped:
        note += f" {board.rows_dropped:,} rows are left out, since not every run has them."
    unshown = {"sde", "pinball"} - {board.by}
    labels = {"Method": [entry.title for entry in board.entries]}
    table = board.table.drop(columns=[*unshown], errors="ignore")
    return _scores("Leaderboard", note, labels, table, board.by)


def leaks(board: Board) -> Iterator[Card]:
    """List the variants that are left out of the ranking for their leak."""
    if board.leaking.empty:
        return
    lines = board.leaking[["method", "settings", "form"]].itertuples(index=False)
    names = [with_form(f"{method} {settings}", form) for method, settings, form in lines]
    note = (
        f"On {board.farm}, {board.task}, an origin's forecast depends on the later origins in its "
        "batch. So it takes no part in any rank, test or chart. windframe check shows the cause."
    )
    yield Card("Not ranked: it leaks", note, table=pd.DataFrame({"Method": names}), wide=True)


def by_farm(board: Board) -> Iterator[Card]:
    """Give the featured run's scores at each farm of a fleet."""
    entry = featured(board)
    metrics = entry.runs[0].metrics
    if len(farms := metrics["by_farm"]) > 1:
        lines = [
            *farms.items(),
            *((f"{name} (group)", own) for name, own in metrics.get("by_group", {}).items()),
            *([("their total", metrics["total"])] if "total" in metrics else []),
        ]
        names, scores = zip(*lines, strict=True)
        yield _own_scores("By farm", board, {"Farm": list(names)}, scores)


def by_fold(board: Board) -> Iterator[Card]:
    """Give the featured run's scores in each of its test periods."""
    entry = featured(board)
    if folds := entry.runs[0].metrics.get("by_fold"):
        labels = {"Fold": list(folds), "From": [fold["from"][:10] for fold in folds.values()]}
        yield _own_scores("By fold", board, labels, folds.values())


def by_conditions(board: Board) -> Iterator[Card]:
    """Give the featured run's scores in each season and each wind regime, if it met several."""
    metrics = featured(board).runs[0].metrics
    for key, heading in (("by_season", "Season"), ("by_regime", "Wind regime")):
        parts = metrics.get(key, {})
        if len(parts) > 1:
            yield _own_scores(
                f"By {heading.lower()}", board, {heading: list(parts)}, parts.values()
            )


def ramps(board: Board) -> Card:
    """Count the ramps that each entry foresaw, missed and made up."""
    run = board.runs[0]
    lines = []
    for entry in board.entries:
        hits, misses, false = ramp_counts(board, entry)
        counts = {"Hits": hits, "Misses": misses, "False alarms": false}
        lines.append(
            {"Method": entry.title}
            | {name: f"{count:,.0f}" for name, count in counts.items()}
            | {"Foreseen": percent(hits / (hits + misses)) if hits + misses else ""}
        )
    usual = run.metrics["ramps"]
    size = f"{100 * usual['size']:g} % of {full_scale(board)}"
    note = f"A ramp is a change by {size} within {usual['window']}."
    if forecasts_overlap(board.entries[0]):
        note += " It counts once for each forecast that covers it."
    table = pd.DataFrame(lines)
    return Card("Ramps", note, table=table, figures=tuple(table.columns[1:]), wide=True)


def _own_scores(
    title: str, board: Board, labels: Mapping[str, list[str]], lines: Iterable[Any]
) -> Card:
    scores = pd.DataFrame(list(lines)).drop(columns=["sde", "pinball"], errors="ignore")
    entry = featured(board)
    seed = ", with its first seed" if len(entry.runs) > 1 else ""
    note = f"For {spoken_name(board, entry)}{seed}."
    return _scores(title, note, labels, scores)


def _scores(
    title: str, note: str, labels: Mapping[str, list[str]], scores: pd.DataFrame, by: str = "rmse"
) -> Card:
    # All power gets the same decimals: enough for four digits of the usual RMSE.
    usual = scores["rmse"].median()
    decimals = max(3 - math.floor(math.log10(usual)), 0) if usual > 0 else 0
    power = f"{{:z,.{decimals}f}}".format
    shown = {
        header: scores[name].map(_NOT_POWER.get(name, power), na_action="ignore").tolist()
        for name, header in (
            _HEADERS if by in _HEADERS else {by: score_name(by)} | _HEADERS
        ).items()
        if name in scores and scores[name].notna().any()
    }
    table = pd.DataFrame({**labels, **shown})
    return Card(title, note, table=table, figures=tuple(shown), wide=True)
