"""The net's inputs: each farm's weather and power as a sequence around the horizon."""

from typing import TYPE_CHECKING

import numpy as np

from windframe import Array, Windows, fill_gaps, known_mean
from windframe_blend.drift import recent_gains, usual_power

if TYPE_CHECKING:
    from windframe_blend.conv_net import ConvNet

BEFORE = 8
AFTER = 4
"""Steps of context before the origin, and after the last lead."""
_RUNS = 4
_IDLE = 0.005
_STOPPED_STEPS = 3
_LEAST_KNOWN = 0.25  # of a span's readings and forecasts, for its drift to count
_COLDEST_DAY = 30  # in the north; in the south the net learns the other sign
_WIND = "speed", "u", "v"


def shared_count(weather: list[str]) -> int:
    """Tell how many of a farm's first channels its neighbours see: its power and its wind."""
    return 1 + sum(name in weather for name in _WIND)


def is_stopped(windows: Windows, weather: list[str]) -> Array:
    """Mark the [farm, origin] at which a farm without wind forecasts has stood still for a while.

    There the net is shown neither measured wind nor neighbours, so that an outage looks like a
    calm. Outages rarely train, and the net would forecast the wind's power all through one.
    """
    idle = (windows.past("power", _STOPPED_STEPS) <= _IDLE).all(axis=-1)
    return np.asarray(idle & ("speed" not in weather))


def is_slow(channel: str) -> bool:
    """Tell whether a channel changes over weeks, so that a short history shows little of it."""
    return channel in ("season", "drift") or channel.startswith("air ")


def farm_channels(windows: Windows, net: "ConvNet", memory: int) -> tuple[Array, list[str]]:
    """Give [farm, origin, offset, channel], with NaN where a value is unknown, and their names."""
    weather = net.weather_
    curves = net.curves_
    offsets = np.arange(1 - BEFORE, windows.leads[-1] + AFTER + 1)
    ahead = np.maximum(offsets, 0).astype(np.float32)
    fading = np.exp(-ahead / 8)

    def carried(name: str) -> Array:  # the past as it was, and its last value from then on
        past = fill_gaps(windows.past(name, BEFORE))
        return np.pad(past, ((0, 0), (0, 0), (0, len(offsets) - BEFORE)), mode="edge")

    hour, day = windows.calendar(offsets)
    power = carried("power")
    channels = {"power": (power - 0.3) * fading}
    channels |= _weather_channels(windows, weather, offsets, fading)
    channels["no power"] = np.isnan(power) * fading
    if curves is None:  # the recent level is then the best guide to the later leads
        channels["level"] = known_mean(windows.past("power", min(memory, 30)))[..., None]
    else:
        usual = channels["usual"] = usual_power(curves, channels["speed"])
        # One wave for the year and one sum for the drift: more would let the net tell dates apart.
        channels["season"] = usual * np.cos(2 * np.pi * (day - _COLDEST_DAY) / 365.25)
        gains = recent_gains(windows, curves, memory, _LEAST_KNOWN * net.expects_gaps)
        latest, *slower = np.nan_to_num(gains)[..., None]
        channels |= {"error": usual * latest * fading, "drift": usual * sum(slower)}
    if net.expects_gaps:
        age = np.nan_to_num(windows.latest(within=BEFORE)[1], nan=BEFORE)
        channels["age"] = np.log1p(age)[..., None] * fading
    channels |= net.mix_.disagreement(windows, offsets)
    for name in net.others_:
        # As a difference, so that the usual curve stands in for a forecast that is missing.
        forecast = _power_forecast(windows.provider(name), offsets)
        channels[f"forecast of {name}"] = forecast - channels.get("usual", 0)
    stopped = is_stopped(windows, weather)[..., None]
    for name in net.measured_:
        if name.partition("_")[0] not in ("power", "direction"):
            channels[f"measured {name}"] = np.where(stopped, np.nan, carried(name))
    turn = 2 * np.pi * hour / 24
    channels |= {"hour sin": np.sin(turn), "hour cos": np.cos(turn), "fading": fading}
    channels |= {"fading fast": np.exp(-ahead / 2), "ahead": offsets > 0}
    stacked = np.empty((*power.shape, len(channels)), np.float32)
    for place, channel in enumerate(channels.values()):
        stacked[..., place] = channel
    return stacked, list(channels)


def _power_forecast(windows: Windows, offsets: Array) -> Array:
    if "power" not in windows.weather_variables:
        return np.full(len(offsets), np.nan)
    return fill_gaps(np.clip(windows.weather("power", offsets), 0, 1))


def _weather_channels(
    windows: Windows, weather: list[str], offsets: Array, fading: Array
) -> dict[str, Array]:
    wind = {
        name: fill_gaps(known_mean(windows.runs(name, offsets, _RUNS)[0]))
        for name in _WIND
        if name in weather
    }
    channels = dict(wind)
    for name in weather:
        if (kind := name.partition("_")[0]) != "direction":
            # As a difference, since what sets a height or a run apart is small beside the wind.
            newest = fill_gaps(windows.weather(name, offsets)) - wind.get(kind, 0)
            channels[f"{'newest' if kind in (*_WIND, 'spread') else 'air'} {name}"] = newest
    if "u" in wind and "v" in wind:
        length = np.hypot(wind["u"], wind["v"]) + 0.5
        channels |= {"east": wind["u"] / length, "north": wind["v"] / length}
    if "speed" in wind:
        _, run_hours = windows.runs("speed", offsets, 1)
        channels["run hours"] = np.minimum(run_hours[..., 0], 72)
        channels["speed at origin"] = wind["speed"][..., BEFORE - 1, None] * fading
    return channels
