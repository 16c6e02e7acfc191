"""What happened at a forecast's rows. None of it plays a part in the forecast."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.data.batches import Batches
from windframe.data.fleet import SCALED
from windframe.data.grid import at_targets
from windframe.data.losses import lost_energy
from windframe.data.quality import Flag, best_wind
from windframe.engine.job import Job
from windframe.engine.training import Trained, with_held_down
from windframe.forecast.postprocessor import Postprocessor
from windframe.forecast.site import Site
from windframe.forecast.table import KEYS, wanted_cells

JOINS = {"actual": "sum", "persistence": "sum", "capacity": "sum", "flag": "max", "wind": "mean"}
"""How a sum of farms gets each column."""


def outcomes_of(
    job: Job, trained: Trained, site: Site, batches: Batches, table: pd.DataFrame
) -> pd.DataFrame:
    """Give the columns of `JOINS` for a table of the windows' wanted cells."""
    fleet = job.grid.fleet
    windows = batches.whole
    cells = wanted_cells(windows)

    def at_rows(series: Array) -> Array:
        return at_targets(series[fleet.is_scored], fleet, windows)[cells]

    # Each of the task's intervals that holds a flagged reading is flagged.
    flags = job.grid.flags(replace(job.fleet, capacity=trained.capacity))
    if SCALED in job.fleet.measured:
        flags[(flags == Flag.NONE) & (job.fleet.measured[SCALED] > 0)] = Flag.SCALED
    farm, interval = np.nonzero(flags)
    task_interval = fleet.interval_at(job.fleet.ends - job.fleet.step)[interval]
    task_flags = np.zeros(fleet.power.shape, np.float32)
    for later in range(max(job.fleet.step // fleet.step, 1)):
        task_flags[farm, task_interval + later] = flags[farm, interval]

    wind = np.full(len(table), np.nan)
    if "speed" in fleet.measured:
        wind = at_rows(fleet.measured["speed"])
    elif "speed" in windows.weather_variables:
        wind = windows.weather("speed")[cells]
    return table[KEYS].assign(
        actual=at_rows(fleet.power),
        persistence=trained.persistence(site, batches, table),
        capacity=trained.capacity[fleet.is_scored][np.nonzero(cells)[0]],
        flag=np.nan_to_num(at_rows(task_flags)),
        wind=wind,
    )


def losses_in(job: Job, rows: pd.DataFrame, steps: Iterable[Postprocessor]) -> dict[str, float]:
    """Give the energy that was lost to each cause, in the period that some rows cover."""
    capacities = rows.groupby("farm")["capacity"].first().reindex(job.fleet.farms)
    fleet = replace(job.fleet, capacity=np.fmax(capacities.to_numpy(float), job.fleet.capacity))
    starts = fleet.ends - fleet.step
    before = job.task.interval * int(fleet.stamp == "end")
    first = rows["time"].min() - before
    stop = rows["time"].max() - before + job.task.interval
    counts = np.asarray((starts >= first) & (starts < stop))
    wind_m_s = best_wind(fleet, job.grid.wind)
    fleet = with_held_down(fleet, wind_m_s, steps)
    return lost_energy(fleet, wind_m_s, job.grid.flags(fleet), counts)
