"""The cards of bids and of scenarios, for runs that have them."""

from collections.abc import Iterator

import pandas as pd

from windframe_compare.leaderboard import Board
from windframe_compare.report.cards import COLOURS, Card, axes, day_stamps, line, numbers
from windframe_compare.report.charts import featured
from windframe_compare.report.wording import amount, percent, spoken_name


def money(board: Board) -> Iterator[Card]:
    """Set what the featured run's bids earned beside bidding its forecast, and persistence."""
    entry = featured(board)
    if "plain_cost" not in (metrics := entry.runs[0].metrics):
        return
    plain = {key.removeprefix("plain_"): v for key, v in metrics.items() if "plain_" in key}
    bidders = {
        "Bid": metrics,
        "Forecast": plain,
        "Persistence": metrics["persistence"],
    }
    headers = {"Revenue": "revenue", "Cost": "cost", "Cost/MWh": "cost_per_mwh"}
    table = pd.DataFrame(
        {"Sold": name} | {header: amount(own[key]) for header, key in headers.items()}
        for name, own in bidders.items()
    )
    currency = metrics.get("currency") or "the prices' currency"
    note = (
        f"For {spoken_name(board, entry)}, over {amount(metrics['energy_mwh'], 'MWh')}, in "
        f"{currency}. Cost is what was lost against bidding the outcome."
    )
    yield Card("Money", note, table=table, figures=tuple(headers))
    rows = entry.runs[0].farm_rows
    days = rows["time"].dt.tz_localize(None).dt.normalize()
    saved = (rows["plain_cost"] - rows["cost"]).groupby(days).sum().cumsum()
    trace = line("saved", COLOURS[0], x=day_stamps(saved.index), y=numbers(saved, 5))
    note = "What the bids have earned so far, beyond bidding the forecast."
    yield Card("Gain from bidding", note, {"": [trace]}, axes("", "Gain", times=True, zero=True))


def scenarios(board: Board) -> Iterator[Card]:
    """Set the featured run's scenarios beside independent draws and climatology."""
    entry = featured(board)
    if not (scores := entry.runs[0].metrics.get("scenarios")):
        return
    drawn = {
        f"{scores['count']:,} scenarios": scores,
        "Independent draws": scores["independent"],
        "Climatology": scores.get("climatology"),
    }
    table = pd.DataFrame(
        {"Paths": name}
        | {f"{key.title()} score": amount(own[key]) for key in ("energy", "variogram", "brier")}
        | {"Days in the 80 % band": percent(own["day_coverage"])}
        for name, own in drawn.items()
        if own
    )
    note = (
        f"For {spoken_name(board, entry)}. Lower scores are better. Brier's is for the chance of a "
        "ramp."
    )
    yield Card("Scenarios", note, table=table, figures=tuple(table.columns[1:]), wide=True)
