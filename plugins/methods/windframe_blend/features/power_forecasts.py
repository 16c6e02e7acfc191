"""What other people's forecasts of power add to the farm's own."""

from collections.abc import Sequence

import numpy as np

from windframe import Array, Windows, fill_gaps, known_mean, notify
from windframe_blend.features.providers import known_or_blank
from windframe_blend.features.recent import RECENT
from windframe_blend.features.weather import REACH, around, at

_FEWEST_ORIGINS = 20


def providers_that_train(windows: Windows) -> list[str]:
    """Name those whose forecasts cover enough of the training origins to learn their worth."""
    covered = {
        name: ~np.isnan(windows.provider(name).weather("power") + windows.targets)
        for name in windows.power_providers
    }
    enough = [name for name, own in covered.items() if own.any(axis=-1).sum() >= _FEWEST_ORIGINS]
    for name in covered.keys() - enough:
        notify(f"The forecasts of {name} cover too little of the training rows to be used.")
    return enough


def forecast_columns(windows: Windows, providers: Sequence[str], level: Array) -> dict[str, Array]:
    """Give each provider's forecast less `level`, and its recent errors. NaN where it has none."""
    offsets = np.arange(windows.leads[0] - REACH, windows.leads[-1] + REACH + 1)
    past = np.arange(1 - RECENT, 1)
    columns = {}
    for provider in providers:
        of_provider = windows.provider(provider)
        course = np.clip(known_or_blank(of_provider, "power", offsets), 0, 1)
        earlier = np.clip(known_or_blank(of_provider, "power", past), 0, 1)
        errors = windows.past("power", past) - earlier
        features = {
            "excess": at(course) - level,
            # Hours around the target forgive a mistimed front.
            "excess_mean_7": around(fill_gaps(course), 3) - level,
        }
        for steps in (2, RECENT):
            features[f"error_{steps}"] = known_mean(errors[..., -steps:])[..., None]
        is_absent = np.isnan(at(course))
        for name, values in features.items():
            columns[f"others_{provider}_{name}"] = np.where(is_absent, np.nan, values)
    return columns
