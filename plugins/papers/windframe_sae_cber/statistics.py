"""The 13 statistical features that the paper sets its autoencoder against."""

import re
from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, RepresentationLearner, notify

_LAGGED = re.compile(r"(.+)-\d+")
_ROUNDING = 1e-6  # of float32 inputs, relative to their size


class Statistics(RepresentationLearner):
    """Replaces each window by statistics of its values and of its spectrum.

    Columns such as `speed_t-1` and `speed_t-0` make up a window, and the others pass through.
    In a table without any, the whole row is the window.
    """

    def fit(self, table: pd.DataFrame, target: Array | None = None) -> Self:
        groups: dict[str, list[int]] = {}
        for place, column in enumerate(table.columns):
            if lagged := _LAGGED.fullmatch(str(column)):
                groups.setdefault(lagged[1], []).append(place)
        self.windows_ = {name: places for name, places in groups.items() if len(places) > 1}
        if not self.windows_ and table.shape[1] > 1:
            notify("The features hold no window of lags, so the statistics describe whole rows.")
            self.windows_ = {"row": list(range(table.shape[1]))}
        return self

    def transform(self, table: pd.DataFrame) -> pd.DataFrame:
        values = table.to_numpy()
        columns = {
            f"{window}_{name}": feature
            for window, places in self.windows_.items()
            for name, feature in statistical_features(values[:, places]).items()
        }
        used = {place for places in self.windows_.values() for place in places}
        for place, column in enumerate(table.columns):
            if place not in used:
                columns[column] = values[:, place]
        return pd.DataFrame(columns, index=table.index, dtype=np.float32)


def statistical_features(windows: Array) -> dict[str, Array]:
    """Describe each row of [row, step]."""
    windows = windows.astype(np.float64)
    spectrum = np.abs(np.fft.rfft(windows))  # eq. 1, without the half that mirrors the other
    noise = _ROUNDING * np.abs(windows).max(axis=1)
    features = _describe(windows, noise)
    features["dc"] = spectrum[:, 0]
    for name, feature in _describe(spectrum[:, 1:], noise).items():
        features[f"spectrum_{name}"] = feature
    return features


def _describe(values: Array, noise: Array) -> dict[str, Array]:
    mean = values.mean(axis=1)
    deviation = values.std(axis=1)
    # Values that differ only by rounding have no shape: their skewness and kurtosis are 0.
    divisor = np.where(deviation > noise, deviation, np.inf)
    standard = (values - mean[:, None]) / divisor[:, None]
    squares = standard**2
    return {
        "mean": mean,
        "std": deviation,
        "skewness": (squares * standard).mean(axis=1),
        "kurtosis": (squares**2).mean(axis=1),
        "min": values.min(axis=1),
        "max": values.max(axis=1),
    }
