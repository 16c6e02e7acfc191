"""Ask either kind of Chronos model about many windows, each by itself."""

import warnings
from typing import Any

import numpy as np
import torch

from windframe import Array, fill_gaps, progress

_WINDOWS_PER_BATCH = 16


def forecast(pipeline: Any, power: Array, weather: Array, horizons: Array) -> Array:
    """Give [farm, origin, step ahead, level], with NaN where the context has no power at all.

    Args:
        power: [farm, origin, step], up to the origin.
        weather: [farm, origin, covariate, step], from the same first step to the last lead.
            The first covariate, where there are any, is the power curve's output.
        horizons: How many steps each origin forecasts.
    """
    ask = _with_covariates if type(pipeline).__name__ == "Chronos2Pipeline" else _around_the_curve
    steps = weather.shape[-1] - power.shape[-1]
    shape = (*power.shape[:2], steps, len(pipeline.quantiles))
    quantiles = np.full(shape, np.nan, np.float32)
    batches = []
    for horizon in np.unique(horizons[horizons > 0]).tolist():
        cells = np.argwhere(~np.isnan(power).all(axis=-1) & (horizons == horizon))
        starts = range(0, len(cells), _WINDOWS_PER_BATCH)
        batches += [(horizon, *cells[k : k + _WINDOWS_PER_BATCH].T) for k in starts]
    for horizon, farms, origins in progress(batches, "Chronos"):
        known = weather[farms, origins, :, : power.shape[-1] + horizon]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "We recommend keeping prediction length")
            answer = ask(pipeline, power[farms, origins], known, horizon)
        quantiles[farms, origins, :horizon] = np.sort(answer.swapaxes(1, 2))
    return quantiles


def _with_covariates(pipeline: Any, power: Array, weather: Array, horizon: int) -> Array:
    """Give [window, level, step ahead]. The library keeps each window's series to themselves."""
    inputs = [
        {
            "target": target,
            "past_covariates": {str(k): each[:-horizon] for k, each in enumerate(covariates)},
            "future_covariates": {str(k): each[-horizon:] for k, each in enumerate(covariates)},
        }
        for target, covariates in zip(power, weather, strict=True)
    ]
    return torch.cat(pipeline.predict(inputs, prediction_length=horizon)).numpy()


def _around_the_curve(pipeline: Any, power: Array, weather: Array, horizon: int) -> Array:
    """Give [window, level, step ahead], from a model that takes no covariates."""
    curve = np.zeros((len(power), weather.shape[-1]), np.float32)
    if weather.shape[1]:
        curve = np.nan_to_num(fill_gaps(weather[:, 0]))
    excess = torch.from_numpy(power - curve[:, :-horizon])
    return pipeline.predict(excess, prediction_length=horizon).numpy() + curve[:, None, -horizon:]
