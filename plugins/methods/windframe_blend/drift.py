"""How far each farm has lately been from its usual power curve."""

import numpy as np

from windframe import Array, Windows, binned_means, known_mean

_SAMPLES = 150
_KNOTS = 16
# Where the spans of the past end, as shares of the memory.
_SPANS = 0.01, 0.08, 0.33, 1.0


def fit_curves(windows: Windows) -> Array:
    """Give each farm's mean forecast speed and mean power in bins of speed, as [farm, 2, bin]."""
    pairs = zip(windows.weather("speed"), windows.targets, strict=True)
    return np.array([binned_means(speed_m_s, power, _KNOTS) for speed_m_s, power in pairs])


def usual_power(curves: Array, speed_m_s: Array) -> Array:
    """Read each farm's curve at [farm, …] speeds."""
    pairs = zip(speed_m_s, curves, strict=True)
    return np.array([np.interp(speeds, *curve) for speeds, curve in pairs], np.float32)


def recent_gains(windows: Windows, curves: Array, memory: int, least_known: float) -> list[Array]:
    """Give power's relative excess over the curve in ever longer spans, each as [farm, origin].

    It is NaN where less than the share `least_known` of a span is known.
    """
    gains = []
    for share in _SPANS:
        offsets = windows.sampled_offsets(max(2, round(share * memory)), _SAMPLES)
        usual = usual_power(curves, windows.weather("speed", offsets))
        excess = windows.past("power", offsets) - usual
        mean = known_mean(excess, at_least=max(1, least_known * len(offsets)))
        gains.append(mean / (known_mean(usual + 0 * excess) + 0.1))
    return gains
