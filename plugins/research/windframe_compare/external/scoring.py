"""Score forecasts made elsewhere as a run, so that they stand beside backtests."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet, Run, UsageError, fingerprint, format_duration, notify, parse_duration
from windframe.commands import collect_notes
from windframe.jobs import Job, score_forecasts
from windframe.sources import check_hindsight
from windframe_compare.external.alignment import align, describe, value_columns
from windframe_compare.external.origins import (
    days_without_forecast,
    moved_to_gates,
    scorable_origins,
)
from windframe_compare.external.settings import configure_scoring

_PLAUSIBLE_SHARES = -0.5, 2.0  # of capacity: an unclipped model overshoots, a wrong unit far more
_HOUR = pd.Timedelta(hours=1)


def score(
    forecasts: pd.DataFrame,
    *overrides: str | Path | Run,
    name: str = "external",
    stamp: str | None = None,
    timezone: str | None = None,
    farm: Fleet | str | Mapping[str, Any] | None = None,
    **settings: Any,
) -> Run:
    """Score forecasts that were made elsewhere, such as a vendor's, against a farm's power.

    Each of the task's origins gets the latest forecast that was issued by then. A table with both
    `origin` and `lead`, such as `Model.predict` gives, keeps its own origins, unless they fall
    just ahead of the task's.

    A table without `origin` counts as hindsight, so its run is not causal. To avoid that, state how
    long before its time each value was known, as in `lead="36h"`.

    Args:
        forecasts: A table with `time` and `forecast`. It may also have `origin` (the issue time),
            `farm`, `unit`, `stamp`, and quantiles such as `q0.1`. Without `unit`, the values are
            in the farm's unit.
        *overrides: Settings as `key=value` text. A `Run` or its config.yaml that comes first gives
            the farm, the task and the market.
        name: What leaderboards call these forecasts.
        stamp: Whether `time` marks each interval's `start` or `end`. The default is the table's
            column `stamp`, or else the farm's.
        timezone: The zone of times that state none. The default is the farm's.
        farm: The measured power, as for `backtest`.
        **settings: `lead`, and the settings of `backtest` other than the method's.

    Returns:
        A run, which `leaderboard` ranks beside backtests.

    Examples:
        ```python
        ours = windframe.backtest(method="ridge")
        theirs = windframe.score(read_forecasts("vendor.csv"), ours, name="vendor")
        print(windframe.leaderboard([ours, theirs]))
        ```
    """
    if not isinstance(forecasts, pd.DataFrame):
        raise UsageError(
            "score takes a DataFrame. windframe_files.forecasts.read_forecasts makes one of files."
        )
    if name == "persistence":
        raise UsageError("persistence is the reference's name. Give the forecasts another name=.")
    lead = settings.pop("lead", None)
    config, fleet = configure_scoring(overrides, farm, settings)
    config |= {"method": name, "forecaster": {"name": "external"}}
    with collect_notes() as notes:
        job = Job.prepare(config, fleet, with_method=False)
        grid = job.grid.fleet
        read = forecasts.attrs.get("notes", ())
        known_ahead = _stated_lead(lead, job.config["farm"], forecasts)
        hindsight = list(forecasts.attrs.get("hindsight", ()))
        if "origin" not in forecasts:
            forecasts = forecasts.drop(columns="lead", errors="ignore")
            if known_ahead is None:
                hindsight = ["the forecasts"]
                notify(
                    "The forecasts have no issue times, so they count as hindsight, and the run is "
                    "not causal. If each was known some time ahead, state how long: "
                    "forecasts.lead=36h."
                )
        if stamp is None and "stamp" in forecasts and len(forecasts):
            stamp = forecasts["stamp"].iloc[0]
        if stamp is None and "lead" not in forecasts:
            notify(
                f"The forecasts' times are taken to mark each interval's {grid.stamp}, as the "
                "farm's do. forecasts.stamp changes that."
            )
        if "farm" in forecasts and isinstance(groups := job.config["farm"].get("groups"), Mapping):
            forecasts = forecasts[~forecasts["farm"].isin(list(groups))]  # they are added anew
        table = align(forecasts, grid, stamp or grid.stamp, timezone or grid.zone)
        if "lead" in table:
            table = moved_to_gates(table, job.task, grid)
        task, origins = scorable_origins(job.task, grid, table)
        if "origin" not in table:
            check_hindsight(hindsight, task, grid, origins)
        if known_ahead is not None:
            # Each value is issued that long before its interval ends.
            ends = table["time"] + int(grid.stamp == "start") * grid.step
            table = table.assign(origin=ends - known_ahead)
        zone_guessed = grid.zone_guessed or (timezone is None and forecasts["time"].dt.tz is None)

        def answer(asked: pd.DataFrame) -> pd.DataFrame:
            _check_scale(rows := _answer(asked, table))
            if "lead" not in table:
                _check_timing(rows, grid.step, zone_guessed)
            if "lead" not in table and "unit" not in table:
                _check_energy(rows, grid)
            return rows

        run = score_forecasts(replace(job, task=task), origins, answer)
        missing = days_without_forecast(run.rows, job.task, grid)
    key = fingerprint(name, job.key, hindsight, pd.util.hash_pandas_object(run.rows).to_numpy())
    notes = list(dict.fromkeys([*read, *notes]))
    own = {"key": key, "external": True, "code": "", "notes": notes}
    own |= {"days_without_forecast": missing, "form": "", "hindsight": hindsight}
    causal = {"causal": run.info["causal"] and not hindsight}
    run = replace(run, info=run.info | own | causal, metrics=run.metrics | causal)
    if config["out"] is not None:
        run.save(str(config["out"]), config["overwrite"])
    return run


def _stated_lead(
    lead: str | None, farm: Mapping[str, Any], forecasts: pd.DataFrame
) -> pd.Timedelta | None:
    """Read how long ahead a table without issue times was known."""
    if lead is None and not farm.get("forecasts"):  # else that key speaks of those forecasts
        lead = farm.get("forecasts_lead")
    if lead is None:
        return None
    if "origin" in forecasts:
        raise UsageError("The forecasts have issue times, so their lead would be ignored. Drop it.")
    return parse_duration(lead, "forecasts.lead")


def _answer(asked: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Put the forecasts in the place of the backtest's, and drop the rows that have none."""
    values = value_columns(table)
    keys = ["farm", "time"]
    zone = asked["time"].dt.tz
    theirs = table.assign(
        farm=table["farm"].astype(asked["farm"].dtype),
        fallback=table["fallback"].fillna("") if "fallback" in table else "",
        given_row=np.arange(len(table)),
        given_lead=table.get("lead"),
        **{key: table[key].dt.tz_convert(zone) for key in ("origin", "time") if key in table},
    )
    theirs = theirs.filter([*keys, "origin", *values, "fallback", "given_row", "given_lead"])
    bare = asked.drop(columns=["forecast", "fallback"]).rename_axis("place").reset_index()
    if "origin" not in table:
        rows = bare.merge(theirs, on=keys)
    elif "lead" in table:
        rows = bare.merge(theirs, on=[*keys, "origin"])
        other = rows[rows["lead"] != rows["given_lead"]]
        if len(other):
            raise UsageError(
                f"The forecast for {describe(other)} has lead {other['given_lead'].iloc[0]}, and "
                f"here it would be {other['lead'].iloc[0]}. Set the task.step and farm.stamp that "
                "it was made with."
            )
    else:
        by_origin = bare.sort_values("origin"), theirs.sort_values("origin")
        rows = pd.merge_asof(*by_origin, on="origin", by=keys).dropna(subset="forecast")
    if len(rows) and rows["actual"].isna().all():
        raise UsageError(
            f"No power is measured yet for the forecasts' times, from {describe(rows)} on. "
            "Score them once the farm's data reach that far."
        )
    if rows.empty:
        raise UsageError(
            "No forecast was issued by one of the task's origins. "
            "Pick the task that they answer, such as task=market_day or task.gate=09:00."
        )
    if unused := len(table) - rows["given_row"].nunique():
        notify(f"{unused:,} of {len(table):,} forecasts answer none of the task's origins.")
    columns = asked.columns.tolist()
    at = columns.index("fallback")
    columns[at:at] = values[1:]  # their quantiles
    return rows.sort_values("place", ignore_index=True)[columns]


def _check_scale(rows: pd.DataFrame) -> None:
    mend = "Set their unit, as in forecasts.unit=kW (or MW, MWh, share, %)."
    for column in value_columns(rows):
        wild = rows[~(rows[column] / rows["capacity"]).between(*_PLAUSIBLE_SHARES)]
        if len(wild):
            first = wild.iloc[0]
            raise UsageError(
                f"The {column} for {describe(wild)} is {first[column]:g}, and capacity is "
                f"{first['capacity']:g}. {mend} Leave missing values empty."
            )
    known = rows.dropna(subset="actual")
    highest = known["forecast"].max()
    usual = known["actual"].mean()
    if highest > 0 and usual > 0.1 * known["capacity"].mean() and highest < 0.25 * usual:
        problem = f"The forecasts reach only {highest:g}, and mean power is {usual:g}. {mend}"
        if known["time"].max() - known["time"].min() > pd.Timedelta(days=3):
            raise UsageError(problem)
        notify(problem)  # a day or two may just have been forecast badly


def _check_energy(rows: pd.DataFrame, grid: Fleet) -> None:
    """Refuse forecasts without a unit that are off by just the factor of energy per interval."""
    known = rows.dropna(subset="actual")
    hours = grid.step / pd.Timedelta(hours=1)
    forecast = known["forecast"].mean()
    energy = known["actual"].mean() * hours
    long_enough = known["time"].max() - known["time"].min() > pd.Timedelta(days=7)
    if grid.unit and hours <= 0.5 and long_enough and 0.8 * energy < forecast < 1.2 * energy:
        raise UsageError(
            f"The forecasts average {forecast:.4g}, and power {energy / hours:.4g} {grid.unit}. If "
            f"they are energy per interval, set forecasts.unit={grid.unit}h, and else {grid.unit}."
        )


def _check_timing(rows: pd.DataFrame, step: pd.Timedelta, zone_guessed: bool) -> None:
    """Look for a shift at which the forecasts fit better, as with a wrong zone or stamp."""
    series = rows.groupby(["time", "farm"])[["forecast", "actual"]].last().unstack().asfreq(step)
    errors = pd.Series(
        {
            shift: ((series["forecast"].shift(shift) - series["actual"]) ** 2).mean(axis=None)
            for shift in _shifts(step)
        }
    )
    if len(series) >= 200 and errors.min() < 0.9 * errors[0]:
        shift = int(errors.idxmin())
        problem = (
            f"The forecasts would fit better {format_duration(abs(shift) * step)} "
            f"{'later' if shift > 0 else 'earlier'}."
        )
        if zone_guessed and abs(shift) * step >= 2 * _HOUR and step <= _HOUR:
            raise UsageError(
                f"{problem} So a time zone is wrong. Set farm.timezone for the power's, or "
                "forecasts.timezone for theirs."
            )
        notify(f"{problem} Check forecasts.timezone and forecasts.stamp.")


def _shifts(step: pd.Timedelta) -> list[int]:
    """Give the shifts to try, in steps: the nearest ones, and each whole hour that a zone has."""
    steps_an_hour = max(1, _HOUR // step)
    return sorted({k * size for k in range(-14, 15) for size in (1, steps_an_hour)})
