"""Forecast rows as tables of intervals by farm, which can be moved to another step."""

import numpy as np
import pandas as pd

from windframe import Array
from windframe_decisions.markets.prices import interval_means
from windframe_live.cycle.cells import starts_of
from windframe_live.station import Station


def starts_in(station: Station, rows: pd.DataFrame) -> pd.DatetimeIndex:
    """Give when each of a schedule's rows starts, in UTC."""
    starts = starts_of(rows, station.blank.stamp, station.task.interval)
    return starts.tz_convert("UTC").as_unit("ns")


def by_farm(station: Station, rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Give a column as [start, farm]. No farm has an interval twice in the rows."""
    index = pd.MultiIndex.from_arrays([starts_in(station, rows), rows["farm"]])
    return pd.Series(rows[column].to_numpy(float), index).unstack()


def on_step(
    table: pd.DataFrame, own_step: pd.Timedelta, starts: pd.DatetimeIndex, step: pd.Timedelta
) -> pd.DataFrame:
    """Average or repeat a table's values. An interval that they do not wholly cover has none."""
    spans = table.set_axis(range(table.shape[1]), axis="columns")
    spans = spans.assign(start=table.index, end=table.index + own_step)
    means = interval_means(spans, starts, step)
    return pd.DataFrame(means.to_numpy(), starts, table.columns)


def at_rows(table: pd.DataFrame, starts: pd.DatetimeIndex, farms: pd.Series) -> Array:
    """Read a table at some intervals and farms. What it lacks is NaN."""
    padded = np.pad(table.to_numpy(float), ((0, 1), (0, 1)), constant_values=np.nan)
    return padded[table.index.get_indexer(starts), table.columns.get_indexer(farms)]


def offered(rows: pd.DataFrame) -> pd.Series:
    """Give what the rows offer for sale: the bid, or without a market the forecast."""
    return rows["bid"].fillna(rows["forecast"]) if "bid" in rows else rows["forecast"]
