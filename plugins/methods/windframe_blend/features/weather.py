"""What the known weather runs say around each target."""

from dataclasses import dataclass

import numpy as np

from windframe import Array, Windows, fill_gaps, known_mean

REACH = 12
"""Steps on each side of the target."""
_RUNS = 4
_RUN_WEIGHTS = np.array([1.0, 0.7, 0.5, 0.35], np.float32)  # newest first
_SHIFTS = 1, 2, 3, 6
_GAS_CONSTANT_J_KG_K = 287.05
_SEA_LEVEL_HPA = 1013.25
_ZERO_CELSIUS_K = 273.15


@dataclass(frozen=True)
class Span:
    """Series as [farm, origin, offset], with `REACH` steps on each side of the leads."""

    speed: Array
    """The known runs' consensus, in m/s."""
    direction: Array | None
    runs: Array
    """The runs' own speeds at the leads alone, newest first on a last axis."""
    run_hours: Array

    @classmethod
    def of(cls, windows: Windows, with_direction: bool) -> "Span":
        """Gather the wind for these windows' farms."""
        offsets = np.arange(windows.leads[0] - REACH, windows.leads[-1] + REACH + 1)
        runs, hours = windows.runs("speed", offsets, _RUNS)
        speed = _consensus(runs)
        direction = None
        if np.isnan(speed).any():  # a still older run may know
            speed = np.where(np.isnan(speed), windows.weather("speed", offsets), speed)
        if with_direction:
            u, v = (_consensus(windows.runs(name, offsets, _RUNS)[0]) for name in "uv")
            direction = fill_gaps(np.degrees(np.arctan2(-u, -v)) % 360)
        leads = slice(REACH, -REACH)
        runs_at_leads = runs[:, :, leads].copy()
        newest_run_hours = hours[:, leads, 0]
        return cls(fill_gaps(speed), direction, runs_at_leads, newest_run_hours)


def at(series: Array, shift: int = 0) -> Array:
    """Read a span's series `shift` steps after each lead."""
    return series[..., REACH + shift : series.shape[-1] - REACH + shift]


def around(series: Array, before: int, after: int | None = None) -> Array:
    """Average a span's series from `before` steps before each lead to `after` steps after."""
    shifts = range(-before, 1 + (before if after is None else after))
    total = at(series, shifts[0]).copy()
    for shift in shifts[1:]:
        total += at(series, shift)
    return total / len(shifts)


def wind_columns(span: Span, farms: Array) -> dict[str, Array]:
    """Describe these farms' wind: its course in time, the runs' disagreement, and its direction."""
    speed = span.speed[farms]
    runs = span.runs[farms]
    columns = {"speed": at(speed), "run_hours": span.run_hours}
    for shift in _SHIFTS:
        columns |= {f"speed_t{s:+d}": at(speed, s) for s in (-shift, shift)}
    for reach in (1, 3, 6, REACH):
        columns[f"speed_mean_{2 * reach + 1}"] = around(speed, reach)
    columns["speed_trend"] = around(speed, 0, 3) - around(speed, 3, 0)
    variance = around(speed**2, 3) - around(speed, 3) ** 2
    columns["speed_swing"] = np.sqrt(np.maximum(variance, 0))
    excess_by_run = runs - at(speed)[..., None]
    columns["newest_run_excess"] = excess_by_run[..., 0]
    columns["run_spread"] = np.sqrt(known_mean(excess_by_run**2, at_least=2))
    if span.direction is not None:
        direction = span.direction[farms]
        east = np.sin(np.radians(direction))
        north = np.cos(np.radians(direction))
        columns["direction"] = at(direction)
        columns |= {"direction_sin": around(east, 1), "direction_cos": around(north, 1)}
        columns |= {"u_mean_13": -around(east * speed, 6), "v_mean_13": -around(north * speed, 6)}
        columns["veer"] = (at(direction, 3) - at(direction, -3) + 180) % 360 - 180
    return columns


def map_columns(span: Span) -> dict[str, Array]:
    """Give every farm's wind in a column of its own, for the pattern over a small fleet."""
    wind = {"speed": at(span.speed)}
    if span.direction is not None:
        angle = np.radians(at(span.direction))
        wind["u"] = -wind["speed"] * np.sin(angle)
        wind["v"] = -wind["speed"] * np.cos(angle)
    columns = {}
    for name, by_farm in wind.items():
        for number, values in enumerate(by_farm, start=1):
            columns[f"farm_{number}_{name}"] = values
    return columns


def air_columns(windows: Windows, variables: list[str]) -> dict[str, Array]:
    """Give shear, air density, and whatever else the forecast holds at the target."""
    columns = {}
    for name in variables:
        kind = name.partition("_")[0]
        if name not in ("speed", "direction") and kind not in ("u", "v"):
            values = windows.weather(name)
            if kind == "speed" and "speed" in variables:
                columns[f"shear_{name}"] = np.log(
                    (windows.weather("speed") + 0.1) / (abs(values) + 0.1)
                )
            if kind == "direction" and "direction" in variables:
                values = (values - windows.weather("direction") + 180) % 360 - 180
            columns[f"forecast_{name}"] = values
    if "temperature" in variables:
        pressure_pa = 100 * columns.get("forecast_pressure", _SEA_LEVEL_HPA)
        kelvin = columns["forecast_temperature"] + _ZERO_CELSIUS_K
        columns["air_density"] = pressure_pa / (_GAS_CONSTANT_J_KG_K * kelvin)
    return columns


def _consensus(runs: Array) -> Array:
    total = np.zeros(runs.shape[:-1], np.float32)
    weight = np.zeros(runs.shape[:-1], np.float32)
    for rank, share in enumerate(_RUN_WEIGHTS):
        known = ~np.isnan(runs[..., rank])
        total += share * np.where(known, runs[..., rank], 0)
        weight += share * known
    return total / np.where(weight > 0, weight, np.float32(np.nan))
