"""Say where a forecast errs: its bias, its worst lead and period, and the ramps that it missed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windframe import format_duration
from windframe_compare.leaderboard import Board, BoardEntry
from windframe_compare.report.charts import periods_of, rmse_by, well_filled
from windframe_compare.report.wording import amount, full_scale, percent

_SLIGHT_BIAS = 0.005  # of capacity
_HOUR = pd.Timedelta(hours=1)


def weak_spots(board: Board, entry: BoardEntry) -> list[str]:
    """Give a sentence on each that the rows allow."""
    sentences = [
        _bias(board, entry),
        _worst_lead(board, entry),
        _worst_period(board, entry),
        _missed_ramps(board, entry),
        _lost_energy(board, entry),
    ]
    return [sentence for sentence in sentences if sentence]


def ramp_counts(board: Board, entry: BoardEntry) -> list[float]:
    """Count an entry's hits, misses and false alarms, as the mean over its seeds."""
    by_seed = [replace(board.runs[0], rows=rows).ramps() for rows in entry.rows]
    outcomes = "hits", "misses", "false_alarms"
    return [float(np.mean([ramps[name].sum() for ramps in by_seed])) for name in outcomes]


def forecasts_overlap(entry: BoardEntry) -> bool:
    """Tell whether several forecasts cover one interval, so that each counts the ramps in it."""
    return bool(entry.rows[0].duplicated(["farm", "time"]).any())


def _bias(board: Board, entry: BoardEntry) -> str:
    bias = board.table["bias"].iloc[board.entries.index(entry)]
    share = abs(bias) / entry.rows[0]["capacity"].mean()
    side = "high" if bias > 0 else "low"
    lean = f"{amount(abs(bias), _unit(board))} too {side} on average"
    if share < _SLIGHT_BIAS:
        return f"It has hardly any bias: it is {lean}."
    return f"Its bias: it is {lean}, which is {percent(share)} of {full_scale(board)}."


def _worst_lead(board: Board, entry: BoardEntry) -> str:
    leads = entry.rows[0]["lead"]
    rmse = rmse_by(entry, leads)[well_filled(leads)]
    if len(rmse) < 2:
        return ""

    def ahead(lead: int) -> str:
        span = lead * board.runs[0].task.interval
        return format_duration(span) if span % _HOUR else f"{span // _HOUR}\u00a0h"

    return (
        f"Its worst lead is {ahead(rmse.idxmax())} ahead, with an RMSE of "
        f"{amount(rmse.max(), _unit(board))}. {ahead(rmse.idxmin())} ahead it is "
        f"{amount(rmse.min(), _unit(board))}."
    )


def _worst_period(board: Board, entry: BoardEntry) -> str:
    name, starts = periods_of(entry.rows[0])
    rmse = rmse_by(entry, starts)[well_filled(starts)]
    if len(rmse) < 2:
        return ""
    start = rmse.idxmax()
    day = f"{start.day} {start:%B %Y}"
    when = {"day": day, "week": f"that from {day}", "month": f"{start:%B %Y}"}[name]
    return f"Its worst {name} was {when}, with an RMSE of {amount(rmse.max(), _unit(board))}."


def _missed_ramps(board: Board, entry: BoardEntry) -> str:
    hits, misses, false_alarms = ramp_counts(board, entry)
    usual = board.runs[0].metrics["ramps"]
    size_percent = 100 * usual["size"]
    ramps = f"{size_percent:g}\u00a0% of {full_scale(board)} within {usual['window']}"
    if not hits + misses:
        return f"There was no ramp of {ramps} to miss."
    if forecasts_overlap(entry):
        return (
            f"Its forecasts missed {percent(misses / (hits + misses))} of the ramps of {ramps} "
            "that they covered."
        )
    return (
        f"It missed {misses:,.0f} of {hits + misses:,.0f} ramps of {ramps}, and foresaw "
        f"{false_alarms:,.0f} that did not come."
    )


def _lost_energy(board: Board, entry: BoardEntry) -> str:
    unit = f"{_unit(board)}h" if _unit(board) else "× h"
    losses = entry.runs[0].metrics.get("lost_energy", {})
    parts = [f"{amount(energy, unit)} to {cause}" for cause, energy in losses.items() if energy]
    return f"By its wind, the farm lost about {', and '.join(parts)}." if parts else ""


def _unit(board: Board) -> str:
    return str(board.runs[0].info["unit"])
