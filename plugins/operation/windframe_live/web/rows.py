"""A farm's rows as the page has them: indexed by each interval's middle, in the farm's zone."""

from typing import Any, Protocol

import pandas as pd

from windframe import Fleet
from windframe.sources import resample
from windframe_decisions.markets.market import final_bids
from windframe_live.cycle.beside import bought_columns
from windframe_live.cycle.cells import starts_of
from windframe_live.monitor.expectations import band
from windframe_live.monitor.lately import faulty_intervals, without_faulty_readings
from windframe_live.web.farms import Farm
from windframe_live.words import interval_words, number_words

MEASURED = "Measured"
HELD_BACK = "(held back)"
PREVIOUS = "Previous forecast"
_DECIMALS_OF_A_KILOWATT = {"W": 0, "kW": 0, "MW": 3, "GW": 6}


class Scale(Protocol):
    """What a chart or a table needs to know of a farm, or of a portfolio."""

    @property
    def step(self) -> pd.Timedelta: ...

    @property
    def unit(self) -> str: ...


def by_middle(farm: Farm, table: pd.DataFrame) -> pd.DataFrame:
    """Give the farm's rows. Where forecasts overlap, the last one before each interval counts."""
    rows = farm.own(table)
    step = farm.step
    starts = starts_of(rows, farm.station.blank.stamp, step)
    return rows.set_axis(starts + step / 2)[final_bids(rows, starts)].sort_index()


def with_readings(farm: Farm, rows: pd.DataFrame, fleet: Fleet, now: pd.Timestamp) -> pd.DataFrame:
    """Add the sound readings, and mark the intervals whose readings are held back."""
    step = farm.step
    capacity = farm.fleet_capacity(now)
    sound = resample(without_faulty_readings(fleet, capacity), step)
    is_faulty = measured(farm, faulty_intervals(fleet, capacity, step)).reindex(rows.index) > 0
    rows = rows.assign(**{MEASURED: measured(farm, sound)})
    return rows.assign(**{HELD_BACK: is_faulty & rows[MEASURED].isna()})


def measured(farm: Farm, fleet: Fleet) -> pd.Series:
    """Give the farm's power."""
    middles = (fleet.ends - fleet.step / 2).tz_convert(fleet.zone)
    return pd.Series(fleet.power[farm.members].sum(axis=0), middles)


def by_fallback(rows: pd.DataFrame) -> pd.Series:
    """Mark the rows that the method could not make."""
    return rows["fallback"].fillna("") != ""


def bid_decimals(farm: Scale) -> int:
    """Count the decimals that give a bid to the kilowatt, which is finer than any market asks."""
    return _DECIMALS_OF_A_KILOWATT.get(farm.unit, 4)


def table_of(farm: Scale, rows: pd.DataFrame, capacity: float) -> dict[str, Any]:
    """Give the numbers behind a chart."""
    titles = {"trade": "Trade", "position": "Sold", "bid": "Bid", "forecast": "Forecast"}
    if edges := band(rows):
        titles |= {edges[0]: "Low", edges[1]: "High"}
    titles |= {"export_limit": "Export limit", MEASURED: MEASURED}
    titles |= {column: name for name, column in bought_columns(rows).items()}
    shown = rows.filter(titles).dropna(axis="columns", how="all")

    texts = shown.map(number_words, scale=capacity)
    for name in shown.filter(["trade", "position", "bid"]):  # as an order takes them
        texts[name] = shown[name].map(f"{{:z.{bid_decimals(farm)}f}}".format, na_action="ignore")
    remarks = pd.Series("", rows.index).mask(by_fallback(rows), "stand-in")
    remarks = remarks.mask(rows[HELD_BACK], "reading held back")
    step = farm.step
    lines = zip(rows.index, texts.fillna("–").to_numpy().tolist(), remarks, strict=True)
    return {
        "titles": [titles[name] for name in shown],
        "unit": farm.unit,
        "has_bid": "bid" in shown,
        "has_remarks": (remarks != "").any(),
        "lines": [(interval_words(middle - step / 2, step), *rest) for middle, *rest in lines],
    }
