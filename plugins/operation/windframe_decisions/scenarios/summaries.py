"""What scenarios say of a day's energy, and of ramps. Power is [row, scenario] throughout."""

import numpy as np
import pandas as pd

from windframe import Array, Site

BAND = 0.1, 0.5, 0.9
# As in a run's count of ramps: a change by 30 % of capacity within 3 hours.
_RAMP_SIZE = 0.3
_RAMP_WINDOW = pd.Timedelta(hours=3)


def day_sums(rows: pd.DataFrame, power: Array, site: Site) -> tuple[pd.DataFrame, Array]:
    """Give the local days that each forecast touches, and their energy in the unit × hours."""
    day = site.starts(rows).tz_convert(site.zone).strftime("%Y-%m-%d")
    days = rows[["farm", "origin"]].assign(day=day).groupby(["farm", "origin", "day"], sort=False)
    hours = site.step / pd.Timedelta(hours=1)
    energy = pd.DataFrame(power, dtype=float).groupby(days.ngroup().to_numpy()).sum().to_numpy()
    return (days.size() * hours).reset_index(name="hours"), energy * hours


def day_energy(rows: pd.DataFrame, power: Array, site: Site) -> pd.DataFrame:
    """Give the mean and the band of each day's energy, over the hours that are forecast."""
    days, energy = day_sums(rows, power, site)
    band = {f"q{level}": np.quantile(energy, level, axis=1, method="hazen") for level in BAND}
    return days.assign(mean=energy.mean(axis=1), **band)


def ramps(rows: pd.DataFrame, power: Array, site: Site) -> tuple[Array, Array, Array]:
    """Mark where a path has risen, and fallen, by a ramp's size within the window before.

    The third array marks the rows that have an earlier one in their forecast to tell that by.
    """
    size = _RAMP_SIZE * rows["farm"].map(site.capacity).to_numpy(float)[:, None]
    forecast = rows.groupby(["farm", "origin"]).ngroup().to_numpy()
    lead = rows["lead"].to_numpy()
    cells = pd.MultiIndex.from_arrays([forecast, lead])
    up, down = np.zeros((2, *power.shape), bool)
    judged = np.zeros(len(rows), bool)
    for lag in range(1, max(_RAMP_WINDOW // site.step, 1) + 1):
        before = cells.get_indexer(pd.MultiIndex.from_arrays([forecast, lead - lag]))
        change = (power - power[before]) * (before >= 0)[:, None]
        up = up | (change >= size)
        down = down | (change <= -size)
        judged = judged | (before >= 0)
    return up, down, judged


def ramp_chances(rows: pd.DataFrame, power: Array, site: Site) -> pd.DataFrame:
    """Give the share of scenarios that ramp at each row: `up`, `down`, and either way."""
    up, down, judged = ramps(rows, power, site)
    marks = {"up": up, "down": down, "chance": up | down}
    chances = {name: np.where(judged, each.mean(axis=1), np.nan) for name, each in marks.items()}
    return rows[["farm", "origin", "time"]].assign(**chances)
