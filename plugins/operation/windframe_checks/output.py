"""Has the farm lately made about what it usually makes in the forecast wind?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Doubt, Fleet, InputCheck, Inputs, binned_means
from windframe.sources import forecast_wind

_BINS = 16
_CUSHION = 0.04  # of capacity, added to what is made and expected, so that a calm says little
_RARE = 0.02  # of training: a farm that is held down oftener than this is known for it


@dataclass(frozen=True)
class _Span:
    """What is doubtful over the last days. Weather errors cancel out over a longer span."""

    days: int
    sound_ratios: tuple[float, float]
    """Of the energy that was made to the energy that the forecast wind usually gives."""
    held_ratio: float
    held_peak: float
    """Lost capacity shows as less than `held_ratio`, and no reading above this share of the usual
    peak, although the wind has at times offered more than `offered`."""
    offered: float


# Chosen on the first half of 2010 at wf1–wf7, where they raise no false alarm.
_SPANS = (
    _Span(1, (0.0, 5.0), 0.2, 0.05, 0.55),
    _Span(3, (0.1, 3.0), 0.6, 0.54, 0.72),
    _Span(7, (0.35, 2.5), 0.72, 0.52, 0.56),
    _Span(14, (0.45, 2.2), 0.72, 0.54, 0.5),
)


class OutputCheck(InputCheck):
    """It finds lost or added capacity, and wind whose unit changed before the data begin."""

    def learn(self, fleet: Fleet) -> Mapping[str, Any]:
        speeds_m_s, shares = forecast_wind(fleet), _shares(fleet)
        curves = np.array(
            [binned_means(*pair, _BINS) for pair in zip(speeds_m_s, shares, strict=True)]
        )
        peaks = np.quantile(np.nan_to_num(shares), 0.999, axis=1)
        farms = zip(speeds_m_s, shares, curves, peaks, strict=True)
        held = [[_judge(span, fleet.step, *own)[1].mean() for span in _SPANS] for own in farms]
        return {"curves": curves, "peaks": peaks, "often_held": np.array(held) > _RARE}

    def check(self, inputs: Inputs, normal: Mapping[str, Any]) -> Iterator[Doubt]:
        fleet = inputs.fleet
        past = fleet.ends <= inputs.origin
        if "curves" not in normal or inputs.needs.weather == "unused" or not past.any():
            return
        speeds_m_s, shares = forecast_wind(fleet)[:, past], _shares(fleet)[:, past]
        peaks = normal.get("peaks", np.full(len(shares), 0.95))
        often_held = normal.get("often_held", np.zeros((len(shares), len(_SPANS)), bool))
        for row in np.flatnonzero(fleet.is_scored):
            own = speeds_m_s[row], shares[row], normal["curves"][row], peaks[row]
            for span, is_usual in zip(_SPANS[::-1], often_held[row, ::-1], strict=True):
                ratio, held = (each[-1] for each in _judge(span, fleet.step, *own))
                low, high = span.sound_ratios
                if ratio < low or ratio > high or (held and not is_usual):
                    yield Doubt(
                        "output",
                        f"In the last {span.days} d, {fleet.farms[row]} has made "
                        f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} than is usual in "
                        "the forecast wind. Check the units of wind and power. Give an outage as "
                        "farm.availability, and fit again if its capacity has changed.",
                    )
                    break


def _shares(fleet: Fleet) -> Array:
    """A reading that a known limit held down says nothing of the farm."""
    available, held = fleet.available(), False if fleet.curtailed is None else fleet.curtailed
    return np.clip(fleet.power / np.where((available <= 0) | held, np.nan, available), 0, 1)


def _judge(
    span: _Span, step: pd.Timedelta, speed_m_s: Array, share: Array, curve: Array, peak: float
) -> tuple[Array, Array]:
    """For the span that ends at each interval, give its ratio, and whether power was held down."""
    steps = pd.Timedelta(days=span.days) // step
    if steps < 6:
        return np.full(len(share), np.nan), np.zeros(len(share), bool)
    offered = np.interp(speed_m_s, *curve)
    made, expected = (
        pd.Series(each).rolling(steps, min_periods=2 * steps // 3)
        for each in (share + 0 * offered, offered + 0 * share)
    )
    ratio = (made.mean() + _CUSHION) / (expected.mean() + _CUSHION)
    held = (ratio < span.held_ratio) & (made.max() < span.held_peak * peak)
    return ratio.to_numpy(), (held & (expected.quantile(0.95) > span.offered * peak)).to_numpy()
