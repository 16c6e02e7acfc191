"""A simulated fleet in which each farm has its own files."""

import numpy as np
import pandas as pd

from windframe_datasets.simulation import simulate

SPAN = {"start": "2023-01-01", "end": "2023-02-10"}
BY_FILE = {"columns": {"farm": "filename"}, "weather_columns": {"farm": "filename"}}
OWN_FILES = "farm.power=power", "farm.columns.farm=filename", "+method=climatology"


def write_farms(folder, names=("T1", "T2", "T10", "=T11")):
    """Write a file of power and one of weather for each farm."""
    fleet = simulate(count=len(names), **SPAN)
    runs = fleet.runs
    for kind in ("power", "weather"):
        (folder / kind).mkdir()
    for place, name in enumerate(names):
        power = pd.DataFrame({"time": fleet.ends - fleet.step, "power (MW)": fleet.power[place]})
        power.to_csv(folder / "power" / f"{name}.csv", index=False)
        weather = {
            "issued": runs.issued.repeat(len(runs.leads)),
            "lead": np.tile(np.arange(len(runs.leads)), len(runs.issued)),
            "speed (m/s)": runs.values["speed"][place].ravel(),
        }
        pd.DataFrame(weather).to_csv(folder / "weather" / f"{name}.csv", index=False)
