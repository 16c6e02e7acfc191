"""A net's inputs: the steps before an origin and after it, as that origin knew them."""

import numpy as np

from windframe import Array, Windows, fill_gaps

_MOST_DEVIATIONS = 6


def channel_names(variables: tuple[str, ...]) -> list[str]:
    """Leave out power, which has its own place, and directions, which jump at north."""
    return [name for name in variables if name.partition("_")[0] not in ("power", "direction")]


def gather(windows: Windows, measured: list[str], weather: list[str], offsets: Array) -> Array:
    """Give [farm, origin, offset, channel] in their own units, in the order of a net's `past`.

    Measurements are carried over gaps. They are NaN where the window has none at all.
    """
    power = windows.past("power", offsets)
    turn = 2 * np.pi * windows.calendar(offsets)[0] / 24
    channels = [fill_gaps(power), ~np.isnan(power)]
    channels += [fill_gaps(windows.past(name, offsets)) for name in measured]
    channels += [fill_gaps(windows.weather(name, offsets)) for name in weather]
    channels += [np.sin(turn), np.cos(turn)]
    return np.stack(np.broadcast_arrays(*channels), axis=-1, dtype=np.float32)


def scaled(channels: Array, mean: Array, spread: Array) -> Array:
    """Standardise all but the first two channels. What is unknown becomes the training mean."""
    channels = np.where(np.isnan(channels), mean, channels)
    standard = (channels[..., 2:] - mean[2:]) / spread[2:]
    channels[..., 2:] = standard.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS)
    return channels
