"""`windframe sample`: the demo farm as files, to try the commands on and to copy the layout of."""

import shlex
from pathlib import Path

from windframe import UsageError


def sample(folder: Path | None = None, *, out: Path | None = None, overwrite: bool = False) -> None:
    """Write the simulated demo farm as power.csv and weather.csv, in a folder."""
    if (folder and out) or (folder := folder or out) is None:
        raise UsageError("Name one folder, as in `windframe sample example`.")
    import numpy as np
    import pandas as pd

    from windframe import load_farm
    from windframe.commands import csv_text, write_atomically

    fleet = load_farm("demo")
    runs = fleet.runs
    farm = fleet.farms[0]
    assert runs is not None
    issued = runs.issued.repeat(len(runs.leads))
    tables = {
        "power.csv": {
            "time": fleet.ends - fleet.step,
            f"power ({fleet.unit})": fleet.power[0],
            "farm": farm,
        },
        "weather.csv": {
            "issued": issued,
            "time": issued + np.tile(runs.leads, len(runs.issued)),
            "wind speed (m/s)": runs.values["speed"][0].ravel().astype(str).astype(float),
            "wind direction (deg)": runs.values["direction"][0].ravel(),
            "farm": farm,
        },
    }
    files = {
        folder / name: csv_text(pd.DataFrame(table)).encode() for name, table in tables.items()
    }
    for path, text in files.items():
        taken = path.is_dir() or (path.exists() and path.read_bytes() != text)
        if taken and not overwrite:
            raise UsageError(f"{path} exists. Pick another folder, or set overwrite=true.")
    for path, text in files.items():
        with write_atomically(path) as scratch:
            scratch.write_bytes(text)
    power, weather = files
    settings = [f"farm.power={power}", f"farm.weather={weather}"]
    settings += [f"farm.capacity={fleet.capacity[0]:g}{fleet.unit}", f"farm.timezone={fleet.zone}"]
    print(f"Wrote a simulated farm as {power} and {weather}. Next:")
    print(f"  {shlex.join(['windframe', 'inspect', str(power)])}")
    print(f"  {shlex.join(['windframe', 'farm=file', *settings])}")
