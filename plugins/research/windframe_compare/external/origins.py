"""Set forecasts' own origins against the task's schedule."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windframe import Fleet, UsageError, notify
from windframe.jobs import Task, backtest_origins

_DAY = pd.Timedelta(days=1)
_EARLIEST = pd.Timedelta(hours=3)  # before a gate, that a forecast is still taken to be made for it
_MOST_SPANS = 12  # of days, that a note spells out


def schedule(task: Task, grid: Fleet, first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
    """Give the task's origins in a span, as a backtest would count them."""
    return task.origins(grid, first, last, task.test_period(grid)[0])


def moved_to_gates(table: pd.DataFrame, task: Task, grid: Fleet) -> pd.DataFrame:
    """Give the last forecast that was made in time for a scheduled origin that origin.

    It knew no more than a backtest does there, so the two can share a board.
    """
    made = pd.DatetimeIndex(table["origin"].unique()).sort_values()
    due = schedule(task, grid, made[0], made[-1] + _DAY)
    if not len(due):
        return table
    gates = due[due.searchsorted(made).clip(max=len(due) - 1)]
    early = gates - made
    in_time = early <= _EARLIEST
    if task.horizon == "day":  # it is for tomorrow, however early in the day it is made
        in_time = gates.tz_convert(grid.zone).date == made.tz_convert(grid.zone).date
    gates = gates.where(in_time & (early >= pd.Timedelta(0)), made)
    origins = pd.DatetimeIndex(table["origin"])
    gate = gates[made.get_indexer(origins)]
    lead = table["lead"] - (grid.interval_at(gate) - grid.interval_at(origins))
    places = table.assign(gate=gate, lead=lead)
    latest = places.groupby(["farm", "gate"])["origin"].transform("max") == origins
    reaches = places.groupby(["farm", "origin"])["lead"].transform("max") >= 1
    if not (moves := latest & reaches & (gate != origins)).any():
        return table
    notify(
        f"{origins[moves].nunique():,} forecasts were made ahead of one of the task's origins, "
        "and count as made at it."
    )
    table = table.assign(origin=origins.where(~moves, gate), lead=lead.where(moves, table["lead"]))
    return table[table["lead"] >= 1]


def scorable_origins(task: Task, grid: Fleet, table: pd.DataFrame) -> tuple[Task, pd.DatetimeIndex]:
    """Give the origins that the forecasts may answer, and the task that reaches all their leads."""
    task = replace(task, refit=None)
    first, last = _period(task, grid)
    origins = schedule(task, grid, first, last)
    if "lead" in table:
        task = replace(task, horizon=int(table["lead"].max()))
        origins = pd.DatetimeIndex(table["origin"].unique()).sort_values()
    earliest = table["time"].min()
    latest = table["time"].max()
    origins = origins[(origins >= first) & (origins <= min(last, latest))]
    if len(origins):
        _, last_lead = task.leads(grid, origins)
        reach = origins + pd.to_timedelta(last_lead * grid.step.value)
        origins = origins[reach >= earliest]
    if not len(origins) or origins[0] >= task.data_span(grid)[1]:
        raise UsageError(
            f"The forecasts run from {earliest:%Y-%m-%d %H:%M} to {latest:%Y-%m-%d %H:%M} UTC, "
            f"and the origins that can be scored from {first:%Y-%m-%d %H:%M} to "
            f"{last:%Y-%m-%d %H:%M}. Give the power for the forecasts' period."
        )
    return task, origins


def days_without_forecast(rows: pd.DataFrame, task: Task, grid: Fleet) -> dict[str, list[str]]:
    """Give and note each farm's local days that the task asks for, and the rows have nothing of.

    They lie between the first forecast and the last, or in the period that the task states.
    """
    origins = pd.DatetimeIndex(rows["origin"]).tz_convert("UTC")
    span = _period(task, grid) if _states_period(task) else (origins.min(), origins.max())
    due = schedule(task, grid, *span)
    if not len(due):
        return {}

    def days(intervals: np.ndarray) -> pd.Index:
        middles = grid.start + pd.to_timedelta((np.unique(intervals) + 0.5) * grid.step.value)
        return middles.tz_convert(grid.zone).tz_localize(None).normalize().unique()

    first, last = (grid.interval_at(due) + leads - 1 for leads in task.leads(grid, due))
    asked_by_origin = map(np.arange, first, last + 1)
    asked = days(np.concatenate(list(asked_by_origin)))
    answered = grid.interval_at(origins) + rows["lead"].to_numpy() - 1
    if not _states_period(task):
        asked = asked[asked <= days(answered)[-1]]
    missing = {}
    for farm in grid.scored:
        lacking = asked.difference(days(answered[rows["farm"] == farm]))
        if len(lacking):
            missing[farm] = lacking
    for spelt in dict.fromkeys(map(_spell, missing.values())):
        farms = [farm for farm, lacking in missing.items() if _spell(lacking) == spelt]
        whose = f" of {', '.join(farms)}" if len(farms) < len(grid.scored) else ""
        count = f"{len(missing[farms[0]]):,} of {len(asked):,} days"
        notify(f"There is no forecast{whose} for {count}: {spelt}.")
    # Where forecasts overlap, an earlier one covers the day of one that was never made.
    if not missing and len(due) / 2 < len(due.intersection(origins)) < len(due):
        skipped = due.difference(origins).tz_convert(grid.zone).tz_localize(None).normalize()
        notify(f"No forecast was made at an origin on {_spell(skipped.unique())}.")
    return {farm: lacking.strftime("%Y-%m-%d").tolist() for farm, lacking in missing.items()}


def _states_period(task: Task) -> bool:
    return bool(task.test_start or task.period == "validation")


def _period(task: Task, grid: Fleet) -> tuple[pd.Timestamp, pd.Timestamp]:
    if not _states_period(task):  # nothing was trained here, so no period has to be held back
        return task.data_span(grid)
    origins = backtest_origins(grid, replace(task, refit=None))[0]
    return origins[0], origins[-1]


def _spell(days: pd.Index) -> str:
    texts = pd.Series(days.strftime("%Y-%m-%d"))
    spans = texts.groupby(np.cumsum(days.diff() != _DAY)).agg(["first", "last"])
    spelt = []
    for first, last in spans.itertuples(index=False):
        spelt.append(first if first == last else f"{first} to {last}")
    listing = ", ".join(spelt[:_MOST_SPANS])
    return f"{listing} and more" if len(spelt) > _MOST_SPANS else listing
