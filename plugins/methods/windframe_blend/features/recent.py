"""Recent measurements, and how far the power proxy has lately been off. All are [farm, origin]."""

import numpy as np

from windframe import Array, Windows, fill_gaps, known_mean
from windframe_blend.features.proxy import look_up

RECENT = 24
"""Steps that are read in full. The rest of the memory is sampled."""
_SAMPLES = 105  # of the memory: a month's hours are then met in steps of 7


def recent_columns(windows: Windows, variables: list[str], memory: int) -> dict[str, Array]:
    """Describe the last steps of power and of what else is measured."""
    power = windows.past("power", RECENT)
    last, age = windows.latest(within=RECENT)
    filled = fill_gaps(power)
    columns = {"power": last, "power_age": age}
    changes = np.diff(filled)
    for lag in (1, 2):
        columns[f"power_change_{lag}"] = changes[..., -lag]
    for steps in (3, 6, RECENT):
        columns[f"power_mean_{steps}"] = known_mean(filled[..., -steps:])
    columns["power_swing"] = np.abs(changes[..., -6:]).mean(axis=-1)
    sampled = windows.past("power", windows.sampled_offsets(memory, _SAMPLES))
    columns["power_mean_long"] = known_mean(sampled, at_least=5)
    for name in variables:
        values = fill_gaps(windows.past(name, 6))
        if name.startswith("direction"):
            angle = np.radians(values[..., -1])
            columns |= {
                f"measured_{name}_sin": np.sin(angle),
                f"measured_{name}_cos": np.cos(angle),
            }
        elif name.partition("_")[0] not in ("power", "u", "v"):
            newest = values[..., -1]
            columns[f"measured_{name}"] = newest
            columns[f"measured_{name}_change"] = newest - values[..., -2]
            columns[f"measured_{name}_excess"] = newest - values.mean(axis=-1)
    return columns


def error_columns(
    windows: Windows, tables: Array, with_direction: bool, memory: int
) -> dict[str, Array]:
    """Give power less its proxy. Hours show the weather's error, and weeks the farm's drift."""

    def errors(offsets: Array) -> Array:
        direction = windows.weather("direction", offsets) if with_direction else None
        proxy = look_up(tables, windows.weather("speed", offsets), direction)
        return windows.past("power", offsets) - proxy

    recent = fill_gaps(errors(np.arange(1 - RECENT, 1)))
    columns = {}
    for steps in (1, 3, 8, RECENT):
        columns[f"error_{steps}"] = known_mean(recent[..., -steps:])
    offsets = windows.sampled_offsets(memory, _SAMPLES)
    sampled = errors(offsets)
    columns["error_medium"] = known_mean(sampled[..., offsets > -memory / 4], at_least=5)
    columns["error_long"] = known_mean(sampled, at_least=15)
    return columns
