"""Bring a table of forecasts into a fleet's terms: its farms, instants, unit and step."""

import numpy as np
import pandas as pd

from windframe import Fleet, UsageError, format_duration, notify, unknown_name
from windframe.reports import quantile_columns
from windframe.scores import TOTAL

_WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}
_ENERGIES = {f"{unit}h": unit for unit in _WATTS}
_SHARES = {"share": 1.0, "%": 0.01}


def value_columns(table: pd.DataFrame) -> list[str]:
    """Name the columns that hold power."""
    return ["forecast", *quantile_columns(table).values()]


def align(forecasts: pd.DataFrame, grid: Fleet, stamp: str, timezone: str) -> pd.DataFrame:
    """Give at most one row for each farm, origin and interval of the grid, stamped as its own."""
    for name in ("time", "forecast"):
        if name not in forecasts:
            raise UsageError(
                f"The forecasts have no column '{name}', only: {', '.join(map(str, forecasts))}."
            )
    if stamp not in ("start", "end"):
        raise UsageError(f"forecasts.stamp={stamp} must be start or end.")
    table = _name_farms(forecasts.reset_index(drop=True), grid)
    keys = [key for key in ("farm", "origin", "time") if key in table]
    for depth, key in enumerate(keys[1:], start=1):
        table[key] = _instants(table, key, keys[:depth], timezone)
    values = value_columns(table)
    table = table.dropna(subset=[*keys, "forecast"])
    step = grid.step if "lead" in table else _own_step(table, keys, grid.step)
    table = _in_fleet_unit(table, grid, step).drop_duplicates([*keys, *values])
    if table.empty:
        raise UsageError("The forecasts hold no value for these farms.")
    if len(twice := table[table.duplicated(keys)]):
        mend = "" if "origin" in table else ", or name the issue times' forecasts.columns.origin"
        raise UsageError(f"There are two forecasts for {describe(twice)}. Keep one{mend}.")
    if len(partial := table[table[values].isna().any(axis=1)]):
        raise UsageError(f"A quantile is missing for {describe(partial)}. Give all, or none.")
    ordered = np.sort(table[values[1:]].to_numpy(float))
    if crossed := (ordered != table[values[1:]].to_numpy(float)).any(axis=1).sum():
        notify(f"The quantiles of {crossed:,} rows were out of order, and are sorted.")
        table[values[1:]] = ordered
    return _on_grid(table, keys, grid, step, stamp)


def describe(rows: pd.DataFrame) -> str:
    """Point at the first of some rows, for an error."""
    return f"{rows['farm'].iloc[0]} at {rows['time'].iloc[0].isoformat()}"


def _name_farms(table: pd.DataFrame, grid: Fleet) -> pd.DataFrame:
    scored = grid.scored
    if "farm" not in table:
        if len(scored) > 1:
            raise UsageError(
                f"{grid.name} has {len(scored)} farms, and the forecasts name none. "
                "Name their column, as in forecasts.columns.farm=site."
            )
        return table.assign(farm=scored[0])
    table = table.assign(farm=table["farm"].astype(str))
    names = list(table["farm"].unique())
    if len(names) == len(scored) == 1 and names[0] not in grid.farms:
        notify(f"The forecasts for '{names[0]}' are scored as those of '{scored[0]}'.")
        return table.assign(farm=scored[0])
    if strangers := [name for name in names if name not in (*grid.farms, TOTAL)]:
        raise unknown_name("farm in the forecasts", strangers[0], scored)
    return table[table["farm"].isin([*scored, TOTAL])]


def _instants(table: pd.DataFrame, name: str, within: list[str], timezone: str) -> pd.Series:
    times = table[name]
    if not pd.api.types.is_datetime64_any_dtype(times):
        raise UsageError(
            f"The forecasts' {name} must hold times, not {times.dtype}. Use pandas.to_datetime."
        )
    if times.dt.tz is None:
        notify(f"The forecasts' times are taken as {timezone}. forecasts.timezone changes that.")
        try:
            early, late = (
                times.dt.tz_localize(timezone, np.full(len(times), summer), nonexistent="NaT")
                for summer in (True, False)
            )
        except (KeyError, ValueError):
            raise UsageError(f"forecasts.timezone={timezone} is no zone. Try UTC.") from None
        if len(skipped := times[early.isna() & times.notna()]):
            raise UsageError(
                f"Clocks in {timezone} skip {skipped.iloc[0]}, so the forecasts are in another "
                "zone. Set it, as in forecasts.timezone=UTC."
            )
        # When clocks go back, the order of the rows tells the two hours apart, if both are there.
        alike = table.groupby([*within, name], dropna=False)[name]
        paired = (alike.transform("size") == 2) & (name == "time")
        unsure = times.notna() & (early != late) & ~paired
        if unsure.any():
            notify(f"{unsure.sum():,} forecasts are left out: their {name} is in a clock change.")
        times = early.where(alike.cumcount() == 0, late).mask(unsure)
    return times.dt.tz_convert("UTC").dt.as_unit("ns")


def _in_fleet_unit(table: pd.DataFrame, grid: Fleet, step: pd.Timedelta) -> pd.DataFrame:
    factor = pd.Series(1.0, table.index)
    for unit, rows in table.groupby("unit") if "unit" in table else ():
        if unit in _ENERGIES:
            notify(f"{unit} per {format_duration(step)} becomes mean power.", routine=True)
            factor[rows.index] = pd.Timedelta(hours=1) / step
            unit = _ENERGIES[unit]
        if unit in _SHARES:
            capacity = dict(zip(grid.farms, grid.capacity, strict=True))
            capacity = {TOTAL: grid.capacity[grid.is_scored].sum()} | capacity
            factor[rows.index] = rows["farm"].map(capacity) * _SHARES[unit]
            if factor.isna().any():
                raise UsageError("The forecasts are shares of capacity, so set farm.capacity.")
        elif unit not in _WATTS:
            raise unknown_name("unit of the forecasts", str(unit), [*_WATTS, *_ENERGIES, *_SHARES])
        elif grid.unit in _WATTS:
            factor[rows.index] *= _WATTS[unit] / _WATTS[grid.unit]
        else:
            notify(f"The forecasts are in {unit}, so the farm's power is taken to be too.")
    values = value_columns(table)
    return table.assign(**table[values].astype(float).mul(factor, axis=0))


def _on_grid(
    table: pd.DataFrame, keys: list[str], grid: Fleet, step: pd.Timedelta, stamp: str
) -> pd.DataFrame:
    if grid.step % step:
        raise UsageError(
            f"The forecasts' step is {format_duration(step)} and the task's is "
            f"{format_duration(grid.step)}. Set task.step={format_duration(step)}."
        )
    since = table["time"] - int(stamp == "end") * step - grid.start
    # A local day is an hour longer or shorter twice a year, and the grid keeps standard time.
    slack = pd.Timedelta(hours=1 if step >= pd.Timedelta(days=1) else 0)
    if len(astray := table[(since + slack) % step > 2 * slack]):
        raise UsageError(
            f"The forecast for {describe(astray)} lies between the farm's intervals of "
            f"{format_duration(grid.step)}. Check forecasts.timezone and task.step."
        )
    interval = (since + slack) // grid.step + (grid.stamp == "end")
    table = table.assign(time=grid.start + interval * grid.step)
    if step == grid.step:
        return table
    notify(
        f"The forecasts are averaged from {format_duration(step)} to the task's step.", routine=True
    )
    parts = table.groupby(keys)[value_columns(table)]
    return parts.mean()[parts.size() == grid.step // step].reset_index()


def _own_step(table: pd.DataFrame, keys: list[str], otherwise: pd.Timedelta) -> pd.Timedelta:
    """Find the commonest gap within a forecast. Forecasts of one row each have none."""
    in_order = table.drop_duplicates(keys).sort_values("time")
    gaps = in_order.groupby(keys[:-1])["time"].diff().dropna()
    return gaps.mode().iloc[0] if len(gaps) else otherwise
