"""What the correction reads. All is in shares and hours, so that it suits any farm and step."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windframe import Array, Windows, known_mean
from windframe_blend.physics.hub_wind import lead_hours
from windframe_blend.starter.site_curve import (
    PRIOR_SPREADS,
    Wind,
    expected_share,
    fit_parameters,
)

MEMORY = pd.Timedelta(days=30)
_HOUR = pd.Timedelta(hours=1)
_SAMPLED_HOURS_AGO = np.concatenate([np.arange(36), np.arange(37, MEMORY // _HOUR, 5)])
_NEARBY_HOURS = -6, -3, -2, -1, 1, 2, 3, 6
NEWNESS = 8 + len(_NEARBY_HOURS)
"""The place of the input that is 1 without readings, and fades within their first days."""
_RECENT_HOURS = 1, 4, 24, 96
_FADING_HOURS = 1, 4, 16
_RUN_WEIGHTS = np.array([0.4, 0.3, 0.2, 0.1])  # the newest first
_LONGEST_LEAD_H = 48.0  # that the correction has seen

# Farms are built where the mean wind at the hub is within these. A forecast whose mean is not is
# more likely biased, or for another height, than true.
_USUAL_WIND_M_S = 7.25, 10.5
_TRUST_IN_IT = {"height known": 0.35, "height unknown": 0.75}
_DAYS_OF_A_HALF_KNOWN_MEAN = 5.0


@dataclass(frozen=True)
class Knowledge:
    """What training has taught of each of the windows' farms."""

    parameters: Array
    """[farm, parameter], or NaN."""
    days: Array
    """Of readings, for each farm."""

    @classmethod
    def none(cls, farms: int) -> "Knowledge":
        """Know nothing."""
        return cls(np.full((farms, len(PRIOR_SPREADS)), np.nan), np.zeros(farms))


def past_offsets(step: pd.Timedelta) -> tuple[Array, Array]:
    """Give the offsets of the readings that are used, newest first, and the hours of each."""
    step_h = step / _HOUR
    first_hour = np.arange(1 // step_h)
    steps_ago = np.unique(np.concatenate([first_hour, _SAMPLED_HOURS_AGO // step_h])).astype(int)
    return -steps_ago, np.diff(steps_ago, prepend=-1) * step_h


def first_parameters(windows: Windows, past: Wind, hours: Array) -> Array:
    """Give the priors' means. Only the forecast's own mean wind moves them from 0."""
    known_hours = np.where(np.isnan(past.speed_m_s), 0, hours)
    days = known_hours.sum(axis=-1) / 24
    mean_m_s = (np.nan_to_num(past.speed_m_s) * known_hours).sum(axis=-1) / (24 * days + 1e-9)
    trust = _TRUST_IN_IT["height known" if windows.weather_height_m else "height unknown"]
    shift = np.log(np.clip(mean_m_s, *_USUAL_WIND_M_S) / np.clip(mean_m_s, 2, 15))
    parameters = np.zeros((*windows.shape[:2], len(PRIOR_SPREADS)))
    parameters[..., 0] = trust * shift * days / (days + _DAYS_OF_A_HALF_KNOWN_MEAN)
    return parameters


def correction_inputs(
    windows: Windows,
    curve: Array,
    hub_m: float | None,
    knowledge: Knowledge,
    age_h: Array | None = None,
) -> Array:
    """Give [farm, origin, lead, input]. The first input is the bent curve's own forecast.

    Args:
        age_h: For each origin, how long ago its readings begin. It serves the pretraining.
    """
    offsets, hours = past_offsets(windows.step)
    hours_ago = -offsets * (windows.step / _HOUR)
    past = Wind.at(windows, offsets, hub_m)
    readings = windows.past("power", offsets).astype(float)
    if age_h is not None:
        readings = np.where(hours_ago < age_h[:, None], readings, np.nan)

    taught = knowledge.parameters[:, None]
    prior = np.where(np.isnan(taught), first_parameters(windows, past, hours), taught)
    parameters = fit_parameters(curve, past, readings, hours, prior)
    misses = readings - expected_share(curve, past.bent_m_s(parameters), parameters)

    columns = _of_the_wind(windows, curve, hub_m, parameters)
    columns += _of_the_farm(readings, misses, hours, parameters, knowledge)
    columns += _of_the_last_hours(readings, misses, hours_ago, lead_hours(windows))
    return np.stack([np.broadcast_to(each, windows.shape) for each in columns], -1, dtype="f")


def _of_the_wind(
    windows: Windows, curve: Array, hub_m: float | None, parameters: Array
) -> list[Array]:
    def share(wind: Wind) -> Array:
        return expected_share(curve, wind.bent_m_s(parameters), parameters)

    wind = Wind.at(windows, None, hub_m)
    runs_m_s, hours_since_issue = windows.runs("speed", None, len(_RUN_WEIGHTS))
    at_hub = wind.speed_m_s / np.maximum(windows.weather("speed"), 1e-3)
    each_run_m_s = np.moveaxis(runs_m_s, -1, 0) * at_hub
    by_run = np.stack([share(replace(wind, speed_m_s=run_m_s)) for run_m_s in each_run_m_s], -1)
    weights = np.where(np.isnan(by_run), 0, _RUN_WEIGHTS)
    total = weights.sum(axis=-1)
    newest = share(wind)
    weighted_sum = np.nansum(by_run * weights, axis=-1)
    mean = np.where(total > 0, weighted_sum / (total + 1e-9), newest)
    distances = np.abs(by_run - mean[..., None])
    spread = np.nansum(distances * weights, axis=-1) / (total + 1e-9)

    nearby = []
    for hours in _NEARBY_HOURS:
        offsets = windows.leads + round(hours * _HOUR / windows.step)
        nearby.append(np.nan_to_num(share(Wind.at(windows, offsets, hub_m)) - newest))
    run_age = np.minimum(hours_since_issue[..., 0] / _LONGEST_LEAD_H, 1.25)
    strength = np.clip(wind.bent_m_s(parameters) / 10 - 1, -1, 1)
    lead = np.minimum(lead_hours(windows) / _LONGEST_LEAD_H, 1)
    about_runs = [spread, total, np.nan_to_num(run_age, nan=0.5), np.isnan(run_age)]
    return [mean, newest - mean, strength, lead, *about_runs, *nearby]


def _of_the_farm(
    readings: Array, misses: Array, hours: Array, parameters: Array, knowledge: Knowledge
) -> list[Array]:
    known_days = np.where(np.isnan(misses), 0, hours) / 24
    days = known_days.sum(axis=-1)

    def mean_beside_a_prior(values: Array, prior: float) -> Array:
        """The prior counts for two days."""
        return (np.nansum(values * known_days, axis=-1) + 2 * prior) / (days + 2)

    all_days = np.maximum(days, np.minimum(knowledge.days[:, None], MEMORY.days))
    of_origins = [
        np.exp(-all_days / 1.5),
        np.exp(-all_days / 10),
        5 * mean_beside_a_prior(np.abs(misses), 0.12),
        mean_beside_a_prior(readings, 0.33),
        parameters[..., -1],
        parameters[..., 1],
    ]
    return [each[..., None] for each in of_origins]


def _of_the_last_hours(
    readings: Array, misses: Array, hours_ago: Array, lead_h: Array
) -> list[Array]:
    """Give the latest misses, each faded by how long before the target it was."""
    is_known = ~np.isnan(misses)
    newest = is_known.argmax(axis=-1)[..., None]
    newest_ago_h = np.where(is_known.any(axis=-1, keepdims=True), hours_ago[newest], 1e4)
    recent = [np.take_along_axis(each, newest, axis=-1) for each in (readings, misses)]
    for span_h in _RECENT_HOURS:
        within = np.where(hours_ago < newest_ago_h + span_h, misses, np.nan)
        recent.append(known_mean(within)[..., None])

    columns = []
    for fading_h in _FADING_HOURS:
        weight = np.exp(-(newest_ago_h + lead_h) / fading_h)
        columns += [weight, *(weight * np.nan_to_num(each) for each in recent)]
    lasting = np.exp(-newest_ago_h / 48)
    return [*columns, *(lasting * np.nan_to_num(each) for each in recent[-2:])]
